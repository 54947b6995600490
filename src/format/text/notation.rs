//! How new values are written in text: never with an exponent, and at least as precisely as the old ones.
//!
//! The digits of a value depend on that value and on the file as a whole, not on the word it replaces, so
//! copies of one vertex stay equal however they were spelled.

use std::io::Write;

use super::number::{Digits, POWERS_OF_TEN};
use super::spelling::{Spelling, write_long_fraction, write_spelled};
use crate::format::scalar::Scalar;
use crate::mesh::Mesh;

/// The places that `%f` gives, which no reader finds odd.
pub(super) const USUAL_DECIMALS: usize = 6;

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

    /// The size of `value` in units of its last decimal, and the number of decimals, unless all digits are due.
    #[inline(always)]
    fn fixed_point(&self, value: f64) -> Option<(i64, usize)> {
        let Notation::Decimal { fewest, most, limit } = *self else { return None };
        let mut decimals = most;
        if value.abs() * POWERS_OF_TEN[most] >= limit {
            decimals = fewest;
            while decimals < most && value.abs() * POWERS_OF_TEN[decimals + 1] < limit {
                decimals += 1;
            }
        }
        let units = value.abs() * POWERS_OF_TEN[decimals];
        (units < EXACT_BELOW).then_some(((units + 0.5) as i64, decimals))
    }

    /// The value that a reader will find where `value` is written.
    #[inline(always)]
    pub fn nearest(&self, value: f64) -> f64 {
        // Adding zero turns -0 into 0.
        0.0 + match (self.fixed_point(value), self) {
            (Some((units, decimals)), _) => (units as f64 / POWERS_OF_TEN[decimals]).copysign(value),
            (None, Notation::Integer(scalar)) => scalar.nearest(value),
            (None, _) => value,
        }
    }

    #[inline(always)]
    pub(super) fn write(&self, value: f64, text: &mut Vec<u8>) {
        match self.spell(value) {
            Some(spelling) => write_spelled([spelling], text),
            None => self.write_unusual(value, text),
        }
    }

    #[inline(always)]
    fn spell(&self, value: f64) -> Option<Spelling> {
        let (units, decimals) = self.fixed_point(value)?;
        Spelling::new(value < 0.0, units as u64, decimals)
    }

    /// Integers, tiny values, and those that need every digit.
    #[inline(never)]
    fn write_unusual(&self, value: f64, text: &mut Vec<u8>) {
        let fixed_point = self.fixed_point(value);
        if let Some((units, decimals)) = fixed_point
            && write_long_fraction(value < 0.0, units as u64, decimals, text)
        {
            return;
        }
        let (nearest, mut buffer) = (self.nearest(value), zmij::Buffer::new());
        let shortest = buffer.format(nearest);
        // Writing to a vector cannot fail. The standard library is slower than zmij, but never uses an exponent.
        _ = match fixed_point {
            Some((_, decimals)) => write!(text, "{nearest:.decimals$}"),
            None if shortest.contains('e') || matches!(self, Notation::Integer(_)) => {
                write!(text, "{nearest}")
            }
            None => text.write_all(shortest.as_bytes()),
        };
    }
}

/// Writes x, y and z one space apart. Spelling all three before placing any lets the processor overlap them.
#[inline(always)]
pub(super) fn write_triple(notations: &[Notation; 3], values: [f64; 3], text: &mut Vec<u8>) {
    if let Some(x) = notations[0].spell(values[0])
        && let Some(y) = notations[1].spell(values[1])
        && let Some(z) = notations[2].spell(values[2])
    {
        write_spelled([x, y, z], text);
    } else {
        for (notation, value) in notations.iter().zip(values) {
            notation.write(value, text);
            text.push(b' ');
        }
        text.pop();
    }
}

/// The decimals that it takes to smooth `mesh`, judged by a sample of its edges.
pub(super) fn decimals_for_edges(mesh: &Mesh) -> usize {
    const SAMPLES: usize = 256;
    let mut lengths = Vec::from_iter(mesh.sample_edges(SAMPLES));
    lengths.sort_unstable_by(f64::total_cmp);
    let short_edge = lengths.get(lengths.len() / 10);
    short_edge.map_or(USUAL_DECIMALS, |length| (-(length * EDGE_SHARE).log10()).ceil() as usize)
}
