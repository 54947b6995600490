//! Where a mesh lies, in half a kilobyte: enough to tell which files are near it, and which of their faces.

use std::ops::Range;

use glam::DVec3;

use crate::format::Document;
use crate::geometry::{Aabb, quantile, spread, to_vector};
use crate::mesh::{CHUNK, Coordinate, Mesh, Positions, Triangle, map_chunks, push_triangles, rounded};

/// Its box has this many cells along each axis.
const CELLS: usize = u16::BITS as usize;
/// A face this many times the typical size leads to a stray coordinate, and is no part of the surface.
const STRAY: f64 = 1e5;
/// A file is coarse if it rounds positions by more than this share of an edge.
const COARSE: f64 = 1e-3;

type Occupancy = [[u16; CELLS]; CELLS];

pub(super) struct Footprint {
    pub bounds: Aabb,
    /// By z and y, a bit for each x at which a face's box reaches into the cell.
    occupancy: Occupancy,
    /// The cells to a unit of length.
    per_length: DVec3,
    /// The typical edge length.
    pub edge: f64,
    /// Whether it could not store a position that another file chose.
    pub is_coarse: bool,
}

impl Footprint {
    /// `None` for a mesh with no surface.
    pub fn of(document: &Document) -> Option<Self> {
        let mesh = document.mesh();
        let edge = quantile(mesh.sample_edges(255), 0.5);
        let widens = |all: &Aabb, more: Aabb| (more.low.cmplt(all.low) | more.high.cmpgt(all.high)).any();
        let bounds = fold_triangles(mesh, edge, || Aabb::EMPTY, widens, |all, _, own| *all = all.union(own));
        let bounds = bounds.into_iter().fold(Aabb::EMPTY, Aabb::union);
        if edge == 0.0 || !bounds.size().is_finite() {
            return None;
        }

        let rounding = document.rounding();
        let is_rounded_much = |vertex: usize| {
            let moved = mesh.positions.vector(vertex as u32) + 0.37 * edge;
            moved.distance(rounded(moved.into(), vertex as u32, rounding.as_deref()).into()) > COARSE * edge
        };
        let is_coarse = spread(mesh.positions.len(), 64).any(is_rounded_much);
        let per_length = CELLS as f64 / bounds.size().max(DVec3::splat(edge));
        let mut footprint =
            Footprint { bounds, occupancy: Occupancy::default(), per_length, edge, is_coarse };
        let mark = |occupancy: &mut Occupancy, _, own: Aabb| {
            footprint.rows(own).for_each(|(z, y, bits)| occupancy[z][y] |= bits);
        };
        let adds = |occupancy: &Occupancy, more: Aabb| {
            footprint.rows(more).any(|(z, y, bits)| bits & !occupancy[z][y] != 0)
        };
        for more in fold_triangles(mesh, edge, Occupancy::default, adds, mark) {
            let all = footprint.occupancy.as_flattened_mut().iter_mut();
            all.zip(more.as_flattened()).for_each(|(bits, more)| *bits |= more);
        }
        Some(footprint)
    }

    /// The rows of cells that a box reaches into, with the bits of those cells.
    #[inline]
    fn rows(&self, of: Aabb) -> impl Iterator<Item = (usize, usize, u16)> + use<> {
        let cell = |point: DVec3| {
            ((point - self.bounds.low) * self.per_length)
                .to_array()
                .map(|at| usize::from(at as u8).min(CELLS - 1))
        };
        let ([x, y, z], [last_x, last_y, last_z]) = (cell(of.low), cell(of.high));
        let bits = (u16::MAX << x) & (u16::MAX >> (CELLS - 1 - last_x));
        (z..last_z + 1).flat_map(move |z| (y..last_y + 1).map(move |y| (z, y, bits)))
    }

    /// False only if no face comes into the box.
    #[inline]
    pub fn may_meet(&self, other: Aabb) -> bool {
        self.bounds.meets(&other) && self.rows(other).any(|(z, y, bits)| self.occupancy[z][y] & bits != 0)
    }

    /// False only if no faces of the two come within `distance`.
    pub fn is_near(&self, other: &Footprint, distance: f64) -> bool {
        let size = self.bounds.size().max(DVec3::splat(self.edge)) / CELLS as f64;
        self.rows(other.bounds.padded(distance)).any(|(z, y, bits)| {
            (0..CELLS).filter(|x| self.occupancy[z][y] & bits & 1 << x != 0).any(|x| {
                let low = self.bounds.low + size * DVec3::new(x as f64, y as f64, z as f64);
                other.may_meet(Aabb { low, high: low + size }.padded(distance))
            })
        })
    }
}

/// Shows `visit` the triangles of the surface with their boxes, and returns what it made of each chunk of the faces.
/// Faces that follow each other mostly lie together, so a few at a time are skipped unless the box around them `matters`.
pub(super) fn fold_triangles<S: Send>(
    mesh: &Mesh,
    edge: f64,
    start: impl Fn() -> S + Sync,
    matters: impl Fn(&S, Aabb) -> bool + Sync,
    visit: impl Fn(&mut S, Triangle, Aabb) + Sync,
) -> Vec<S> {
    const AT_A_TIME: usize = 32;
    let Mesh { positions, faces } = mesh;
    let around = |corners: &[u32]| match positions {
        Positions::Single(positions) => box_around(positions, corners),
        Positions::Double(positions) => box_around(positions, corners),
    };
    let of_chunk = |Range { start: first, end }: Range<usize>| {
        let (mut state, mut triangles) = (start(), Vec::new());
        for few in (first..end).step_by(AT_A_TIME).map(|first| first..end.min(first + AT_A_TIME)) {
            let corners = faces.corner_range(few.start).start..faces.corner_range(few.end - 1).end;
            if !matters(&state, around(&faces.corners()[corners])) {
                continue;
            }
            few.for_each(|face| push_triangles(faces.face(face), positions, &mut triangles));
            for corners @ [a, b, c] in triangles.drain(..) {
                let bounds =
                    Aabb::of_triangle([positions.vector(a), positions.vector(b), positions.vector(c)]);
                if bounds.size().max_element() < STRAY * edge {
                    visit(&mut state, corners, bounds);
                }
            }
        }
        state
    };
    map_chunks(faces.len(), CHUNK, of_chunk)
}

/// It ignores what is not a number.
fn box_around<T: Coordinate>(positions: &[[T; 3]], vertices: &[u32]) -> Aabb {
    let (mut low, mut high) = ([T::nearest(f64::INFINITY); 3], [T::nearest(f64::NEG_INFINITY); 3]);
    for position in vertices.iter().map(|&vertex| positions[vertex as usize]) {
        for axis in 0..3 {
            low[axis] = if position[axis] < low[axis] { position[axis] } else { low[axis] };
            high[axis] = if position[axis] > high[axis] { position[axis] } else { high[axis] };
        }
    }
    Aabb { low: to_vector(low), high: to_vector(high) }
}
