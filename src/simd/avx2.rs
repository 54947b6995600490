//! Eight vertices at a time, with AVX2.
//!
//! The lane types are private, and only [`Avx2::run`] hands them to a kernel. So wherever one of their methods
//! runs, the CPU has AVX2.

use std::arch::x86_64::*;

use super::intrinsics::{in_registers, operators, vectors, with_constants};
use super::lanes::quad_at;
use super::{Lanes, Task};

/// Proof that the CPU has AVX2, and the bit instructions that came with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let has_all = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        has_all.then_some(Avx2(()))
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn with_avx2<T: Task>(task: T) -> T::Output {
            task.run::<F32x8>()
        }
        // SAFETY: `self` exists only if `detect` found these features.
        unsafe { with_avx2(task) }
    }
}

vectors!(F32x8(__m256), I32x8(__m256i));
operators!(F32x8: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps, Div div _mm256_div_ps);
operators!(I32x8: Add add _mm256_add_epi32, Sub sub _mm256_sub_epi32);
with_constants!(F32x8: Add add, Sub sub, Mul mul);

impl Lanes for F32x8 {
    const WIDTH: usize = 8;
    type Mask = __m256;
    type Integers = I32x8;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        F32x8(in_registers!(_mm256_set1_ps(value)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        F32x8(in_registers!(_mm256_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        F32x8(in_registers!(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        F32x8(in_registers!(_mm256_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        F32x8(in_registers!(_mm256_max_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self::Mask {
        in_registers!(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        F32x8(in_registers!(_mm256_blendv_ps(if_false.0, if_true.0, mask)))
    }

    #[inline(always)]
    fn nearer_zero_unless(self, skip: Self::Mask, other: Self) -> Self {
        // Negative floats are ordered as their bits are, and all bits set comes last.
        let masked = in_registers!(_mm256_or_ps(other.0, _mm256_or_ps(skip, _mm256_set1_ps(-0.0))));
        F32x8(bytemuck::cast(in_registers!(_mm256_min_epu32(bytemuck::cast(masked), bytemuck::cast(self.0)))))
    }

    #[inline(always)]
    fn from_integers(integers: Self::Integers) -> Self {
        F32x8(in_registers!(_mm256_cvtepi32_ps(integers.0)))
    }

    #[inline(always)]
    fn round(self) -> Self::Integers {
        I32x8(in_registers!(_mm256_cvtps_epi32(self.0)))
    }

    #[inline(always)]
    unsafe fn gather_quads<const UNIT: usize>(
        first: *const f32,
        addresses: &[impl Copy + Into<u32>],
    ) -> [Self; 4] {
        let mut pairs = [Self::splat(0.0); 4];
        for (lane, pair) in pairs.iter_mut().enumerate() {
            // SAFETY: the caller keeps the addresses in bounds.
            let (low, high) = unsafe {
                (quad_at::<UNIT>(first, addresses[lane]), quad_at::<UNIT>(first, addresses[lane + 4]))
            };
            pair.0 = in_registers!(_mm256_set_m128(bytemuck::cast(high), bytemuck::cast(low)));
        }
        transpose_halves(pairs)
    }

    #[inline(always)]
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize) {
        let (rows, pairs) = (&mut rows[..8], transpose_halves(values));
        for lane in 0..4 {
            let low: [f32; 4] = bytemuck::cast(in_registers!(_mm256_castps256_ps128(pairs[lane].0)));
            let high: [f32; 4] = bytemuck::cast(in_registers!(_mm256_extractf128_ps::<1>(pairs[lane].0)));
            rows[lane][column..][..4].copy_from_slice(&low);
            rows[lane + 4][column..][..4].copy_from_slice(&high);
        }
    }
}

/// Transposes the low halves of four registers, and their high halves.
#[inline(always)]
fn transpose_halves([F32x8(a), F32x8(b), F32x8(c), F32x8(d)]: [F32x8; 4]) -> [F32x8; 4] {
    let (ab_low, ab_high) = in_registers!((_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b)));
    let (cd_low, cd_high) = in_registers!((_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d)));
    in_registers!([
        F32x8(_mm256_shuffle_ps::<0x44>(ab_low, cd_low)),
        F32x8(_mm256_shuffle_ps::<0xEE>(ab_low, cd_low)),
        F32x8(_mm256_shuffle_ps::<0x44>(ab_high, cd_high)),
        F32x8(_mm256_shuffle_ps::<0xEE>(ab_high, cd_high)),
    ])
}
