//! The change in the volume of all closed parts together.

use super::ChangeSample;
use super::sampled::MARGIN;
use super::terms::{Terms, VOLUME, is_solid};
use crate::mesh::Coordinate;

/// A sample must give the change to this share of itself, ...
const RELATIVE_ERROR: f64 = 0.03;
/// ... or of the volume, since removing noise may leave next to no change.
const ABSOLUTE_ERROR: f64 = 5e-4;

/// As a share of the input's volume. A part that is wound the other way is a cavity, and takes from it.
pub(super) struct VolumeChange {
    /// `None` if no part has a volume.
    pub share: Option<f64>,
    pub is_good_enough: bool,
}

impl<T: Coordinate> ChangeSample<'_, T> {
    /// `sums` holds the parts that `is_measured` marks, and the sample stands for the other closed ones.
    pub(super) fn volume_change(&self, sums: &[Terms], is_measured: &[bool]) -> VolumeChange {
        let (is_closed, weight) = (&self.topology.layout.parts.is_closed, 1.0 / self.topology.sampled_share);
        let solids = sums.iter().zip(is_closed).filter(|&(sums, &is_closed)| is_closed && is_solid(sums));
        let measured = solids.map(|(sums, _)| [sums[VOLUME], sums[VOLUME + 1]]);
        let sampled = || self.parts.iter().filter(|&(&part, _)| !is_measured[part]).map(|(_, part)| part);
        let estimated = sampled().map(|part| [VOLUME, VOLUME + 1].map(|term| weight * part.total(term)));
        let [volume, change] = measured
            .chain(estimated)
            .fold([0.0; 2], |[volume, change], [more, its_change]| [volume + more, change + its_change]);

        let share = change / volume;
        let variance: f64 = sampled().map(|part| part.unexplained(VOLUME, share)).sum();
        let error = MARGIN * weight * variance.max(0.0).sqrt() / volume.abs();
        VolumeChange {
            share: share.is_finite().then_some(share),
            is_good_enough: variance <= 0.0 || error <= ABSOLUTE_ERROR.max(RELATIVE_ERROR * share.abs()),
        }
    }
}
