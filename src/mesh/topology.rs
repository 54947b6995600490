//! From a mesh as its file holds it to one surface: welded, ordered, and with its rings built.

use std::borrow::Cow;
use std::sync::OnceLock;

use glam::DVec3;

use super::weld::{Duplicate, exact_copies, near_copies};
use super::{
    Coordinate, Defects, Faces, Grid, InputVertex, Layout, Mesh, Order, Point, Positions, Triangle, Weld,
    picked, triangles,
};
use crate::geometry::to_vector;
use crate::timing::Stages;

/// So many triangles take 3 MB, which is not worth the time that the rings need to tell them again.
const FEW_FACES: usize = 1 << 18;

/// The larger the mesh, the smaller the share of its faces that tells enough.
fn sample_size(faces: usize) -> usize {
    (faces / 32).clamp(256, 2048).max(faces / 128).min(faces)
}

/// Everything about a mesh that smoothing does not change.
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
    has_shed_faces: bool,
    /// All triangles, unless the faces are such triangles already.
    all_triangles: OnceLock<Option<Vec<Triangle>>>,
}

/// A mesh in which each point of a seam is one vertex. It borrows a mesh that has no seams.
pub(crate) struct Welded<'a, T: Coordinate> {
    pub positions: Cow<'a, [[T; 3]]>,
    pub faces: Cow<'a, Faces>,
    pub weld: Weld,
}

/// Which vertices of a mesh smoothing would treat as one.
pub(crate) fn weld(mesh: &Mesh) -> Weld {
    let stages = &mut Stages::start();
    match &mesh.positions {
        Positions::Single(positions) => {
            Topology::new(positions, Cow::Borrowed(&mesh.faces), stages).welded.weld
        }
        Positions::Double(positions) => {
            Topology::new(positions, Cow::Borrowed(&mesh.faces), stages).welded.weld
        }
    }
}

impl<'a, T: Coordinate> Topology<'a, T> {
    /// Only vertices on open edges are welded, and the rings are what shows those; so a mesh with seams has its
    /// rings built again. Exact copies go first, so that the tolerance only meets the cracks that they leave.
    pub fn new(positions: &'a [[T; 3]], faces: Cow<'a, Faces>, stages: &mut Stages) -> Self {
        let grid = Grid::fit(positions, &faces);
        stages.lap("reorder");
        let mut welded = Welded { positions: Cow::Borrowed(positions), faces, weld: Weld::default() };
        if welded.faces.is_soup(positions.len()) {
            let (weld, points) = Weld::of_soup(positions.len(), |range, read| read.extend(&positions[range]));
            if points.len() < positions.len() {
                welded.merge(weld, points);
            }
            stages.lap("weld");
        }

        let (mut layout, mut pinned) = welded.lay_out(&grid, stages);
        let [exact, mut near] = welded.copies(&layout, &grid);
        for is_exact in [true, false] {
            let copies = if is_exact { &exact } else { &near };
            if !copies.is_empty() {
                drop(layout);
                let weld = Weld::from_copies(welded.positions.len(), copies);
                let points = picked(&welded.positions, weld.representatives());
                welded.merge(weld, points);
                stages.lap("weld");
                (layout, pinned) = welded.lay_out(&grid, stages);
                if is_exact {
                    [_, near] = welded.copies(&layout, &grid);
                }
            }
        }
        stages.lap("weld");
        let welded_vertices = positions.len() - welded.positions.len();
        layout.defects =
            Defects { welded_vertices, non_finite_vertices: grid.non_finite_vertices, ..layout.defects };
        let samples = sample_size(welded.faces.len());
        let sampled_share = samples as f64 / welded.faces.len() as f64;
        let sample = triangles::sample(&welded.faces, &pinned, samples);
        Topology {
            welded,
            grid,
            layout,
            pinned,
            sample,
            sampled_share,
            has_shed_faces: false,
            all_triangles: OnceLock::new(),
        }
    }

    /// Frees the faces if they are many and the rings can stand in for them. The rings must then be kept for as long
    /// as triangles may be asked for.
    pub fn shed_faces(&mut self) {
        let Cow::Owned(faces) = &self.welded.faces else { return };
        if faces.len() > FEW_FACES && faces.as_triangles().is_some() {
            (self.welded.faces, self.has_shed_faces, self.all_triangles) =
                (Cow::default(), true, OnceLock::new());
        }
    }

    /// The whole surface as [plain triangles](triangles::of_parts), made when they are first asked for.
    pub fn triangles(&self) -> &[Triangle] {
        // Not `get_or_init`: a thread that waits inside it for its pool may be given work that asks again.
        if self.all_triangles.get().is_none() {
            let all = self.triangles_of(&vec![true; self.layout.parts.len()]);
            let _ =
                self.all_triangles.set(if let Cow::Owned(triangles) = all { Some(triangles) } else { None });
        }
        self.all_triangles
            .get()
            .and_then(Option::as_deref)
            .or(self.welded.faces.as_triangles())
            .unwrap_or_default()
    }

    /// Those of the parts that `is_wanted` marks, and perhaps others.
    pub fn triangles_of(&self, is_wanted: &[bool]) -> Cow<'_, [Triangle]> {
        if self.all_triangles.get().is_some() {
            return Cow::Borrowed(self.triangles());
        }
        let faces = (!self.has_shed_faces).then_some(&*self.welded.faces);
        triangles::of_parts(faces, &self.layout, &self.pinned, is_wanted)
    }

    /// The triangles with a corner that `is_marked`, wound as the sample's are. Only vertices that can move may be.
    pub fn triangles_at(&self, is_marked: &[bool]) -> Vec<Triangle> {
        match self.has_shed_faces {
            true => self.layout.triangles_at(is_marked),
            false => triangles::touching(&self.welded.faces, is_marked),
        }
    }

    /// Whether a triangle has a coordinate that the grid cannot hold.
    #[inline]
    pub fn is_at_stray(&self, corners: Triangle) -> bool {
        triangles::is_at_stray(corners, &self.pinned)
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

    /// The layout, and the vertices that it pins.
    fn lay_out(&self, grid: &Grid, stages: &mut Stages) -> (Layout, Vec<bool>) {
        let (order, pinned) =
            (Order::find(&self.positions, &self.faces), grid.pinned(&self.positions, &self.faces));
        stages.lap("reorder");
        let layout = Layout::build(self.positions.len(), &self.faces, order, &pinned);
        stages.lap("rings");
        (layout, pinned)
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

    fn merge(&mut self, weld: Weld, points: Vec<[T; 3]>) {
        self.positions = Cow::Owned(points);
        self.faces = Cow::Owned(self.faces.renumbered(|vertex| weld.point(vertex)));
        self.weld = std::mem::take(&mut self.weld).then(weld);
    }
}
