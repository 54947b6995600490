//! Four vertices at a time, with the vectors that the compilation target always has.

use wide::{f32x4, i32x4};

use super::{Cell, Integers, Lanes, Quad, Vec3};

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
    unsafe fn gather_quads(quads: &[Quad], indices: &[u32]) -> [Self; 4] {
        // SAFETY: the caller keeps the indices in bounds.
        let quad = |lane: usize| f32x4::from_array(unsafe { *quads.get_unchecked(indices[lane] as usize) });
        f32x4::transpose([quad(0), quad(1), quad(2), quad(3)])
    }

    #[inline(always)]
    fn store_quads(values: [Self; 4], quads: &mut [Quad]) {
        quads[..4].copy_from_slice(&f32x4::transpose(values).map(f32x4::to_array));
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
    unsafe fn gather(cells: &[Cell], addresses: &[u32]) -> Vec3<Self> {
        // SAFETY: the caller keeps the addresses in bounds.
        transpose([0, 1, 2, 3].map(|lane| unsafe { Cell::at(cells, addresses[lane]) }))
    }
}

#[inline(always)]
fn transpose(cells: [&Cell; 4]) -> Vec3<i32x4> {
    let [x, y, z, _] = i32x4::transpose(cells.map(|cell| bytemuck::cast(*cell)));
    Vec3 { x, y, z }
}
