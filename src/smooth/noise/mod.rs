//! The first step: how much noise there is, where it lies, and what would remove it.
//!
//! There is one estimate, whatever the method. `sharp` hands it to the denoiser, and a plain operator gets the count
//! that comes nearest to the denoiser's result on a sample.

mod calm;
mod cutting;
mod demand;
mod evenness;
mod fringe;
mod level;
mod modelled;
mod roughness;
mod sample;
mod stand_in;
mod survey;
mod trial;

use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use self::calm::rough_regions;
use self::demand::{Demand, share_within};
use self::fringe::reach_fringes;
use self::level::Finding;
use self::roughness::roughness_left;
use self::sample::DISC;
use self::survey::NoiseSurvey;
pub(super) use self::trial::Leftover;
use super::flow::Flow;
use super::guards::NoiseMap;
use super::learned::{self, LevelReading, Prediction, Unfolded};
use super::options::Options;
use super::ring_sampler::RingSampler;
use crate::mesh::{CHUNK, Coordinate, MeshError, Point, TriangleMesh, zeros};

/// With less than this share of its parts noisy, an operator leaves a mesh's calm regions alone.
const WIDESPREAD: f64 = 0.75;

pub(super) struct NoiseEstimate {
    survey: NoiseSurvey,
    demand: Demand,
    /// By slot, how far an iteration of HLO would move it.
    steps: Vec<f32>,
    pub summary: NoiseSummary,
}

/// What the report says of the noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseSummary {
    /// In the mesh's units: the level that was given, or else the estimate.
    pub level: f64,
    /// The estimate, in lengths of the edges nearby.
    pub in_edges: f64,
    /// The level to give that would remove the roughness which this one leaves.
    pub roughness_kept: Option<f64>,
}

/// How often to apply a plain operator.
pub(super) struct Count {
    /// The last iteration may be a part of one.
    pub iterations: f64,
    pub map: NoiseMap,
    /// What they will leave, if that is much.
    pub leftover: Option<Leftover>,
}

