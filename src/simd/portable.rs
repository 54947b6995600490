//! Four vertices at a time, with the vectors that the compilation target always has.

use wide::{f32x4, i32x4};

use super::lanes::{quad, row_at};
use super::{Cell, Integers, Lanes, Vec3};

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
    fn load(floats: &[f32]) -> Self {
        f32x4::from_array([floats[0], floats[1], floats[2], floats[3]])
    }

    #[inline(always)]
    fn store(self, floats: &mut [f32]) {
        floats[..4].copy_from_slice(&self.to_array());
    }

    #[inline(always)]
    unsafe fn gather_quads<const N: usize>(rows: &[[f32; N]], column: usize, addresses: &[u32]) -> [Self; 4] {
        let mut quads = [f32x4::ZERO; 4];
        for (lanes, &address) in quads.iter_mut().zip(&addresses[..4]) {
            // SAFETY: the caller keeps the addresses in bounds.
            *lanes = f32x4::from_array(quad(unsafe { row_at(rows, address) }, column));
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

impl Integers for i32x4 {
    #[inline(always)]
    fn load(cells: &[Cell]) -> Vec3<Self> {
        transpose([&cells[0], &cells[1], &cells[2], &cells[3]])
    }

    #[inline(always)]
    fn store(values: Vec3<Self>, cells: &mut [Cell]) {
        let rows = i32x4::transpose([values.x, values.y, values.z, i32x4::splat(0)]);
        for (cell, row) in cells[..4].iter_mut().zip(rows) {
            *cell = bytemuck::cast(row);
        }
    }

    #[inline(always)]
    unsafe fn gather(cells: *const Cell, addresses: &[impl Copy + Into<u32>]) -> Vec3<Self> {
        // SAFETY: the caller keeps the addresses in bounds.
        transpose([0, 1, 2, 3].map(|lane| unsafe { Cell::at(cells, addresses[lane].into()) }))
    }
}

#[inline(always)]
fn transpose(cells: [&Cell; 4]) -> Vec3<i32x4> {
    let [x, y, z, _] = i32x4::transpose(cells.map(|cell| bytemuck::cast(*cell)));
    Vec3 { x, y, z }
}
