//! Where a vertex may end: no farther than the largest move, and at a position that the file can store.

use glam::DVec3;

use crate::geometry::to_vector;
use crate::mesh::{Coordinate, InputVertex, Point, Rounding, Topology, Welded, rounded, widen};
use crate::simd::{Cell, vectorised};

/// Vertices whose values wait on the stack between two loops.
const BATCH: usize = 256;

/// What the new coordinates must respect.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    max_move: Option<f64>,
    rounding: Option<&'a Rounding<'a>>,
}

/// The coordinate after a move, or its very bits if there was none or it would not be finite.
#[inline]
fn shifted<T: Coordinate>(old: T, offset: f64) -> T {
    let new = T::nearest(old.into() + offset);
    if (new != old) & (new < T::nearest(f64::INFINITY)) & (new > T::nearest(f64::NEG_INFINITY)) {
        new
    } else {
        old
    }
}

/// The position at `target`, or the very bits of the old one if that is no move or would not be finite.
#[inline]
fn arrived<T: Coordinate>(old: [T; 3], target: [f64; 3]) -> [T; 3] {
    let new = [T::nearest(target[0]), T::nearest(target[1]), T::nearest(target[2])];
    if to_vector(new).is_finite() && new != old { new } else { old }
}

impl<'a> Limits<'a> {
    /// For the points of the welded mesh that was made from `original`.
    pub fn new<T: Coordinate>(
        original: &[[T; 3]],
        welded: &Welded<T>,
        max_move: Option<f64>,
        rounding: Option<&'a Rounding<'a>>,
    ) -> Self {
        // Copies end at one place, but may have begun a hair apart.
        let gap = |(vertex, &copy)| {
            to_vector(copy).distance(to_vector(welded.position(welded.point_of(InputVertex(vertex)))))
        };
        let copies = if welded.weld.is_identity() { &[] } else { original };
        Limits {
            max_move: max_move.map(|limit| limit - (0..).zip(copies).map(gap).fold(0.0, f64::max)),
            rounding,
        }
    }

    /// For points whose copies all lie in exactly one place.
    pub fn without_seams(max_move: Option<f64>, rounding: Option<&'a Rounding<'a>>) -> Self {
        Limits { max_move, rounding }
    }

    /// Where a vertex ends that is to move by `offset`.
    #[inline]
    pub fn place<T: Coordinate>(&self, vertex: InputVertex, old: [T; 3], offset: DVec3) -> [T; 3] {
        match self.max_move {
            Some(limit) => self.place_within(limit, vertex, old, offset),
            None if offset == DVec3::ZERO => old,
            None => arrived(old, rounded((to_vector(old) + offset).into(), vertex.0, self.rounding)),
        }
    }

    /// Fills in the new positions of the welded mesh, from point `first` on.
    pub fn place_points<T: Coordinate>(
        &self,
        topology: &Topology<T>,
        cells: &[Cell],
        first: usize,
        new: &mut [[T; 3]],
    ) {
        let (old, slots, grid) =
            (&topology.welded.positions[first..], &topology.layout.slots()[first..], topology.grid);
        let (mut steps, mut exact) = ([[0; 3]; BATCH], [[0.0; 3]; BATCH]);
        let batches = new.chunks_mut(BATCH).zip(old.chunks(BATCH)).zip(slots.chunks(BATCH));
        for (start, ((new, old), slots)) in (first..).step_by(BATCH).zip(batches) {
            let vertex = |at: usize| topology.welded.first_copy(Point((start + at) as u32));
            steps.iter_mut().zip(slots).for_each(|(steps, &slot)| *steps = cells[slot as usize].xyz);
            // Each coordinate is on its own, so loops over these vectorise.
            let coordinates = old.as_flattened().iter().zip(steps.as_flattened());
            match (self.max_move, self.rounding) {
                (None, None) => vectorised(
                    #[inline(always)]
                    || {
                        for (new, (&old, &steps)) in new.as_flattened_mut().iter_mut().zip(coordinates) {
                            *new = shifted(old, grid.offset(old.into(), steps));
                        }
                    },
                ),
                (None, Some(round)) => {
                    vectorised(
                        #[inline(always)]
                        || {
                            for (exact, (&old, &steps)) in
                                exact.as_flattened_mut().iter_mut().zip(coordinates)
                            {
                                *exact = old.into() + grid.offset(old.into(), steps);
                            }
                        },
                    );
                    let (mut targets, vertices) =
                        (exact, std::array::from_fn::<_, BATCH, _>(|at| vertex(at).0));
                    round(&mut targets[..new.len()], &vertices[..new.len()]);
                    for (((new, &old), exact), &target) in new.iter_mut().zip(old).zip(&exact).zip(&targets) {
                        *new = if *exact == widen(old) { old } else { arrived(old, target) };
                    }
                }
                (Some(limit), _) => {
                    for (at, ((new, &old), &steps)) in new.iter_mut().zip(old).zip(&steps).enumerate() {
                        let offset = std::array::from_fn(|axis| grid.offset(old[axis].into(), steps[axis]));
                        *new = self.place_within(limit, vertex(at), old, DVec3::from(offset));
                    }
                }
            }
        }
    }

    /// Rounding can carry a vertex back over the limit, so the move is cut by more and more until it doesn't.
    fn place_within<T: Coordinate>(
        &self,
        limit: f64,
        vertex: InputVertex,
        old: [T; 3],
        offset: DVec3,
    ) -> [T; 3] {
        if offset == DVec3::ZERO {
            return old;
        }
        let after = |share: f64| rounded((to_vector(old) + offset * share).into(), vertex.0, self.rounding);
        let share = (limit / offset.length()).min(1.0);
        let cuts = [1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 0.6];
        let shares = (share == 1.0).then_some(1.0).into_iter().chain(cuts.map(|cut| share * (1.0 - cut)));
        (shares.map(|share| arrived(old, after(share))))
            .find(|&new| limit > 0.0 && to_vector(new).distance(to_vector(old)) <= limit)
            .unwrap_or(old)
    }
}
