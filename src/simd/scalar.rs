//! One vertex at a time: the back end that the others are tested against.

use std::num::Wrapping;

use super::Lanes;
use super::lanes::quad_at;

impl Lanes for f32 {
    const WIDTH: usize = 1;
    type Mask = bool;
    type Integers = Wrapping<i32>;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f32::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f32::abs(self)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self::Mask {
        self < other
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        std::hint::select_unpredictable(mask, if_true, if_false)
    }

    #[inline(always)]
    fn from_integers(integers: Self::Integers) -> Self {
        integers.0 as f32
    }

    #[inline(always)]
    fn round(self) -> Self::Integers {
        // Adding 1.5 * 2^52 rounds to an integer in the low bits, without a call into the maths library.
        Wrapping((f64::from(self) + 6_755_399_441_055_744.0).to_bits() as i32)
    }

    #[inline(always)]
    unsafe fn gather_quads<const UNIT: usize>(
        first: *const f32,
        addresses: &[impl Copy + Into<u32>],
    ) -> [Self; 4] {
        // SAFETY: the caller keeps the address in bounds.
        unsafe { quad_at::<UNIT>(first, addresses[0]) }
    }

    #[inline(always)]
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize) {
        rows[0][column..][..4].copy_from_slice(&values);
    }
}
