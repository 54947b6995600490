//! Pools a group of readings into the level to act on, if any.
//!
//! A small learned head makes the choice, as in `tools/train/pooling.py`. It was trained on the harm and the gain that
//! each choice leads to, so a level that would gain little needs strong evidence.

use super::sample::SampleRole;
use crate::geometry::quantile;
use crate::smooth::network::{LevelReading, PoolingFeatures, pool};
use crate::smooth::options::Method;

/// In edges. Removing less noise than this takes as much shape with it.
pub(super) const NEGLIGIBLE: f32 = 0.02;

/// What the sample says of one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    pub role: SampleRole,
    /// Whether its surroundings repeat exactly. There is no telling on a flat.
    pub is_modelled: Option<bool>,
    /// Of the faces in its disc: the share that are as thin as a CAD program's, and how much their areas differ.
    pub faces: [f32; 2],
    pub reading: LevelReading,
}

/// Lengths are grid steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    /// The level to act on, which may be none.
    pub level: f32,
    /// The usual reading, believed or not.
    pub usual: LevelReading,
    /// Whether the roughness that the bold level stands for is likelier noise than shape.
    pub is_likely_noise: bool,
}

impl Verdict {
    /// The `group` is this `share` of the readings of its part.
    pub fn of(group: &[&Evidence], share: f32) -> Self {
        if group.is_empty() {
            return Verdict::default();
        }
        let readings = || group.iter().map(|seen| &seen.reading);
        let mean = |measure: fn(&Evidence) -> f32| {
            (group.iter().map(|seen| f64::from(measure(seen))).sum::<f64>() / group.len() as f64) as f32
        };
        let median = |measure: fn(&LevelReading) -> f32| {
            quantile(readings().map(|reading| measure(reading).into()), 0.5) as f32
        };
        // Detail only ever adds to a reading, so the quiet stretches say most.
        let [quiet, level] = weighted_quantiles(readings(), |reading| reading.level, [0.25, 0.5]);
        let [fine_level] = weighted_quantiles(readings(), |reading| reading.fine_level, [0.5]);
        let bold_level = median(|reading| reading.bold_level);
        let (edge, doubt) = (median(|reading| reading.edge), median(|reading| reading.doubt));
        let odds = mean(|seen| seen.reading.odds);
        let usual = LevelReading { edge, fine_level, level, bold_level, doubt, odds, is_spike: false };

        let sureness = mean(|seen| precision(&seen.reading));
        let [acting, wishes @ .., suspicion] = pool(PoolingFeatures {
            levels: [fine_level, quiet, level, bold_level].map(|level| usual.log_of(level) + 2.5),
            doubts: [doubt, 1.0 / sureness.sqrt()].map(|doubt| libm::logf(doubt) + 2.0),
            odds: [
                odds / 4.0,
                mean(|seen| seen.reading.odds * precision(&seen.reading)) / sureness / 4.0,
                2.0 * mean(|seen| f32::from(seen.reading.odds > 0.0)) - 1.0,
            ],
            smallness: [libm::logf(900.0 / group.len() as f32).max(0.0)],
            faces: [2.0 * mean(|seen| seen.faces[0]), 2.0 * mean(|seen| seen.faces[1])],
            share: [1.0 - share],
        });
        // A bold level that is far above the cautious one has the shape itself in it.
        let bold_level = bold_level.min(1.5 * level);
        let choices = [0.7 * fine_level.min(quiet), quiet, level, (level * bold_level).sqrt(), bold_level];
        let (level, _) =
            choices.into_iter().zip(wishes).max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let is_worthwhile = acting > 0.0 && level > NEGLIGIBLE * edge;
        Verdict { level: if is_worthwhile { level } else { 0.0 }, usual, is_likely_noise: suspicion > 0.0 }
    }

    /// The share of its level that a `method` should get. The network removes only the noise that it finds, but a plain
    /// operator spends all of a bold level, also on shape.
    pub fn caution(&self, method: Method) -> f64 {
        let is_too_bold = method != Method::Sharp && self.level > self.usual.level;
        if is_too_bold { f64::from(self.usual.level / self.level) } else { 1.0 }
    }
}

fn precision(reading: &LevelReading) -> f32 {
    1.0 / (reading.doubt * reading.doubt)
}

/// The values that these `shares` of the readings stay under, where each counts by its precision.
fn weighted_quantiles<'a, const N: usize>(
    readings: impl Iterator<Item = &'a LevelReading>,
    measure: fn(&LevelReading) -> f32,
    shares: [f64; N],
) -> [f32; N] {
    // Neither is negative, so their bits sort as they do.
    let packed = |one| u64::from(measure(one).to_bits()) << 32 | u64::from(precision(one).to_bits());
    let weight = |&pair: &u64| f64::from(f32::from_bits(pair as u32));
    let mut pairs = Vec::from_iter(readings.map(packed));
    pairs.sort_unstable();
    let total: f64 = pairs.iter().map(weight).sum();
    shares.map(|share| {
        let mut to_pass = total * share;
        let reached = pairs.iter().find(|pair| {
            to_pass -= weight(pair);
            to_pass <= 0.0
        });
        reached.map_or(0.0, |pair| f32::from_bits((pair >> 32) as u32))
    })
}
