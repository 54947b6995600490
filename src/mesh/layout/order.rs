//! An order of the vertices in which neighbours are near each other in memory.
//!
//! Vertices are sorted into the leaves of a k-d tree. Unlike a space-filling curve over the bounding box, that needs no
//! box, so distant parts and stray coordinates cost nothing.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::sizes::{TILE, WINDOW};
use crate::geometry::spread;
use crate::mesh::kd_tree::KdTree;
use crate::mesh::{CHUNK, Coordinate, Faces, map_chunks, map_jobs, zeros};

/// Vertices in a leaf, at most and on average. Their order within it doesn't matter: a leaf stays in cache.
const LEAF: usize = 512;
const SAMPLES_PER_LEAF: usize = 4;

/// A permutation, both ways.
pub(crate) struct Order {
    /// Each vertex's rank.
    pub ranks: Vec<u32>,
    /// Each rank's vertex.
    pub vertices: Vec<u32>,
}

impl Order {
    /// A good order, or `None` if the present one is good enough.
    pub fn find<T: Coordinate>(positions: &[[T; 3]], faces: &Faces) -> Option<Order> {
        let ranks = (!is_coherent(positions.len(), faces)).then(|| spatial_ranks(positions))?;
        let vertices = Vec::from_iter(zeros(ranks.len()).into_iter().map(AtomicU32::new));
        map_chunks(ranks.len(), CHUNK, |chunk| {
            chunk.for_each(|vertex| vertices[ranks[vertex] as usize].store(vertex as u32, Relaxed));
        });
        Some(Order { ranks, vertices: vertices.into_iter().map(AtomicU32::into_inner).collect() })
    }
}

/// Whether most faces join vertices that share a tile's window, as in most scanners' output.
fn is_coherent(vertices: usize, faces: &Faces) -> bool {
    const SAMPLES: usize = 256;
    let is_scattered =
        |face: &&[u32]| face.iter().any(|vertex| vertex.abs_diff(face[0]) as usize > WINDOW / 2 - TILE);
    vertices <= WINDOW || faces.sample(SAMPLES).filter(is_scattered).count() < SAMPLES / 3
}

/// A stable counting sort by leaf, in which each job counts and then places its own stretch of vertices.
fn spatial_ranks<T: Coordinate>(positions: &[[T; 3]]) -> Vec<u32> {
    let tree = {
        let leaves = positions.len().div_ceil(LEAF).next_power_of_two();
        let sample = spread(positions.len(), leaves * SAMPLES_PER_LEAF).map(|vertex| positions[vertex]);
        KdTree::new(sample.collect(), leaves)
    };
    let stretch = positions.len().div_ceil(4 * rayon::current_num_threads());
    let mut ranks = zeros(positions.len());
    let mut cursors: Vec<Vec<u32>> = (ranks.par_chunks_mut(stretch).zip(positions.par_chunks(stretch)))
        .map(|(leaves, positions)| {
            tree.find_leaves(positions, leaves);
            let mut counts = vec![0; tree.leaves()];
            leaves.iter().for_each(|&leaf| counts[leaf as usize] += 1);
            counts
        })
        .collect();

    let mut next = 0;
    for leaf in 0..tree.leaves() {
        for cursor in &mut cursors {
            next += std::mem::replace(&mut cursor[leaf], next);
        }
    }
    map_jobs(ranks.chunks_mut(stretch).zip(cursors), &|(ranks, mut cursor)| {
        for rank in ranks {
            let leaf = *rank as usize;
            *rank = cursor[leaf];
            cursor[leaf] += 1;
        }
    });
    ranks
}
