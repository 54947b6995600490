//! A mesh as triangles in connected parts, for what looks beyond a vertex's ring.

use std::borrow::Cow;

use glam::DVec3;

use super::{
    CHUNK, Coordinate, Faces, Groups, Parts, Point, Slot, Topology, Triangle, flat_map_chunks, map_items,
    triangles,
};
use crate::geometry::{mean_edge, quantile, to_vector};
use crate::simd::Cell;

/// A view of a [`Topology`]. Lengths are grid steps, and `cells` are any positions of the mesh.
pub(crate) struct TriangleMesh<'a, T: Coordinate> {
    pub topology: &'a Topology<'a, T>,
    triangles: Cow<'a, [Triangle]>,
    pub parts: &'a Parts,
}

impl<'a, T: Coordinate> TriangleMesh<'a, T> {
    /// `faces` are those that came with the topology.
    pub fn new(topology: &'a Topology<T>, faces: &'a Faces) -> Self {
        let triangles = triangles::of_parts(faces, &topology.layout, &topology.pinned, |_| true);
        TriangleMesh { topology, triangles, parts: &topology.layout.parts }
    }

    #[inline]
    pub fn triangles(&self) -> &[[Point; 3]] {
        bytemuck::cast_slice(&self.triangles)
    }

    pub fn triangles_where(&self, is_wanted: impl Fn(&[Point; 3]) -> bool + Sync) -> Vec<[Point; 3]> {
        let all = self.triangles();
        flat_map_chunks(all.len(), CHUNK, |chunk| all[chunk].iter().copied().filter(&is_wanted))
    }

    /// For each part, a few hundred of its triangles, which tell what is usual there.
    pub fn samples_by_part(&self) -> Groups<[Point; 3]> {
        const SAMPLES: u32 = 256;
        // A surface has two triangles a point.
        let strides = Vec::from_iter(self.parts.sizes().iter().map(|size| 1 + 2 * size / SAMPLES));
        let (mut sampled, mut to_skip) = (Vec::new(), vec![0; strides.len()]);
        for run in self.triangles().chunk_by(|a, b| self.part(a[0]) == self.part(b[0])) {
            let part = self.part(run[0][0]);
            while let Some(&triangle) = run.get(to_skip[part] as usize) {
                sampled.push((part as u32, triangle));
                to_skip[part] += strides[part];
            }
            to_skip[part] -= run.len() as u32;
        }
        Groups::new(strides.len(), |sorter| sampled.iter().for_each(|&(part, face)| sorter.push(part, face)))
    }

    /// The median over some triangles of their mean edge, and at least one step.
    pub fn usual_edge(&self, cells: &[Cell], triangles: &[[Point; 3]]) -> f64 {
        quantile(triangles.iter().map(|&triangle| mean_edge(self.corners(cells, triangle))), 0.5).max(1.0)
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

    /// What `value` gives for each point.
    pub fn by_point<V: Copy + Send>(&self, value: impl Fn(Point) -> V + Sync) -> Vec<V> {
        map_items(self.point_count(), |point| value(Point(point as u32)))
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

    /// Where `cells` have a point, seen from its part's anchor.
    #[inline(always)]
    pub fn position(&self, cells: &[Cell], point: Point) -> DVec3 {
        let input = |point| to_vector(self.topology.welded.position(point));
        let anchor = Point(self.parts.anchors[self.part(point)]);
        self.topology.grid.unwrapped(cells[self.slot(point)], input(point), input(anchor))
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
