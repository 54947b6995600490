//! Decides whether the network's verdicts on a part add up to noise.
//!
//! A finished model keeps a faint roughness that looks like noise from close by. So no vertex moves on its own
//! verdict alone, unless it is a spike: its part must show noise that is both certain and large enough to matter.

use super::judge::Verdict;

/// Log odds above which a vertex counts as surely noisy.
const SURE: f32 = 2.0;
/// Noise matters if so many vertices surely have it, and their mean height is at least this many edges.
const FEWEST_SURE: f64 = 12.0;
const MEAN_HEIGHT: f64 = 0.07;
/// A vertex this many edges off the surface is a spike.
const SPIKE: f32 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Finding {
    Clean,
    Spikes,
    Noisy,
}

impl Finding {
    /// How far a vertex follows its verdict, from 0 to 1.
    pub fn trust(self, verdict: &Verdict) -> f32 {
        match self {
            Finding::Clean => 0.0,
            Finding::Spikes => f32::from(is_spike(verdict)),
            Finding::Noisy => (verdict.odds / 2.0 + 1.5).clamp(0.0, 1.0),
        }
    }
}

pub(super) fn is_spike(verdict: &Verdict) -> bool {
    verdict.odds > SURE && verdict.height.abs() > SPIKE
}

/// Sums over vertices: all, the likely noisy, the surely noisy, their heights, and the spikes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally(pub [f64; 5]);

impl Tally {
    pub fn of(verdict: &Verdict) -> Self {
        let is_sure = f32::from(verdict.odds > SURE);
        let height = is_sure * verdict.height.abs().min(SPIKE);
        Tally(
            [1.0, f32::from(verdict.odds > 0.0), is_sure, height, f32::from(is_spike(verdict))]
                .map(f64::from),
        )
    }

    pub fn noisy_share(self) -> f64 {
        self.0[1] / self.0[0].max(1.0)
    }

    /// `is_gritty` says that the mesh's statistics show noise too, which lets faint noise count.
    pub fn finding(self, is_gritty: bool) -> Finding {
        let Tally([_, _, sure, heights, spikes]) = self;
        if (is_gritty && self.noisy_share() > 0.5) || (sure >= FEWEST_SURE && heights >= MEAN_HEIGHT * sure) {
            Finding::Noisy
        } else if spikes > 0.0 {
            Finding::Spikes
        } else {
            Finding::Clean
        }
    }
}

impl<'a> FromIterator<&'a Verdict> for Tally {
    fn from_iter<I: IntoIterator<Item = &'a Verdict>>(verdicts: I) -> Self {
        let add = |Tally(sums): Tally, Tally(more): Tally| Tally(std::array::from_fn(|i| sums[i] + more[i]));
        verdicts.into_iter().map(Tally::of).fold(Tally::default(), add)
    }
}
