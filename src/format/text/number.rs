//! Parses numbers, noting how many digits they were written with, and spells digits.

use super::cursor::ends_word;

/// The powers of ten that `f64` holds exactly.
pub(super) const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
    1e19, 1e20, 1e21, 1e22,
];

/// How precisely a number, or the most precise of several, is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Digits {
    /// The digits as an integer: 1250 for `-1.250e3`.
    pub mantissa: u64,
    /// The places after the point, were there no exponent.
    pub decimals: i64,
}

impl Digits {
    #[inline]
    pub fn max(self, other: Digits) -> Digits {
        Digits { mantissa: self.mantissa.max(other.mantissa), decimals: self.decimals.max(other.decimals) }
    }
}

/// Appends the run of digits at `at` to `value`, eight at a time. Returns the value, wrapped, and the run's end.
#[inline(always)]
pub(super) fn append_digits(bytes: &[u8], mut at: usize, mut value: u64) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    const SCALES: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    loop {
        let digits = eight_bytes(bytes, at) ^ (0x30 * EACH);
        let above_nine = (digits.wrapping_add(0x76 * EACH) | digits) & (0x80 * EACH);
        let count = above_nine.trailing_zeros() / 8;
        // Shifting pads the run with leading zeros. Then neighbours merge into two, four and eight digits.
        let digits = digits.unbounded_shl(64 - 8 * count);
        let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let eight = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
        value = value.wrapping_mul(SCALES[count as usize]).wrapping_add(eight);
        at += count as usize;
        if count < 8 {
            return (value, at);
        }
    }
}

/// The bytes from `at` on, first byte lowest, padded with zeros.
#[inline(always)]
fn eight_bytes(bytes: &[u8], at: usize) -> u64 {
    let rest = bytes.get(at..).unwrap_or_default();
    match rest.first_chunk() {
        Some(&eight) => u64::from_le_bytes(eight),
        None => last_bytes(rest),
    }
}

#[cold]
fn last_bytes(rest: &[u8]) -> u64 {
    rest.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The decimal number that is the whole word at `start`, with its digits and its end.
#[inline(always)]
pub(super) fn parse_decimal(bytes: &[u8], start: usize) -> Option<(f64, Digits, usize)> {
    let (is_negative, whole_start) = sign(bytes, start);
    let (mut mantissa, mut end) = append_digits(bytes, whole_start, 0);
    let (mut count, mut decimals) = (end - whole_start, 0);
    if bytes.get(end) == Some(&b'.') {
        let fraction_start = end + 1;
        (mantissa, end) = append_digits(bytes, fraction_start, mantissa);
        count += end - fraction_start;
        decimals = (end - fraction_start) as i64;
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let (exponent, exponent_end) = exponent(bytes, end + 1)?;
        (decimals, end) = (decimals - exponent, exponent_end);
    }
    if count == 0 || !ends_word(bytes.get(end)) {
        return None;
    }
    let mantissa = if count > 19 { u64::MAX } else { mantissa };
    // Two exact operands make one correctly rounded quotient (Clinger 1990).
    let magnitude = match POWERS_OF_TEN.get(decimals as usize) {
        Some(power) if mantissa < 1 << 53 => mantissa as i64 as f64 / power,
        _ => parse_in_general(&bytes[whole_start..end])?,
    };
    let value = f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63);
    Some((value, Digits { mantissa, decimals }, end))
}

#[inline(never)]
fn parse_in_general(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok()
}

/// Whether there is a minus sign at `at`, and where what follows any sign starts.
#[inline(always)]
pub(super) fn sign(bytes: &[u8], at: usize) -> (bool, usize) {
    let byte = bytes.get(at).copied().unwrap_or(0);
    (byte == b'-', at + usize::from((byte == b'-') | (byte == b'+')))
}

#[inline]
fn exponent(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let (is_negative, start) = sign(bytes, at);
    let (size, end) = append_digits(bytes, start, 0);
    (1..=9).contains(&(end - start)).then(|| (if is_negative { -(size as i64) } else { size as i64 }, end))
}

/// The values that C libraries spell with letters: `nan`, `-inf`, `nan(ind)`, `1.#QNAN`, `-1.#INF00`.
pub(super) fn parse_non_finite(word: &[u8]) -> Option<f64> {
    let (is_negative, start) = sign(word, 0);
    let word = word[start..].to_ascii_lowercase();
    let is_nan = [&b"nan("[..], b"1.#qnan", b"1.#snan", b"1.#ind"].iter().any(|form| word.starts_with(form));
    if is_nan || word == b"nan" {
        Some(f64::NAN)
    } else if word == b"inf" || word == b"infinity" || word.starts_with(b"1.#inf") {
        Some(if is_negative { f64::NEG_INFINITY } else { f64::INFINITY })
    } else {
        None
    }
}

/// The sixteen decimal digits of a `value` below 10^16, as one byte each, the first digit lowest.
#[inline(always)]
pub(super) fn sixteen_digits(value: u64) -> u128 {
    // Each step halves the lanes, dividing all of them by one multiplication.
    let eight = |value: u64| {
        let fours = (value / 10_000) | (value % 10_000) << 32;
        let hundreds = ((fours * 10_486) >> 20) & 0x7F_0000_007F;
        let twos = hundreds | (fours - 100 * hundreds) << 16;
        let tens = ((twos * 103) >> 10) & 0x000F_000F_000F_000F;
        u128::from(tens | (twos - 10 * tens) << 8)
    };
    eight(value / 100_000_000) | eight(value % 100_000_000) << 64
}
