//! What a back end must provide.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};
use glam::DVec3;

use super::Vec3;

/// The most lanes that a back end has. Every width divides it.
pub(crate) const MAX_WIDTH: usize = 16;

/// One vertex's three values, padded so that one aligned load fetches them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(16))]
pub(crate) struct Cell {
    pub xyz: [i32; 3],
    padding: i32,
}

// SAFETY: four `i32`s fill all sixteen bytes, and any bits are valid for them.
unsafe impl Pod for Cell {}
// SAFETY: as above.
unsafe impl bytemuck::Zeroable for Cell {}

impl Cell {
    #[inline]
    pub fn new(xyz: [i32; 3]) -> Self {
        Cell { xyz, padding: 0 }
    }

    /// An index in units of eight bytes, the most by which an x86 load can scale for free.
    #[inline]
    pub const fn address(index: u32) -> u32 {
        2 * index
    }

    /// The inverse of [`Cell::address`].
    #[inline]
    pub const fn index(address: u32) -> u32 {
        address / 2
    }

    /// The wrapping difference `other - self`.
    #[inline]
    pub fn steps_to(self, other: Cell) -> DVec3 {
        let along = |axis: usize| f64::from(other.xyz[axis].wrapping_sub(self.xyz[axis]));
        DVec3::new(along(0), along(1), along(2))
    }

    /// A triangle's normal, twice as long as its area.
    #[inline]
    pub fn area_normal([a, b, c]: [Cell; 3]) -> DVec3 {
        a.steps_to(b).cross(a.steps_to(c))
    }

    /// A share of the way to `other`: exactly `self` at 0, and `other` at 1.
    #[inline]
    pub fn toward(self, other: Cell, share: f32) -> Cell {
        self.moved_by(self.steps_to(other) * f64::from(share))
    }

    /// The wrapping sum, with `steps` rounded.
    #[inline]
    pub fn moved_by(self, steps: DVec3) -> Cell {
        // Exactly what `round` gives, which without SSE4 is a call into the maths library.
        let steps = steps.to_array().map(|steps| (steps + 0.5f64.next_down().copysign(steps)) as i32);
        Cell::new(std::array::from_fn(|axis| self.xyz[axis].wrapping_add(steps[axis])))
    }
}

/// `WIDTH` floats side by side, one for each vertex or face.
///
/// Every operation is correctly rounded, so all back ends give the same bits. That is why there is no fused
/// multiply-add and no approximate reciprocal.
pub(crate) trait Lanes:
    Pod
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
{
    const WIDTH: usize;
    type Mask: Copy;
    /// As many 32-bit integers, whose arithmetic wraps.
    type Integers: Pod + Add<Output = Self::Integers> + Sub<Output = Self::Integers>;

    fn splat(value: f32) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    /// Back ends agree unless a lane is NaN or the two are zeros of different sign.
    fn min(self, other: Self) -> Self;
    /// See [`Lanes::min`].
    fn max(self, other: Self) -> Self;
    /// False for NaN.
    fn less_than(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self;

    /// `self`, which is negative, where `skip` is set, and elsewhere the greater of it and `-|other|`. With this
    /// sign, one instruction can both mask `other` and take its size.
    #[inline(always)]
    fn nearer_zero_unless(self, skip: Self::Mask, other: Self) -> Self {
        Self::select(skip, self, self.max(other.abs() * -1.0))
    }

    fn from_integers(integers: Self::Integers) -> Self;
    /// Rounds ties to even. Back ends agree for magnitudes below 2³¹.
    fn round(self) -> Self::Integers;

    /// The first `WIDTH` floats.
    #[inline(always)]
    fn load(floats: &[f32]) -> Self {
        bytemuck::pod_read_unaligned(cast_slice(&floats[..Self::WIDTH]))
    }

    #[inline(always)]
    fn store(self, floats: &mut [f32]) {
        floats[..Self::WIDTH].copy_from_slice(cast_slice(std::slice::from_ref(&self)));
    }

    /// Transposes the [`quad_at`] each of the first `addresses` into lanes, which is faster than a gather instruction.
    ///
    /// # Safety
    /// As for [`quad_at`].
    unsafe fn gather_quads<const UNIT: usize>(
        first: *const f32,
        addresses: &[impl Copy + Into<u32>],
    ) -> [Self; 4];

    /// Transposes lanes into four columns of the first rows.
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize);

    /// Transposes the rows at the first `addresses` into lanes.
    ///
    /// # Safety
    /// Each must be the [`row_address`] of an index below `rows.len()`.
    #[inline(always)]
    unsafe fn gather_rows<const N: usize>(rows: &[[f32; N]], addresses: &[u32]) -> [Self; N] {
        // SAFETY: by the caller's promise.
        unsafe { gather_by_quads(rows, addresses) }
    }

    /// Transposes the first rows into lanes.
    #[inline(always)]
    fn load_rows<const N: usize>(rows: &[[f32; N]]) -> [Self; N] {
        load_by_quads(rows)
    }

    /// Transposes lanes into the first rows.
    #[inline(always)]
    fn store_rows<const N: usize>(values: [Self; N], rows: &mut [[f32; N]]) {
        store_by_quads(values, rows);
    }

    /// Transposes the cells at the first `addresses` into lanes.
    ///
    /// # Safety
    /// Each must be the [`Cell::address`] of one of the `cells` that no thread is changing.
    #[inline(always)]
    unsafe fn gather_cells(cells: *const Cell, addresses: &[impl Copy + Into<u32>]) -> Vec3<Self::Integers> {
        // SAFETY: by the caller's promise.
        as_integers(unsafe { Self::gather_quads::<8>(cells.cast(), addresses) })
    }

    /// Transposes the first cells into lanes.
    #[inline(always)]
    fn load_cells(cells: &[Cell]) -> Vec3<Self::Integers> {
        as_integers(Self::load_rows(cast_slice(cells)))
    }

    /// Transposes lanes into the first cells.
    #[inline(always)]
    fn store_cells(Vec3 { x, y, z }: Vec3<Self::Integers>, cells: &mut [Cell]) {
        Self::store_rows([cast(x), cast(y), cast(z), Self::splat(0.0)], cast_slice_mut(cells));
    }
}

