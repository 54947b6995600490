//! The last guard: no more crossing faces or folds than the input had, and no cut that opens.
//!
//! Unlike the others it sees the coordinates as the file will store them, after the mask, the limit and the rounding.
//! The vertices at fault give up their moves step by step. That always ends, because the input itself passes.

mod cuts;
mod retreat;
mod untangle;

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use self::cuts::Cuts;
use self::retreat::Retreat;
use super::ablation::Guard;
use super::limits::Limits;
use crate::geometry::to_vector;
use crate::mesh::{
    Coordinate, Embedding, Faces, MeshError, Topology, Triangle, push_triangles_at, tidied, triangulate,
};
use crate::smooth::summary::Soundness;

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
    faces: &Faces,
    limits: Limits,
    obstacles: Option<Obstacles<T>>,
    points: &mut [[T; 3]],
    stop: &AtomicBool,
) -> Result<Soundness, MeshError> {
    let old = obstacles.map_or(&topology.welded.positions[..], |obstacles| obstacles.start);
    let is_still = |(&old, &new): (&[T; 3], &[T; 3])| old == new || !to_vector(old).is_finite();
    if !Guard::Soundness.is_on() || old.iter().zip(&*points).all(is_still) {
        return Ok(Soundness::default());
    }
    let mut triangles = triangles_as_read(topology, faces);
    let own_faces = triangles.len() as u32;
    if let Some(obstacles) = obstacles {
        let proper = obstacles.triangles.iter().filter(|corners| is_proper(corners));
        triangles = [&triangles[..], &Vec::from_iter(proper.copied())].concat().into();
    }
    let input = Embedding { triangles: &triangles, positions: old, scale: topology.grid.in_steps(1.0) };
    let cuts = Cuts::find(topology, &triangles, old, points);
    untangle::untangle(input, own_faces, Retreat::new(&topology.welded, old, limits, &cuts, points), stop)
}

/// The triangles that other programs will make of the faces, but for those with a repeated or a stray corner.
fn triangles_as_read<'a, T: Coordinate>(topology: &Topology<T>, faces: &'a Faces) -> Cow<'a, [Triangle]> {
    let Topology { welded, layout, pinned, .. } = topology;
    let position = |point: u32| to_vector(welded.positions[point as usize]);
    let triangles = match faces.as_triangles().filter(|_| layout.defects.degenerate_faces == 0) {
        Some(triangles) => triangles.into(),
        None => {
            let mut triangles =
                triangulate(faces, |face, triangles| push_triangles_at(face, position, triangles));
            triangles.retain(is_proper);
            triangles.into()
        }
    };
    tidied(triangles, layout, pinned)
}

fn is_proper(&[a, b, c]: &Triangle) -> bool {
    a != b && b != c && c != a
}
