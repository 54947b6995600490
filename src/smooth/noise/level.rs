//! Pools the estimator's readings into a level for each part, from which a region departs only on strong evidence.
//!
//! Noise is everywhere and detail is not. The estimator is sure of itself on plain stretches and doubtful on detailed
//! ones, so the plain stretches set the level. Where it doubts nearly everywhere, the shape gets the benefit.

use super::modelled::Provenance;
use super::sample::SampleRole;
use crate::geometry::quantile;
use crate::smooth::network::{LEAST_DOUBT, LevelReading};

/// In edges. Removing less noise than this takes as much shape with it.
const NEGLIGIBLE: f32 = 0.02;
/// Detail only ever adds to a reading, so a part's level is the one that this share of its readings stay under.
const QUIETEST: f64 = 0.25;
/// Of a level with this much doubt, half is believed, and belief falls by this power of the doubt. Fine detail that
/// covers a whole part has a little more, and the smooth noise of fused depth frames a little less.
const HALF_BELIEVED: f32 = 0.235;
const STEEPNESS: f32 = 12.0;
/// Faint roughness is often shape, and strong roughness seldom. So a level lies from a little below the cautious
/// reading (0) to near the bold one (1), and half way between those at this many edges.
const BOLDNESS: [f32; 2] = [-0.1, 0.85];
const STRONG: f32 = 0.15;
/// All that the estimator says of a small part is one observation. So the doubt of a part with this many vertices
/// counts twice, and that of smaller ones up to so many times.
const SMALL_PART: f32 = 800.0;
const MOST_DISTRUST: f32 = 5.0;
/// A reading counts half against its part's level when it is this many doubts away from it.
const DEPARTURE: f32 = 8.0;
/// A part that is clean on the whole is noisy in places if the precisions of the readings there add up to this: some
/// dozens of sure ones, or some hundreds of doubtful ones.
const LEAST_PRECISION: f32 = 32_000.0;
/// A reading with no more doubt than this is sure.
pub(super) const SURE: f32 = 0.05;
/// With less doubt than this, noise is believed even on faces as thin as a CAD program's.
const TRUSTED_ON_THIN_FACES: f32 = 0.08;
/// Two estimates of the same noise differ by up to this factor.
const AGREEMENT: f32 = 1.2;
/// A part's noise is even if no more than this share of its vertices is over a third away from its level.
const MOST_UNEVEN: f32 = 0.03;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Finding {
    /// Too small or too masked to show which of its bumps are noise.
    #[default]
    Unknown,
    /// Its roughness is exact, as only a program makes it.
    Modelled,
    Clean,
    /// Clean but for lone wrong vertices.
    Spikes,
    /// One level holds for all of it.
    Even,
    Uneven,
}

/// What the sample says of one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    pub role: SampleRole,
    pub provenance: Provenance,
    pub reading: LevelReading,
}

/// What is known of one part's noise. Lengths are grid steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PartNoise {
    pub finding: Finding,
    /// The level that was read on most of it, believed or not, and the length of its edges.
    read: f32,
    pub edge: f32,
    /// The estimator's doubt of that.
    doubt: f32,
    /// What was read, or where none of it is believed, the bold reading.
    pub suspected: f32,
    /// The level that most of it gets, which may be none.
    usual: f32,
    /// The RMS of its level over all of it.
    pub rms: f32,
    /// By how much its size multiplies a doubt.
    distrust: f32,
}

impl PartNoise {
    pub fn of(evidence: &[Evidence], vertices: u32) -> Self {
        let part = Self::as_read(evidence, vertices);
        // A clean part is judged by all of it, and any other by what reads as noise.
        let counts =
            |reading: &LevelReading| !part.has_noise() || reading.is_spike || part.level_at(reading) > 0.0;
        // Thin faces prove less than exactness does. A floor that is seen at a low angle has them too.
        let provenance = |seen: &Evidence| match seen.provenance {
            Provenance::Drafted if part.doubt < TRUSTED_ON_THIN_FACES => Provenance::Measured,
            provenance => provenance,
        };
        let count = |wanted| {
            evidence.iter().filter(|seen| provenance(seen) == wanted && counts(&seen.reading)).count()
        };
        let [drafted, modelled, measured] =
            [Provenance::Drafted, Provenance::Modelled, Provenance::Measured].map(count);
        let kept = PartNoise { finding: Finding::Modelled, ..PartNoise::default() };
        if drafted + modelled <= measured {
            part
        } else if drafted > modelled {
            // What was read on them is still worth a warning, and goes with more strength.
            PartNoise { suspected: part.read, edge: part.edge, doubt: part.doubt, ..kept }
        } else {
            kept
        }
    }