/// Transposing keeps all bits, so cells can pass through it as rows of four floats.
#[inline(always)]
fn as_integers<V: Lanes>([x, y, z, _]: [V; 4]) -> Vec3<V::Integers> {
    Vec3 { x: cast(x), y: cast(y), z: cast(z) }
}

/// Spelled out for each quad of a row, since the compiler would leave a loop rolled.
macro_rules! for_each_quad {
    ($columns:expr, |$column:ident| $step:expr) => {
        const { assert!(matches!($columns, 4 | 8 | 12)) };
        for_each_quad!($columns, |$column| $step, 0 4 8)
    };
    ($columns:expr, |$column:ident| $step:expr, $($first:literal)*) => {
        $(if $first < $columns {
            let $column: usize = $first;
            $step;
        })*
    };
}

/// # Safety
/// As for [`Lanes::gather_rows`].
#[inline(always)]
pub(super) unsafe fn gather_by_quads<V: Lanes, const N: usize>(
    rows: &[[f32; N]],
    addresses: &[u32],
) -> [V; N] {
    let mut values = [V::splat(0.0); N];
    for_each_quad!(N, |column| {
        // SAFETY: by the caller's promise.
        let quads = unsafe { V::gather_quads::<N>(rows.as_flattened().as_ptr().add(column), addresses) };
        values[column..][..4].copy_from_slice(&quads)
    });
    values
}

#[inline(always)]
pub(super) fn load_by_quads<V: Lanes, const N: usize>(rows: &[[f32; N]]) -> [V; N] {
    const IN_A_ROW: [u32; MAX_WIDTH] = [0, 4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60];
    const { assert!(IN_A_ROW[1] == row_address(1)) };
    // SAFETY: a gather reads `WIDTH` addresses, and the slice has that many rows.
    unsafe { gather_by_quads(&rows[..V::WIDTH], &IN_A_ROW[..V::WIDTH]) }
}

#[inline(always)]
pub(super) fn store_by_quads<V: Lanes, const N: usize>(values: [V; N], rows: &mut [[f32; N]]) {
    for_each_quad!(N, |column| V::store_quads(
        *values[column..].first_chunk().expect("a quad"),
        rows,
        column
    ));
}

/// Four times a row's index. For rows of four or eight floats, an x86 load then scales it for free.
#[inline]
pub(crate) const fn row_address(index: u32) -> u32 {
    4 * index
}

/// # Safety
/// `address` must be the [`row_address`] of an index below `rows.len()`.
#[inline(always)]
pub(crate) unsafe fn row_at<const N: usize>(rows: &[[f32; N]], address: u32) -> &[f32; N] {
    // SAFETY: by the caller's promise, this is the start of one of the rows.
    unsafe { &*rows.as_ptr().byte_add(N * address as usize) }
}

/// The four floats that lie `address` times `UNIT` bytes after `first`.
///
/// # Safety
/// They must be within the same array, and no thread may be changing them.
#[inline(always)]
pub(super) unsafe fn quad_at<const UNIT: usize>(first: *const f32, address: impl Into<u32>) -> [f32; 4] {
    // SAFETY: by the caller's promise.
    unsafe { *first.byte_add(UNIT * address.into() as usize).cast() }
}
