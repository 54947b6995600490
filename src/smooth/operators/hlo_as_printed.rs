//! Algorithm 2 of the HLO paper to the letter: heights along the Laplacian, and the window of least energy.

use super::half_windows::{Arc, WindowChoice, choose_half_window};
use super::laplacian::mean;
use super::sweep::{Kernel, Valence, spokes};
use crate::mesh::{Block, Field};
use crate::simd::{Lanes, Vec3};

pub(crate) struct HloAsPrinted<'a> {
    pub positions: Field<'a>,
    pub original: Field<'a>,
}

impl Kernel for HloAsPrinted<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        let spokes = spokes::<V>(block, self.positions, valence);
        let laplacian = mean(&spokes);
        let direction = laplacian * (V::splat(1.0) / laplacian.length().max(V::splat(f32::MIN_POSITIVE)));

        let position = block.own::<V::Integers>(self.positions);
        let drift = Vec3::from_integers(position - block.own(self.original));
        let mut best = LeastEnergy { direction, drift, energy: V::splat(f32::INFINITY), step: V::splat(0.0) };
        choose_half_window(&spokes, laplacian, direction, valence, &mut best);
        position + (direction * best.step).round()
    }
}

/// The step of least `|δ| + |p + δ - p_original|` so far.
struct LeastEnergy<V> {
    direction: Vec3<V>,
    drift: Vec3<V>,
    energy: V,
    step: V,
}

impl<V: Lanes> WindowChoice<V> for LeastEnergy<V> {
    #[inline(always)]
    fn consider(&mut self, arcs: [Arc<V>; 2], strangers: V::Mask) {
        for arc in arcs {
            let step = arc.mean();
            let energy = step.abs() + (self.drift + self.direction * step).length();
            let least = self.energy.min_unless(strangers, energy);
            self.step = V::select(least.less_than(self.energy), step, self.step);
            self.energy = least;
        }
    }
}
