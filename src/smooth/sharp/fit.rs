//! Moves the vertices until their facets have the filtered normals.

use super::facets::Facets;
use super::{SPOKE_SCALE, Stage};
use crate::mesh::Block;
use crate::simd::{Cell, Lanes, Quad, Vec3};
use crate::smooth::laplacian::mean;
use crate::smooth::sweep::{Kernel, Valence, spokes};
use crate::smooth::valence::around;

/// The share of its last move that a vertex repeats. It more than halves the passes needed.
const MOMENTUM: f32 = 0.6;
/// The most of the way to its ring's centroid that a vertex slides in one pass.
const MAX_SLIDE: f32 = 0.7;

/// `spares` must agree with `positions` on the fixed vertices.
pub(super) fn fit(
    stage: Stage,
    facets: &Facets,
    normals: &[Quad],
    passes: u32,
    positions: &mut Vec<Cell>,
    [earlier, next]: &mut [Vec<Cell>; 2],
) {
    for pass in 0..passes {
        stage.sweep(
            Fit { facets, normals, positions, earlier: if pass == 0 { positions } else { earlier } },
            next,
        );
        std::mem::swap(earlier, positions);
        std::mem::swap(positions, next);
    }
}

struct Fit<'a> {
    facets: &'a Facets,
    normals: &'a [Quad],
    positions: &'a [Cell],
    earlier: &'a [Cell],
}

impl Kernel for Fit<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        block.prefetch(self.positions);
        self.facets.prefetch_rings(self.normals, block);
        let (spokes, k) = (spokes::<V>(block, self.positions, valence), valence.get());
        let (mut pull, mut area, mut agreement) = (Vec3::zero(), Vec3::zero(), V::splat(1.0));
        around!(valence, |j| {
            let (from, to) = (spokes[j], spokes[if j + 1 == k { 0 } else { j + 1 }]);
            let [x, y, z, _] = self.facets.in_ring::<V>(self.normals, block, k, j);
            let (wanted, actual) = (Vec3 { x, y, z }, (from * V::splat(SPOKE_SCALE * SPOKE_SCALE)).cross(to));
            // Toward the plane with that normal through the facet's centroid.
            pull = pull + wanted * wanted.dot(from + to);
            area = area + actual;
            let along = wanted.dot(actual);
            agreement = agreement.min(along * along / (actual.dot(actual) + V::splat(f32::MIN_POSITIVE)));
        });

        // No move across the surface can right a sliver or a fold. So the farther a facet is from its normal, the
        // more its corners also slide along the surface.
        let (normal, centroid) = (area.unit(), mean(&spokes));
        let share = (V::splat(1.0) - agreement.sqrt()).min(V::splat(MAX_SLIDE));
        let slide = (centroid - normal * normal.dot(centroid)) * share;

        let here = block.own::<V::Integers>(self.positions);
        let last_move = Vec3::<V>::from_integers(here - block.own(self.earlier));
        here + (pull * V::splat(1.0 / (3 * k) as f32) + slide + last_move * V::splat(MOMENTUM)).round()
    }
}
