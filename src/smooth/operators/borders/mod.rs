//! The vertices that have no ring: which of them move, and how, along their borders and across the surface.

mod across;
mod along;
mod shareable;

use self::across::Rims;
use self::along::Curves;
use self::shareable::shareable_points;
use crate::mesh::{
    CHUNK, Coordinate, Faces, Layout, Point, Topology, TriangleMesh, flat_map_chunks, sorted_once,
};
use crate::simd::Cell;
use crate::smooth::options::{Boundary, Method, Options};

/// What [`Boundary`] asks for, on one mesh. By default nothing moves.
#[derive(Default)]
pub(crate) struct Borders {
    curves: Curves,
    rims: Rims,
    /// The points without a ring that are cleaned like the rest, in order.
    pub loose: Vec<Point>,
}

impl Borders {
    /// As [`Self::of`], but makes triangles only if they are needed.
    pub fn find<T: Coordinate>(topology: &Topology<T>, faces: &Faces, options: &Options) -> Self {
        match frees_rims(&topology.layout, options) {
            true => Borders::of(&TriangleMesh::new(topology, faces), options),
            false => Borders { curves: curves(topology, options), ..Borders::default() },
        }
    }

    /// The `options` must be resolved.
    pub fn of<T: Coordinate>(mesh: &TriangleMesh<T>, options: &Options) -> Self {
        let (layout, mut borders) = (&mesh.topology.layout, Borders::default());
        let across = || {
            if frees_rims(layout, options) {
                borders.loose = points_without_rings(mesh);
                if options.boundary == Boundary::Auto && !layout.open.is_empty() {
                    let held = shareable_points(mesh);
                    borders.loose.retain(|point| held.binary_search(point).is_err());
                }
                if is_plain(options) {
                    borders.rims = Rims::new(mesh, &borders.loose);
                }
            }
        };
        ((), borders.curves) = rayon::join(across, || curves(mesh.topology, options));
        borders
    }

    /// How many vertices without a ring may move.
    pub fn freed_vertices(&self) -> usize {
        self.curves.len().max(self.loose.len())
    }

    pub(super) fn are_still(&self) -> bool {
        self.curves.len() + self.rims.len() == 0
    }

    /// Their part of an iteration. Both fields end with the new positions.
    pub(super) fn smooth(&self, rim_shares: &[f32], positions: &mut [Cell], spare: &mut [Cell]) {
        self.curves.smooth(positions, spare);
        rim_shares.iter().for_each(|&share| self.rims.smooth(share, positions, spare));
    }
}

/// The network moves loose points itself, and was trained on passes that held them.
fn is_plain(options: &Options) -> bool {
    options.method != Method::Sharp
}

/// The borders that the options smooth along themselves.
fn curves<T: Coordinate>(topology: &Topology<T>, options: &Options) -> Curves {
    match options.boundary {
        Boundary::Smooth => Curves::find(topology),
        Boundary::Free if is_plain(options) => Curves::find(topology),
        _ => Curves::default(),
    }
}

/// Whether any vertex of a face lacks a ring, and the options let it move across the surface.
fn frees_rims(layout: &Layout, options: &Options) -> bool {
    let has_rims = layout.free_vertices() + layout.defects.unreferenced_vertices < layout.slots().len();
    has_rims && matches!(options.boundary, Boundary::Auto | Boundary::Free)
}

/// Those that are in a triangle and may move at all, in order.
fn points_without_rings<T: Coordinate>(mesh: &TriangleMesh<T>) -> Vec<Point> {
    let is_rim = mesh.by_point(|point| !mesh.is_free(point) && !mesh.is_pinned(point));
    let corners = mesh.triangles().as_flattened();
    sorted_once(flat_map_chunks(corners.len(), CHUNK, |chunk| {
        corners[chunk].iter().copied().filter(|at| is_rim[at.index()])
    }))
}
