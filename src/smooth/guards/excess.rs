//! Puts back what was removed beyond the noise level, and so all of a move where there is no noise.

use rayon::prelude::*;

use crate::mesh::{CHUNK, Coordinate, TriangleMesh};
use crate::simd::Cell;
use crate::smooth::noise::NoiseMap;

/// What is removed around a vertex may be this many times its level. More than that is shape.
const ALLOWANCE: f32 = 1.8;

pub(super) fn guard<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    removed: Vec<f32>,
    before: &[Cell],
    after: &mut [Cell],
) {
    let slots = (after, before, mesh.topology.layout.vertices()).into_par_iter().with_min_len(CHUNK);
    slots.for_each(|(after, before, &point)| {
        let (allowed, removed) = (ALLOWANCE * noise.levels[point as usize], removed[point as usize]);
        if removed >= allowed && noise.spikes.binary_search_by_key(&point, |spike| spike.0).is_err() {
            *after = before.toward(*after, allowed / removed.max(f32::MIN_POSITIVE));
        }
    });
}
