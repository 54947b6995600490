//! Cuts polygons into triangles that cover them and no more.

use crate::mesh::{Faces, Positions};
use crate::vector::{Vector, area_normal, dot, is_finite, sub};

/// The triangles of all faces that have only finite corners, in the order of the faces.
pub(super) fn triangulate(positions: &Positions, faces: &Faces) -> Vec<[u32; 3]> {
    let mut triangles = Vec::with_capacity(faces.len());
    faces.iter().for_each(|face| push_triangles(face, positions, &mut triangles));
    triangles
}

/// Appends the triangles of one face, wound like it.
pub(super) fn push_triangles(face: &[u32], positions: &Positions, triangles: &mut Vec<[u32; 3]>) {
    let position = |vertex: u32| positions.get(vertex as usize);
    if face.len() < 3 || !face.iter().all(|&vertex| is_finite(position(vertex))) {
        return;
    }
    let fan = face[1..].windows(2).map(|pair| [face[0], pair[0], pair[1]]);
    if face.len() > 3 {
        let normal = area_normal(face, position);
        // A fan leaves a concave polygon exactly where one of its triangles turns over.
        let leaves = fan.clone().any(|triangle| dot(area_normal(&triangle, position), normal) < 0.0);
        if leaves && let Some(ears) = clip_ears(face, normal, position) {
            return triangles.extend(ears);
        }
    }
    triangles.extend(fan);
}

/// Fails for a polygon that ear clipping finds no area in.
fn clip_ears(face: &[u32], normal: Vector, position: impl Fn(u32) -> Vector) -> Option<Vec<[u32; 3]>> {
    let origin = position(face[0]);
    let outline: Vec<Vector> = face.iter().map(|&vertex| sub(position(vertex), origin)).collect();
    let (mut flat, mut corners) = (Vec::new(), Vec::<u32>::new());
    if earcut::utils3d::project3d_to_2d(&outline, outline.len(), &mut flat) {
        earcut::Earcut::new().earcut(flat, &[], &mut corners);
    }
    let ears = corners.as_chunks::<3>().0.iter().map(|ear| {
        let [a, b, c] = ear.map(|corner| face[corner as usize]);
        if dot(area_normal(&[a, b, c], &position), normal) < 0.0 { [a, c, b] } else { [a, b, c] }
    });
    (!corners.is_empty()).then(|| ears.collect())
}
