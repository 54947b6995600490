//! Takes every measure that applies to a result and its ground truth.

use std::collections::BTreeMap;

use twox_hash::XxHash3_64;

use super::matching::Matching;
use super::nearest::{area_weighted_rms, signed_distances};
use super::shape::{curvature_energy, volume};
use super::surface::Surface;
use crate::mesh::{Mesh, edges, sums};

/// How far a result is from its ground truth.
///
/// A measure that does not apply is `None`, and [`absent`](Self::absent) says why.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The mean square angle between a face's normals in the two meshes, in rad².
    pub msae: Option<f64>,
    /// The mean of those angles, in degrees.
    pub mean_angle: Option<f64>,
    /// E_v: the area-weighted root mean square distance from the result's vertices to the truth's surface. The
    /// points of a cloud all count alike.
    pub ev: Option<f64>,
    /// The mean distance between a vertex's positions in the two meshes. Where there are faces, only their
    /// vertices count.
    pub mean_vertex_error: Option<f64>,
    /// The faces whose normal is more than 90° from the truth's.
    pub flipped_faces: Option<usize>,
    /// The sum over the result's vertices of the length of the cotangent Laplacian.
    pub curvature_energy: Option<f64>,
    /// The result's volume over the truth's, if both are closed.
    pub volume_ratio: Option<f64>,
    /// The truth's mean edge length. Divide a distance by it to compare meshes of different sizes.
    pub mean_edge_length: Option<f64>,
    /// For each field above that is `None`, its name and the reason.
    pub absent: BTreeMap<String, String>,
    /// What the measures left out.
    pub warnings: Vec<String>,
}

/// A value, or why there is none.
type Measured<T> = Result<T, String>;

pub(crate) fn compare_meshes(result: &Mesh, truth: &Mesh) -> Comparison {
    let (result, (weld, edge)) = rayon::join(|| Surface::new(result), || truth.weld_and_edge());
    let truth = Surface::welded(truth, weld);
    let (ev, mut comparison) = rayon::join(|| ev(&result, &truth), || all_but_ev(&result, &truth));
    comparison.ev = comparison.accept("ev", ev);
    comparison.mean_edge_length =
        comparison.accept("mean_edge_length", edge.ok_or("the truth has no edges".to_owned()));
    comparison
}

fn all_but_ev(result: &Surface, truth: &Surface) -> Comparison {
    let matching = Matching::find(result, truth);
    let matching = matching.as_ref().map_err(String::clone);
    let angles = matching.clone().and_then(|_| Angles::between(result, truth));
    let vertex_error = matching.and_then(|matching| mean_vertex_error(result, truth, matching));
    let energy = has_area(result, "result").map(|()| curvature_energy(result));

    let mut all =
        Comparison { warnings: warnings(result, truth, angles.as_ref().ok()), ..Default::default() };
    all.msae = all.accept("msae", angles.clone().map(|angles| angles.mean_square));
    all.mean_angle = all.accept("mean_angle", angles.clone().map(|angles| angles.mean.to_degrees()));
    all.flipped_faces = all.accept("flipped_faces", angles.map(|angles| angles.flipped)).map(|n| n as usize);
    all.mean_vertex_error = all.accept("mean_vertex_error", vertex_error);
    all.curvature_energy = all.accept("curvature_energy", energy);
    all.volume_ratio = all.accept("volume_ratio", volume_ratio(result, truth));
    all
}

impl Comparison {
    /// The value of a measure, or `None` once the reason is noted.
    fn accept(&mut self, name: &str, measured: Measured<f64>) -> Option<f64> {
        let reason = match measured {
            Ok(value) if value.is_finite() => return Some(value),
            Ok(_) => "the coordinates are too large to measure".to_owned(),
            Err(reason) => reason,
        };
        self.absent.insert(name.to_owned(), reason);
        None
    }
}

/// The angles, in radians, between the normals of matching faces.
#[derive(Clone, Copy)]
struct Angles {
    mean: f64,
    mean_square: f64,
    flipped: f64,
    /// Faces that have no normal in one mesh or both.
    skipped: usize,
}

