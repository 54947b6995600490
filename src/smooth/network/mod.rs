//! The two networks. A few passes of HLO unfold the mesh; then the estimator reads its noise level, or the denoiser
//! predicts where each vertex belongs.

mod patches;
mod pieces;
mod regions;
mod steps;

pub(super) use self::patches::{Answer, FEWEST_VERTICES, Unfolded};
pub(super) use self::regions::{CORE, ask};
pub(super) use self::steps::{BYTES_PER_VERTEX, LevelReading, PoolingFeatures, Prediction, pool};
use super::operators::{Flow, copy};
use crate::geometry::to_vector;
use crate::mesh::{Coordinate, MeshError, Point, RingSampler, TriangleMesh, change_items};
use crate::simd::Cell;

/// The passes of HLO that the networks were trained to expect.
pub(super) fn unfolding_passes(sampler: RingSampler) -> u32 {
    (1 + (20.0 * sampler.folded_edges()) as u32).min(8)
}

/// The positions after so many `passes` of the flow.
pub(super) fn unfold<T: Coordinate>(
    flow: &Flow<T>,
    noisy: &[Cell],
    passes: u32,
) -> Result<Vec<Cell>, MeshError> {
    let mut unfolded = copy(noisy);
    flow.iterate(&mut unfolded, passes).map(|()| unfolded)
}

/// Unfolds and asks in one call. `levels` is as in [`Unfolded`], and `is_wanted` as in [`ask`].
pub(super) fn unfold_and_ask<A: Answer, T: Coordinate>(
    mesh: &TriangleMesh<T>,
    flow: &Flow<T>,
    noisy: &[Cell],
    levels: &[f32],
    is_wanted: impl Fn(Point) -> bool + Sync,
) -> Result<Vec<A>, MeshError> {
    let sampler =
        RingSampler { layout: &mesh.topology.layout, rings: flow.rings, positions: noisy, mask: &[] };
    let unfolded = &unfold(flow, noisy, unfolding_passes(sampler))?;
    ask(Unfolded { mesh, noisy, unfolded, levels, backend: flow.backend }, is_wanted, flow.stop)
}

/// Where the predictions put the free points and the `loose` ones. Any other stays where unfolding left it, which
/// only a border that is smoothed along itself makes a new place.
pub(super) fn predicted_positions<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noisy: &[Cell],
    mut unfolded: Vec<Cell>,
    predictions: &[Prediction],
    loose: &[Point],
) -> Vec<Cell> {
    let points = mesh.topology.layout.vertices();
    change_items(&mut unfolded[..points.len()], |slot, result| {
        let point = Point(points[slot]);
        if mesh.topology.layout.is_free(slot) || loose.binary_search(&point).is_ok() {
            *result = noisy[slot].moved_by(to_vector(predictions[point.index()].shift));
        }
    });
    unfolded
}
