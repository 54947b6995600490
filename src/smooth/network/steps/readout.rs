//! What the denoiser says besides positions: what further rounds would gain, and what was removed.

use super::features::{ProspectFeatures, in_edges, loudness};
use super::links::Links;
use super::math::vector;
use super::weights::{MEMORY, Prospect};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

/// One vertex counts toward what was removed around it with at most so many levels and edges, so that a spike does
/// not pass for lost shape.
const MOST_LEVELS: f32 = 4.0;
const MOST_EDGES: f32 = 0.25;

/// How far a vertex has moved across the surface.
#[inline(always)]
pub(super) fn removed<V: Lanes>(vertices: &VertexFields, first: usize) -> V {
    let shift = vector(&vertices.noisy.get::<V>(first), 0) - vector(&vertices.points.get(first), 0);
    shift.dot(vector(&vertices.known.get::<V, 3>(first), 0))
}

/// Leaves in `controls` what the remaining rounds promise each vertex, and the height that it has lost so far.
pub(super) struct ReadProspect<'a>(pub &'a Prospect);

impl Step for ReadProspect<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        for first in links.vertex_blocks::<V>() {
            let [_, _, _, edge, memory @ ..] = vertices.known.get::<V, { 4 + MEMORY }>(first);
            let level = in_edges(vertices.noisy.get::<V>(first)[3], edge);
            let features =
                ProspectFeatures { memory, advice: vertices.advice.get(first), level: loudness(level) };
            let ([prospect], height) = (self.0.apply(&features.flat()), removed::<V>(vertices, first));
            vertices.controls.set(first, [prospect, height]);
        }
    }
}

/// Leaves in `advice` the mean square of the heights that were removed around each vertex.
pub(super) struct MeasureRemoved;

impl Step for MeasureRemoved {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        for first in links.vertex_blocks::<V>() {
            let (level, edge) = (vertices.noisy.get::<V>(first)[3], vertices.known.get::<V, 4>(first)[3]);
            let height = removed::<V>(vertices, first).abs().min(level * MOST_LEVELS + edge * MOST_EDGES);
            vertices.advice.set(first, [height * height; 4]);
        }
        links.blur.run(&mut vertices.advice, &mut vertices.pulls);
    }
}
