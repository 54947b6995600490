//! Sixteen vertices at a time, with AVX-512.
//!
//! The lane types are private, and only [`Avx512::run`] hands them to a kernel. So wherever one of their methods
//! runs, the CPU has AVX-512 F, VL and DQ.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice, pod_read_unaligned};

use super::intrinsics::{in_registers, operators, vectors, with_constants};
use super::lanes::{gather_by_quads, load_by_quads, quad_at, row_at, store_by_quads};
use super::{Lanes, Task};

/// Proof that the CPU has AVX-512 F, VL and DQ.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        // The compiler takes the last three as implied.
        let has_all = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c");
        has_all.then_some(Avx512(()))
    }

    pub fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq")]
        fn with_avx512<T: Task>(task: T) -> T::Output {
            task.run::<F32x16>()
        }
        // SAFETY: `self` exists only if `detect` found these features.
        unsafe { with_avx512(task) }
    }
}

vectors!(F32x16(__m512), I32x16(__m512i));
operators!(F32x16: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps, Div div _mm512_div_ps);
operators!(I32x16: Add add _mm512_add_epi32, Sub sub _mm512_sub_epi32);
with_constants!(F32x16: Add add, Sub sub, Mul mul);

impl Lanes for F32x16 {
    const WIDTH: usize = 16;
    type Mask = __mmask16;
    type Integers = I32x16;

