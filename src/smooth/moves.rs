//! From positions on the grid back to a mesh's own coordinates.
//!
//! Only displacements come back, added to the original coordinates, so the grid's rounding never shows.

use rayon::prelude::*;

use crate::mesh::{CHUNK, Coordinate, Rounding, Topology, widen};
use crate::simd::Cell;
use crate::vector::{self, Vector};

/// What the new coordinates must respect.
#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    pub max_move: Option<f64>,
    pub rounding: Option<&'a Rounding<'a>>,
}

/// The new position of each vertex of `original`, the mesh that `topology` was made from.
pub(super) fn new_positions<T: Coordinate>(
    original: &[[T; 3]],
    topology: &Topology<T>,
    cells: &[Cell],
    mut limits: Limits,
) -> Vec<[T; 3]> {
    let Topology { welded, grid, layout } = topology;
    let point_of = |vertex: usize| welded.weld.point(vertex as u32) as usize;
    if let (Some(limit), false) = (&mut limits.max_move, welded.weld.is_identity()) {
        // Copies end at one place, but may have begun a hair apart.
        let gap = |(vertex, &copy)| vector::distance(widen(copy), widen(welded.positions[point_of(vertex)]));
        *limit -= original.iter().enumerate().map(gap).fold(0.0, f64::max);
    }

    let points: Vec<[T; 3]> = (welded.positions.par_iter().zip(layout.slots()).with_min_len(CHUNK))
        .map(|(&old, &slot)| limits.place(old, grid.offset(grid.cell(widen(old)), cells[slot as usize])))
        .collect();
    if welded.weld.is_identity() {
        return points;
    }
    (original.par_iter().enumerate().with_min_len(CHUNK))
        .map(|(vertex, &old)| {
            let point = point_of(vertex);
            let has_moved = vector::distance(widen(points[point]), widen(welded.positions[point])) > 0.0;
            if has_moved { points[point] } else { old }
        })
        .collect()
}

impl Limits<'_> {
    #[inline]
    fn place<T: Coordinate>(&self, old: [T; 3], offset: Vector) -> [T; 3] {
        match self.max_move {
            _ if offset == [0.0; 3] => old,
            None => self.rounded(old, offset),
            Some(limit) => self.place_within(limit, old, offset),
        }
    }

    /// Rounding can carry a vertex back over the limit, so the move is cut by more and more until it doesn't.
    fn place_within<T: Coordinate>(&self, limit: f64, old: [T; 3], offset: Vector) -> [T; 3] {
        let share = (limit / vector::length(offset)).min(1.0);
        let cuts = [1e-9, 1e-6, 1e-4, 1e-3, 1e-2, 0.1, 0.3, 0.6];
        let shares = (share == 1.0).then_some(1.0).into_iter().chain(cuts.map(|cut| share * (1.0 - cut)));
        (shares.map(|share| self.rounded(old, vector::scale(offset, share))))
            .find(|&new| limit > 0.0 && vector::distance(widen(new), widen(old)) <= limit)
            .unwrap_or(old)
    }

    #[inline]
    fn rounded<T: Coordinate>(&self, old: [T; 3], offset: Vector) -> [T; 3] {
        let exact = vector::add(widen(old), offset);
        let new = self.rounding.map_or(exact, |round| round(exact)).map(T::nearest);
        if vector::is_finite(widen(new)) && new != old { new } else { old }
    }
}

/// The mean and the largest distance between old and new positions.
pub(super) fn mean_and_max_move<T: Coordinate>(old: &[[T; 3]], new: &[[T; 3]]) -> (f64, f64) {
    let combine = |(sum, max): (f64, f64), (more, other): (f64, f64)| {
        (sum + more, if other > max { other } else { max })
    };
    let chunks: Vec<(f64, f64)> = (old.par_chunks(CHUNK).zip(new.par_chunks(CHUNK)))
        .map(|(old, new)| {
            let moves = old.iter().zip(new).map(|(&old, &new)| vector::distance(widen(old), widen(new)));
            // A vertex that is not finite has no distance from itself.
            moves
                .filter(|distance| distance.is_finite())
                .map(|distance| (distance, distance))
                .fold((0.0, 0.0), combine)
        })
        .collect();
    let (sum, max) = chunks.into_iter().fold((0.0, 0.0), combine);
    (sum / old.len().max(1) as f64, max)
}
