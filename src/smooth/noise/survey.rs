//! Runs the estimator on a sample of the mesh, and keeps what it found for each part and for the whole.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::level::{Finding, PartNoise};
use super::modelled;
use super::sample::{Sample, SampleRole};
use super::submesh::Submesh;
use super::verdict::Evidence;
use crate::geometry::{area_normal, is_needle};
use crate::mesh::{
    Coordinate, Groups, MeshError, Point, RingSampler, TriangleMesh, flat_map_chunks, map_jobs,
};
use crate::simd::{Backend, Cell};

/// CAD programs make faces that are this many times as long as wide. Sensors seldom do.
const NEEDLE: f64 = 8.0;

/// Lengths are grid steps.
pub(super) struct NoiseSurvey {
    pub sample: Sample,
    /// By batch of the sample.
    pub evidence: Vec<Vec<(Point, Evidence)>>,
    pub parts: Vec<PartNoise>,
    /// The RMS level over the parts that have noise.
    pub level: f64,
    /// The same in lengths of the edges nearby.
    pub level_in_edges: f64,
}

impl NoiseSurvey {
    /// `steps` is as for [`Sample::new`].
    pub fn take<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        sampler: RingSampler,
        steps: &[f32],
        backend: Backend,
        stop: &AtomicBool,
    ) -> Result<Self, MeshError> {
        let sample = Sample::new(mesh, sampler, steps, backend);
        let read = |batch: usize| read_batch(mesh, sampler.positions, &sample, batch, backend, stop);
        let evidence: Vec<_> = map_jobs(0..sample.len(), &read).into_iter().collect::<Result<_, _>>()?;
        let by_part = Groups::new(mesh.parts.len(), |sorter| {
            for &(point, seen) in evidence.iter().flatten() {
                if seen.role != SampleRole::Margin && seen.reading.edge > 0.0 {
                    sorter.push(mesh.part(point) as u32, seen);
                }
            }
        });
        let sizes = &sample.sizes;
        let judge = |part: usize| PartNoise::of(by_part.of(part as u32), sizes[part]);
        let parts = flat_map_chunks(sizes.len(), sizes.len().div_ceil(64).max(1), |parts| parts.map(judge));

        let [mut all, mut squares, mut in_edges] = [0.0; 3];
        for ((index, part), &size) in (0..).zip(&parts).zip(sizes) {
            if matches!(part.finding, Finding::Even | Finding::Uneven) {
                for (weight, level, edge) in part.weighed_levels(by_part.of(index), size) {
                    all += weight;
                    squares += weight * level * level;
                    in_edges += weight * (level / edge) * (level / edge);
                }
            }
        }
        let mean = |sum: f64| sum / f64::max(all, 1.0);
        let (level, level_in_edges) = (mean(squares).sqrt(), mean(in_edges).sqrt());
        Ok(NoiseSurvey { sample, evidence, parts, level, level_in_edges })
    }
}

fn read_batch<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    sample: &Sample,
    batch: usize,
    backend: Backend,
    stop: &AtomicBool,
) -> Result<Vec<(Point, Evidence)>, MeshError> {
    let part_of = |face: &u32| mesh.part(mesh.triangles()[*face as usize][0]);
    let mut faces = sample.faces(batch).to_vec();
    faces.sort_by_key(part_of);
    let submesh = Submesh::new(mesh, cells, &faces);
    // A submesh numbers its vertices part after part.
    let (mut origins, mut rest) = (Vec::new(), &submesh.triangles[..]);
    for part in faces.chunk_by(|a, b| part_of(a) == part_of(b)) {
        let (first, own) = (origins.len(), rest.split_off(..part.len()).unwrap_or_default());
        let triangles = Vec::from_iter(own.iter().map(|corners| corners.map(|corner| corner - first as u32)));
        let count = triangles.as_flattened().iter().max().map_or(0, |&last| last as usize + 1);
        let corners = |face: &[u32; 3]| face.map(|corner| DVec3::from(submesh.positions[corner as usize]));
        let corners = Vec::from_iter(own.iter().map(corners));
        let faces = unevenness(&corners);
        origins.extend(
            modelled::repeats(count, &triangles, &corners).into_iter().map(|repeats| (repeats, faces)),
        );
    }
    let readings = submesh.ask(&[], backend, stop)?;
    let evidence = |((&point, reading), (is_modelled, faces)): ((&Point, _), _)| {
        (point, Evidence { role: sample.roles[point.index()], is_modelled, faces, reading })
    };
    Ok(submesh.points.iter().zip(readings).zip(origins).map(evidence).collect())
}

/// The share of the `faces` that are needles, and how far their areas are from the mean, as a share of it.
fn unevenness(faces: &[[DVec3; 3]]) -> [f32; 2] {
    let areas = Vec::from_iter(faces.iter().map(|&face| area_normal(face).length()));
    let (count, total) = (faces.len() as f64, areas.iter().sum::<f64>().max(f64::MIN_POSITIVE));
    let needles = faces.iter().filter(|&&face| is_needle(face, NEEDLE)).count() as f64;
    [needles / count, areas.iter().map(|area| (area - total / count).abs()).sum::<f64>() / total]
        .map(|share| share as f32)
}
