//! Roughness that the level leaves, and that could as well be noise. Only the user can know which it is.

use std::sync::atomic::AtomicBool;

use super::sample::{DISC, SampleRole};
use super::submesh::Submesh;
use super::survey::NoiseSurvey;
use crate::geometry::quantile;
use crate::mesh::{Coordinate, MeshError, Point, TriangleMesh, map_jobs};
use crate::simd::{Backend, Cell};
use crate::smooth::network::Prediction;

/// Roughness is left if it takes this many times the level to remove it, and is worth a word from this many edges on.
const LEFT: f64 = 2.0;
const NOTICEABLE: f64 = 0.07;
/// In edges. Below this, not even a high strength moves a clean part.
const FAINTEST: f64 = 0.03;
/// A level, in edges, that removes any roughness. What it removes measures that.
const AMPLE: f32 = 0.5;
/// The level to name, for each unit of what it is to remove.
const MARGIN: f64 = 1.2;

/// The level that would remove what the estimator read as noise and was not believed, if the `level` in force leaves
/// much of that. Both are in grid steps.
pub(super) fn likely_noise_left(survey: &NoiseSurvey, points: usize, level: f64) -> Option<f64> {
    // Crumbs would warn in every scan, so a part must be a good share of its file.
    let major =
        survey.parts.iter().zip(&survey.sample.sizes).filter(|&(_, &size)| 10 * size as usize >= points);
    let suspects = major.map(|(part, _)| part).filter(|part| part.verdict.is_likely_noise);
    let reads = suspects
        .map(|part| [part.verdict.usual.bold_level, part.rms, part.verdict.usual.edge].map(f64::from));
    let left = reads.filter(|&[read, rms, edge]| read > f64::max(LEFT * level.max(rms), NOTICEABLE * edge));
    left.map(|[read, ..]| MARGIN * read).reduce(f64::max)
}

/// By part, the level that would remove its roughness, whatever that is. One that is surely clean has none.
pub(super) fn levels_for_all_roughness<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    backend: Backend,
    survey: &NoiseSurvey,
    stop: &AtomicBool,
) -> Result<Vec<f64>, MeshError> {
    // The denoiser rounds off a small part, so what it removes there is no roughness.
    let is_measured =
        |part: usize| survey.sample.sizes[part] as usize >= DISC && survey.parts[part].may_have_noise();
    let removed_in = |batch: usize| -> Result<Vec<(Point, Prediction)>, MeshError> {
        let mut faces = survey.sample.faces(batch).to_vec();
        faces.retain(|&face| is_measured(mesh.part(mesh.triangles()[face as usize][0])));
        let submesh = Submesh::new(mesh, cells, &faces);
        let ample =
            submesh.points.iter().map(|&point| AMPLE * survey.parts[mesh.part(point)].verdict.usual.edge);
        let predictions = submesh.ask(&Vec::from_iter(ample), backend, stop)?;
        Ok(submesh.points.into_iter().zip(predictions).collect())
    };
    let mut removed = vec![Vec::new(); survey.parts.len()];
    for batch in map_jobs(0..survey.sample.len(), &removed_in) {
        for (point, prediction) in batch? {
            if survey.sample.roles[point.index()] == SampleRole::Typical {
                removed[mesh.part(point)].push(f64::from(prediction.removed));
            }
        }
    }
    let levels = survey.parts.iter().zip(removed).map(|(part, removed)| {
        let usual = part.verdict.usual;
        let height = if removed.is_empty() { usual.bold_level.into() } else { quantile(removed, 0.5) };
        if height > FAINTEST * f64::from(usual.edge) { MARGIN * height } else { 0.0 }
    });
    Ok(levels.collect())
}
