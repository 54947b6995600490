//! Finds roughness that the level leaves, and that could as well be noise. Only the user can know which it is.
//!
//! There are two signs. The estimator may have read a level that was not believed. Or the surface is about as rough
//! everywhere, which the detail of a shape seldom is.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::level::Finding;
use super::sample::{DISC, SampleRole};
use super::submesh::Submesh;
use super::survey::NoiseSurvey;
use crate::geometry::{area_normal, direction, quantile};
use crate::mesh::{Coordinate, MeshError, Point, Triangle, TriangleMesh};
use crate::simd::{Backend, Cell};
use crate::smooth::network::Prediction;

/// Roughness is left if it takes this many times the level to remove it, and is worth a word from this many edges on.
const LEFT: f64 = 2.0;
const NOTICEABLE: f64 = 0.1;
/// The passes of the blur that heights are measured over.
const PASSES: usize = 20;
/// Heights are even if these two quantiles have this ratio. The upper one leaves room for creases.
const QUANTILES: [f64; 2] = [0.15, 0.65];
const EVEN: f64 = 0.64;
/// Heights may be more than noise and gentle waves if they are this many times the level, and this many edges.
const UNEXPLAINED: f64 = 1.2;
const LEAST_HEIGHT: f64 = 0.04;
/// In edges, a level at which the denoiser takes all that it can.
const AMPLE: f64 = 0.5;
/// The level to name, for each unit of what it is to remove.
const MARGIN: f64 = 1.2;

/// The level that would remove it, in grid steps. `level` is the one in force.
pub(super) fn roughness_left<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    backend: Backend,
    survey: &NoiseSurvey,
    level: f64,
    stop: &AtomicBool,
) -> Result<Option<f64>, MeshError> {
    let sizes = &survey.sample.sizes;
    // Crumbs would warn in every scan, so a part must be a good share of its file.
    let major = survey.parts.iter().zip(sizes).filter(|&(_, &size)| 10 * size as usize >= mesh.point_count());
    let doubted = major
        .filter(|(part, _)| part.read > LEFT as f32 * part.rms)
        .map(|(part, _)| [part.read, part.edge].map(f64::from));
    let even = even_roughness(mesh, cells, backend, survey, level, stop)?;
    let is_left = |&[height, edge]: &[f64; 2]| height > f64::max(LEFT * level, NOTICEABLE * edge);
    Ok(doubted.chain(even).filter(is_left).map(|[height, _]| MARGIN * height).reduce(f64::max))
}

/// If there is any, how much of it the denoiser can remove; and the length of the edges there.
fn even_roughness<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    backend: Backend,
    survey: &NoiseSurvey,
    level: f64,
    stop: &AtomicBool,
) -> Result<Option<[f64; 2]>, MeshError> {
    let is_typical = |point: Point| survey.sample.roles[point.index()] == SampleRole::Typical;
    let is_measured = |point: Point| {
        let part = mesh.part(point);
        is_typical(point)
            && survey.sample.sizes[part] as usize >= DISC
            && survey.parts[part].finding != Finding::Modelled
    };
    let (submesh, readings) = survey.cut(mesh, cells, 6 * DISC, |point, _| is_measured(point));
    let of_typical = |values: &[f64], share: f64| {
        let all = values.iter().zip(&submesh.points);
        quantile(all.filter(|(_, point)| is_typical(**point)).map(|(value, _)| *value), share)
    };
    let (edge, heights) =
        (quantile(readings.iter().map(|reading| reading.edge.into()), 0.5), local_heights(&submesh));
    let [low, high] = QUANTILES.map(|share| of_typical(&heights, share));
    if low < EVEN * high || high <= f64::max(UNEXPLAINED * level, LEAST_HEIGHT * edge) {
        return Ok(None);
    }
    let ample = vec![f64::max(AMPLE * edge, LEFT * level) as f32; readings.len()];
    let predictions: Vec<Prediction> = submesh.ask(&ample, backend, stop)?;
    let removed: Vec<f64> = predictions.iter().map(|prediction| prediction.removed.into()).collect();
    Ok(Some([of_typical(&removed, 0.5), edge]))
}

/// Around each vertex, the RMS height over a blur of the surface, less the blur of those heights, which is curvature.
fn local_heights(submesh: &Submesh) -> Vec<f64> {
    let triangles = &submesh.triangles;
    let positions: Vec<DVec3> = submesh.positions.iter().copied().map(DVec3::from).collect();
    let surface = blurred(triangles, positions.clone());
    let mut normals = vec![DVec3::ZERO; surface.len()];
    for triangle in triangles {
        let normal = area_normal(triangle.map(|corner| surface[corner as usize]));
        triangle.iter().for_each(|&corner| normals[corner as usize] += normal);
    }
    let height = |vertex: usize| {
        (positions[vertex] - surface[vertex]).dot(direction(normals[vertex]).unwrap_or_default())
    };
    let heights: Vec<f64> = (0..surface.len()).map(height).collect();
    let curvatures = blurred(triangles, heights.clone());
    let squares =
        heights.iter().zip(curvatures).map(|(height, curvature)| (height - curvature) * (height - curvature));
    blurred(triangles, squares.collect()).into_iter().map(f64::sqrt).collect()
}

/// Each pass gives every vertex the mean of its faces' means.
fn blurred<V>(triangles: &[Triangle], mut values: Vec<V>) -> Vec<V>
where
    V: Copy + Default + std::ops::Add<Output = V> + std::ops::Mul<f64, Output = V>,
{
    let (mut corners, mut sums) = (vec![0.0; values.len()], vec![V::default(); values.len()]);
    triangles.as_flattened().iter().for_each(|&corner| corners[corner as usize] += 3.0);
    for _ in 0..PASSES {
        for &[a, b, c] in triangles {
            let [a, b, c] = [a as usize, b as usize, c as usize];
            let sum = values[a] + values[b] + values[c];
            (sums[a], sums[b], sums[c]) = (sums[a] + sum, sums[b] + sum, sums[c] + sum);
        }
        for ((value, sum), corners) in values.iter_mut().zip(&mut sums).zip(&corners) {
            *value = std::mem::take(sum) * (1.0 / corners);
        }
    }
    values
}
