//! Four vertices at a time, with the vectors that the compilation target always has.

use wide::{f32x4, i32x4};

use super::Lanes;
use super::lanes::quad_at;

impl Lanes for f32x4 {
    const WIDTH: usize = 4;
    type Mask = f32x4;
    type Integers = i32x4;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        f32x4::splat(value)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f32x4::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f32x4::abs(self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.fast_min(other)
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self::Mask {
        self.simd_lt(other)
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        mask.select(if_true, if_false)
    }

    #[inline(always)]
    fn from_integers(integers: Self::Integers) -> Self {
        integers.round_float()
    }

    #[inline(always)]
    fn round(self) -> Self::Integers {
        self.fast_round_int()
    }

    #[inline(always)]
    unsafe fn gather_quads<const UNIT: usize>(
        first: *const f32,
        addresses: &[impl Copy + Into<u32>],
    ) -> [Self; 4] {
        let mut quads = [f32x4::ZERO; 4];
        for (lanes, &address) in quads.iter_mut().zip(&addresses[..4]) {
            // SAFETY: the caller keeps the addresses in bounds.
            *lanes = f32x4::from_array(unsafe { quad_at::<UNIT>(first, address) });
        }
        f32x4::transpose(quads)
    }

    #[inline(always)]
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize) {
        for (row, quad) in rows[..4].iter_mut().zip(f32x4::transpose(values)) {
            quad.store(&mut row[column..]);
        }
    }
}
