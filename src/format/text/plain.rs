//! Reads a few numbers at once, where they are written as programs write them: short, one space apart, and with
//! a blank after the last.
//!
//! Whatever this declines is read word by word, which gives the same result and also words the errors.

use bytemuck::cast;
use wide::{i16x8, i32x8, u8x16, u16x8, u32x4};

use super::number::{Digits, FIRST_BYTE_IS_LOWEST, exact_quotient, signed};

/// The most digits that always make an integer which `f64` holds exactly.
const EXACT_DIGITS: usize = 15;

/// Three numbers without exponents from `start` on, with their digits, and where the last one ends.
#[inline(always)]
pub(super) fn decimals(bytes: &[u8], start: usize) -> Option<([(f64, Digits); 3], usize)> {
    let window = Window::at(bytes, start)?;
    let (x, end) = decimal(&window, 0).filter(|&(_, end)| window.byte(end) == b' ')?;
    let (y, end) = decimal(&window, end + 1).filter(|&(_, end)| window.byte(end) == b' ')?;
    let (z, end) = decimal(&window, end + 1).filter(|&(_, end)| window.byte(end) <= b' ')?;
    Some(([x, y, z], start + end))
}

/// Where two such numbers from `start` on end.
#[inline(always)]
pub(super) fn end_of_two_decimals(bytes: &[u8], start: usize) -> Option<usize> {
    let window = Window::at(bytes, start)?;
    let end = DigitPlaces::at(&window, 0).map(|shape| shape.end).filter(|&end| window.byte(end) == b' ')?;
    DigitPlaces::at(&window, end + 1)
        .filter(|shape| window.byte(shape.end) <= b' ')
        .map(|shape| start + shape.end)
}

/// Where a number's digits lie.
struct DigitPlaces {
    is_negative: bool,
    first: usize,
    /// How many precede the point, and how many there are in all.
    whole: usize,
    count: usize,
    end: usize,
}

impl DigitPlaces {
    #[inline(always)]
    fn at(window: &Window, start: usize) -> Option<Self> {
        let is_negative = window.byte(start) == b'-';
        let first = start + usize::from(is_negative);
        let stops = !window.digit_bits(first);
        let whole = stops.trailing_zeros() as usize;
        let has_point = window.byte(first + whole) == b'.';
        let length = if has_point { (stops & (stops - 1)).trailing_zeros() as usize } else { whole };
        let (end, count) = (first + length, length.wrapping_sub(usize::from(has_point)));
        (1..=EXACT_DIGITS).contains(&count).then_some(DigitPlaces { is_negative, first, whole, count, end })
    }
}

/// The number at `start`, and where its digits end.
#[inline(always)]
fn decimal(window: &Window, start: usize) -> Option<((f64, Digits), usize)> {
    let DigitPlaces { is_negative, first, whole, count, end } = DigitPlaces::at(window, start)?;
    // Read from one byte earlier, the digits before the point close up on those after it.
    let (before_point, after_point) = (window.before(first + count), window.before(end));
    let decimals = count - whole;
    let digits = (before_point & (last(count) ^ last(decimals))) | (after_point & last(decimals));
    let digits = Digits { mantissa: value_of_sixteen(digits), decimals: decimals as i64 };
    Some(((signed(is_negative, exact_quotient(digits)?), digits), end))
}

