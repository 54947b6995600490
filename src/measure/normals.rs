//! Vertex normals, and the faces that are folded against them.

use rayon::prelude::*;

use crate::mesh::{Faces, Positions, Weld};
use crate::vector::{Vector, add, area_normal, dot, is_finite, normalized};

/// For each vertex, the area-weighted unit normal of the welded `faces` around it, or zero if there is none.
pub(super) fn vertex_normals(positions: &Positions, faces: &Faces) -> Vec<Vector> {
    let mut normals = vec![[0.0; 3]; positions.len()];
    for face in faces.iter() {
        let normal = area_normal(face, |vertex| positions.get(vertex as usize));
        if is_finite(normal) {
            face.iter().for_each(|&vertex| normals[vertex as usize] = add(normals[vertex as usize], normal));
        }
    }
    normals.par_iter_mut().for_each(|normal| *normal = normalized(*normal).unwrap_or_default());
    normals
}

/// The faces, in ascending order, that point against the surface around them. It needs no ground truth.
pub(crate) fn folded_faces(positions: &Positions, faces: &Faces, weld: &Weld) -> Vec<u32> {
    let faces = faces.welded(weld);
    let normals = vertex_normals(positions, &faces);
    let is_folded = |&face: &u32| {
        let corners = faces.face(face as usize);
        // All corners vote: one alone can point against a sound face beside a sharp crease.
        let around = corners.iter().fold([0.0; 3], |sum, &vertex| add(sum, normals[vertex as usize]));
        dot(area_normal(corners, |vertex| positions.get(vertex as usize)), around) < 0.0
    };
    (0..faces.len() as u32).into_par_iter().filter(is_folded).collect()
}
