//! The connected parts of a mesh, found by a union-find that all threads share.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::{CHUNK, Triangle};

/// Parts are numbered in the order of their lowest vertices, whatever the threads did.
pub(crate) struct Parts {
    of_vertex: Vec<u32>,
    /// Each part's lowest vertex.
    pub anchors: Vec<u32>,
    /// Each part's number of vertices.
    pub sizes: Vec<u32>,
}

impl Parts {
    /// A vertex in no triangle is a part of its own.
    pub fn find(vertices: usize, triangles: &[Triangle]) -> Self {
        // A parent is never above its child, so there are no cycles.
        let parents: Vec<AtomicU32> =
            (0..vertices as u32).into_par_iter().with_min_len(CHUNK).map(AtomicU32::new).collect();
        let shared = &parents[..];
        let parent = move |vertex: u32| shared[vertex as usize].load(Relaxed);
        // A first pass without branches or locks hands the lowest label on. It may lose links, but makes no wrong ones.
        triangles.par_chunks(16 * CHUNK).for_each(move |triangles| {
            // Local copies, which the compiler need not load again after each store.
            let (shared, parent) = (shared, parent);
            let hand_on = |&[a, b, c]: &Triangle| {
                let low = parent(a).min(parent(b)).min(parent(c));
                [a, b, c].into_iter().for_each(|vertex| shared[vertex as usize].store(low, Relaxed));
            };
            // Each face waits for the one before, so two stretches go abreast.
            let (one, other) = triangles.split_at(triangles.len() / 2);
            one.iter().zip(other).for_each(|(one, other)| [one, other].into_iter().for_each(hand_on));
        });
        let shorten = move |own: &AtomicU32| own.store(parent(parent(own.load(Relaxed))), Relaxed);
        parents.par_chunks(4 * CHUNK).for_each(move |chunk| chunk.iter().for_each(shorten));
        triangles.par_chunks(4 * CHUNK).for_each(move |triangles| {
            for &[a, b, c] in triangles {
                let (a, b, c) = (parent(a), parent(b), parent(c));
                if (a ^ b) | (a ^ c) != 0 {
                    unite(shared, [a, b, c]);
                }
            }
        });

        let mut of_vertex: Vec<u32> = parents.into_iter().map(AtomicU32::into_inner).collect();
        let (mut anchors, mut sizes) = (Vec::new(), Vec::new());
        let mut vertex = 0;
        while vertex < vertices {
            let parent = of_vertex[vertex];
            if parent as usize == vertex {
                of_vertex[vertex] = anchors.len() as u32;
                anchors.push(parent);
                sizes.push(0);
            }
            // Most vertices have the same parent as the one before.
            let (part, run) = (
                of_vertex[parent as usize],
                1 + of_vertex[vertex + 1..].iter().take_while(|&&next| next == parent).count(),
            );
            of_vertex[vertex..][..run].fill(part);
            sizes[part as usize] += run as u32;
            vertex += run;
        }
        Parts { of_vertex, anchors, sizes }
    }

    pub fn len(&self) -> usize {
        self.anchors.len()
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> usize {
        self.of_vertex[vertex as usize] as usize
    }

    /// Each part's sum of what `term` gives for its items, in an order that no thread count changes.
    pub fn sum<const N: usize>(
        &self,
        items: usize,
        term: impl Fn(usize) -> Option<(usize, [f64; N])> + Sync,
    ) -> Vec<[f64; N]> {
        let add = |sum: &mut [f64; N], more: [f64; N]| sum.iter_mut().zip(more).for_each(|(a, b)| *a += b);
        let sum_runs = |first: usize| {
            let mut runs: Vec<(usize, [f64; N])> = Vec::new();
            for (part, value) in (first..items.min(first + CHUNK)).filter_map(&term) {
                match runs.iter_mut().rev().take(16).find(|run| run.0 == part) {
                    Some((_, sum)) => add(sum, value),
                    None => runs.push((part, value)),
                }
            }
            runs
        };
        let runs: Vec<_> = (0..items).into_par_iter().step_by(CHUNK).map(sum_runs).collect();
        let mut sums = vec![[0.0; N]; self.len()];
        runs.into_iter().flatten().for_each(|(part, sum)| add(&mut sums[part], sum));
        sums
    }
}

#[inline]
fn root(parents: &[AtomicU32], mut vertex: u32) -> u32 {
    loop {
        let parent = parents[vertex as usize].load(Relaxed);
        if parent == vertex {
            return vertex;
        }
        let grandparent = parents[parent as usize].load(Relaxed);
        // Any ancestor will do as a parent, so a race here does no harm.
        parents[vertex as usize].store(grandparent, Relaxed);
        vertex = grandparent;
    }
}

#[cold]
fn unite(parents: &[AtomicU32], mut corners: [u32; 3]) {
    loop {
        corners = corners.map(|vertex| root(parents, vertex));
        let low = corners[0].min(corners[1]).min(corners[2]);
        let hang = |high: u32| {
            high == low || parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
        };
        if corners.into_iter().all(hang) {
            return;
        }
    }
}
