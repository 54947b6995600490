//! Laplacian smoothing with normalised cotangent weights.
//!
//! Desbrun, Meyer, Schröder and Barr, "Implicit Fairing of Irregular Meshes using Diffusion and Curvature Flow",
//! SIGGRAPH 1999. Weights are kept finite and never negative, so a vertex stays among its neighbours.

use super::sweep::{Operator, Spokes};
use super::valence::Valence;
use crate::simd::{Lanes, Vec3};

pub(crate) struct Cotangent;

/// 2⁻¹⁶. Spokes reach 2³¹ grid steps; this keeps their fourth powers within the range of `f32`.
const SPOKE_SCALE: f32 = 1.0 / (1 << 16) as f32;

/// No triangle counts as thinner than this, in area over squared side. That bounds its cotangents.
const THINNEST: f32 = 1e-3;

impl Operator for Cotangent {
    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: Spokes<V>, valence: impl Valence) -> Vec3<V> {
        let (k, zero) = (valence.get(), V::splat(0.0));
        let (mut sum, mut total, mut spoke) = (Vec3::zero(), zero, spokes.at(0));
        let [_, mut behind] = cotangents(spokes.at(k - 1), spoke);
        for j in 0..k {
            let next = spokes.at(if j + 1 == k { 0 } else { j + 1 });
            let [ahead, of_next] = cotangents(spoke, next);
            let weight = (behind + ahead).max(zero);
            (sum, total) = (sum + spoke * weight, total + weight);
            (spoke, behind) = (next, of_next);
        }
        sum * (V::splat(1.0) / total.max(V::splat(f32::MIN_POSITIVE)))
    }
}

/// Of the angle opposite each of two spokes, in the triangle between them.
#[inline(always)]
fn cotangents<V: Lanes>(a: Vec3<V>, b: Vec3<V>) -> [V; 2] {
    let (a, b) = (a * V::splat(SPOKE_SCALE), b * V::splat(SPOKE_SCALE));
    let (aa, ab, bb) = (a.dot(a), a.dot(b), b.dot(b));
    let area = a.cross(b).length().max((aa + bb) * V::splat(THINNEST));
    let per_area = V::splat(1.0) / area.max(V::splat(f32::MIN_POSITIVE));
    [(bb - ab) * per_area, (aa - ab) * per_area]
}
