//! How far each vertex moved outwards, and the colours that maps give it.

use super::nearest::signed_distances;
use super::normals::vertex_normals;
use super::surface::Surface;
use crate::geometry::nth_smallest;
use crate::mesh::{Mesh, map_items};

/// From inwards to outwards: blue through white to orange, which colour-blind readers can tell apart.
pub(crate) const RAMP: [[u8; 3]; 5] =
    [[24, 84, 176], [122, 180, 236], [255, 255, 255], [255, 184, 98], [200, 88, 0]];

/// How far each vertex of `after` moved along its normal. It may be NaN where a vertex is not finite.
pub(crate) fn displacements(before: &Mesh, after: &Surface) -> Vec<f64> {
    let by_vertex = |value: &(dyn Fn(u32) -> f64 + Sync)| map_items(after.vertices(), |at| value(at as u32));
    let point = |vertex: u32| after.weld.representative(vertex) as usize;
    // Some formats renumber the vertices when they are written.
    if before.positions.len() != after.vertices() || before.faces != after.mesh.faces {
        let distances = signed_distances(after, &Surface::new(before));
        return by_vertex(&|vertex| distances[point(vertex)]);
    }
    let step = |vertex: u32| after.position(vertex) - before.positions.vector(vertex);
    // A cloud's points move along their normals, but have no outside. So up counts as outwards.
    if after.faces.is_empty() {
        return by_vertex(&|vertex| step(vertex).length().copysign(step(vertex).z));
    }
    let normals = vertex_normals(&after.mesh.positions, &after.faces);
    by_vertex(&|vertex| step(vertex).dot(normals[point(vertex)]))
}

/// The finite `values` of the vertices that are in a face, or of a cloud. The copies of a vertex count once.
pub(crate) fn on_surface(surface: &Surface, values: &[f64]) -> Vec<f64> {
    let all = values.iter().zip(surface.faces.uses(values.len()));
    all.filter(|&(value, is_used)| (is_used || surface.faces.is_empty()) && value.is_finite())
        .map(|(&value, _)| value)
        .collect()
}

/// Where the colours end: the 98th percentile of the sizes that are not zero, so that spikes do not bleach the rest.
pub(crate) fn colour_limit(values: &[f64]) -> f64 {
    let mut sizes = Vec::from_iter(values.iter().filter(|value| value.is_normal()).map(|value| value.abs()));
    let rank = sizes.len() * 98 / 100;
    nth_smallest(&mut sizes, rank).unwrap_or(0.0)
}

/// Where a value lies on the [`RAMP`], from 0 to 1. One that is missing lies in the middle.
pub(crate) fn place_on_ramp(value: f64, limit: f64) -> f32 {
    let level = (value / limit) as f32;
    if level.is_nan() { 0.5 } else { (level.clamp(-1.0, 1.0) + 1.0) / 2.0 }
}

/// The colour at `place`, from 0 to 1, along evenly spaced `stops`.
#[inline]
pub(crate) fn blend(stops: &[[u8; 3]], place: f32) -> [f32; 3] {
    let along = place * (stops.len() - 1) as f32;
    let stop = (along as usize).min(stops.len() - 2);
    let [from, to] = [stops[stop], stops[stop + 1]].map(|colour| colour.map(f32::from));
    std::array::from_fn(|channel| from[channel] + (along - stop as f32) * (to[channel] - from[channel]))
}
