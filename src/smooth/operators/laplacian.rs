//! The uniform Laplacian, and Taubin's pair of steps along it.
//!
//! Taubin, "A Signal Processing Approach to Fair Surface Design", SIGGRAPH 1995.

use super::sweep::{Operator, Spokes};
use super::valence::Valence;
use crate::simd::{Lanes, Vec3};

/// Taubin's λ and μ: the second step gives back the low frequencies that the first took.
pub(crate) const TAUBIN_SHARES: [f32; 2] = [0.5, -0.53];

/// Moves a vertex this share of the way to the mean of its neighbours.
pub(crate) struct Laplacian(pub f32);

impl Operator for Laplacian {
    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: Spokes<V>, valence: impl Valence) -> Vec3<V> {
        let mut sum = spokes.at(0);
        for j in 1..valence.get() {
            sum = sum + spokes.at(j);
        }
        sum * V::splat(1.0 / valence.get() as f32) * V::splat(self.0)
    }
}
