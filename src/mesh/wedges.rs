//! The wedges of one tile's vertices, sorted by vertex.

use wide::u32x4;

use super::TILE;
use super::bins::Bin;
use super::rings::{MAX_ROW_VALENCE, Wedge, WedgeRow};

/// A fixed number of places for each vertex, which spares a pass to count them first.
///
/// Filling it takes no branches: one more entry swallows the wedges of other tiles' vertices, and one more place
/// in each entry swallows those of a vertex that has too many.
pub(super) struct WedgeTable {
    places: Box<[[Wedge; MAX_ROW_VALENCE + 1]; TILE + 1]>,
    counts: Box<[u32; TILE + 1]>,
    /// All wedges of the vertices that have too many, sorted by vertex.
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
    #[inline(never)]
    pub fn fill(&mut self, bin: &Bin, first_rank: u32, holds_triangles: bool) {
        let (places, counts) = (&mut *self.places, &mut *self.counts);
        let in_tile = move |rank: u32| rank.wrapping_sub(first_rank).min(TILE as u32) as usize;
        counts.fill(0);
        for_each_wedge(bin, holds_triangles, |rank, wedge| {
            let vertex = in_tile(rank);
            let count = counts[vertex];
            counts[vertex] = count.wrapping_add(1);
            places[vertex][count.min(MAX_ROW_VALENCE as u32) as usize] = wedge;
        });

        counts[TILE] = 0;
        self.overflow = Vec::new();
        if counts.iter().fold(0, |most, &count| count.max(most)) as usize > MAX_ROW_VALENCE {
            for_each_wedge(bin, holds_triangles, |rank, wedge| {
                if counts[in_tile(rank)] as usize > MAX_ROW_VALENCE {
                    self.overflow.push((in_tile(rank), wedge));
                }
            });
            self.overflow.sort_by_key(|&(vertex, _)| vertex);
        }
    }

    pub fn count(&self, vertex: usize) -> usize {
        self.counts[vertex] as usize
    }

    /// A vertex's wedges, in the order of their faces.
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = Wedge> {
        let placed = self.places[vertex][..MAX_ROW_VALENCE].get(..self.count(vertex)).unwrap_or_default();
        let overflow = &self.overflow[self.overflow.partition_point(|&(other, _)| other < vertex)..];
        placed.iter().chain(overflow.iter().map(|(_, wedge)| wedge)).copied().take(self.count(vertex))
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

#[inline]
fn for_each_wedge(bin: &Bin, holds_triangles: bool, mut visit: impl FnMut(u32, Wedge)) {
    for page in bin {
        for &[a, b, c] in page.iter() {
            visit(a, [b, c]);
            if holds_triangles {
                visit(b, [c, a]);
                visit(c, [a, b]);
            }
        }
    }
}
