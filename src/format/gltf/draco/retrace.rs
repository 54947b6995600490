//! Leads Draco's Edgebreaker along the path that it took before, so that vertices and faces keep their order.
//!
//! The encoder starts each connected part at the first face that it finds of it, and walks from there. The decoder
//! gives the faces backwards, last part first. Where a walk began at an inner face, that face comes at the very end.

use rustc_hash::FxHashSet;

use crate::mesh::{Parts, edges};

/// The decoded `faces` in the order and rotation to encode them in. `vertex` gives the position of a corner.
pub(super) fn retraced(faces: &[[u32; 3]], vertices: usize, vertex: impl Fn(u32) -> u32) -> Vec<[u32; 3]> {
    let corners = |face: usize| faces[face].map(&vertex);
    let part_of = first_faces(&(0..faces.len()).map(corners).collect::<Vec<_>>(), vertices);
    let mut order: Vec<usize> = (0..faces.len()).rev().collect();
    order.sort_by_key(|&face| std::cmp::Reverse(part_of[face]));

    // A walk from a border begins at the open edge opposite the first corner.
    let is_start = |place: usize| place == 0 || part_of[order[place - 1]] != part_of[order[place]];
    let across = |face: usize| [corners(face)[2], corners(face)[1]];
    let mut open: FxHashSet<[u32; 2]> =
        (0..order.len()).filter(|&place| is_start(place)).map(|place| across(order[place])).collect();
    for face in 0..faces.len() {
        edges(&corners(face)).for_each(|edge| _ = open.remove(&edge));
    }
    let turned = |(place, &face): (usize, &usize)| {
        let [a, b, c] = faces[face];
        if is_start(place) && !open.contains(&across(face)) { [c, a, b] } else { [a, b, c] }
    };
    order.iter().enumerate().map(turned).collect()
}

/// For each face, the first face of its connected part.
fn first_faces(faces: &[[u32; 3]], vertices: usize) -> Vec<usize> {
    let parts = Parts::of_triangles(vertices, faces);
    let mut firsts = vec![None; parts.len()];
    faces.iter().enumerate().map(|(number, face)| *firsts[parts.of(face[0])].get_or_insert(number)).collect()
}
