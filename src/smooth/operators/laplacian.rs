//! The uniform Laplacian, and Taubin's pair of steps along it.
//!
//! Taubin, "A Signal Processing Approach to Fair Surface Design", SIGGRAPH 1995.

use super::sweep::{Operator, Valence};
use crate::simd::{Lanes, Vec3};

/// Taubin's λ and μ: the second step gives back the low frequencies that the first took.
pub(crate) const TAUBIN_SHARES: [f32; 2] = [0.5, -0.53];

/// Moves a vertex this share of the way to the mean of its neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Laplacian(pub f32);

impl Operator for Laplacian {
    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: &[Vec3<V>], _: impl Valence) -> Vec3<V> {
        mean(spokes) * V::splat(self.0)
    }
}

#[inline(always)]
pub(crate) fn mean<V: Lanes>(spokes: &[Vec3<V>]) -> Vec3<V> {
    let mut sum = spokes[0];
    for &spoke in &spokes[1..] {
        sum = sum + spoke;
    }
    sum * V::splat(1.0 / spokes.len() as f32)
}
