//! The connected parts of a mesh.

use std::ops::Range;

use super::{CHUNK, fill_chunks, map_chunks};
use crate::simd::vectorised;

/// Consecutive vertices whose parts are stored together.
const PAGE: usize = 256;

/// A vertex in no face is a part of its own.
#[derive(Debug)]
pub(crate) struct Parts {
    of_vertices: PartTable,
    /// Each part's first vertex in the order of the layout.
    pub anchors: Vec<u32>,
    /// For each part, whether it encloses a volume.
    pub is_closed: Vec<bool>,
}

/// Each vertex's part. Most pages of vertices lie in one part, and share their entries with the last such page.
#[derive(Debug)]
struct PartTable {
    vertices: usize,
    /// For each page, where its entries begin.
    starts: Vec<u32>,
    entries: Vec<u32>,
}

impl PartTable {
    fn new(vertices: usize, part_of: impl Fn(usize) -> u32 + Sync) -> Self {
        let only_part = |first: usize| {
            Some(part_of(first))
                .filter(|&part| (first..vertices.min(first + PAGE)).all(|other| part_of(other) == part))
        };
        let pages = map_chunks(vertices, CHUNK, |chunk| Vec::from_iter(chunk.step_by(PAGE).map(only_part)));
        let (mut stored, mut last) = (Vec::new(), None);
        let start = |(page, part): (usize, Option<u32>)| match last {
            Some((known, start)) if part == Some(known) => start,
            _ => {
                let start = (stored.len() * PAGE) as u32;
                stored.push(page);
                last = part.map(|part| (part, start)).or(last);
                start
            }
        };
        let starts = pages.into_iter().flatten().enumerate().map(start).collect();
        let fill = |first: usize, entries: &mut [u32]| {
            for (entries, page) in entries.chunks_mut(PAGE).zip(&stored[first / PAGE..]) {
                entries
                    .iter_mut()
                    .zip(page * PAGE..vertices)
                    .for_each(|(entry, vertex)| *entry = part_of(vertex));
            }
        };
        PartTable { vertices, starts, entries: fill_chunks(stored.len() * PAGE, fill).0 }
    }

    #[inline]
    fn of(&self, vertex: usize) -> u32 {
        self.entries[self.starts[vertex / PAGE] as usize + vertex % PAGE]
    }
}

