//! The edges of a mesh, each with the sides of the faces that run along it.

use super::{Groups, Triangle};

/// One side of a face. From the top bit down: its higher end, the corner where it starts, and whether it runs upward.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct HalfEdge(u64);

impl HalfEdge {
    const END_SHIFT: u32 = 34;

    #[inline]
    fn higher_end(self) -> u32 {
        (self.0 >> Self::END_SHIFT) as u32
    }

    /// Its face, and the corner of that where it starts.
    #[inline]
    pub fn place(self) -> (usize, usize) {
        let corner = (self.0 >> 1) as u32 as usize;
        (corner / 3, corner % 3)
    }

    #[inline]
    fn ascends(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Half-edges by their lower ends.
pub(crate) struct Edges(Groups<HalfEdge>);

impl Edges {
    pub fn of_triangles(triangles: &[Triangle], vertices: usize) -> Self {
        let mut half_edges = Groups::new(vertices, |sorter| {
            let sides = triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
            sides.enumerate().for_each(|(corner, [from, to])| {
                let end = u64::from(from.max(to)) << HalfEdge::END_SHIFT;
                sorter.push(from.min(to), HalfEdge(end | (corner as u64) << 1 | u64::from(from < to)));
            })
        });
        (0..vertices as u32).for_each(|vertex| half_edges.of_mut(vertex).sort_unstable());
        Edges(half_edges)
    }

    /// The edges that exactly two faces have, and whether those are wound alike.
    #[inline]
    pub fn shared(&self) -> impl Iterator<Item = ([HalfEdge; 2], bool)> {
        let edges = self.0.iter().flat_map(|sides| sides.chunk_by(|a, b| a.higher_end() == b.higher_end()));
        let pairs = edges.filter_map(|sides| <[HalfEdge; 2]>::try_from(sides).ok());
        pairs.map(|[one, other]| ([one, other], one.ascends() != other.ascends()))
    }
}
