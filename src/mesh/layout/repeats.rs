//! Finds the faces that repeat an earlier one.

use std::hash::BuildHasher;

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use crate::mesh::{CHUNK, Faces, flat_map_chunks, sorted_once};

/// A repeated face doubles a wedge at each of its corners, so only faces among `doubled` vertices are compared.
pub(super) fn repeated_faces(faces: &Faces, vertices: usize, doubled: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut doubled = doubled.peekable();
    if doubled.peek().is_none() {
        return Vec::new();
    }
    let mut is_doubled = vec![false; vertices];
    doubled.for_each(|vertex| is_doubled[vertex as usize] = true);
    let sort_corners = |face: usize, corners: &mut Vec<u32>| {
        faces.face(face).clone_into(corners);
        corners.sort_unstable();
        corners.dedup();
    };
    // A hash and a number for each, since there may be millions.
    let suspects_in = |chunk: Range<usize>| {
        let mut corners = Vec::new();
        let doubled =
            chunk.filter(|&face| faces.face(face).iter().all(|&vertex| is_doubled[vertex as usize]));
        doubled.filter_map(move |face| {
            sort_corners(face, &mut corners);
            (corners.len() >= 3).then(|| [FxBuildHasher.hash_one(&corners) as u32, face as u32])
        })
    };
    let suspects = sorted_once(flat_map_chunks(faces.len(), CHUNK, suspects_in));
    let repeats_among = |corners: &mut Vec<u32>, alike: &[[u32; 2]]| {
        let (mut distinct, mut repeats) = (Vec::new(), Vec::new());
        for &[_, face] in alike {
            sort_corners(face as usize, corners);
            if distinct.contains(corners) { repeats.push(face) } else { distinct.push(corners.clone()) }
        }
        repeats
    };
    let alike = suspects.par_chunk_by(|a, b| a[0] == b[0]);
    sorted_once(alike.map_init(Vec::new, repeats_among).flatten_iter().collect())
}
