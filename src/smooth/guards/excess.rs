//! Puts back what was removed beyond the noise level, and so all of a move where there is no noise.

use crate::mesh::{Coordinate, TriangleMesh, change_items};
use crate::simd::Cell;
use crate::smooth::noise::NoiseMap;
use crate::smooth::options::Method;

/// What is removed around a vertex may be this many times its level. More than that is shape.
const ALLOWANCE: f32 = 1.8;
/// A plain operator spends all of its allowance. Beyond this one, it would add more error than the noise had.
const PLAIN_ALLOWANCE: f32 = 1.5;

/// How many times its level a method may remove around a vertex.
pub(crate) fn allowance(method: Method) -> f32 {
    if method == Method::Sharp { ALLOWANCE } else { PLAIN_ALLOWANCE }
}

pub(super) fn guard<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    allowance: f32,
    removed: Vec<f32>,
    before: &[Cell],
    after: &mut [Cell],
) {
    let points = mesh.topology.layout.vertices();
    change_items(&mut after[..points.len()], |slot, after| {
        let (before, point) = (before[slot], points[slot]);
        let (allowed, removed) = (allowance * noise.levels[point as usize], removed[point as usize]);
        if removed >= allowed && noise.spikes.binary_search_by_key(&point, |spike| spike.0).is_err() {
            *after = before.toward(*after, allowed / removed.max(f32::MIN_POSITIVE));
        }
    });
}
