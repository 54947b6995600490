//! What the networks say besides positions: how much noise there is, what further rounds would gain, and what was removed.

use super::features::{LevelFeatures, ProspectFeatures, SignFeatures, in_edges, loudness};
use super::links::Links;
use super::math::{each, join, squash, vector};
use super::weights::{Estimator, MEMORY, Prospect};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

/// One vertex counts toward what was removed around it with at most so many levels and edges, so that a spike does
/// not pass for lost shape.
const MOST_LEVELS: f32 = 4.0;
const MOST_EDGES: f32 = 0.25;

/// Leaves in `controls` a length, and the six numbers that a [`LevelReading`](super::LevelReading) is made from.
pub(super) struct ReadLevel<'a>(pub &'a Estimator);

impl Step for ReadLevel<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        // No more is needed of the points than the heights that were removed, so those take their place.
        for first in links.vertex_blocks::<V>() {
            let height = removed::<V>(vertices, first);
            vertices.points.set(first, [height; 4]);
        }
        vertices.pulls.clear();
        for first in links.face_blocks::<V>() {
            let heights = links.corners::<V, 4>(&vertices.points, first);
            let others = each!(3, |c| [heights[(c + 2) % 3][0] + heights[(c + 1) % 3][0]; 4]);
            links.scatter(&mut vertices.pulls, first, others);
        }

        for first in links.vertex_blocks::<V>() {
            let (edge, own) = signs::<V>(links, vertices, first);
            vertices.wide.set::<V>(first, join![[edge], self.0.signs.apply(&own.flat())]);
        }
        links.blur.run(&mut vertices.wide, &mut vertices.wide_spare);
        for first in links.vertex_blocks::<V>() {
            let news = self.0.revision.apply(&in_view::<V>(links, vertices, first).1.flat());
            let around = vertices.wide.get::<V>(first);
            vertices.wide.set::<V>(first, join![[around[0]], each!(7, |i| around[1 + i] + news[i])]);
        }
        links.blur.run(&mut vertices.wide, &mut vertices.wide_spare);
        for first in links.vertex_blocks::<V>() {
            let (length, features) = in_view::<V>(links, vertices, first);
            vertices.controls.set::<V, 7>(first, join![[length], self.0.level.apply(&features.flat())]);
        }
    }
}

#[inline(always)]
fn signs<V: Lanes>(links: &Links, vertices: &VertexFields, first: usize) -> (V, SignFeatures<V>) {
    let [_, _, _, edge, memory @ ..] = vertices.known.get::<V, { 4 + MEMORY }>(first);
    let [per_valence] = links.stars.get::<V, 1>(first);
    let own = vertices.points.get::<V>(first)[0] / edge;
    let around = vertices.pulls.get::<V>(first)[0] * per_valence * 0.5 / edge;
    let features = SignFeatures {
        memory,
        advice: vertices.advice.get(first),
        removed: each!(3, |i| squash(own.abs(), [0.03, 0.2, 1.0][i]) * 3.0 - 1.0),
        grain: each!(2, |i| squash((own - around).abs(), [0.02, 0.15][i]) * 3.0 - 1.0),
        agreement: [own * around * 3.0 / (own * own + around * around + 1e-5)],
    };
    (edge, features)
}

/// The length of the edges around, and a vertex's own signs beside those that were blurred.
#[inline(always)]
fn in_view<V: Lanes>(links: &Links, vertices: &VertexFields, first: usize) -> (V, LevelFeatures<V>) {
    let (edge, SignFeatures { memory, advice, removed, grain, agreement }) =
        signs::<V>(links, vertices, first);
    let [edge_around, signs_around @ ..] = vertices.wide.get::<V>(first);
    let length = edge_around.abs() * 0.9 + edge * 0.1;
    let size = [squash(edge / length - 1.0, 1.0) * 2.0];
    (length, LevelFeatures { memory, advice, removed, grain, agreement, signs_around, size })
}

/// How far a vertex has moved across the surface.
#[inline(always)]
fn removed<V: Lanes>(vertices: &VertexFields, first: usize) -> V {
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
