//! From positions on the grid back to a mesh's own coordinates.
//!
//! Only displacements come back, added to the original coordinates, so the grid's rounding never shows.

use std::borrow::Cow;

use super::limits::Limits;
use crate::mesh::{Coordinate, InputVertex, Topology, fill_chunks, widen};
use crate::simd::Cell;
use crate::smooth::summary::{Moved, Moves, Tally};

/// `cells`, with each vertex drawn back toward the input by its weight in `mask`, which may be empty.
pub(crate) fn masked<'a, T: Coordinate>(
    topology: &Topology<T>,
    cells: &'a [Cell],
    mask: &[f32],
) -> Cow<'a, [Cell]> {
    if mask.is_empty() {
        return Cow::Borrowed(cells);
    }
    Cow::Owned(topology.layout.field(|vertex| {
        let input = topology.grid.cell(widen(topology.welded.positions[vertex]));
        input.toward(cells[topology.layout.slots()[vertex] as usize], mask[vertex])
    }))
}

/// Where `cells` put each vertex of `original`, the mesh that `topology` was made from.
pub(crate) fn moved<T: Coordinate>(
    original: &[[T; 3]],
    topology: &Topology<T>,
    cells: &[Cell],
    limits: Limits,
) -> Moved<T> {
    match topology.welded.weld.is_identity() {
        true => measured(original, topology, |first, new| limits.place_points(topology, cells, first, new)),
        false => moved_to(original, topology, &points(topology, cells, limits)),
    }
}

/// Where `cells` put each point of the welded mesh.
pub(crate) fn points<T: Coordinate>(topology: &Topology<T>, cells: &[Cell], limits: Limits) -> Vec<[T; 3]> {
    fill_chunks(topology.welded.positions.len(), |first, new| {
        limits.place_points(topology, cells, first, new)
    })
    .0
}

/// Each vertex of `original` at the new position of its point.
pub(crate) fn moved_to<T: Coordinate>(
    original: &[[T; 3]],
    topology: &Topology<T>,
    points: &[[T; 3]],
) -> Moved<T> {
    let welded = &topology.welded;
    measured(original, topology, |first, new| {
        for ((vertex, new), &old) in (first as u32..).zip(new).zip(&original[first..]) {
            let point = welded.point_of(InputVertex(vertex)).index();
            *new = if points[point] == welded.positions[point] { old } else { points[point] };
        }
    })
}

/// Has `place` fill in the new positions by chunks, and measures each chunk while it is in cache.
fn measured<T: Coordinate>(
    old: &[[T; 3]],
    topology: &Topology<T>,
    place: impl Fn(usize, &mut [[T; 3]]) + Sync,
) -> Moved<T> {
    let (positions, tallies) = fill_chunks(old.len(), |first, new| {
        place(first, new);
        Tally::of_chunk(&old[first..][..new.len()], new, topology.grid.typical_edge)
    });
    let in_faces = old.len() - topology.layout.defects.unreferenced_vertices;
    Moved { positions, moves: Moves::new(&tallies, in_faces) }
}
