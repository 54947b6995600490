//! Decides whether the network's verdicts on a part add up to noise.
//!
//! A finished model keeps a faint roughness that looks like noise from close by. So no vertex moves on its own
//! verdict alone, unless it is a spike: its part must show noise that is both certain and large enough to matter.

use super::judge::Verdict;

/// Log odds above which a vertex is likely, surely, or certainly noisy. The grain of a finished model is often the
/// first, seldom the second, and next to never the third.
pub(super) const LIKELY: f32 = 2.0;
const SURE: f32 = 5.0;
const CERTAIN: f32 = 6.5;
/// A part is noisy all over if this share of it surely is, or this share likely is and the statistics agree.
const SURE_SHARE: f64 = 0.4;
const LIKELY_SHARE: f64 = 0.6;
/// It is noisy in places if so many vertices certainly are; or so many surely, at this mean height in edges.
const FEWEST_CERTAIN: f64 = 50.0;
const FEWEST_SURE: f64 = 20.0;
const MEAN_HEIGHT: f64 = 0.17;
/// A likely noisy vertex this many edges off the surface is a spike.
const SPIKE: f32 = 1.0;
/// Spikes are rare. Where such vertices are not, they are the corners of a coarse model.
const VERTICES_PER_SPIKE: f64 = 40.0;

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
            Finding::Noisy => (verdict.odds / LIKELY).clamp(f32::from(is_spike(verdict)), 1.0),
        }
    }
}

fn is_spike(verdict: &Verdict) -> bool {
    // A lone spike gets low odds, because all around it is clean.
    let height = verdict.height.abs();
    (verdict.odds > LIKELY && height > SPIKE) || (verdict.odds > -LIKELY && height > 2.0 * SPIKE)
}

/// Sums over vertices: all; the likely, surely and certainly noisy; the heights of the surely noisy; the spikes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Tally(pub [f64; 6]);

impl Tally {
    pub fn of(verdict: &Verdict) -> Self {
        let [likely, sure, certain] = [LIKELY, SURE, CERTAIN].map(|odds| f32::from(verdict.odds > odds));
        let height = sure * verdict.height.abs().min(SPIKE);
        Tally([1.0, likely, sure, certain, height, f32::from(is_spike(verdict))].map(f64::from))
    }

    pub fn noisy_share(self) -> f64 {
        self.0[1] / self.0[0].max(1.0)
    }

    /// `is_gritty` says that the mesh's statistics show noise too.
    pub fn finding(self, is_gritty: bool) -> Finding {
        let Tally([all, likely, sure, certain, heights, spikes]) = self;
        let is_all_over = sure > SURE_SHARE * all || (is_gritty && likely > LIKELY_SHARE * all);
        let is_in_places =
            certain >= FEWEST_CERTAIN || (sure >= FEWEST_SURE && heights >= MEAN_HEIGHT * sure);
        if is_all_over || is_in_places {
            Finding::Noisy
        } else if spikes > 0.0 && all >= VERTICES_PER_SPIKE * spikes {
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
