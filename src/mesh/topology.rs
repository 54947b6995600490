//! From a mesh as its file holds it to one surface: welded, ordered, and with its rings built.

use std::borrow::Cow;

use glam::DVec3;

use super::weld::{Duplicate, exact_copies, near_copies};
use super::{
    Coordinate, Defects, Faces, Grid, InputVertex, Layout, Order, Point, Rings, Triangle, Weld, picked,
    triangles, widen,
};
use crate::geometry::to_vector;
use crate::simd::Cell;
use crate::timing::Stages;

/// The larger the mesh, the smaller the share of its faces that tells enough.
fn sample_size(faces: usize) -> usize {
    (faces / 32).clamp(256, 2048).max(faces / 128).min(faces)
}

/// What smoothing needs to know of a mesh from beginning to end.
pub(crate) struct Topology<'a, T: Coordinate> {
    pub welded: Welded<'a, T>,
    pub grid: Grid,
    /// Of the welded mesh.
    pub layout: Layout,
    /// The vertices next to a coordinate that the grid cannot hold. Empty if there are none.
    pub pinned: Vec<bool>,
    /// Triangles from all over the surface.
    pub sample: Vec<Triangle>,
    /// The share of the faces that they come from.
    pub sampled_share: f64,
}

/// The vertices of a mesh in which each point of a seam is one. It borrows those of a mesh that has no seams.
pub(crate) struct Welded<'a, T: Coordinate> {
    pub positions: Cow<'a, [[T; 3]]>,
    pub weld: Weld,
}

impl<'a, T: Coordinate> Topology<'a, T> {
    /// Also gives the welded mesh's faces, of which none repeats another, and its rings. Each is large, and the
    /// caller drops it as soon as it can.
    ///
    /// Only vertices on open edges are welded, and the rings are what shows those; so a mesh with seams has its
    /// rings built again. Exact copies go first, so that the tolerance only meets the cracks that they leave.
    pub fn build(
        positions: &'a [[T; 3]],
        mut faces: Faces<'a>,
        stages: &mut Stages,
    ) -> (Self, Faces<'a>, Rings) {
        let grid = Grid::fit(positions, &faces);
        stages.lap("reorder");
        let mut welded = Welded { positions: Cow::Borrowed(positions), weld: Weld::default() };
        if faces.is_soup(positions.len()) {
            let (weld, points) = Weld::of_soup(positions.len(), |range, read| read.extend(&positions[range]));
            if points.len() < positions.len() {
                welded.merge(weld, points, &mut faces);
            }
            stages.lap("weld");
        }

        let (mut layout, mut rings, mut pinned) = welded.lay_out(&faces, &grid, stages);
        let [exact, mut near] = welded.copies(&layout, &grid);
        for is_exact in [true, false] {
            let copies = if is_exact { &exact } else { &near };
            if !copies.is_empty() {
                drop((layout, rings));
                let weld = Weld::from_copies(welded.positions.len(), copies);
                let points = picked(&welded.positions, weld.representatives());
                welded.merge(weld, points, &mut faces);
                stages.lap("weld");
                (layout, rings, pinned) = welded.lay_out(&faces, &grid, stages);
                if is_exact {
                    [_, near] = welded.copies(&layout, &grid);
                }
            }
        }
        if !layout.repeated_faces.is_empty() {
            let mut repeats = layout.repeated_faces.iter().peekable();
            let is_first = |(face, _): &(u32, _)| repeats.next_if_eq(&face).is_none();
            faces = (0..).zip(faces.iter()).filter(is_first).map(|(_, corners)| corners).collect();
        }
        stages.lap("weld");
        let welded_vertices = positions.len() - welded.positions.len();
        layout.defects =
            Defects { welded_vertices, non_finite_vertices: grid.non_finite_vertices, ..layout.defects };
        let samples = sample_size(faces.len());
        let (sample, sampled_share) =
            (triangles::sample(&faces, &pinned, samples), samples as f64 / faces.len() as f64);
        (Topology { welded, grid, layout, pinned, sample, sampled_share }, faces, rings)
    }

    /// The input's positions on the grid, by slot.
    pub fn cells(&self) -> Vec<Cell> {
        let (grid, positions) = (self.grid, &self.welded.positions[..]);
        self.layout.field(move |point| grid.cell(widen(positions[point])))
    }

    /// Some `position` of a point, in the mesh's own coordinates, as grid steps from its part's anchor.
    #[inline]
    pub fn seen_from_anchor(&self, point: Point, position: [T; 3]) -> DVec3 {
        let parts = &self.layout.parts;
        let anchor = self.welded.positions[parts.anchors[parts.of(point.0)] as usize];
        (to_vector(position) - to_vector(anchor)) * self.grid.in_steps(1.0)
    }
}

impl<T: Coordinate> Welded<'_, T> {
    #[inline]
    pub fn position(&self, point: Point) -> [T; 3] {
        self.positions[point.index()]
    }

    #[inline]
    pub fn point_of(&self, vertex: InputVertex) -> Point {
        Point(self.weld.point(vertex.0))
    }

    /// The lowest-numbered of the vertices at a point.
    #[inline]
    pub fn first_copy(&self, point: Point) -> InputVertex {
        InputVertex(self.weld.first_vertex(point.0))
    }

    /// The layout, its rings, and the vertices that it pins.
    fn lay_out(&self, faces: &Faces, grid: &Grid, stages: &mut Stages) -> (Layout, Rings, Vec<bool>) {
        let (order, pinned) = (Order::find(&self.positions, faces), grid.pinned(&self.positions, faces));
        stages.lap("reorder");
        let (layout, rings) = Layout::build(self.positions.len(), faces, order, &pinned);
        stages.lap("rings");
        (layout, rings, pinned)
    }

    /// The exact and the near copies among the vertices on open edges. Most meshes have neither.
    fn copies(&self, layout: &Layout, grid: &Grid) -> [Vec<Duplicate>; 2] {
        let vertices = layout.vertices();
        let vertex = |slot: u32| vertices[slot as usize];
        let open: Vec<_> = layout
            .open
            .iter()
            .map(|open| (vertex(open.vertex), [vertex(open.ends[0]), vertex(open.ends[1])]))
            .collect();
        rayon::join(
            || exact_copies(&self.positions, open.len(), |place| open[place].0),
            || near_copies(&self.positions, &open, grid.typical_edge),
        )
        .into()
    }

    fn merge(&mut self, weld: Weld, points: Vec<[T; 3]>, faces: &mut Faces) {
        self.positions = Cow::Owned(points);
        *faces = faces.renumbered(|vertex| weld.point(vertex));
        self.weld = std::mem::take(&mut self.weld).then(weld);
    }
}
