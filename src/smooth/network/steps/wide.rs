//! The wide view: a blur over several edges shows how noisy a region is, its wide bumps, and lost volume.

use super::features::{OpeningFeatures, WideFeatures, in_edges, loudness};
use super::links::Links;
use super::math::{each, inverse, join, length, quad, share, squash, squash_by, tangential, vector, xyz};
use super::measure::{Survey, gap};
use super::weights::{MEMORY, Opening, Round};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

/// Chooses how far to follow HLO, whose result is in `points`.
pub(super) struct Open<'a>(pub &'a Opening);

impl Step for Open<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        let VertexFields { noisy, points, survey, known, advice, lean, wide, wide_spare, .. } = vertices;
        Survey::<V>::take(links, noisy, wide_spare);
        Survey::<V>::take(links, points, survey);
        for first in links.vertex_blocks::<V>() {
            let (before, after) =
                (Survey::<V>::at(links, wide_spare, first), Survey::<V>::at(links, survey, first));
            let [_, is_inner] = links.stars.get::<V, 2>(first);
            let height = before.laplacian.dot(after.up) / after.scale;
            let drift = length(tangential(before.laplacian, after.up), 1e-12) / after.scale;
            let signs = [squash(before.disorder, 0.1), squash(height.abs(), 0.1)];
            let rest =
                [squash(drift, 0.2) * is_inner, squash(after.disorder, 0.1), squash(height, 0.3), is_inner];
            let level = in_edges(noisy.get::<V>(first)[3], after.scale);
            known.set::<V, 8>(first, join![signs, rest, [squash(height.abs() / level, 1.0), level]]);
            let [x, y, z] = xyz(before.laplacian * (is_inner / length(before.laplacian, 1e-3)));
            wide.set(first, join![[x * x, y * y, z * z, x * y, y * z, z * x], signs]);
        }
        links.blur.run(wide, wide_spare);

        for first in links.vertex_blocks::<V>() {
            let ([xx, yy, zz, xy, yz, zx, signs @ ..], local) =
                (wide.get::<V>(first), known.get::<V, 8>(first));
            let (from, to) = (vector(&noisy.get::<V>(first), 0), vector(&points.get(first), 0));
            // Errors along a camera's rays give all Laplacians one direction, which leans away from the normal.
            let (tensor, up) =
                ([xx, xy, zx, xy, yy, yz, zx, yz, zz], Survey::<V>::at(links, survey, first).up);
            let ray = vector(&each!(3, |line| vector(&tensor, 3 * line).dot(up)), 0);
            let along = ray.dot(up);
            lean.set(first, xyz(tangential(ray, up) * inverse(along.abs() + 0.05)));

            let features = OpeningFeatures {
                roughness: [local[0] * 2.0, local[1] * 2.0],
                drift: [local[2] * 2.0],
                unfolded_disorder: [local[3] * 2.0],
                height: [local[4] * 2.0],
                is_inner: [local[5] * 2.0],
                height_in_levels: [local[6] * 2.0],
                roughness_around: [signs[0] * 2.0, signs[1] * 2.0],
                ray: [along * 2.0, length(ray, 1e-12) * 2.0],
                level: loudness(local[7]),
            };
            let [follow, rest @ ..] = self.0.apply(&features.flat());
            points.set(first, quad(from + (to - from) * share(follow + 1.0), local[5]));
            advice.set(first, rest);
        }
    }
}

/// Takes out wide bumps and puts back lost volume.
pub(super) struct LookAround<'a>(pub &'a Round);

impl Step for LookAround<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, _: &mut FaceFields, vertices: &mut VertexFields) {
        let VertexFields { noisy, points, known, advice, wide, wide_spare, pulls, steps: bulges, .. } =
            vertices;
        for first in links.vertex_blocks::<V>() {
            let (here, known) = (vector(&points.get::<V>(first), 0), known.get::<V, 5>(first));
            let up = vector(&known, 0);
            let removed = (vector(&noisy.get(first), 0) - here).dot(up);
            wide.set(first, join![quad(here, removed), quad(up, known[4])]);
        }
        links.blur.run(wide, wide_spare);
        for first in links.vertex_blocks::<V>() {
            let (around, input, known) =
                (wide.get::<V>(first), noisy.get::<V>(first), known.get::<V, 7>(first));
            let here = vector(&points.get(first), 0);
            let bulge = (vector(&around, 0) - here).dot(vector(&around, 4));
            let removed = (vector(&input, 0) - here).dot(vector(&known, 0));
            let in_levels = removed / (known[3] * in_edges(input[3], known[3]));
            bulges.set(first, [bulge, removed]);
            advice.set(first, [bulge, squash(in_levels * in_levels, 2.0), known[5], known[6]]);
        }
        links.blur.run(advice, pulls);

        for first in links.vertex_blocks::<V>() {
            let (point, around, [curvature, spent, context @ ..]) =
                (points.get::<V>(first), wide.get::<V>(first), advice.get::<V>(first));
            let known @ [_, _, _, scale, memory @ ..] = known.get::<V, { 4 + MEMORY }>(first);
            let (up, wide_up, per_scale) = (vector(&known, 0), vector(&around, 4), inverse(scale));
            let ([bulge, removed], level) =
                (bulges.get::<V, 2>(first), in_edges(noisy.get::<V>(first)[3], scale));
            // The blur's height over the vertex is curvature as far as it is the same all around.
            let (bump, lost) = (bulge - curvature, around[3]);
            let (of_bump, of_lost) = (bump * per_scale, lost * per_scale);
            let features = WideFeatures {
                memory,
                memory_around: join![around[7..], context],
                spent: [spent * 4.0 - 1.0],
                bump: [squash(of_bump.abs(), 0.2) * 2.0, squash(of_bump, 0.2) * 2.0],
                bump_in_levels: [squash_by(of_bump.abs(), level) * 2.0],
                curvature: [squash(curvature * per_scale, 0.5) * 2.0],
                lost: [squash(of_lost, 0.05) * 2.0],
                lost_in_levels: [squash_by(of_lost.abs(), level * 0.3) * 2.0],
                removed_in_levels: [squash_by((removed * per_scale).abs(), level * 2.0) * 2.0],
                turn: [gap(up - wide_up, 0.2)],
                is_inner: [point[3]],
                level: loudness(level),
            };
            let [flatten, refill, restore, rest @ ..] = self.0.wide.apply(&features.flat());
            let restored = lost * share(refill) * 2.0 + removed * share(restore - 2.0);
            let shift = wide_up * (bump * share(flatten - 1.0) * 2.0) + up * restored;
            points.set(first, quad(vector(&point, 0) + shift, point[3]));
            advice.set(first, rest);
        }
    }
}
