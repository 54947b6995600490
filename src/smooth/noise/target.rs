//! The level to remove: the estimate, as the user's level and strength change it.

use super::level::{Finding, PartNoise};
use crate::smooth::options::Options;

/// A given level may be this many times a part's estimate, and still lie where the estimate found the noise.
const SAME_NOISE: f64 = 1.3;
/// At this strength, all the roughness goes that is kept in doubt at 1.
pub(super) const FULL_STRENGTH: f64 = 4.0;
/// In grid steps, where no edge is as long.
const HIGHEST: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
pub(super) enum TargetLevel {
    /// The estimate times the strength, and no less than the floor.
    Estimated { strength: f64, floor: f64 },
    /// This RMS on each part, in grid steps.
    Given(f64),
}

impl TargetLevel {
    /// For a `part` whose `doubtful` roughness that level would remove.
    pub fn new(given: Option<f64>, options: &Options, part: &PartNoise, doubtful: f64) -> Self {
        let (strength, caution) = (options.strength(), part.verdict.caution(options.method));
        let floor = doubtful * ((strength - 1.0) / (FULL_STRENGTH - 1.0)).clamp(0.0, 1.0);
        given.map_or(TargetLevel::Estimated { strength: strength * caution, floor }, |level| {
            TargetLevel::Given(HIGHEST.min(level * strength))
        })
    }

    pub fn covers(self, part: &PartNoise) -> bool {
        match self {
            TargetLevel::Estimated { floor, .. } => part.has_noise() || floor > 0.0,
            TargetLevel::Given(level) => level > 0.0 && part.finding != Finding::Unknown,
        }
    }

    /// Where the estimate for a vertex of `part` is `estimated`. What a given level has beyond the part's estimate is
    /// spread evenly, so giving the reported level changes little, and a higher one reaches what was taken for clean.
    pub fn level_at(self, part: &PartNoise, estimated: f32) -> f32 {
        let (estimated, rms) = (f64::from(estimated), f64::from(part.rms));
        let level = match self {
            _ if !self.covers(part) => 0.0,
            TargetLevel::Estimated { strength, floor } => HIGHEST.min(estimated * strength).max(floor),
            TargetLevel::Given(level) => {
                let scale = SAME_NOISE.min(level / rms);
                (level * level + scale * scale * (estimated * estimated - rms * rms)).max(0.0).sqrt()
            }
        };
        level as f32
    }
}
