//! Laplacian smoothing with normalised cotangent weights.
//!
//! Desbrun, Meyer, Schröder and Barr, "Implicit Fairing of Irregular Meshes using Diffusion and Curvature Flow",
//! SIGGRAPH 1999. Weights are kept finite and never negative, so a vertex stays among its neighbours.

use super::sweep::{Operator, Valence};
use crate::simd::{Lanes, Vec3};

#[derive(Clone, Copy)]
pub(crate) struct Cotangent;

/// 2⁻¹⁶. Spokes reach 2³¹ grid steps; this keeps their fourth powers within the range of `f32`.
const SPOKE_SCALE: f32 = 1.0 / (1 << 16) as f32;

/// No triangle counts as thinner than this, in area over squared side. That bounds its cotangents.
const THINNEST: f32 = 1e-3;

impl Operator for Cotangent {
    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: &[Vec3<V>], valence: impl Valence) -> Vec3<V> {
        let (zero, tiny) = (V::splat(0.0), V::splat(f32::MIN_POSITIVE));
        let k = valence.get();
        let mut weights = valence.array(zero);
        for j in 0..k {
            let next = if j + 1 == k { 0 } else { j + 1 };
            let (a, b) = (spokes[j] * V::splat(SPOKE_SCALE), spokes[next] * V::splat(SPOKE_SCALE));
            let (aa, ab, bb) = (a.dot(a), a.dot(b), b.dot(b));
            let per_area = V::splat(1.0) / a.cross(b).length().max((aa + bb) * V::splat(THINNEST)).max(tiny);
            weights[j] = weights[j] + (bb - ab) * per_area;
            weights[next] = weights[next] + (aa - ab) * per_area;
        }

        let (mut sum, mut total) = (Vec3::zero(), zero);
        for j in 0..k {
            let weight = weights[j].max(zero);
            sum = sum + spokes[j] * weight;
            total = total + weight;
        }
        sum * (V::splat(1.0) / total.max(tiny))
    }
}