/// `N` integers of up to eight digits from `start` on, each after its gap, and where the last one ends.
#[inline(always)]
pub(super) fn integers<const N: usize>(
    bytes: &[u8],
    start: usize,
    gaps: [&[u8]; N],
) -> Option<([u32; N], usize)> {
    /// So many, with their gaps, surely lie within 64 bytes.
    const AT_ONCE: usize = 6;
    let window = Window::at(bytes, start)?;
    let last_eight = |sixteen: u8x16| cast::<_, [u64; 2]>(sixteen)[1];
    let (mut words, mut end, mut base, mut stops) = ([[0; 4]; 3], 0, 0, 0);
    // Spelled out, so that the gaps are constants.
    macro_rules! read {
        ($($place:literal)*) => {$(
            if let Some(&gap) = gaps.get($place) {
                if $place % AT_ONCE == 0 {
                    (base, stops) = (end, window.stops(end, 10 * AT_ONCE.min(N.saturating_sub($place))));
                }
                window.has(end, gap).then_some(())?;
                let in_gap = gap.iter().filter(|byte| !byte.is_ascii_digit());
                stops = in_gap.fold(stops, |stops: u64, _| stops & stops.wrapping_sub(1));
                let first = end + gap.len();
                end = base + stops.trailing_zeros() as usize;
                let count = Some(end.wrapping_sub(first)).filter(|count| (1..=8).contains(count))?;
                words[$place / 4][$place % 4] = last_eight(window.before(end)) & last_eight(last(count));
            }
        )*};
    }
    const { assert!(N <= 9) };
    read!(0 1 2 3 4 5 6 7 8);
    let four =
        |first: usize| if first < N { values_of_eights(cast(words[first / 4])).to_array() } else { [0; 4] };
    let values = [four(0), four(4), four(8)];
    (window.byte(end) <= b' ').then_some((*values.as_flattened().first_chunk()?, start + end))
}

/// The bytes around a place in a text. Its fixed size spares the loads their bounds checks.
struct Window<'a>(&'a [u8; 128]);

impl<'a> Window<'a> {
    const BEHIND: usize = 16;

    #[inline(always)]
    fn at(bytes: &'a [u8], start: usize) -> Option<Self> {
        bytes
            .get(start.wrapping_sub(Self::BEHIND)..)?
            .first_chunk()
            .filter(|_| FIRST_BYTE_IS_LOWEST)
            .map(Window)
    }

    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.0[Self::BEHIND + at]
    }

    #[inline(always)]
    fn has(&self, at: usize, text: &[u8]) -> bool {
        self.0[Self::BEHIND + at..].starts_with(text)
    }

    /// The sixteen bytes that end at `end`.
    #[inline(always)]
    fn before(&self, end: usize) -> u8x16 {
        sixteen_from(self.0, end)
    }

    /// A bit for each byte from `start` on that is no digit. Only the first `length` are sure to be right.
    #[inline(always)]
    fn stops(&self, start: usize, length: usize) -> u64 {
        let bits = |at: usize| if at < length { u64::from(self.digit_bits(start + at)) << at } else { 0 };
        !(bits(0) | bits(16) | bits(32) | bits(48))
    }

    /// A bit for each digit among the sixteen bytes from `start` on.
    #[inline(always)]
    fn digit_bits(&self, start: usize) -> u32 {
        (self.before(start + 16) ^ u8x16::splat(b'0')).simd_le(u8x16::splat(9)).to_bitmask()
    }
}

/// A mask that turns the last `count` characters into digits, and the others into zeros.
#[inline(always)]
fn last(count: usize) -> u8x16 {
    const SLIDE: [[u8; 16]; 2] = [[0; 16], [0x0F; 16]];
    sixteen_from(SLIDE.as_flattened(), count)
}

#[inline(always)]
fn sixteen_from(bytes: &[u8], start: usize) -> u8x16 {
    bytemuck::pod_read_unaligned(&bytes[start..start + 16])
}

#[inline(always)]
fn value_of_sixteen(digits: u8x16) -> u64 {
    let [high, low, ..] = values_of_eights([digits; 2]).to_array();
    u64::from(high) * 100_000_000 + u64::from(low)
}

/// The value of each eight digits. Neighbours merge into two, four and eight.
#[inline(always)]
fn values_of_eights([first, second]: [u8x16; 2]) -> u32x4 {
    let fours = |digits: u8x16| {
        let twos: u16x8 = (cast::<_, u16x8>(digits) * u16x8::splat(10 << 8 | 1)) >> 8;
        cast::<_, i16x8>(twos).dot(cast([[100i16, 1]; 4]))
    };
    let fours = i16x8::from_i32x8_saturate(cast::<_, i32x8>([fours(first), fours(second)]));
    cast(fours.dot(cast([[10_000i16, 1]; 4])))
}
