//! Where the noise lies: a level for each point, and the spikes.

use rayon::prelude::*;

use super::level::{Finding, PartNoise, SURE};
use super::survey::NoiseSurvey;
use super::target::TargetLevel;
use crate::mesh::{CHUNK, Coordinate, MeshError, Point, TriangleMesh, zeros};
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
    /// Each part has one of the `targets`.
    pub(super) fn new<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        flow: &Flow<T>,
        cells: &[Cell],
        survey: NoiseSurvey,
        targets: &[TargetLevel],
    ) -> Result<Self, MeshError> {
        let parts = survey.parts.clone();
        let readings = readings(mesh, flow, cells, survey)?;
        let part_at = |point: usize| mesh.part(Point(point as u32));
        let estimated = |(point, reading)| parts[part_at(point)].level_at(reading);
        let is_spike =
            |point: &Point| readings[point.index()].is_spike && parts[mesh.part(*point)].has_noise();
        let mut map = NoiseMap {
            levels: readings.par_iter().enumerate().with_min_len(CHUNK).map(estimated).collect(),
            spikes: mesh.points().filter(is_spike).collect(),
        };
        if parts.iter().any(PartNoise::is_patchy) {
            // The estimator sees several edges far, so where noise meets a clean surface it doubts both.
            map.spread(mesh, |point| {
                readings[point.index()].doubt > SURE && parts[mesh.part(point)].is_patchy()
            });
        }
        map.levels.par_iter_mut().enumerate().with_min_len(CHUNK).for_each(|(point, level)| {
            *level = targets[part_at(point)].level_at(&parts[part_at(point)], *level);
        });
        Ok(map)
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

/// A reading for each point of the parts whose noise varies from place to place.
fn readings<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    flow: &Flow<T>,
    cells: &[Cell],
    NoiseSurvey { sample, evidence, parts, .. }: NoiseSurvey,
) -> Result<Vec<LevelReading>, MeshError> {
    let is_unread = |part: usize| {
        matches!(parts[part].finding, Finding::Spikes | Finding::Uneven) && !sample.is_whole[part]
    };
    let mut readings = match (0..parts.len()).any(is_unread) {
        true => network::unfold_and_ask(mesh, flow, cells, &[], is_unread)?,
        false => zeros(mesh.point_count()),
    };
    for (point, seen) in
        evidence.into_iter().flatten().filter(|&(point, _)| sample.is_whole[mesh.part(point)])
    {
        readings[point.index()] = seen.reading;
    }
    Ok(readings)
}
