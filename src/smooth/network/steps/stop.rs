//! Decides after a round of the denoiser whether the remaining ones are worth their time.

use std::ops::Range;

/// The remaining rounds must promise this much, which is about 3% of the error that is left.
const LEAST_PROSPECT: f64 = 0.065;
/// Once light noise has gone, little error is left at all. Each further round must then promise this much.
const WORTH_A_ROUND: f64 = 0.11;
/// In edges. Noise of this level counts as half light.
pub(crate) const LIGHT_LEVEL: f64 = 0.1;
/// The noise has gone if the RMS of what was removed is so many times its level. More than that is spikes.
const GONE: Range<f64> = 0.65..2.0;

/// Lengths are about edges.
#[derive(Clone, Copy)]
pub(super) struct VertexProgress {
    pub level: f32,
    pub removed: f32,
    /// What the network expects the remaining rounds to gain.
    pub prospect: f32,
}

pub(super) fn is_done(vertices: impl ExactSizeIterator<Item = VertexProgress>, rounds_left: usize) -> bool {
    let (count, mut sums) = (vertices.len() as f64, [0.0; 4]);
    for VertexProgress { level, removed, prospect } in vertices {
        let terms = [level, level * level, removed * removed, prospect];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(term));
    }
    let [levels, squared_levels, squared_removed, prospects] = sums;
    let mut least = LEAST_PROSPECT;
    if GONE.contains(&(squared_removed / squared_levels).sqrt()) {
        // Each level counts by its size, so that a clean surface does not hide the heavy noise beside it.
        let loudness = squared_levels / levels / LIGHT_LEVEL;
        let lightness = 1.0 / (1.0 + (loudness * loudness) * (loudness * loudness));
        least = least.max(rounds_left as f64 * WORTH_A_ROUND * lightness);
    }
    prospects < least * count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fair_prospect_is_given_up_only_when_light_noise_has_gone() {
        let stops =
            |level, removed| is_done([VertexProgress { level, removed, prospect: 0.15 }].into_iter(), 2);
        assert!(stops(0.05, 0.05));
        for (level, removed) in [(0.3, 0.3), (0.05, 0.02), (0.05, 0.5), (0.0, 0.5)] {
            assert!(!stops(level, removed), "{level}, {removed}");
        }
    }
}