    #[inline(always)]
    fn splat(value: f32) -> Self {
        F32x16(in_registers!(_mm512_set1_ps(value)))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        F32x16(in_registers!(_mm512_sqrt_ps(self.0)))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        F32x16(in_registers!(_mm512_abs_ps(self.0)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        F32x16(in_registers!(_mm512_min_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        F32x16(in_registers!(_mm512_max_ps(self.0, other.0)))
    }

    #[inline(always)]
    fn less_than(self, other: Self) -> Self::Mask {
        in_registers!(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0))
    }

    #[inline(always)]
    fn select(mask: Self::Mask, if_true: Self, if_false: Self) -> Self {
        F32x16(in_registers!(_mm512_mask_blend_ps(mask, if_false.0, if_true.0)))
    }

    #[inline(always)]
    fn nearer_zero_unless(self, skip: Self::Mask, other: Self) -> Self {
        const LESSER_SIZE_MADE_NEGATIVE: i32 = 0b1110;
        F32x16(in_registers!(_mm512_mask_range_ps::<LESSER_SIZE_MADE_NEGATIVE>(
            self.0, !skip, self.0, other.0
        )))
    }

    #[inline(always)]
    fn from_integers(integers: Self::Integers) -> Self {
        F32x16(in_registers!(_mm512_cvtepi32_ps(integers.0)))
    }

    #[inline(always)]
    fn round(self) -> Self::Integers {
        I32x16(in_registers!(_mm512_cvtps_epi32(self.0)))
    }

    #[inline(always)]
    unsafe fn gather_quads<const UNIT: usize>(
        first: *const f32,
        addresses: &[impl Copy + Into<u32>],
    ) -> [Self; 4] {
        let (addresses, mut quads) = (&addresses[..16], [cast([0.0f32; 4]); 16]);
        for lane in 0..16 {
            // SAFETY: the caller keeps the addresses in bounds.
            quads[lane] = cast(unsafe { quad_at::<UNIT>(first, read_alone(&addresses[lane])) });
        }
        into_lanes(quads)
    }

    #[inline(always)]
    fn store_quads<const N: usize>(values: [Self; 4], rows: &mut [[f32; N]], column: usize) {
        let (rows, quads) = (&mut rows[..16], into_quads(values));
        for lane in 0..16 {
            rows[lane][column..][..4].copy_from_slice(&quads[lane]);
        }
    }

    #[inline(always)]
    unsafe fn gather_rows<const N: usize>(rows: &[[f32; N]], addresses: &[u32]) -> [Self; N] {
        if N != 8 {
            // SAFETY: the caller keeps the addresses in bounds.
            return unsafe { gather_by_quads(rows, addresses) };
        }
        let (addresses, mut pairs) = (&addresses[..16], [Self::splat(0.0); N]);
        for (pair, [one, other]) in pairs.iter_mut().zip(addresses.as_chunks().0) {
            // SAFETY: as above.
            let (low, high) = unsafe { (row_at(rows, read_alone(one)), row_at(rows, read_alone(other))) };
            let (low, high) = (pod_read_unaligned(cast_slice(low)), pod_read_unaligned(cast_slice(high)));
            pair.0 = in_registers!(_mm512_insertf32x8::<1>(_mm512_castps256_ps512(low), high));
        }
        unzipped(pairs)
    }

    #[inline(always)]
    fn load_rows<const N: usize>(rows: &[[f32; N]]) -> [Self; N] {
        if !N.is_power_of_two() {
            return load_by_quads(rows);
        }
        let (floats, mut registers) = (rows[..16].as_flattened(), [Self::splat(0.0); N]);
        for (index, register) in registers.iter_mut().enumerate() {
            *register = Self::load(&floats[16 * index..]);
        }
        unzipped(registers)
    }

    #[inline(always)]
    fn store_rows<const N: usize>(values: [Self; N], rows: &mut [[f32; N]]) {
        if !N.is_power_of_two() {
            return store_by_quads(values, rows);
        }
        let (floats, registers) = (rows[..16].as_flattened_mut(), zipped(values));
        for (index, register) in registers.iter().enumerate() {
            register.store(&mut floats[16 * index..]);
        }
    }
}

/// Left to itself, the compiler loads a row of addresses as one vector and then extracts each, which is far slower.
#[inline(always)]
fn read_alone<T: Copy>(address: &T) -> T {
    // SAFETY: a reference is aligned and valid for reads.
    unsafe { std::ptr::read_volatile(address) }
}

/// Transposes each quarter of four registers.
#[inline(always)]
fn transpose_quarters([F32x16(a), F32x16(b), F32x16(c), F32x16(d)]: [F32x16; 4]) -> [F32x16; 4] {
    let (ab_low, ab_high) = in_registers!((_mm512_unpacklo_ps(a, b), _mm512_unpackhi_ps(a, b)));
    let (cd_low, cd_high) = in_registers!((_mm512_unpacklo_ps(c, d), _mm512_unpackhi_ps(c, d)));
    in_registers!([
        F32x16(_mm512_shuffle_ps::<0x44>(ab_low, cd_low)),
        F32x16(_mm512_shuffle_ps::<0xEE>(ab_low, cd_low)),
        F32x16(_mm512_shuffle_ps::<0x44>(ab_high, cd_high)),
        F32x16(_mm512_shuffle_ps::<0xEE>(ab_high, cd_high)),
    ])
}

#[inline(always)]
fn into_lanes(quads: [__m128; 16]) -> [F32x16; 4] {
    let mut every_fourth = [F32x16::splat(0.0); 4];
    for (first, register) in every_fourth.iter_mut().enumerate() {
        register.0 = in_registers!({
            let half = _mm512_insertf32x4::<1>(_mm512_broadcast_f32x4(quads[first]), quads[first + 4]);
            _mm512_insertf32x4::<3>(_mm512_insertf32x4::<2>(half, quads[first + 8]), quads[first + 12])
        });
    }
    transpose_quarters(every_fourth)
}

/// Picks floats from two registers, whose lanes count on from 0 to 31.
#[inline(always)]
fn pick(first: __m512, second: __m512, lanes: [u32; 16]) -> __m512 {
    in_registers!(_mm512_permutex2var_ps(first, cast(lanes), second))
}

const EVEN: [u32; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30];
const ODD: [u32; 16] = [1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31];
const ZIP_LOW: [u32; 16] = [0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23];
const ZIP_HIGH: [u32; 16] = [8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31];

/// The columns of sixteen rows of four or eight that lie end to end. Each pass parts the even floats from the odd.
#[inline(always)]
fn unzipped<const N: usize>(rows: [F32x16; N]) -> [F32x16; N] {
    #[inline(always)]
    fn pass<const N: usize>(old: [F32x16; N]) -> [F32x16; N] {
        let mut new = old;
        for pair in 0..N / 2 {
            let (first, second) = (old[2 * pair].0, old[2 * pair + 1].0);
            (new[pair].0, new[N / 2 + pair].0) = (pick(first, second, EVEN), pick(first, second, ODD));
        }
        new
    }
    pass(pass(if N == 8 { pass(rows) } else { rows }))
}

/// The inverse of [`unzipped`].
#[inline(always)]
fn zipped<const N: usize>(columns: [F32x16; N]) -> [F32x16; N] {
    #[inline(always)]
    fn pass<const N: usize>(old: [F32x16; N]) -> [F32x16; N] {
        let mut new = old;
        for pair in 0..N / 2 {
            let (first, second) = (old[pair].0, old[N / 2 + pair].0);
            (new[2 * pair].0, new[2 * pair + 1].0) =
                (pick(first, second, ZIP_LOW), pick(first, second, ZIP_HIGH));
        }
        new
    }
    pass(pass(if N == 8 { pass(columns) } else { columns }))
}

#[inline(always)]
fn into_quads(columns: [F32x16; 4]) -> [[f32; 4]; 16] {
    let [a, b, c, d] = zipped(columns);
    cast([a.0, b.0, c.0, d.0])
}
