//! A mesh as triangles in connected parts, for what looks beyond a vertex's ring.

use glam::DVec3;

use super::{Coordinate, Parts, Point, Slot, Topology, widen};
use crate::simd::{Cell, prefetch};

/// A view of a [`Topology`]. Lengths are grid steps, and `cells` are any positions of the mesh.
pub(crate) struct TriangleMesh<'a, T: Coordinate> {
    pub topology: &'a Topology<'a, T>,
    pub triangles: &'a [[Point; 3]],
    pub parts: &'a Parts,
}

impl<'a, T: Coordinate> TriangleMesh<'a, T> {
    pub fn new(topology: &'a Topology<T>) -> Self {
        let triangles = bytemuck::cast_slice(topology.triangles());
        TriangleMesh { topology, triangles, parts: &topology.layout.parts }
    }

    #[inline]
    pub fn typical_edge(&self) -> f64 {
        self.topology.grid.in_steps(self.topology.grid.typical_edge)
    }

    pub fn point_count(&self) -> usize {
        self.topology.welded.positions.len()
    }

    pub fn points(&self) -> impl Iterator<Item = Point> + use<T> {
        (0..self.point_count() as u32).map(Point)
    }

    #[inline]
    pub fn part(&self, point: Point) -> usize {
        self.parts.of(point.0)
    }

    #[inline]
    pub fn slot(&self, point: Point) -> Slot {
        Slot(self.topology.layout.slots()[point.index()])
    }

    #[inline]
    pub fn slots(&self, [a, b, c]: [Point; 3]) -> [Slot; 3] {
        [self.slot(a), self.slot(b), self.slot(c)]
    }

    /// Whether it has a closed ring, so that the operators move it.
    #[inline]
    pub fn is_free(&self, point: Point) -> bool {
        self.topology.layout.is_free(self.slot(point).index())
    }

    /// Whether it lies next to a stray coordinate, so that nothing may move it.
    #[inline]
    pub fn is_pinned(&self, point: Point) -> bool {
        self.topology.pinned.get(point.index()) == Some(&true)
    }

    /// Where the input has a point, seen from its part's anchor.
    #[inline(always)]
    pub fn input_position(&self, point: Point) -> DVec3 {
        self.topology.seen_from_anchor(point, self.topology.welded.position(point))
    }

    /// Where `cells` have it. They alone cannot tell, because they wrap around.
    #[inline(always)]
    pub fn position(&self, cells: &[Cell], point: Point) -> DVec3 {
        let input = self.topology.grid.cell(widen(self.topology.welded.position(point)));
        self.input_position(point) + input.steps_to(cells[self.slot(point)])
    }

    /// Fetches what [`Self::position`] will read. A tight loop of this has many cache misses under way at once.
    #[inline(always)]
    pub fn prefetch(&self, cells: &[Cell], point: Point) {
        prefetch(self.topology.welded.positions.as_ptr(), point.index());
        prefetch(cells.as_ptr(), self.slot(point).index());
    }

    /// A triangle's corners, seen from the first.
    #[inline(always)]
    pub fn corners(&self, cells: &[Cell], [a, b, c]: [Point; 3]) -> [DVec3; 3] {
        let first = cells[self.slot(a)];
        [DVec3::ZERO, first.steps_to(cells[self.slot(b)]), first.steps_to(cells[self.slot(c)])]
    }

    /// A triangle's normal, twice as long as its area.
    #[inline(always)]
    pub fn area_normal(&self, cells: &[Cell], [a, b, c]: [Point; 3]) -> DVec3 {
        Cell::area_normal([cells[self.slot(a)], cells[self.slot(b)], cells[self.slot(c)]])
    }
}
