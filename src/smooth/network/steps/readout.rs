//! The last step of each network: what the estimator says of the noise, and how much the denoiser removed.

use super::features::{LevelFeatures, SignFeatures};
use super::links::Links;
use super::math::{each, join, squash, vector};
use super::weights::{Estimator, MEMORY};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

/// One vertex counts toward what was removed around it with at most so many levels and edges, so that a spike does
/// not pass for lost shape.
const MOST_LEVELS: f32 = 4.0;
const MOST_EDGES: f32 = 0.25;

/// Leaves in `controls` a length, and the four numbers that a [`LevelReading`](super::LevelReading) is made from.
pub(super) struct ReadLevel<'a>(pub &'a Estimator);

impl Step for ReadLevel<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        for first in links.vertex_blocks::<V>() {
            let (edge, own) = signs::<V>(vertices, first);
            vertices.wide.set::<V>(first, join![[edge], self.0.signs.apply(&own.flat())]);
        }
        for _ in 0..2 {
            links.blur.run(&mut vertices.wide, &mut vertices.wide_spare);
        }
        for first in links.vertex_blocks::<V>() {
            let (edge, SignFeatures { memory, advice, removed }) = signs::<V>(vertices, first);
            let [edge_around, signs_around @ ..] = vertices.wide.get::<V>(first);
            let length = edge_around.abs() * 0.9 + edge * 0.1;
            let size = [squash(edge / length - 1.0, 1.0) * 2.0];
            let out =
                self.0.level.apply(&LevelFeatures { memory, advice, removed, signs_around, size }.flat());
            vertices.controls.set::<V, 5>(first, join![[length], out]);
        }
    }
}

#[inline(always)]
fn signs<V: Lanes>(vertices: &VertexFields, first: usize) -> (V, SignFeatures<V>) {
    let [_, _, _, edge, memory @ ..] = vertices.known.get::<V, { 4 + MEMORY }>(first);
    let height = removed::<V>(vertices, first) / edge;
    let removed = each!(3, |i| squash(height, [0.03, 0.2, 1.0][i]) * 3.0 - 1.0);
    (edge, SignFeatures { memory, advice: vertices.advice.get(first), removed })
}

/// How far a vertex has moved across the surface.
#[inline(always)]
fn removed<V: Lanes>(vertices: &VertexFields, first: usize) -> V {
    let shift = vector(&vertices.noisy.get::<V>(first), 0) - vector(&vertices.points.get(first), 0);
    shift.dot(vector(&vertices.known.get::<V, 3>(first), 0)).abs()
}

/// Leaves in `advice` the mean square of the heights that were removed around each vertex.
pub(super) struct MeasureRemoved;

impl Step for MeasureRemoved {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        for first in links.vertex_blocks::<V>() {
            let (level, edge) = (vertices.noisy.get::<V>(first)[3], vertices.known.get::<V, 4>(first)[3]);
            let height = removed::<V>(vertices, first).min(level * MOST_LEVELS + edge * MOST_EDGES);
            vertices.advice.set(first, [height * height; 4]);
        }
        // One blur can turn a square negative; two cannot swing so far.
        for _ in 0..2 {
            links.blur.run(&mut vertices.advice, &mut vertices.pulls);
        }
    }
}
