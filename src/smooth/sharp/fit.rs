//! Moves the vertices until their facets have the filtered normals.

use super::facets::Facets;
use super::{SPOKE_SCALE, Stage, unit_normal};
use crate::mesh::Block;
use crate::simd::{Cell, Lanes, Quad, Vec3};
use crate::smooth::laplacian::mean;
use crate::smooth::sweep::{Kernel, Valence, spokes};
use crate::smooth::valence::around;

/// The share of its last move that a vertex repeats. It more than halves the passes needed.
const MOMENTUM: f32 = 0.6;
/// A longer step than the plain mean of the pulls; with momentum it is still stable.
const OVERSHOOT: f32 = 1.4;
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
        // Sliding doubles a pass's time, and every other pass is enough for it.
        let slides = pass % 2 == 0;
        let before = if pass == 0 { &*positions } else { &*earlier };
        stage.sweep(Fit { facets, normals, positions, earlier: before, slides }, next);
        std::mem::swap(earlier, positions);
        std::mem::swap(positions, next);
    }
}

struct Fit<'a> {
    facets: &'a Facets,
    normals: &'a [Quad],
    positions: &'a [Cell],
    earlier: &'a [Cell],
    slides: bool,
}

impl Kernel for Fit<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        block.prefetch(self.positions);
        self.facets.prefetch_rings(self.normals, block);
        let (spokes, k) = (spokes::<V>(block, self.positions, valence), valence.get());
        let (mut pull, mut agreement) = (Vec3::zero(), V::splat(1.0));
        around!(valence, |j| {
            let (from, to) = (spokes[j], spokes[if j + 1 == k { 0 } else { j + 1 }]);
            let [x, y, z, _] = self.facets.in_ring::<V>(self.normals, block, k, j);
            let wanted = Vec3 { x, y, z };
            // Toward the plane with that normal through the facet's centroid.
            pull = pull + wanted * wanted.dot(from + to);
            if self.slides {
                agreement = agreement.min(squared_cosine(wanted, from, to));
            }
        });

        let here = block.own::<V::Integers>(self.positions);
        let last_move = Vec3::<V>::from_integers(here - block.own(self.earlier));
        let step = pull * V::splat(OVERSHOOT / (3 * k) as f32) + last_move * V::splat(MOMENTUM);
        here + if self.slides { step + slide(&spokes, agreement) } else { step }.round()
    }
}

/// Of the angle between a unit `normal` and that of the triangle on two spokes.
#[inline(always)]
fn squared_cosine<V: Lanes>(normal: Vec3<V>, from: Vec3<V>, to: Vec3<V>) -> V {
    let actual = (from * V::splat(SPOKE_SCALE * SPOKE_SCALE)).cross(to);
    let along = normal.dot(actual);
    along * along / (actual.dot(actual) + V::splat(f32::MIN_POSITIVE))
}

/// No move across the surface can right a sliver or a fold. So the farther a vertex's worst facet is from its
/// normal, the more the vertex slides along the surface, toward its ring's centroid.
#[inline(always)]
fn slide<V: Lanes>(spokes: &[Vec3<V>], least_squared_cosine: V) -> Vec3<V> {
    let (normal, centroid) = (unit_normal(spokes), mean(spokes));
    let gap = V::splat(1.0) - least_squared_cosine.sqrt();
    (centroid - normal * normal.dot(centroid)) * (gap + gap).min(V::splat(MAX_SLIDE))
}
