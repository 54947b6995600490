//! Algorithm 2 of the HLO paper to the letter: heights along the Laplacian, and the window of least energy.

use super::half_windows::{Arc, WindowChoice, choose_half_window};
use super::hlo::mean;
use super::sweep::{Operator, Spokes};
use super::valence::Valence;
use crate::mesh::Field;
use crate::simd::{Lanes, Vec3};

pub(crate) struct HloAsPrinted<'a> {
    pub original: Field<'a>,
}

impl Operator for HloAsPrinted<'_> {
    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: Spokes<V>, valence: impl Valence) -> Vec3<V> {
        let (drift, spokes) = (spokes.drift(self.original), spokes.all(valence));
        let laplacian = mean(&spokes);
        let direction = laplacian * (V::splat(1.0) / laplacian.length().max(V::splat(f32::MIN_POSITIVE)));

        let mut best = LeastEnergy { direction, drift, energy: V::splat(f32::INFINITY), step: V::splat(0.0) };
        choose_half_window(&spokes, laplacian, direction, valence, &mut best);
        direction * best.step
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
            let least = V::select(strangers, self.energy, self.energy.min(energy));
            self.step = V::select(least.less_than(self.energy), step, self.step);
            self.energy = least;
        }
    }
}