impl Angles {
    fn between(result: &Surface, truth: &Surface) -> Measured<Self> {
        let [faces, total, squares, flipped] = sums(result.faces.len(), |face| {
            let (ours, theirs) = (result.face_normal(face)?, truth.face_normal(face)?);
            // An arc cosine would lose half the digits of a small angle.
            let angle = libm::atan2(ours.cross(theirs).length(), ours.dot(theirs));
            Some([1.0, angle, angle * angle, f64::from(ours.dot(theirs) < 0.0)])
        });
        if faces == 0.0 {
            return Err("no face has an area in both meshes".to_owned());
        }
        let skipped = result.faces.len() - faces as usize;
        Ok(Angles { mean: total / faces, mean_square: squares / faces, flipped, skipped })
    }
}

fn ev(result: &Surface, truth: &Surface) -> Measured<f64> {
    if !result.faces.is_empty() {
        has_area(result, "result")?;
    }
    has_area(truth, "truth")?;
    let distances = signed_distances(result, truth);
    if !result.faces.is_empty() {
        return Ok(area_weighted_rms(result, &distances));
    }
    let square =
        |vertex: usize| Some(distances[vertex] * distances[vertex]).filter(|square| !square.is_nan());
    mean(distances.len(), square).map(f64::sqrt).ok_or("the result has no finite vertex".to_owned())
}

fn mean_vertex_error(result: &Surface, truth: &Surface, matching: &Matching) -> Measured<f64> {
    let is_used = result.faces.uses(result.vertices());
    let is_point_cloud = !is_used.contains(&true);
    let error = |vertex: usize| {
        let ours = result.distinct_position(vertex as u32).filter(|_| is_used[vertex] || is_point_cloud)?;
        let theirs = truth.distinct_position(truth.weld.representative(matching.partner(vertex as u32)?))?;
        Some(ours.distance(theirs))
    };
    mean(result.vertices(), error).ok_or("no vertex is finite in both meshes".to_owned())
}

fn volume_ratio(result: &Surface, truth: &Surface) -> Measured<f64> {
    let truth_leak = leak(truth);
    let truth_volume = closed_volume(truth, truth_leak, "truth")?;
    let result_leak = if result.faces == truth.faces { truth_leak } else { leak(result) };
    let result_volume = closed_volume(result, result_leak, "result")?;
    Ok(result_volume.unwrap_or(0.0) / truth_volume.ok_or("the truth encloses no volume")?)
}

/// Why a surface has no inside. It has one if faces run along each edge as often one way as the other.
fn leak(surface: &Surface) -> Option<&'static str> {
    // Each edge has a hash, which cancels by parity if its sides are even, and by sign if they are balanced.
    let (mut parity, mut balance) = (0, 0u64);
    for [from, to] in surface.faces.iter().filter(|face| face.len() >= 3).flat_map(edges) {
        let hash = XxHash3_64::oneshot(bytemuck::bytes_of(&[from.min(to), from.max(to)]));
        parity ^= hash * u64::from(from != to);
        balance = balance.wrapping_add(hash.wrapping_mul(from.cmp(&to) as u64));
    }
    if parity != 0 { Some("is open") } else { (balance != 0).then_some("has faces wound both ways") }
}

fn closed_volume(surface: &Surface, leak: Option<&str>, role: &str) -> Measured<Option<f64>> {
    has_area(surface, role)?;
    let is_stray = |&vertex: &u32| !surface.position(vertex).is_finite();
    if surface.non_finite_vertices() > 0 && surface.faces.corners().iter().any(is_stray) {
        return Err(format!("the {role} has faces with a corner that is not finite"));
    }
    if let Some(leak) = leak {
        return Err(format!("the {role} {leak}"));
    }
    Ok(volume(surface))
}

fn has_area(surface: &Surface, role: &str) -> Measured<()> {
    let found = (0..surface.faces.len()).any(|face| surface.face_normal(face).is_some());
    found.then_some(()).ok_or_else(|| format!("the {role} has no face with an area"))
}

fn warnings(result: &Surface, truth: &Surface, angles: Option<&Angles>) -> Vec<String> {
    let left_out = [
        ("vertices of the result that are not finite", result.non_finite_vertices()),
        ("vertices of the truth that are not finite", truth.non_finite_vertices()),
        ("angles of faces that have no normal", angles.map_or(0, |angles| angles.skipped)),
    ];
    let some = left_out.into_iter().filter(|&(_, count)| count > 0);
    some.map(|(what, count)| format!("left out {what}: {count}")).collect()
}

/// The mean of the values that there are among `value(0..count)`.
fn mean(count: usize, value: impl Fn(usize) -> Option<f64> + Sync) -> Option<f64> {
    let [total, values] = sums(count, |index| Some([value(index)?, 1.0]));
    (values > 0.0).then(|| total / values)
}