impl Parts {
    /// For triangles that have no [`Layout`](super::Layout), which finds its own parts for less.
    pub fn of_triangles(vertices: usize, triangles: &[[u32; 3]]) -> Self {
        // Each vertex first points to some lower neighbour, which leaves the links little to join.
        let mut down = Vec::from_iter(0..vertices as u32);
        for &[a, b, c] in triangles {
            [a, b, c].into_iter().for_each(|corner| down[corner as usize] = a.min(b).min(c));
        }
        let links = |chunk: &[[u32; 3]]| chunk.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]).collect();
        Self::find(down, triangles.chunks(CHUNK).map(links))
    }

    /// Joins each vertex to the one that `down` names, which is itself or a lower one, and the ends of `more` links,
    /// which come in batches.
    /// All parts count as closed for now.
    pub(super) fn find(mut down: Vec<u32>, more: impl Iterator<Item = Vec<[u32; 2]>>) -> Self {
        let mut bottoms = Vec::new();
        for vertex in 0..down.len() {
            let lower = down[vertex] as usize;
            down[vertex] = down[lower];
            if lower == vertex {
                down[vertex] = bottoms.len() as u32;
                bottoms.push(vertex as u32);
            }
        }
        // For each vertex, the basin in which its way down ends.
        let basins = down;

        // A union-find in which no parent is above its child.
        let mut parents: Vec<u32> = (0..bottoms.len() as u32).collect();
        for mut links in more {
            // In a loop of their own, the cache misses overlap.
            links.as_flattened_mut().iter_mut().for_each(|end| *end = basins[*end as usize]);
            for [one, other] in links.into_iter().filter(|[one, other]| one != other) {
                let (one, other) = (root(&mut parents, one), root(&mut parents, other));
                parents[one.max(other) as usize] = one.min(other);
            }
        }
        let (mut of_basin, mut anchors) = (parents, Vec::new());
        for (basin, bottom) in bottoms.into_iter().enumerate() {
            let parent = of_basin[basin] as usize;
            of_basin[basin] = if parent == basin { anchors.len() as u32 } else { of_basin[parent] };
            anchors.extend((parent == basin).then_some(bottom));
        }
        let of_vertices = PartTable::new(basins.len(), |vertex| of_basin[basins[vertex] as usize]);
        Parts { of_vertices, is_closed: vec![true; anchors.len()], anchors }
    }

    /// For parts that were found among the `ranks` of the vertices.
    pub(super) fn renumber(&mut self, ranks: &[u32], vertex_of: impl Fn(u32) -> u32) {
        self.of_vertices = PartTable::new(ranks.len(), |vertex| self.of_vertices.of(ranks[vertex] as usize));
        self.anchors.iter_mut().for_each(|anchor| *anchor = vertex_of(*anchor));
    }

    pub(super) fn open_at(&mut self, vertex: u32) {
        let part = self.of(vertex);
        self.is_closed[part] = false;
    }

    pub fn len(&self) -> usize {
        self.anchors.len()
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> usize {
        self.of_vertices.of(vertex as usize) as usize
    }

    /// Counts each part's vertices.
    pub fn sizes(&self) -> Vec<u32> {
        let (PartTable { vertices, starts, entries }, mut sizes) = (&self.of_vertices, vec![0; self.len()]);
        for (&start, first) in starts.iter().zip((0..).step_by(PAGE)) {
            let page = &entries[start as usize..][..PAGE.min(vertices - first)];
            page.chunk_by(|a, b| a == b).for_each(|run| sizes[run[0] as usize] += run.len() as u32);
        }
        sizes
    }

    /// Each part's sum of what `term` gives for its items, in an order that no thread count changes.
    pub fn sum<const N: usize>(
        &self,
        items: usize,
        term: impl Fn(usize) -> Option<(usize, [f64; N])> + Sync,
    ) -> Vec<[f64; N]> {
        let add = |sum: &mut [f64; N], more: [f64; N]| sum.iter_mut().zip(more).for_each(|(a, b)| *a += b);
        let sum_runs = |mut items: Range<usize>| {
            let mut runs = Vec::<(usize, [f64; N])>::new();
            // The sum of the run at `place` stays in registers while items of its part follow each other.
            let (mut place, mut run) = (0, (usize::MAX, [0.0; N]));
            vectorised(
                #[inline(always)]
                || {
                    for item in &mut items {
                        let Some((part, value)) = term(item) else { continue };
                        if part != run.0 {
                            (place, run) = change_run(&mut runs, (place, run), part);
                        }
                        add(&mut run.1, value);
                    }
                },
            );
            runs.get_mut(place).into_iter().for_each(|last| *last = run);
            runs
        };
        let mut sums = vec![[0.0; N]; self.len()];
        map_chunks(items, CHUNK, sum_runs)
            .into_iter()
            .flatten()
            .for_each(|(part, sum)| add(&mut sums[part], sum));
        sums
    }
}

/// Puts a run back in its place, and takes a recent or a new one of `part`.
fn change_run<const N: usize>(
    runs: &mut Vec<(usize, [f64; N])>,
    (place, run): (usize, (usize, [f64; N])),
    part: usize,
) -> (usize, (usize, [f64; N])) {
    runs.get_mut(place).into_iter().for_each(|last| *last = run);
    let place = (0..runs.len()).rev().take(16).find(|&place| runs[place].0 == part).unwrap_or(runs.len());
    runs.extend((place == runs.len()).then_some((part, [0.0; N])));
    (place, runs[place])
}

#[inline]
fn root(parents: &mut [u32], mut basin: u32) -> u32 {
    loop {
        // Two steps at a time, which nearly always arrive: the way out of this loop is then easy to predict.
        let above = parents[parents[basin as usize] as usize];
        parents[basin as usize] = above;
        if parents[above as usize] == above {
            return above;
        }
        basin = above;
    }
}
