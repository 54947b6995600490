//! Cuts polygons into triangles.

use std::ops::Range;

use glam::DVec3;

use super::faces::distinct_corners;
use super::{CHUNK, Faces, Positions, Triangle, flat_map_chunks};
use crate::geometry::polygon_area_normal;

/// The triangles around the corner `root`.
fn fan(face: &[u32], root: usize) -> impl Iterator<Item = Triangle> + Clone {
    let vertex =
        move |corner: usize| *face.get(root + corner).unwrap_or_else(|| &face[root + corner - face.len()]);
    (2..face.len()).map(move |corner| [vertex(0), vertex(corner - 1), vertex(corner)])
}

/// Appends the triangles for smoothing, where noise must not decide how a face is cut, so no position is read.
/// A fan from the lowest vertex has the same diagonals whichever way the face is wound.
pub(super) fn push_plain_fan(face: &[u32], triangles: &mut Vec<Triangle>) {
    let mut buffer = Vec::new();
    let face = distinct_corners(face, &mut buffer);
    triangles.extend(fan(face, (0..face.len()).min_by_key(|&corner| face[corner]).unwrap_or(0)));
}

/// The triangles that `push` appends for each face, in the order of the faces.
pub(crate) fn triangulate(faces: &Faces, push: impl Fn(&[u32], &mut Vec<Triangle>) + Sync) -> Vec<Triangle> {
    let of_chunk = |chunk: Range<usize>| {
        let mut triangles = Vec::new();
        chunk.for_each(|face| push(faces.face(face), &mut triangles));
        triangles
    };
    flat_map_chunks(faces.len(), CHUNK, of_chunk)
}

/// Appends the triangles of one face, if its corners are finite. They are wound like it, and cover it and no more.
pub(crate) fn push_triangles(face: &[u32], positions: &Positions, triangles: &mut Vec<Triangle>) {
    push_triangles_at(face, |vertex| positions.vector(vertex), triangles);
}

/// The same, for positions from anywhere.
pub(crate) fn push_triangles_at(
    face: &[u32],
    position: impl Fn(u32) -> DVec3 + Copy,
    triangles: &mut Vec<Triangle>,
) {
    if face.len() < 3 || !face.iter().all(|&vertex| position(vertex).is_finite()) {
        return;
    }
    let fan = fan(face, 0);
    if face.len() > 3 {
        let normal = polygon_area_normal(face, position);
        // A fan leaves a concave polygon exactly where one of its triangles turns over.
        let leaves = fan.clone().any(|triangle| polygon_area_normal(&triangle, position).dot(normal) < 0.0);
        if leaves && let Some(ears) = clip_ears(face, normal, position) {
            return triangles.extend(ears);
        }
    }
    triangles.extend(fan);
}

/// Fails for a polygon that ear clipping finds no area in.
fn clip_ears(face: &[u32], normal: DVec3, position: impl Fn(u32) -> DVec3) -> Option<Vec<Triangle>> {
    let origin = position(face[0]);
    let outline: Vec<[f64; 3]> = face.iter().map(|&vertex| (position(vertex) - origin).into()).collect();
    let (mut flat, mut corners) = (Vec::new(), Vec::<u32>::new());
    if earcut::utils3d::project3d_to_2d(&outline, outline.len(), &mut flat) {
        earcut::Earcut::new().earcut(flat, &[], &mut corners);
    }
    let ears = corners.as_chunks::<3>().0.iter().map(|ear| {
        let [a, b, c] = ear.map(|corner| face[corner as usize]);
        if polygon_area_normal(&[a, b, c], &position).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] }
    });
    (!corners.is_empty()).then(|| ears.collect())
}
