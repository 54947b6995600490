//! One vertex at a time: the back end that the others are tested against.

use std::num::Wrapping;

use super::lanes::{quad, row_at};
use super::{Cell, Integers, Lanes, Vec3};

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
    fn load(floats: &[f32]) -> Self {
        floats[0]
    }

    #[inline(always)]
    fn store(self, floats: &mut [f32]) {
        floats[0] = self;
    }

    #[inline(always)]
    unsafe fn gather_quads<const N: usize>(rows: &[[f32; N]], column: usize, addresses: &[u32]) -> [Self; 4] {
        // SAFETY: the caller keeps the address in bounds.
        quad(unsafe { row_at(rows, addresses[0]) }, column)
    }

    #[inline(always)]
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize) {
        rows[0][column..][..4].copy_from_slice(&values);
    }
}

impl Integers for Wrapping<i32> {
    #[inline(always)]
    fn load(cells: &[Cell]) -> Vec3<Self> {
        let [x, y, z] = cells[0].xyz;
        Vec3 { x: Wrapping(x), y: Wrapping(y), z: Wrapping(z) }
    }

    #[inline(always)]
    fn store(values: Vec3<Self>, cells: &mut [Cell]) {
        cells[0] = Cell::new([values.x.0, values.y.0, values.z.0]);
    }

    #[inline(always)]
    unsafe fn gather(cells: *const Cell, addresses: &[impl Copy + Into<u32>]) -> Vec3<Self> {
        // SAFETY: the caller keeps the address in bounds.
        Self::load(std::slice::from_ref(unsafe { Cell::at(cells, addresses[0].into()) }))
    }
}
