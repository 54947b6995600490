//! The wedges of one tile's vertices, sorted by vertex.

use wide::u32x4;

use super::TILE;
use super::bins::Bin;
use super::rings::{MAX_ROW_VALENCE, Wedge, WedgeRow};

/// A fixed number of places for each vertex, which spares a pass to count them first.
pub(super) struct WedgeTable {
    /// The last entry of these two swallows the wedges of other tiles' vertices, without a branch.
    places: Box<[[Wedge; MAX_ROW_VALENCE]; TILE + 1]>,
    counts: Box<[u32; TILE + 1]>,
    /// The wedges that found no place, with their vertices.
    overflow: Vec<(usize, Wedge)>,
}

impl Default for WedgeTable {
    fn default() -> Self {
        fn boxed<T: Clone + Default>() -> Box<[T; TILE + 1]> {
            vec![T::default(); TILE + 1].try_into().ok().expect("the length is the array's")
        }
        WedgeTable { places: boxed(), counts: boxed(), overflow: Vec::new() }
    }
}

impl WedgeTable {
    /// Replaces the contents. Vertices are numbered from `first_rank`, and their neighbours by rank.
    pub fn fill(&mut self, bin: &Bin, first_rank: u32, holds_triangles: bool) {
        let (places, counts, overflow) = (&mut *self.places, &mut *self.counts, &mut self.overflow);
        counts.fill(0);
        overflow.clear();
        let in_tile = |rank: u32| (rank.wrapping_sub(first_rank) as usize).min(TILE);
        let mut put = |vertex: usize, count: u32, wedge: Wedge| {
            match places[vertex].get_mut(count as usize) {
                Some(place) => *place = wedge,
                None => spill(overflow, vertex, wedge),
            }
            count + u32::from(vertex < TILE)
        };
        for page in bin {
            if holds_triangles {
                for &[a, b, c] in page.iter() {
                    // All loads come before all stores, so that none waits to learn where a store went.
                    let [u, v, w] = [in_tile(a), in_tile(b), in_tile(c)];
                    let [at_u, at_v, at_w] = [counts[u], counts[v], counts[w]];
                    counts[u] = put(u, at_u, [b, c]);
                    counts[v] = put(v, at_v, [c, a]);
                    counts[w] = put(w, at_w, [a, b]);
                }
            } else {
                for &[corner, next, previous] in page.iter() {
                    let vertex = in_tile(corner);
                    counts[vertex] = put(vertex, counts[vertex], [next, previous]);
                }
            }
        }
        overflow.sort_by_key(|&(vertex, _)| vertex);
    }

    pub fn count(&self, vertex: usize) -> usize {
        self.counts[vertex] as usize
    }

    /// A vertex's wedges, in the order of their faces.
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = Wedge> {
        let overflow = &self.overflow[self.overflow.partition_point(|&(other, _)| other < vertex)..];
        let all = self.places[vertex].iter().chain(overflow.iter().map(|(_, wedge)| wedge));
        all.copied().take(self.count(vertex))
    }

    /// Transposes the wedges of eight vertices into `rows`, two wedges of four vertices at a time.
    #[inline]
    pub fn transpose(&self, vertices: [usize; 8], rows: &mut [[WedgeRow; 2]]) {
        for (half, vertices) in vertices.as_chunks::<4>().0.iter().enumerate() {
            let pairs = vertices.map(|vertex| self.places[vertex].as_chunks::<2>().0);
            for (pair, rows) in rows.iter_mut().enumerate() {
                let columns = u32x4::transpose(pairs.map(|pairs| bytemuck::cast(pairs[pair])));
                for (row, column) in rows.as_flattened_mut().iter_mut().zip(columns) {
                    row.as_chunks_mut().0[half] = column.to_array();
                }
            }
        }
    }
}

#[cold]
fn spill(overflow: &mut Vec<(usize, Wedge)>, vertex: usize, wedge: Wedge) {
    overflow.push((vertex, wedge));
}
