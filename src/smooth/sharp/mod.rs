//! The `sharp` method: HLO, then rounds that filter the faces' normals and fit the vertices to them.
//!
//! Filtering and fitting follow Sun, Rosin, Martin and Langbein, "Fast and Effective Feature-Preserving Mesh
//! Denoising", IEEE TVCG 13 (2007). Here each round takes its strength from the mesh, and the last ones give back
//! what was removed that was not noise. `docs/quality.md` has the reasons and the results.

mod facets;
mod filter;
mod fit;
mod plan;
mod restore;
mod rings;

use std::sync::atomic::{AtomicBool, Ordering};

use self::facets::Facets;
use self::filter::Filter;
use self::plan::{Plan, ROUNDS};
use self::restore::Restorer;
use super::Method;
use super::auto::Noise;
use super::hlo::ring_normal;
use super::probe::Probe;
use super::surface::{Surface, copy};
use super::sweep::{Kernel, sweep};
use crate::mesh::{Faces, Layout, MeshError, Order, distinct_corners};
use crate::simd::{Backend, Cell, Lanes, Vec3};

/// Spokes reach 2³¹ grid steps; times this, the squared length of a cross product fits an `f32`.
const SPOKE_SCALE: f32 = 1.0 / 65_536.0;

/// Runs `passes` of HLO and then the rounds. `faces` are those that `layout` was built from.
pub(super) fn denoise(
    surface: &mut Surface,
    layout: &Layout,
    faces: &Faces,
    noise: Noise,
    passes: u32,
    stop: &AtomicBool,
) -> Result<(), MeshError> {
    let noisy = copy(&surface.positions);
    surface.iterate(layout, Method::Hlo, passes, stop)?;
    let backend = surface.backend;
    if faces.as_triangles().is_some() {
        return Stage { layout, backend, stop }.run(&mut surface.positions, &noisy, noise);
    }

    let split = split_polygons(layout, faces);
    let [mut positions, noisy] = [&surface.positions, &noisy].map(|field| permuted(field, layout, &split));
    Stage { layout: &split, backend, stop }.run(&mut positions, &noisy, noise)?;
    surface.positions = permuted(&positions, &split, layout);
    Ok(())
}

/// An upper estimate of the bytes that [`denoise`] adds to those of HLO.
pub(super) fn memory_need(vertices: u64, corners: u64) -> u64 {
    // Welding shrinks a soup, and a surface has two triangles a point however its polygons group them.
    let points = vertices.min(corners / 3);
    let triangles = (corners / 3).max(2 * points);
    // With fewer corners than triangles have, there may be polygons, which take a second layout.
    let for_polygons = if corners < 5 * points { 140 * points } else { 0 };
    100 * (points + triangles) + for_polygons
}

/// A layout of triangles only, in much the same order as `layout`. What is fixed there stays fixed.
fn split_polygons(layout: &Layout, faces: &Faces) -> Layout {
    let slots = layout.slots();
    let (mut triangles, mut buffer) = (Vec::new(), Vec::new());
    for face in faces.iter() {
        let face = distinct_corners(face, &mut buffer);
        // A fan from the lowest vertex has the same diagonals whichever way the face is wound.
        let root = (0..face.len()).min_by_key(|&corner| face[corner]).unwrap_or(0);
        let vertex = |corner: usize| face[(root + corner) % face.len()];
        triangles.extend((2..face.len()).map(|corner| [vertex(0), vertex(corner - 1), vertex(corner)]));
    }
    let pinned: Vec<bool> = slots.iter().map(|&slot| layout.ring(slot).len() == 0).collect();
    let order = Order { ranks: slots.to_vec(), vertices: layout.vertices().to_vec() };
    Layout::build(slots.len(), &Faces::from(triangles), Some(order), &pinned)
}

fn permuted(field: &[Cell], from: &Layout, to: &Layout) -> Vec<Cell> {
    to.field(|vertex| field[from.slots()[vertex] as usize])
}

#[inline(always)]
fn unit_normal<V: Lanes>(spokes: &[Vec3<V>]) -> Vec3<V> {
    (ring_normal(spokes) * V::splat(SPOKE_SCALE * SPOKE_SCALE)).unit()
}

/// What every pass after HLO needs. All faces of its layout are triangles.
#[derive(Clone, Copy)]
struct Stage<'a> {
    layout: &'a Layout,
    backend: Backend,
    stop: &'a AtomicBool,
}

impl Stage<'_> {
    fn run(self, positions: &mut Vec<Cell>, noisy: &[Cell], noise: Noise) -> Result<(), MeshError> {
        let facets = Facets::new(self.layout)?;
        let mut restorer = Restorer::new(self, noisy);
        let mut spares = [copy(positions), copy(positions)];

        restorer.undo_shrinkage(positions, &mut spares[0]);
        let mut filter = Filter::new(&facets, self.backend, positions);
        for round in 0..ROUNDS {
            if self.stop.load(Ordering::Relaxed) {
                return Err(MeshError::Stopped);
            }
            let plan = Plan::new(round, noise, Probe { layout: self.layout, positions });
            let normals = filter.normals(positions, &plan);
            fit::fit(self, &facets, normals, plan.fit_passes, positions, &mut spares);
            if let Some(threshold) = plan.detail_threshold {
                restorer.restore_detail(threshold, positions, &mut spares[0]);
            }
        }
        Ok(())
    }

    fn sweep(self, kernel: impl Kernel, output: &mut [Cell]) {
        sweep(self.layout, self.backend, &kernel, output);
    }
}
