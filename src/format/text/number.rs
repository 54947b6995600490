//! Parses numbers, noting how many digits they were written with.

/// The powers of ten that `f64` holds exactly.
pub(super) const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
    1e19, 1e20, 1e21, 1e22,
];

/// The code that treats characters as lanes of wider numbers needs this, and otherwise declines.
pub(super) const FIRST_BYTE_IS_LOWEST: bool = cfg!(target_endian = "little");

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

/// Whether a word stops before `byte`.
#[inline(always)]
pub(in crate::format) fn ends_word(byte: Option<&u8>) -> bool {
    byte.is_none_or(|&byte| byte <= b' ' || byte == b'#' || byte == b'\\')
}

/// The magnitude that `digits` stand for, if the mantissa is below 2^53 and there are 0 to 22 decimals.
#[inline(always)]
pub(super) fn exact_quotient(digits: Digits) -> Option<f64> {
    // Two exact operands make one correctly rounded quotient (Clinger 1990).
    let power = POWERS_OF_TEN.get(digits.decimals as usize)?;
    (digits.mantissa < 1 << 53).then(|| digits.mantissa as i64 as f64 / power)
}

#[inline(always)]
pub(super) fn signed(is_negative: bool, magnitude: f64) -> f64 {
    f64::from_bits(magnitude.to_bits() | u64::from(is_negative) << 63)
}

/// Ten to the power of up to fifteen.
#[inline(always)]
pub(super) fn scale(digits: usize) -> u64 {
    const SCALES: [u64; 16] = {
        let (mut scales, mut digits) = ([1; 16], 1);
        while digits < scales.len() {
            scales[digits] = 10 * scales[digits - 1];
            digits += 1;
        }
        scales
    };
    SCALES[digits]
}

/// Appends the run of digits at `at` to `value`, eight at a time. Returns the value, wrapped, and the run's end.
#[inline(always)]
pub(super) fn append_digits(bytes: &[u8], mut at: usize, mut value: u64) -> (u64, usize) {
    const EACH: u64 = 0x0101_0101_0101_0101;
    loop {
        let digits = eight_bytes(bytes, at) ^ (0x30 * EACH);
        let above_nine = (digits.wrapping_add(0x76 * EACH) | digits) & (0x80 * EACH);
        let count = above_nine.trailing_zeros() / 8;
        // Shifting pads the run with leading zeros. Then neighbours merge into two, four and eight digits.
        let digits = digits.unbounded_shl(64 - 8 * count);
        let twos = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00FF_00FF_00FF_00FF;
        let fours = (twos.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_FFFF_0000_FFFF;
        let eight = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
        value = value.wrapping_mul(scale(count as usize)).wrapping_add(eight);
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
    let digits = Digits { mantissa: if count > 19 { u64::MAX } else { mantissa }, decimals };
    let magnitude = exact_quotient(digits).or_else(|| parse_in_general(&bytes[whole_start..end]))?;
    Some((signed(is_negative, magnitude), digits, end))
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
