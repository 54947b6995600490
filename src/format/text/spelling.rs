//! The characters of a fixed-point number, made sixteen at a time.

use std::array::from_fn;

use bytemuck::cast;
use wide::{u8x16, u16x8, u32x4};

use super::number::{FIRST_BYTE_IS_LOWEST, scale};

/// With the point, these fill sixteen characters.
const MOST_DIGITS: usize = 15;

/// A number that is ready to be written.
pub(super) struct Spelling {
    is_negative: bool,
    /// Flush left, without the sign.
    characters: [u8; 16],
    length: usize,
}

impl Spelling {
    /// Of so many `units` of the last decimal, unless that has no point or too many digits.
    #[inline(always)]
    pub fn new(is_negative: bool, units: u64, decimals: usize) -> Option<Self> {
        if !(1..MOST_DIGITS).contains(&decimals) || !can_spell(units) {
            return None;
        }
        let count = count_digits(units).max(decimals + 1);
        let digits = sixteen_digits(units * scale(MOST_DIGITS + 1 - count));
        Some(Spelling {
            is_negative: is_negative & (units != 0),
            characters: with_point(digits, count - decimals),
            length: count + 1,
        })
    }

    /// Puts it at the start of `room`, of which it may spoil the rest, and returns its length.
    #[inline(always)]
    fn place(&self, room: &mut [u8]) -> usize {
        let sign = usize::from(self.is_negative);
        room[0] = b'-';
        room[sign..][..16].copy_from_slice(&self.characters);
        sign + self.length
    }
}

/// Writes up to three numbers one space apart. Copying too much and cutting back takes no call and no branch.
#[inline(always)]
pub(super) fn write_spelled<const N: usize>(numbers: [Spelling; N], text: &mut Vec<u8>) {
    const ROOM: usize = 64;
    const { assert!(N >= 1 && N * (MOST_DIGITS + "-. ".len()) <= ROOM) };
    let start = text.len();
    text.extend_from_slice(&[0; ROOM]);
    let (room, mut end) = (&mut text[start..][..ROOM], 0);
    for number in &numbers {
        end += number.place(&mut room[end..]);
        room[end] = b' ';
        end += 1;
    }
    text.truncate(start + end - 1);
}

/// Writes a number below one that has too many decimals for a [`Spelling`]. Tells whether it is such a number.
#[inline]
pub(super) fn write_long_fraction(
    is_negative: bool,
    units: u64,
    decimals: usize,
    text: &mut Vec<u8>,
) -> bool {
    if decimals < MOST_DIGITS || !can_spell(units) {
        return false;
    }
    text.extend_from_slice(if is_negative && units != 0 { b"-0." } else { b"0." });
    text.resize(text.len() + decimals - MOST_DIGITS, b'0');
    text.extend_from_slice(&sixteen_digits(units)[1..]);
    true
}

#[inline(always)]
fn can_spell(units: u64) -> bool {
    FIRST_BYTE_IS_LOWEST && units < scale(MOST_DIGITS)
}

/// The sixteen decimal digits of a `value` below 10^16.
#[inline(always)]
fn sixteen_digits(value: u64) -> [u8; 16] {
    // Each step halves the lanes, dividing all of them by one multiplication.
    let halves = |eight: u32| u64::from(eight / 10_000) | u64::from(eight % 10_000) << 32;
    let fours: u16x8 = cast([halves((value / 100_000_000) as u32), halves((value % 100_000_000) as u32)]);
    let hundreds: u16x8 = fours.mul_keep_high(u16x8::splat(5_243)) >> 3;
    let rest: u32x4 = cast::<_, u32x4>(fours - hundreds * u16x8::splat(100)) << 16;
    let twos = hundreds | cast::<_, u16x8>(rest);
    let tens = twos.mul_keep_high(u16x8::splat(6_554));
    let ones: u16x8 = (twos - tens * u16x8::splat(10)) << 8;
    cast(tens | ones | u16x8::splat(0x3030))
}

/// `digits` with a point after the first `whole` of them. The last one drops out.
#[inline(always)]
fn with_point(digits: [u8; 16], whole: usize) -> [u8; 16] {
    let moved = u8x16::from(from_fn(|place| place.checked_sub(1).map_or(0, |before| digits[before])));
    let (places, point) = (u8x16::from(from_fn(|place| place as u8)), u8x16::splat(whole as u8));
    let up_to_point = places.simd_eq(point).select(u8x16::splat(b'.'), digits.into());
    places.simd_le(point).select(up_to_point, moved).to_array()
}

/// The number of digits in a `value` below 10^15. Cheaper than `ilog10`, which has all of `u64` to cover.
#[inline(always)]
fn count_digits(value: u64) -> usize {
    // 1233 / 4096 is just under log10(2).
    let fewest = (((value | 1).ilog2() as usize + 1) * 1233) >> 12;
    fewest + usize::from(value | 1 >= scale(fewest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(is_negative: bool, units: u64, decimals: usize) -> Option<String> {
        let mut text = b"x ".to_vec();
        write_spelled([Spelling::new(is_negative, units, decimals)?], &mut text);
        Some(String::from_utf8(text).unwrap().strip_prefix("x ").unwrap().into())
    }

    #[test]
    fn every_length_and_every_group_of_four_digits_is_spelled_right() {
        let around_powers =
            (0..15).flat_map(|digits| [scale(digits), scale(digits) + 1, scale(digits + 1) - 1]);
        let in_every_group = (1..10_000).flat_map(|four| [four * 1_0001_0001, four * 1000_0000_0000]);
        for units in around_powers.chain(in_every_group) {
            for decimals in 1..15 {
                let expected = format!("-{}.{:0decimals$}", units / scale(decimals), units % scale(decimals));
                assert_eq!(spelled(true, units, decimals).unwrap(), expected);
            }
        }
    }

    #[test]
    fn zero_has_no_sign_and_what_does_not_fit_is_declined() {
        assert_eq!(spelled(true, 0, 3).unwrap(), "0.000");
        assert_eq!(
            [spelled(false, 1, 0), spelled(false, 1, 15), spelled(false, scale(15), 1)],
            [None, None, None]
        );
    }
}
