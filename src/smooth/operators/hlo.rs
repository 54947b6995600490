//! The Half-kernel Laplacian Operator.
//!
//! Pan, Lu, Gong, Tang, Liu, He and Qiu, "HLO: Half-kernel Laplacian Operator for Surface Smoothing",
//! Computer-Aided Design 121 (2020). The steps are numbered as in `docs/method.md`.

use super::half_windows::{Arc, WindowChoice, choose_half_window};
use super::sweep::{Operator, Spokes};
use super::valence::{Valence, around};
use crate::simd::{Lanes, Vec3};

pub(crate) struct Hlo;

/// 2⁻⁴⁴. Spokes reach 2³¹ grid steps; this keeps `|n|²·|L|²` within the range of `f32`.
const NORMAL_SCALE: f32 = 1.0 / (1u64 << 44) as f32;

impl Operator for Hlo {
    const IS_UNROLLED: bool = true;

    #[inline(always)]
    fn step<V: Lanes>(&self, spokes: Spokes<V>, valence: impl Valence) -> Vec3<V> {
        displacement(&spokes.all(valence), valence)
    }
}

#[inline(always)]
pub(super) fn displacement<V: Lanes, K: Valence>(spokes: &[Vec3<V>], valence: K) -> Vec3<V> {
    // 1. The full-window Laplacian.
    let laplacian = mean(spokes);

    // 2. The surface normal. Instead of normalising it, one division serves for it and for step 6.
    let normal = ring_normal(spokes) * V::splat(NORMAL_SCALE);
    let lengths = (normal.dot(normal) * laplacian.dot(laplacian)).sqrt();
    let share_per_height = V::splat(1.0) / lengths.max(V::splat(f32::MIN_POSITIVE));

    // 3 to 5. The half window whose mean height is least, and no more than the Laplacian's length.
    let mut sums = valence.array(V::splat(f32::NEG_INFINITY));
    choose_half_window(spokes, laplacian, normal, valence, &mut Flattest(&mut sums));
    let mut least = lengths;
    around!(valence: K, |j| if j > 0 {
        least = least.min(Arc { sum: sums[j], neighbours: j + 1 }.mean().abs());
    });

    // 6. That far along the Laplacian.
    laplacian * (least * share_per_height)
}

#[inline(always)]
pub(super) fn mean<V: Lanes>(spokes: &[Vec3<V>]) -> Vec3<V> {
    let mut sum = spokes[0];
    for &spoke in &spokes[1..] {
        sum = sum + spoke;
    }
    sum * V::splat(1.0 / spokes.len() as f32)
}

/// The sum of `r[j] × r[j+1]` around the ring. Two terms that share a spoke take one product between them.
#[inline(always)]
fn ring_normal<V: Lanes>(spokes: &[Vec3<V>]) -> Vec3<V> {
    let k = spokes.len();
    let mut normal = spokes[1].cross(spokes[2] - spokes[0]);
    for pair in 1..k / 2 {
        let j = 2 * pair + 1;
        normal = normal + spokes[j].cross(spokes[if j + 1 == k { 0 } else { j + 1 }] - spokes[j - 1]);
    }
    if k % 2 == 1 { normal + spokes[k - 1].cross(spokes[0]) } else { normal }
}

/// For windows of one neighbour, two and so on, the sum of heights that is nearest to zero so far. Windows of one
/// size compare as their means do, so only the best of each is divided.
struct Flattest<'a, V>(&'a mut [V]);

impl<V: Lanes> WindowChoice<V> for Flattest<'_, V> {
    #[inline(always)]
    fn consider(&mut self, arcs: [Arc<V>; 2], strangers: V::Mask) {
        for Arc { sum, neighbours } in arcs {
            self.0[neighbours - 1] = self.0[neighbours - 1].nearer_zero_unless(strangers, sum);
        }
    }
}
