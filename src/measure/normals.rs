//! Vertex normals, and the faces that are folded against them.

use glam::DVec3;

use crate::geometry::{direction, polygon_area_normal};
use crate::mesh::{CHUNK, Faces, Positions, Weld, change_items, flat_map_chunks};

/// For each vertex, the area-weighted unit normal of the welded `faces` around it, or zero if there is none.
pub(super) fn vertex_normals(positions: &Positions, faces: &Faces) -> Vec<DVec3> {
    let mut normals = vec![DVec3::ZERO; positions.len()];
    for face in faces.iter() {
        let normal = polygon_area_normal(face, |vertex| positions.vector(vertex));
        if normal.is_finite() {
            face.iter().for_each(|&vertex| normals[vertex as usize] += normal);
        }
    }
    change_items(&mut normals, |_, normal| *normal = direction(*normal).unwrap_or_default());
    normals
}

/// The faces, in ascending order, that point against the surface around them. It needs no ground truth.
pub(crate) fn folded_faces(positions: &Positions, faces: &Faces, weld: &Weld) -> Vec<u32> {
    let faces = faces.welded(weld);
    let normals = vertex_normals(positions, &faces);
    let is_folded = |&face: &u32| {
        let corners = faces.face(face as usize);
        // All corners vote: one alone can point against a sound face beside a sharp crease.
        let around = corners.iter().fold(DVec3::ZERO, |sum, &vertex| sum + normals[vertex as usize]);
        polygon_area_normal(corners, |vertex| positions.vector(vertex)).dot(around) < 0.0
    };
    flat_map_chunks(faces.len(), CHUNK, |chunk| chunk.map(|face| face as u32).filter(is_folded))
}
