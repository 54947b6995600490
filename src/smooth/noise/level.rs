//! A level for each part, from which a region departs only on strong evidence.
//!
//! One level for all of a part weakens its texture evenly, where a level for each place would leave bald patches.

use super::sample::SampleRole;
use super::verdict::{Evidence, NEGLIGIBLE, Verdict};
use crate::smooth::network::LevelReading;

/// A reading counts half against its part's level when it is this many doubts away from it.
const DEPARTURE: f32 = 8.0;
/// A reading with no more doubt than this is sure.
pub(super) const SURE: f32 = 0.05;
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

/// What is known of one part's noise. Lengths are grid steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PartNoise {
    pub finding: Finding,
    /// On most of it.
    pub verdict: Verdict,
    /// The share of a reading that is acted on where it is far rougher than the usual one.
    belief_in_rougher: f32,
    /// The RMS of its level over all of it.
    pub rms: f32,
}

impl PartNoise {
    pub fn of(evidence: &[Evidence], vertices: u32) -> Self {
        let part = Self::as_read(evidence, vertices);
        // A clean part is judged by all of it, and any other by what reads as noise.
        let counts = |seen: &&Evidence| {
            !part.has_noise() || seen.reading.is_spike || part.level_at(&seen.reading) > 0.0
        };
        let votes = evidence.iter().filter(counts).filter_map(|seen| seen.is_modelled);
        match votes.map(|is_modelled| if is_modelled { 1 } else { -1 }).sum::<i64>() {
            ..=0 => part,
            _ => PartNoise { finding: Finding::Modelled, ..PartNoise::default() },
        }
    }

    fn as_read(evidence: &[Evidence], vertices: u32) -> Self {
        let surface = || evidence.iter().filter(|seen| !seen.reading.is_spike);
        let typical = Vec::from_iter(surface().filter(|seen| seen.role == SampleRole::Typical));
        if typical.is_empty() {
            return PartNoise::default();
        }
        let verdict = Verdict::of(&typical, 1.0);
        let mut part = PartNoise { finding: Finding::Uneven, verdict, ..PartNoise::default() };
        let rougher = Vec::from_iter(surface().filter(|seen| part.departure(&seen.reading) > 1.0));
        let on_rougher = Verdict::of(&rougher, rougher.len() as f32 / evidence.len() as f32);
        if on_rougher.level > 0.0 {
            part.belief_in_rougher = on_rougher.level / on_rougher.usual.level;
        }

        let is_apart =
            |seen: &&Evidence| 3.0 * (part.level_at(&seen.reading) - verdict.level).abs() > verdict.level;
        let is_even =
            || evidence.iter().filter(is_apart).count() as f32 <= MOST_UNEVEN * evidence.len() as f32;
        part.finding = match (verdict.level > 0.0, surface().count() < evidence.len()) {
            (true, false) if is_even() => Finding::Even,
            (true, _) => Finding::Uneven,
            (false, _) if on_rougher.level > 0.0 => Finding::Uneven,
            (false, true) => Finding::Spikes,
            (false, false) => Finding::Clean,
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
        self.rms > 0.0 || self.verdict.usual.doubt > SURE
    }

    /// Whether `level` is what most of it reads as, believed or not.
    pub fn agrees_with(&self, level: f32) -> bool {
        let read = self.verdict.usual.level;
        let believed = if self.verdict.level > 0.0 { self.verdict.level } else { read };
        self.finding != Finding::Modelled
            && (believed.min(read) / AGREEMENT..=believed.max(read) * AGREEMENT).contains(&level)
    }

    /// Whether it is clean for the most part, and noisy in places.
    pub fn is_patchy(&self) -> bool {
        self.finding == Finding::Uneven && self.verdict.level == 0.0
    }

    /// The level at a vertex of this part.
    pub fn level_at(&self, reading: &LevelReading) -> f32 {
        let usual = self.verdict.level;
        if self.finding != Finding::Uneven || reading.edge == 0.0 {
            return usual;
        }
        let away = self.departure(reading);
        let own = if away > 0.0 {
            usual.max(reading.level * self.belief_in_rougher)
        } else {
            usual.min(reading.level)
        };
        let odds = (away * away) * (away * away);
        let level = usual + (own - usual) * (odds / (1.0 + odds));
        if level < NEGLIGIBLE * reading.edge.min(self.verdict.usual.edge) { 0.0 } else { level }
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

    /// How much rougher than usual a reading is. At 1 it counts as much as the part's level does.
    fn departure(&self, reading: &LevelReading) -> f32 {
        (reading.log_of(reading.level) - reading.log_of(self.verdict.usual.level))
            / (DEPARTURE * reading.doubt)
    }
}
