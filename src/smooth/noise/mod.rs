//! The first step: how much noise there is, and where it lies. There is one estimate, whatever the method.

mod evenness;
mod level;
mod map;
mod modelled;
mod roughness;
mod sample;
mod submesh;
mod survey;
mod target;
mod verdict;

pub(super) use self::map::NoiseMap;
use self::roughness::{levels_for_all_roughness, likely_noise_left};
use self::survey::NoiseSurvey;
use self::target::{FULL_STRENGTH, TargetLevel};
use super::network;
use super::operators::Flow;
use super::options::Options;
use crate::mesh::{Coordinate, MeshError, Point, RingSampler, TriangleMesh, map_items};
use crate::simd::Cell;

/// What is to be removed under some options.
pub(crate) struct Estimate {
    pub summary: NoiseSummary,
    /// There is none if there is nothing to remove.
    pub map: Option<NoiseMap>,
}

/// What the outcome says of the noise.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoiseSummary {
    /// In the mesh's units: the level that was given, or else the estimate.
    pub level: f64,
    /// The estimate, in lengths of the edges nearby.
    pub in_edges: f64,
    /// Whether there is anything to remove.
    pub is_noisy: bool,
    /// What would remove the roughness that is left, if that is likelier noise than shape.
    pub roughness_kept: Option<Remedy>,
}

/// A level to give, in the mesh's units, or where that will do a strength.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Remedy {
    pub level: f64,
    pub strength: Option<f64>,
}

/// The level of a surface that goes on in other files, in the mesh's units, and the points at which it does.
#[derive(Clone, Copy)]
pub(crate) struct SharedLevel<'a> {
    pub level: f64,
    pub seam: &'a [Point],
}

/// A mesh whose noise is to be estimated.
pub(super) struct NoisyMesh<'a, T: Coordinate> {
    pub mesh: &'a TriangleMesh<'a, T>,
    /// Of HLO, with borders that stay still.
    pub flow: &'a Flow<'a, T>,
    pub cells: &'a [Cell],
    /// Empty, or a weight for each point. Only those that may move are judged.
    pub mask: &'a [f32],
}

impl<T: Coordinate> NoisyMesh<'_, T> {
    /// The estimated level alone, in the mesh's units.
    pub fn level(&self) -> Result<f64, MeshError> {
        Ok(self.mesh.topology.grid.in_units(self.survey()?.level))
    }

    /// One estimate for each of the `options`, which share the networks' work.
    pub fn estimate(
        &self,
        options: &[Options],
        shared: Option<SharedLevel>,
    ) -> Result<Vec<Estimate>, MeshError> {
        let (&NoisyMesh { mesh, flow, cells, .. }, survey) = (self, self.survey()?);
        let doubtful = match options.iter().any(|own| own.noise_level.is_none() && own.strength() > 1.0) {
            true => levels_for_all_roughness(mesh, cells, flow.backend, &survey, flow.stop)?,
            false => vec![0.0; survey.parts.len()],
        };
        let aims = Vec::from_iter(options.iter().map(|own| self.aim(&survey, &doubtful, own, shared)));
        let is_wanted = aims.iter().any(|(summary, _)| summary.is_noisy);
        let as_read = is_wanted.then(|| NoiseMap::as_read(mesh, flow, cells, &survey)).transpose()?;
        let estimate = |(summary, targets): (NoiseSummary, Vec<TargetLevel>)| {
            let as_read = as_read.as_ref().filter(|_| summary.is_noisy);
            Estimate { summary, map: as_read.map(|map| map.aimed_at(mesh, &survey.parts, &targets)) }
        };
        Ok(aims.into_iter().map(estimate).collect())
    }

    /// The level to remove from each part. A part takes the `shared` level only if it continues that surface and its
    /// own readings agree, so that a clean or a noisier tile keeps its own.
    fn aim(
        &self,
        survey: &NoiseSurvey,
        doubtful: &[f64],
        options: &Options,
        shared: Option<SharedLevel>,
    ) -> (NoiseSummary, Vec<TargetLevel>) {
        let mesh = self.mesh;
        let (grid, strength, mut level) = (mesh.topology.grid, options.strength(), options.noise_level);
        let target = |level: Option<f64>, part: usize| {
            TargetLevel::new(
                level.map(|level| grid.in_steps(level)),
                options,
                &survey.parts[part],
                doubtful[part],
            )
        };
        let mut targets = Vec::from_iter((0..survey.parts.len()).map(|part| target(level, part)));
        if let Some(shared) = shared {
            let continuing = shared.seam.iter().map(|&point| mesh.part(point));
            for part in
                continuing.filter(|&part| survey.parts[part].agrees_with(grid.in_steps(shared.level) as f32))
            {
                let caution = survey.parts[part].verdict.caution(options.method);
                targets[part] = target(Some(shared.level * caution), part);
                if 2 * survey.sample.sizes[part] as usize > mesh.point_count() {
                    level = Some(shared.level);
                }
            }
        }
        let level = level.unwrap_or(grid.in_units(survey.level));

        // Whoever turns the strength down knows that something stays.
        let left = likely_noise_left(survey, mesh.point_count(), grid.in_steps(level) * strength.max(1.0));
        let is_given = options.noise_level.is_some();
        let remedy = left.filter(|_| is_given || strength < FULL_STRENGTH).map(|level| Remedy {
            level: grid.in_units(level) / strength,
            strength: (!is_given).then_some(FULL_STRENGTH),
        });
        let summary = NoiseSummary {
            level,
            in_edges: survey.level_in_edges,
            is_noisy: targets.iter().zip(&survey.parts).any(|(target, part)| target.covers(part)),
            roughness_kept: remedy,
        };
        (summary, targets)
    }

    fn survey(&self) -> Result<NoiseSurvey, MeshError> {
        let &NoisyMesh { mesh, flow, cells, mask } = self;
        let layout = &mesh.topology.layout;
        // How far a step of HLO moves a vertex shows where the mesh is rough.
        let next = network::unfold(flow, cells, 1)?;
        let steps = map_items(layout.slots().len(), |slot| cells[slot].steps_to(next[slot]).length() as f32);
        drop(next);
        let sampler = RingSampler { layout, rings: flow.rings, positions: cells, mask };
        NoiseSurvey::take(mesh, sampler, &steps, flow.backend, flow.stop)
    }
}
