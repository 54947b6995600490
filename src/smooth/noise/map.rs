//! Where the noise lies: a level for each point, and the spikes.

use super::level::{Finding, PartNoise, SURE};
use super::survey::NoiseSurvey;
use super::target::TargetLevel;
use crate::mesh::{Coordinate, MeshError, Point, TriangleMesh, zeros};
use crate::simd::Cell;
use crate::smooth::network::{self, LevelReading};
use crate::smooth::operators::Flow;

/// The rings that a level may spread across, and what is left of it after each.
const RINGS: usize = 8;
const FADE: f32 = 0.95;

/// What is to be removed.
pub(crate) struct NoiseMap {
    /// By point, in grid steps.
    pub levels: Vec<f32>,
    /// The points that lie far off the surface, in order. They need no level.
    pub spikes: Vec<Point>,
}

impl NoiseMap {
    /// The levels as they were estimated, before any option applies.
    pub(super) fn as_read<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        flow: &Flow<T>,
        cells: &[Cell],
        survey: &NoiseSurvey,
    ) -> Result<Self, MeshError> {
        let (parts, readings) = (&survey.parts, readings(mesh, flow, cells, survey)?);
        let levels = mesh.by_point(|point| {
            parts[mesh.part(point)].level_at(&readings.get(point.index()).copied().unwrap_or_default())
        });
        let marked = mesh.points().zip(&readings).filter(|(_, reading)| reading.is_spike);
        let spikes = marked.map(|(point, _)| point).filter(|&point| parts[mesh.part(point)].has_noise());
        let mut map = NoiseMap { levels, spikes: spikes.collect() };
        if parts.iter().any(PartNoise::is_patchy) {
            // The estimator sees several edges far, so where noise meets a clean surface it doubts both.
            map.spread(mesh, |point| {
                readings[point.index()].doubt > SURE && parts[mesh.part(point)].is_patchy()
            });
        }
        Ok(map)
    }

    /// Each of the `parts` has one of the `targets`.
    pub(super) fn aimed_at<T: Coordinate>(
        &self,
        mesh: &TriangleMesh<T>,
        parts: &[PartNoise],
        targets: &[TargetLevel],
    ) -> Self {
        let levels = mesh.by_point(|point| {
            targets[mesh.part(point)].level_at(&parts[mesh.part(point)], self.levels[point.index()])
        });
        NoiseMap { levels, spikes: self.spikes.clone() }
    }

    /// Carries the levels a few rings outward, into the points that `is_open` accepts.
    pub fn spread<T: Coordinate>(&mut self, mesh: &TriangleMesh<T>, is_open: impl Fn(Point) -> bool) {
        let faces = Vec::from_iter(mesh.triangles().iter().filter(|face| face.iter().copied().any(&is_open)));
        for _ in 0..RINGS {
            let highest = |face: &&[Point; 3]| {
                face.iter().map(|corner| self.levels[corner.index()]).fold(0.0, f32::max)
            };
            let offers: Vec<f32> = faces.iter().map(highest).collect();
            for (face, offer) in faces.iter().zip(offers) {
                for corner in face.iter().filter(|&&corner| is_open(corner)) {
                    self.levels[corner.index()] = self.levels[corner.index()].max(FADE * offer);
                }
            }
        }
    }

    /// By part, whether any of its points has a level.
    pub fn parts_with_levels<T: Coordinate>(&self, mesh: &TriangleMesh<T>) -> Vec<bool> {
        let mut has_level = vec![false; mesh.parts.len()];
        mesh.points()
            .zip(&self.levels)
            .for_each(|(point, &level)| has_level[mesh.part(point)] |= level > 0.0);
        has_level
    }
}

/// A reading for each point of the parts whose noise varies from place to place. It is empty if there are none.
fn readings<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    flow: &Flow<T>,
    cells: &[Cell],
    NoiseSurvey { sample, evidence, parts, .. }: &NoiseSurvey,
) -> Result<Vec<LevelReading>, MeshError> {
    let varies = |part: usize| matches!(parts[part].finding, Finding::Spikes | Finding::Uneven);
    let is_unread = |part: usize| varies(part) && !sample.is_whole[part];
    if !(0..parts.len()).any(varies) {
        return Ok(Vec::new());
    }
    let mut readings = match (0..parts.len()).any(is_unread) {
        true => network::unfold_and_ask(mesh, flow, cells, &[], |point| is_unread(mesh.part(point)))?,
        false => zeros(mesh.point_count()),
    };
    for (point, seen) in evidence.iter().flatten().filter(|&&(point, _)| sample.is_whole[mesh.part(point)]) {
        readings[point.index()] = seen.reading;
    }
    Ok(readings)
}
