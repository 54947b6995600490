//! The connected parts of a mesh.

use rayon::prelude::*;

use super::{CHUNK, picked};

/// A vertex in no face is a part of its own.
#[derive(Debug)]
pub(crate) struct Parts {
    /// For each vertex, the basin in which its way down ends.
    basins: Vec<u32>,
    of_basin: Vec<u32>,
    /// Each part's first vertex in the order of the layout.
    pub anchors: Vec<u32>,
    /// For each part, whether it encloses a volume.
    pub is_closed: Vec<bool>,
}

impl Parts {
    /// For triangles that have no [`Layout`](super::Layout), which finds its own parts for less.
    pub fn of_triangles(vertices: usize, triangles: &[[u32; 3]]) -> Self {
        Self::find((0..vertices as u32).collect(), triangles.iter().flat_map(|&[a, b, c]| [[a, b], [a, c]]))
    }

    /// Joins each vertex to the one that `down` names, which is itself or a lower one, and the ends of `more` links.
    /// All parts count as closed for now.
    pub(super) fn find(mut down: Vec<u32>, more: impl Iterator<Item = [u32; 2]>) -> Self {
        let mut bottoms = Vec::new();
        for vertex in 0..down.len() {
            let lower = down[vertex] as usize;
            down[vertex] = down[lower];
            if lower == vertex {
                down[vertex] = bottoms.len() as u32;
                bottoms.push(vertex as u32);
            }
        }
        let basins = down;

        // A union-find in which no parent is above its child.
        let mut parents: Vec<u32> = (0..bottoms.len() as u32).collect();
        more.for_each(|[one, other]| {
            let (one, other) =
                (root(&mut parents, basins[one as usize]), root(&mut parents, basins[other as usize]));
            parents[one.max(other) as usize] = one.min(other);
        });
        let (mut of_basin, mut anchors) = (parents, Vec::new());
        for (basin, bottom) in bottoms.into_iter().enumerate() {
            let parent = of_basin[basin] as usize;
            of_basin[basin] = if parent == basin { anchors.len() as u32 } else { of_basin[parent] };
            anchors.extend((parent == basin).then_some(bottom));
        }
        Parts { basins, of_basin, is_closed: vec![true; anchors.len()], anchors }
    }

    /// For parts that were found among the `ranks` of the vertices.
    pub(super) fn renumber(&mut self, ranks: &[u32], vertex_of: impl Fn(u32) -> u32) {
        self.basins = picked(&self.basins, ranks);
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
        self.of_basin[self.basins[vertex as usize] as usize] as usize
    }

    /// Counts each part's vertices.
    pub fn sizes(&self) -> Vec<u32> {
        let mut of_basins = vec![0; self.of_basin.len()];
        self.basins.iter().for_each(|&basin| of_basins[basin as usize] += 1);
        let mut sizes = vec![0; self.len()];
        self.of_basin.iter().zip(of_basins).for_each(|(&part, size)| sizes[part as usize] += size);
        sizes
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
            for item in first..items.min(first + CHUNK) {
                let Some((part, value)) = term(item) else { continue };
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
