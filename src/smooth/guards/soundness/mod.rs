//! The last guard: no more crossing faces or folds than the input had, and no cut that opens.
//!
//! Unlike the others it sees the coordinates as the file will store them, after the mask, the limit and the rounding.
//! The vertices at fault give up their moves step by step. That always ends, because the input itself passes.

mod cuts;
mod retreat;
mod untangle;

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use self::cuts::Cuts;
use self::retreat::Retreat;
use super::ablation::Guard;
use crate::geometry::to_vector;
use crate::mesh::{CHUNK, Coordinate, Embedding, MeshError, Topology, Triangle, push_triangles_at};
use crate::smooth::limits::Limits;

/// What the guard did and found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Soundness {
    /// In the result, if all of it could be checked.
    pub crossing_faces: Option<usize>,
    /// The vertices that gave up over half of their moves.
    pub held_vertices: usize,
    /// The faces in tangles that could not be checked.
    pub unchecked_faces: usize,
}

/// An upper estimate of the bytes that it takes for each vertex, beyond those that iterating has freed.
pub(crate) const SOUNDNESS_BYTES: u64 = 32;

/// The faces of other files, whose vertices follow the mesh's own points and stay where they are.
#[derive(Clone, Copy)]
pub(crate) struct Obstacles<'a, T> {
    /// The positions of both before this mesh moves.
    pub start: &'a [[T; 3]],
    pub triangles: &'a [Triangle],
}

/// Mends `points`, the new positions of the welded mesh and then those of any obstacles.
pub(crate) fn keep_sound<T: Coordinate>(
    topology: &Topology<T>,
    limits: Limits,
    obstacles: Option<Obstacles<T>>,
    points: &mut [[T; 3]],
    stop: &AtomicBool,
) -> Result<Soundness, MeshError> {
    let old = obstacles.map_or(&topology.welded.positions[..], |obstacles| obstacles.start);
    let is_still = |(&old, &new): (&[T; 3], &[T; 3])| old == new || !to_vector(old).is_finite();
    if !Guard::Crossings.is_on() || old.iter().zip(&*points).all(is_still) {
        return Ok(Soundness::default());
    }
    let mut triangles = triangles_as_read(topology);
    let own_faces = triangles.len() as u32;
    if let Some(obstacles) = obstacles {
        let proper = obstacles.triangles.iter().filter(|&&[a, b, c]| a != b && b != c && c != a);
        triangles = [&triangles[..], &Vec::from_iter(proper.copied())].concat().into();
    }
    let input = Embedding { triangles: &triangles, positions: old, scale: topology.grid.in_steps(1.0) };
    let cuts = Cuts::find(topology, &triangles, old, points);
    untangle::untangle(input, own_faces, Retreat::new(&topology.welded, old, limits, &cuts, points), stop)
}

/// The triangles that other programs will make of the faces, but for those with a repeated or a stray corner.
fn triangles_as_read<'a, T: Coordinate>(topology: &'a Topology<T>) -> Cow<'a, [Triangle]> {
    let (faces, positions) = (&topology.welded.faces, &topology.welded.positions);
    let mut triangles = faces.as_triangles().map(Cow::Borrowed).unwrap_or_else(|| {
        let of_chunk = |first: usize| {
            let (mut triangles, position) = (Vec::new(), |point: u32| to_vector(positions[point as usize]));
            (first..faces.len().min(first + CHUNK))
                .for_each(|face| push_triangles_at(faces.face(face), position, &mut triangles));
            triangles
        };
        (0..faces.len()).into_par_iter().step_by(CHUNK).map(of_chunk).collect::<Vec<_>>().concat().into()
    });
    let is_proper = |&[a, b, c]: &Triangle| a != b && b != c && c != a && !topology.is_at_stray([a, b, c]);
    let is_plain = faces.as_triangles().is_some() && topology.layout.defects.degenerate_faces == 0;
    if !(is_plain && topology.pinned.is_empty()) {
        triangles.to_mut().retain(is_proper);
    }
    triangles
}
