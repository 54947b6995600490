//! Reads the level of the noise from what the estimator's blind cleaning removed, and from the finest roughness.

use super::features::{LevelFeatures, SignFeatures};
use super::links::Links;
use super::math::{each, join, quad, squash, vector};
use super::readout::removed;
use super::weights::{Estimator, MEMORY};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

/// The order of the filter that shows the finest roughness.
const HIGH_PASSES: usize = 3;

/// Leaves in `controls` a length, and the six numbers that a [`LevelReading`](super::LevelReading) is made from.
pub(super) struct ReadLevel<'a>(pub &'a Estimator);

impl Step for ReadLevel<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        measure_heights::<V>(links, vertices);
        for first in links.vertex_blocks::<V>() {
            let (edge, own) = signs::<V>(vertices, first);
            vertices.wide.set::<V>(first, join![[edge], self.0.signs.apply(&own.flat())]);
        }
        links.blur.run(&mut vertices.wide, &mut vertices.wide_spare);
        for revision in &self.0.revisions {
            for first in links.vertex_blocks::<V>() {
                let news = revision.apply(&in_view::<V>(vertices, first).1.flat());
                let around = vertices.wide.get::<V>(first);
                vertices.wide.set::<V>(first, join![[around[0]], each!(7, |i| around[1 + i] + news[i])]);
            }
            links.blur.run(&mut vertices.wide, &mut vertices.wide_spare);
        }
        for first in links.vertex_blocks::<V>() {
            let (length, features) = in_view::<V>(vertices, first);
            vertices.controls.set::<V, 7>(first, join![[length], self.0.level.apply(&features.flat())]);
        }
    }
}

/// Leaves four heights in `controls`: the one that was removed, that after one high-pass and after all, and the input's
/// after all. Each pass weakens smooth shape far more than white noise, so the last shows noise that the cleaning missed.
#[inline(always)]
fn measure_heights<V: Lanes>(links: &Links, vertices: &mut VertexFields) {
    // The cleaned points are needed no more, so what is filtered takes their place.
    for first in links.vertex_blocks::<V>() {
        let height = removed::<V>(vertices, first);
        vertices.points.set(first, quad(vector(&vertices.noisy.get(first), 0), height));
        vertices.controls.set(first, [height]);
    }
    for pass in 0..HIGH_PASSES {
        vertices.pulls.clear();
        for first in links.face_blocks::<V>() {
            let at = links.corners::<V, 4>(&vertices.points, first);
            let apart = each!(3, |c| each!(4, |i| at[c][i] * 2.0 - at[(c + 2) % 3][i] - at[(c + 1) % 3][i]));
            links.scatter(&mut vertices.pulls, first, apart);
        }
        for first in links.vertex_blocks::<V>() {
            // A border's neighbours lie to one side, so their mean says nothing.
            let (sums, [per_valence, is_inner]) =
                (vertices.pulls.get::<V>(first), links.stars.get::<V, 2>(first));
            let filtered = each!(4, |i| sums[i] * (per_valence * is_inner * 0.5));
            vertices.points.set(first, filtered);
            let [height, grain] = vertices.controls.get::<V, 2>(first);
            let of_input = vector(&filtered, 0).dot(vector(&vertices.known.get::<V, 3>(first), 0));
            let grain = if pass == 0 { filtered[3] } else { grain };
            vertices.controls.set(first, [height, grain, filtered[3], of_input]);
        }
    }
}

#[inline(always)]
fn signs<V: Lanes>(vertices: &VertexFields, first: usize) -> (V, SignFeatures<V>) {
    let [_, _, _, edge, memory @ ..] = vertices.known.get::<V, { 4 + MEMORY }>(first);
    let heights = vertices.controls.get::<V, 4>(first);
    let [own, apart, of_removed, of_input] = each!(4, |i| heights[i] / edge);
    let (around, finest) = (own - apart, [of_input, of_removed]);
    let features = SignFeatures {
        memory,
        advice: vertices.advice.get(first),
        removed: each!(3, |i| squash(own.abs(), [0.03, 0.2, 1.0][i]) * 3.0 - 1.0),
        grain: each!(2, |i| squash(apart.abs(), [0.02, 0.15][i]) * 3.0 - 1.0),
        finest: each!(4, |i| squash(finest[i % 2].abs(), [0.02, 0.15][i / 2]) * 3.0 - 1.0),
        agreement: [own * around * 3.0 / (own * own + around * around + 1e-5)],
    };
    (edge, features)
}

/// The length of the edges around, and a vertex's own signs beside those that were blurred.
#[inline(always)]
fn in_view<V: Lanes>(vertices: &VertexFields, first: usize) -> (V, LevelFeatures<V>) {
    let (edge, SignFeatures { memory, advice, removed, grain, finest, agreement }) =
        signs::<V>(vertices, first);
    let [edge_around, signs_around @ ..] = vertices.wide.get::<V>(first);
    let length = edge_around.abs() * 0.9 + edge * 0.1;
    let size = [squash(edge / length - 1.0, 1.0) * 2.0];
    (length, LevelFeatures { memory, advice, removed, grain, finest, agreement, signs_around, size })
}