    fn as_read(evidence: &[Evidence], vertices: u32) -> Self {
        let readings = || evidence.iter().map(|seen| &seen.reading);
        let typical: Vec<&LevelReading> = evidence
            .iter()
            .filter(|seen| seen.role == SampleRole::Typical)
            .map(|seen| &seen.reading)
            .collect();
        if typical.is_empty() {
            return PartNoise::default();
        }
        let median = |measure: fn(&LevelReading) -> f32| {
            quantile(typical.iter().map(|one| measure(one).into()), 0.5) as f32
        };
        let pooled = LevelReading {
            edge: median(|reading| reading.edge),
            level: weighted_quantile(&typical, |reading| reading.level, QUIETEST),
            bold_level: weighted_quantile(&typical, |reading| reading.bold_level, 0.5),
            doubt: median(|reading| reading.doubt),
            is_spike: false,
        };
        let smallness = SMALL_PART / vertices as f32;
        let distrust = MOST_DISTRUST.min(1.0 + smallness * smallness);
        let (read, edge) = (weighted_quantile(&typical, |reading| reading.level, 0.5), pooled.edge);
        let mut part = PartNoise {
            finding: Finding::Uneven,
            read,
            edge,
            doubt: pooled.doubt,
            distrust,
            ..PartNoise::default()
        };
        part.usual = part.believed(&pooled);
        part.suspected = if part.usual > 0.0 { read } else { pooled.bold_level };

        let departing =
            || readings().filter(|reading| 3.0 * (part.level_at(reading) - part.usual).abs() > part.usual);
        let has_spikes = readings().any(|reading| reading.is_spike);
        part.finding = if part.usual > 0.0 {
            let is_even = !has_spikes && departing().count() as f32 <= MOST_UNEVEN * evidence.len() as f32;
            if is_even { Finding::Even } else { Finding::Uneven }
        } else if departing().map(precision).sum::<f32>() >= LEAST_PRECISION {
            Finding::Uneven
        } else if has_spikes {
            Finding::Spikes
        } else {
            Finding::Clean
        };
        let (squares, all) = (part.weighed_levels(evidence, vertices))
            .fold((0.0, 0.0), |(squares, all), (weight, level, _)| {
                (squares + weight * level * level, all + weight)
            });
        PartNoise { rms: (squares / all).sqrt() as f32, ..part }
    }

    pub fn has_noise(&self) -> bool {
        matches!(self.finding, Finding::Spikes | Finding::Even | Finding::Uneven)
    }

    /// Whether any of its roughness may be noise.
    pub fn may_have_noise(&self) -> bool {
        self.rms > 0.0 || self.doubt > SURE
    }

    /// Whether `level` is what most of it reads as, believed or not.
    pub fn agrees_with(&self, level: f32) -> bool {
        let believed = if self.usual > 0.0 { self.usual } else { self.read };
        self.finding != Finding::Modelled
            && (believed.min(self.read) / AGREEMENT..=believed.max(self.read) * AGREEMENT).contains(&level)
    }

    /// Whether it is clean for the most part, and noisy in places.
    pub fn is_patchy(&self) -> bool {
        self.finding == Finding::Uneven && self.usual == 0.0
    }

    /// The level at a vertex of this part.
    pub fn level_at(&self, reading: &LevelReading) -> f32 {
        if self.finding != Finding::Uneven || reading.edge == 0.0 {
            return self.usual;
        }
        let away = (reading.log_of(reading.level) - reading.log_of(self.read)) / (DEPARTURE * reading.doubt);
        let own =
            if away > 0.0 { self.believed(reading).max(self.usual) } else { reading.level.min(self.usual) };
        let odds = (away * away) * (away * away);
        let level = self.usual + (own - self.usual) * (odds / (1.0 + odds));
        if level < NEGLIGIBLE * reading.edge.min(self.edge) { 0.0 } else { level }
    }

    /// For each sampled vertex: how many of the part's `vertices` it stands for, its level, and its edges' length.
    pub fn weighed_levels(
        &self,
        evidence: &[Evidence],
        vertices: u32,
    ) -> impl Iterator<Item = (f64, f64, f64)> {
        let typical = evidence.iter().filter(|seen| seen.role == SampleRole::Typical).count();
        evidence.iter().map(move |Evidence { role, reading, .. }| {
            // A suspect stands only for itself.
            let weight =
                if *role == SampleRole::Typical { f64::from(vertices) / typical as f64 } else { 1.0 };
            (weight, self.level_at(reading).into(), reading.edge.into())
        })
    }

    /// The level to act on. The more doubt there is, the less of a reading counts, and the higher it must be.
    fn believed(&self, reading: &LevelReading) -> f32 {
        let &LevelReading { edge, level, bold_level, doubt, .. } = reading;
        let doubt = LEAST_DOUBT + (doubt - LEAST_DOUBT).max(0.0) * self.distrust;
        let belief = 1.0 / (1.0 + libm::powf(doubt / HALF_BELIEVED, STEEPNESS));
        let strength = level * belief / (STRONG * edge);
        let odds = strength * strength * strength;
        let boldness = BOLDNESS[0] + (BOLDNESS[1] - BOLDNESS[0]) * odds / (1.0 + odds);
        let believed = belief
            * level
            * libm::expf(boldness * (reading.log_of(bold_level) - reading.log_of(level)).max(0.0));
        if believed * belief < NEGLIGIBLE * edge { 0.0 } else { believed }
    }
}

fn precision(reading: &LevelReading) -> f32 {
    1.0 / (reading.doubt * reading.doubt)
}

/// The value that `share` of the readings stay under, where each counts by its precision.
fn weighted_quantile(readings: &[&LevelReading], measure: fn(&LevelReading) -> f32, share: f64) -> f32 {
    // Neither is negative, so their bits sort as they do.
    let packed =
        |one: &&LevelReading| u64::from(measure(one).to_bits()) << 32 | u64::from(precision(one).to_bits());
    let weight = |pair: u64| f64::from(f32::from_bits(pair as u32));
    let mut pairs = Vec::from_iter(readings.iter().map(packed));
    pairs.sort_unstable();
    let mut to_pass = pairs.iter().copied().map(weight).sum::<f64>() * share;
    let reached = pairs.into_iter().find(|&pair| {
        to_pass -= weight(pair);
        to_pass <= 0.0
    });
    reached.map_or(0.0, |pair| f32::from_bits((pair >> 32) as u32))
}
