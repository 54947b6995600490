//! The characters of a fixed-point number, made sixteen at a time.

use bytemuck::cast;
use wide::{u16x8, u32x4};

use super::number::{FIRST_BYTE_IS_LOWEST, scale};

/// With the point, these fill sixteen characters.
const MOST_DIGITS: usize = 15;

/// A number that is ready to be written.
pub(super) struct Spelling {
    is_negative: bool,
    /// Flush left, with a zero that holds the place of the point.
    digits: [u8; 16],
    point: usize,
    length: usize,
}

impl Spelling {
    /// Of so many `units` of the last decimal, unless that has no point or too many digits.
    #[inline(always)]
    pub fn new(is_negative: bool, units: u64, decimals: usize) -> Option<Self> {
        if !(1..MOST_DIGITS).contains(&decimals) || !can_spell(units) {
            return None;
        }
        let whole = units / scale(decimals);
        let point = count_digits(whole);
        let opened_up = units + 9 * whole * scale(decimals);
        Some(Spelling {
            is_negative: is_negative & (units != 0),
            digits: sixteen_digits(opened_up * scale(MOST_DIGITS - point - decimals)),
            point,
            length: point + 1 + decimals,
        })
    }

    /// Copying too much and cutting back takes no call and no branch.
    #[inline(always)]
    pub fn write(&self, text: &mut Vec<u8>) {
        let (start, sign) = (text.len(), usize::from(self.is_negative));
        text.extend_from_slice(&[b'-'; 17]);
        let room = &mut text[start..][..17];
        room[sign..][..16].copy_from_slice(&self.digits);
        room[sign + self.point] = b'.';
        text.truncate(start + sign + self.length);
    }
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
        Spelling::new(is_negative, units, decimals)?.write(&mut text);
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
