//! How new values are written in text: never with an exponent, and at least as precisely as the old ones.
//!
//! The digits of a value depend on that value and on the file as a whole, not on the word it replaces, so
//! copies of one vertex stay equal however they were spelled.

use std::io::Write;

use super::number::{Digits, POWERS_OF_TEN};
use crate::format::scalar::Scalar;
use crate::mesh::Mesh;
use crate::vector::distance;

/// The places that `%f` gives, which no reader finds odd.
const USUAL_DECIMALS: usize = 6;

/// The significant digits that tell all single-precision values apart.
const SINGLE_DIGITS: u32 = 9;

/// A last digit is worth at most this share of a short edge, so that coarse coordinates can still be smoothed.
const EDGE_SHARE: f64 = 1e-5;

/// Below this, a value times a power of ten rounds to the right integer.
const EXACT_BELOW: f64 = 1e15;

#[derive(Clone, Copy, Debug)]
pub(in crate::format) enum Notation {
    Integer(Scalar),
    /// Between `fewest` and `most` decimals: as many as keep the digits, as an integer, below `limit`.
    Decimal {
        fewest: usize,
        most: usize,
        limit: f64,
    },
    /// All the digits of an `f64`.
    Exact,
}

impl Notation {
    /// For values that were written with up to these `digits`, and that need `fewest` decimals.
    pub(super) fn decimal(digits: Digits, fewest: usize) -> Self {
        let finest = POWERS_OF_TEN.len() - 1;
        if fewest > finest {
            return Notation::Exact;
        }
        let most = (digits.decimals.clamp(0, finest as i64) as usize).max(fewest).max(USUAL_DECIMALS);
        // One digit more than the file had, for a value that grows past a power of ten.
        let significant = digits.mantissa.checked_ilog10().map_or(0, |log| log + 2).max(SINGLE_DIGITS);
        Notation::Decimal { fewest, most, limit: POWERS_OF_TEN[significant as usize] }
    }

    pub(super) fn for_normals(digits: Digits) -> Self {
        Notation::decimal(digits, USUAL_DECIMALS)
    }

    /// The size of `value` in units of its last decimal, and the number of decimals, unless all digits are due.
    #[inline]
    fn fixed_point(self, value: f64) -> Option<(i64, usize)> {
        let (size, decimals) = match self {
            Notation::Integer(scalar) => (scalar.nearest(value).abs(), 0),
            Notation::Decimal { most, limit, .. } if value.abs() * POWERS_OF_TEN[most] < limit => {
                (value.abs(), most)
            }
            Notation::Decimal { fewest, most, limit } => {
                let finer = &POWERS_OF_TEN[fewest + 1..=most];
                (value.abs(), fewest + finer.partition_point(|power| value.abs() * power < limit))
            }
            Notation::Exact => return None,
        };
        let units = size * POWERS_OF_TEN[decimals];
        (units < EXACT_BELOW).then_some(((units + 0.5) as i64, decimals))
    }

    /// The value that a reader will find where `value` is written.
    #[inline]
    pub fn nearest(self, value: f64) -> f64 {
        match (self, self.fixed_point(value)) {
            (Notation::Integer(scalar), _) => scalar.nearest(value),
            (_, Some((0, _))) => 0.0,
            (_, Some((units, decimals))) => (units as f64 / POWERS_OF_TEN[decimals]).copysign(value),
            (_, None) => value,
        }
    }

    #[inline]
    pub(super) fn write(self, value: f64, text: &mut Vec<u8>) {
        let Some((units, decimals)) = self.fixed_point(value) else {
            return self.write_exact(self.nearest(value), text);
        };
        if value < 0.0 && units != 0 {
            text.push(b'-');
        }
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(units).as_bytes();
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(decimals));
        text.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if decimals > 0 {
            text.push(b'.');
            text.resize(text.len() + decimals - fraction.len(), b'0');
            text.extend_from_slice(fraction);
        }
    }

    /// Writes the shortest digits that read back as `value`.
    fn write_exact(self, value: f64, text: &mut Vec<u8>) {
        let mut buffer = zmij::Buffer::new();
        let shortest = buffer.format(value).as_bytes();
        if shortest.contains(&b'e') || matches!(self, Notation::Integer(_)) {
            // Slower, but never with an exponent or a needless point. Writing to a vector cannot fail.
            _ = write!(text, "{value}");
        } else {
            text.extend_from_slice(shortest);
        }
    }
}

/// The decimals that it takes to smooth `mesh`, judged by a sample of its edges.
pub(super) fn decimals_for_edges(mesh: &Mesh) -> usize {
    const SAMPLES: usize = 256;
    let first_edge = |face| match *mesh.faces.face(face) {
        [a, b, ..] => Some(distance(mesh.positions.get(a as usize), mesh.positions.get(b as usize))),
        _ => None,
    };
    let sample = (0..mesh.faces.len()).step_by(mesh.faces.len() / SAMPLES + 1);
    let mut lengths: Vec<f64> = sample.filter_map(first_edge).filter(|length| length.is_normal()).collect();
    lengths.sort_unstable_by(f64::total_cmp);
    let short_edge = lengths.get(lengths.len() / 10);
    short_edge.map_or(USUAL_DECIMALS, |length| (-(length * EDGE_SHARE).log10()).ceil() as usize)
}
