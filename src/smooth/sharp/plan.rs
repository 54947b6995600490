//! How hard each round works: from the noise, and from how much the surface bends.
//!
//! The *bend* is the median angle between adjacent faces. Once the noise is mostly gone it is near zero on a
//! machined part, whose few creases don't move a median, and stays large on a sculpture. The one can take any
//! amount of filtering between its creases; the other would lose its detail, and turn to facets.

use crate::smooth::auto::Noise;
use crate::smooth::probe::Probe;

pub(super) const ROUNDS: usize = 4;
/// Each round finds less noise than the one before.
const EFFORT: [f64; ROUNDS] = [1.4, 1.1, 0.9, 0.7];
/// Before this round, creases are still blunt and would pass for detail.
const FIRST_RESTORING_ROUND: usize = 2;

/// In radians. The first round assumes it, because noise still hides the real bend.
const TYPICAL_BEND: f64 = 0.04;
const MIN_BEND: f64 = 0.01;
const MAX_BEND: f64 = 0.08;

/// Even a clean mesh needs this level's work to undo HLO's, and HLO leaves no more than the upper level.
const MIN_LEVEL: f64 = 0.1;
const MAX_LEVEL: f64 = 0.5;
const FAINT_LEVEL: f64 = 0.125;

/// Filter passes for each edge length of noise, at the typical bend.
const PASSES_PER_LEVEL: f64 = 33.0;
const MIN_FILTER_PASSES: f64 = 2.0;
/// These bound the time. Momentum makes up for filter passes beyond them.
const MAX_FILTER_PASSES: f64 = 7.0;
const MAX_FIT_PASSES: f64 = 4.0;
const MAX_MOMENTUM: f64 = 0.65;

/// The settings of one round.
pub(super) struct Plan {
    pub filter_passes: u32,
    /// The share of its last change that a normal repeats.
    pub momentum: f32,
    /// A face's variation before any is measured.
    pub first_variation: f32,
    /// The squared difference of normals that counts as a crease, where there is no variation.
    pub tolerance: f32,
    /// How much that grows with the variation.
    pub tolerance_per_variation: f32,
    pub fit_passes: u32,
    /// The share of what was removed that must survive blurring for it to count as detail.
    pub detail_threshold: Option<f32>,
}

impl Plan {
    pub fn new(round: usize, noise: Noise, probe: Probe) -> Self {
        let bend = match round {
            0 => TYPICAL_BEND,
            _ => probe.dihedral(0.5).clamp(MIN_BEND, MAX_BEND),
        };
        let (level, flatness) = (noise.level.clamp(MIN_LEVEL, MAX_LEVEL), TYPICAL_BEND / bend);
        // Normals may be mixed over a distance that is inverse to the bend, and diffusion takes its square in
        // passes. Fitting has momentum, and covers that distance in linear time.
        let passes = EFFORT[round] * PASSES_PER_LEVEL * level * flatness * flatness;
        // Under faint noise a second pass of fitting takes more detail than noise.
        let min_fit_passes = if level < FAINT_LEVEL { 1.0 } else { 2.0 };
        let square = |value: f64| (value * value) as f32;
        Plan {
            filter_passes: passes.clamp(MIN_FILTER_PASSES, MAX_FILTER_PASSES).round() as u32,
            momentum: (1.0 - MAX_FILTER_PASSES / passes).clamp(0.0, MAX_MOMENTUM) as f32,
            // Wide enough that the first pass sees no crease in any ordinary bend.
            first_variation: square(4.0 * bend),
            tolerance: square(level / 5.0),
            // At the typical bend, a crease is twice the differences around it.
            tolerance_per_variation: (4.0 / flatness) as f32,
            fit_passes: (0.8 * passes.sqrt()).clamp(min_fit_passes, MAX_FIT_PASSES).round() as u32,
            // A third of independent noise survives, more of coarse noise; and flat shapes have little detail.
            detail_threshold: (round >= FIRST_RESTORING_ROUND)
                .then(|| (0.5 * noise.grain * flatness.sqrt().sqrt()) as f32),
        }
    }
}
