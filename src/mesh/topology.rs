//! From a mesh as its file holds it to one surface: welded, ordered, and with its rings built.

use std::borrow::Cow;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::weld::{Duplicate, exact_copies, near_copies};
use super::{CHUNK, Coordinate, Defects, Faces, Grid, Layout, Mesh, Order, Positions, Skin, Weld};
use crate::timing::Stages;

/// Everything about a mesh that smoothing does not change.
pub(crate) struct Topology<'a, T: Coordinate> {
    pub welded: Welded<'a, T>,
    pub grid: Grid,
    /// Of the welded mesh.
    pub layout: Layout,
    skin: OnceLock<Skin>,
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
        let is_soup = welded.faces.corners().iter().copied().eq(0..positions.len() as u32);
        if is_soup {
            welded.merge(&exact_copies(positions, (0..positions.len() as u32).into_par_iter()));
            stages.lap("weld");
        }

        let mut layout = welded.lay_out(&grid, stages);
        for is_exact in [true, false] {
            let vertex = |slot: u32| layout.vertices()[slot as usize];
            let open: Vec<_> =
                layout.open.iter().map(|open| (vertex(open.vertex), open.ends.map(vertex))).collect();
            let copies = if is_exact {
                exact_copies(&welded.positions, open.par_iter().map(|&(vertex, _)| vertex))
            } else {
                near_copies(&welded.positions, &open, grid.typical_edge)
            };
            welded.merge(&copies);
            stages.lap("weld");
            if !copies.is_empty() {
                drop(layout);
                layout = welded.lay_out(&grid, stages);
            }
        }
        let welded_vertices = positions.len() - welded.positions.len();
        layout.defects =
            Defects { welded_vertices, non_finite_vertices: grid.non_finite_vertices, ..layout.defects };
        Topology { welded, grid, layout, skin: OnceLock::new() }
    }

    /// It is made when it is first asked for.
    pub fn skin(&self) -> &Skin {
        // Not `get_or_init`: a thread that waits inside it for its pool may be given work that asks again.
        if self.skin.get().is_none() {
            let _ = self.skin.set(Skin::new(
                &self.welded.positions,
                &self.welded.faces,
                &self.grid,
                &self.layout,
            ));
        }
        self.skin.get().expect("it was just set")
    }
}

impl<T: Coordinate> Welded<'_, T> {
    fn lay_out(&self, grid: &Grid, stages: &mut Stages) -> Layout {
        let order = Order::find(&self.positions, &self.faces);
        stages.lap("reorder");
        let layout = Layout::build(
            self.positions.len(),
            &self.faces,
            order,
            &grid.pinned(&self.positions, &self.faces),
        );
        stages.lap("rings");
        layout
    }

    fn merge(&mut self, copies: &[Duplicate]) {
        if copies.is_empty() {
            return;
        }
        let weld = Weld::from_copies(self.positions.len(), copies);
        let kept = weld.representatives().par_iter().with_min_len(CHUNK);
        self.positions = Cow::Owned(kept.map(|&vertex| self.positions[vertex as usize]).collect());
        self.faces = Cow::Owned(self.faces.renumbered(|vertex| weld.point(vertex)));
        self.weld = std::mem::take(&mut self.weld).then(weld);
    }
}