impl NoiseEstimate {
    /// `mask` is empty, or has a weight for each point. The flow's positions stay as they are.
    pub fn new<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        flow: &mut Flow,
        mask: &[f32],
        options: &Options,
        stop: &AtomicBool,
    ) -> Result<Self, MeshError> {
        let (layout, grid) = (&mesh.topology.layout, mesh.topology.grid);
        let steps = flow.hlo_step_lengths(layout);
        let sampler = RingSampler { layout, positions: &flow.positions, mask };
        let survey = NoiseSurvey::take(mesh, sampler, &steps, flow.backend, stop)?;
        let (given, strength) = (options.noise_level.map(|level| grid.in_steps(level)), options.strength());

        // Whoever turns the strength down knows that something stays.
        let in_force = given.unwrap_or(survey.level) * strength.max(1.0);
        let roughness = roughness_left(mesh, flow, &survey, in_force, stop)?;
        let summary = NoiseSummary {
            level: options.noise_level.unwrap_or(grid.in_units(survey.level)),
            in_edges: survey.level_in_edges,
            roughness_kept: roughness.map(|level| grid.in_units(level) / strength),
        };
        Ok(NoiseEstimate { demand: Demand::new(given, strength), survey, steps, summary })
    }

    pub fn is_clean(&self) -> bool {
        !self.survey.parts.iter().any(|part| self.demand.covers(part))
    }

    /// For the plain operators.
    pub fn count<T: Coordinate>(
        self,
        mesh: &TriangleMesh<T>,
        flow: &Flow,
        options: &Options,
        stop: &AtomicBool,
    ) -> Result<Count, MeshError> {
        let NoiseEstimate { survey, demand, steps, .. } = self;
        let ruling = trial::rule(mesh, flow, &survey, demand, options, stop)?;
        let mut shares = Vec::new();
        if ruling.iterations > 0.0 && survey.noisy_share < WIDESPREAD && !demand.is_everywhere(survey.level) {
            shares = rough_regions(&mesh.topology.layout, &steps, (ruling.usual_shift / 3.0) as f32);
        }
        if ruling.iterations > 0.0 && !survey.parts.iter().all(|part| demand.covers(part)) {
            shares.resize(mesh.point_count(), 1.0);
            let all = shares.par_iter_mut().enumerate().with_min_len(CHUNK);
            all.filter(|&(point, _)| !demand.covers(&survey.parts[mesh.part(Point(point as u32))]))
                .for_each(|(_, share)| *share = 0.0);
        }
        let map = NoiseMap { shares, ..NoiseMap::default() };
        Ok(Count { iterations: ruling.iterations, map, leftover: ruling.leftover })
    }

    /// For `sharp`: the denoiser's prediction for each point, and how far the level accounts for it.
    pub fn predict<T: Coordinate>(
        self,
        input: Unfolded<T>,
        stop: &AtomicBool,
    ) -> Result<(Vec<Prediction>, NoiseMap), MeshError> {
        let (mesh, demand, parts) = (input.mesh, self.demand, self.survey.parts.clone());
        let readings = self.read_whole(input, stop)?;
        let part_of = |point: usize| &parts[mesh.part(Point(point as u32))];
        let estimated = |(point, reading)| part_of(point).level_at(reading);
        let mut levels: Vec<f32> =
            readings.par_iter().enumerate().with_min_len(CHUNK).map(estimated).collect();
        reach_fringes(mesh, &parts, &readings, &mut levels);
        (levels.par_iter_mut().enumerate().with_min_len(CHUNK))
            .for_each(|(point, level)| *level = demand.level_at(part_of(point), *level));
        let is_spike = |point: &Point| readings[point.index()].is_spike && part_of(point.index()).has_noise();
        let spikes: Vec<Point> = mesh.points().filter(is_spike).collect();
        drop(readings);

        let is_covered = |part: usize| demand.covers(&parts[part]);
        let predictions = learned::ask(Unfolded { levels: &levels, ..input }, is_covered, stop)?;
        let is_noisy = levels.iter().map(|&level| level > 0.0).collect();
        let mut shares = levels;
        (shares.par_iter_mut().zip(&predictions).with_min_len(CHUNK))
            .for_each(|(level, prediction)| *level = share_within(*level, false, prediction));
        spikes.iter().for_each(|spike| shares[spike.index()] = 1.0);
        let has_only_spikes =
            parts.iter().map(|part| part.finding == Finding::Spikes && !demand.is_everywhere(0.0));
        Ok((predictions, NoiseMap { shares, is_noisy, spikes, has_only_spikes: has_only_spikes.collect() }))
    }

    /// A reading for each point of the parts whose noise varies from place to place.
    fn read_whole<T: Coordinate>(
        self,
        input: Unfolded<T>,
        stop: &AtomicBool,
    ) -> Result<Vec<LevelReading>, MeshError> {
        let NoiseSurvey { sample, evidence, parts, .. } = self.survey;
        let is_unread = |part: usize| {
            matches!(parts[part].finding, Finding::Spikes | Finding::Uneven) && !sample.is_whole[part]
        };
        let mut readings = match (0..parts.len()).any(is_unread) {
            true => learned::ask(input, is_unread, stop)?,
            false => zeros(input.mesh.point_count()),
        };
        for (point, seen) in evidence.into_iter().flatten() {
            if sample.is_whole[input.mesh.part(point)] {
                readings[point.index()] = seen.reading;
            }
        }
        Ok(readings)
    }
}

/// An upper estimate of the bytes that estimating and then counting add to those of a fixed count.
pub(super) fn memory_need(vertices: u64) -> u64 {
    // The sample of a mesh of small parts is all of it. The networks hold a few discs, or one mesh as large.
    let at_once = (2 * DISC * rayon::current_num_threads().max(6)) as u64;
    64 * vertices + learned::network_bytes(vertices.min(at_once))
}
