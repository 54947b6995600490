//! One layer: each face looks across its edges, and diffuses its two normals with the weights that it chooses.

use super::features::{EdgeFeatures, UpdateFeatures};
use super::links::Links;
use super::math::{each, inverse, join, length, positive, quad, relu, squash, squash_by, unit, vector};
use super::measure::gap;
use super::weights::{DIFFUSIONS, EDGE, MOMENTUM, Round, STATE};
use super::{FaceFields, Step, VertexFields};
use crate::simd::{Lanes, Vec3};

pub(super) struct Diffuse<'a> {
    pub round: &'a Round,
    pub index: usize,
}

#[inline(always)]
fn pair<V: Lanes>(row: [V; 8]) -> [Vec3<V>; 2] {
    [vector(&row, 0), vector(&row, 4)]
}

#[inline(always)]
fn row<V: Lanes>([one, other]: [Vec3<V>; 2]) -> [V; 8] {
    join![quad(one, V::splat(0.0)), quad(other, V::splat(0.0))]
}

impl Step for Diffuse<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, faces: &mut FaceFields, _: &mut VertexFields) {
        let (layer, next) = (&self.round.layers[self.index], self.round.layers.get(self.index + 1));
        for first in links.face_blocks::<V>() {
            let (state, normals) = (faces.state.get::<V, STATE>(first), pair(faces.normals.get::<V>(first)));
            let (joins, [level]) = (links.joins.get::<V, 3>(first), faces.level.get::<V, 1>(first));
            let gaps = each!(3, |edge| {
                let others = pair(links.across::<V, 8>(&faces.normals, first, edge));
                [others[0] - normals[0], others[1] - normals[1]]
            });
            let seen = each!(3, |edge| {
                let ([a, b], fixed @ [_, _, _, shape @ ..]) =
                    (gaps[edge], faces.edges[edge].get::<V, 8>(first));
                let outward = vector(&fixed, 0);
                let features = EdgeFeatures {
                    gaps: [gap(a, 0.2), gap(b, 0.2)],
                    gap_in_levels: [squash_by(length(a, 1e-6), level) * 3.0],
                    bends: [squash(a.dot(outward), 0.15) * 3.0, squash(b.dot(outward), 0.15) * 3.0],
                    rise: [normals[0].dot(outward) * 4.0],
                    shape,
                };
                features.flat()
            });
            let (own, of_edges) = (layer.own.apply(&state), layer.edge.apply_to_all::<V, 3>(&seen));
            let hidden = each!(3, |edge| {
                let other = links.across::<V, EDGE>(&faces.shown, first, edge);
                each!(EDGE, |i| relu(own[i] + other[i] + of_edges[edge][i]) * joins[edge])
            });
            let wishes = layer.mix.apply_to_all(&hidden);
            let mix = each!(6, |i| positive(wishes[i / 2][i % 2]) * joins[i / 2]);
            let per_total = each!(2, |n| inverse(mix[n] + mix[2 + n] + mix[4 + n] + 1.5));
            let mix = each!(6, |i| mix[i] * per_total[i % 2]);
            let [a, b] = each!(2, |n| [
                mix[n],
                mix[2 + n],
                mix[4 + n],
                V::splat(1.0) - mix[n] - mix[2 + n] - mix[4 + n]
            ]);
            faces.mix.set::<V>(first, join![a, b]);

            let noisy = vector(&faces.noisy_normal.get::<V, 3>(first), 0);
            let heard = each!(EDGE, |i| hidden[0][i] + hidden[1][i] + hidden[2][i]);
            let drifts = [gap(noisy - normals[0], 0.25), gap(normals[1] - normals[0], 0.25)];
            let news = layer.update.apply(&UpdateFeatures { heard, drifts }.flat());
            let state = each!(STATE, |i| state[i] + news[i]);
            faces.state.set(first, state);

            let gates = layer.gate.apply(&state);
            let earlier = if self.index == 0 { normals } else { pair(faces.earlier.get(first)) };
            let moved = each!(2, |n| {
                let diffused = gaps[0][n] * mix[n] + gaps[1][n] * mix[2 + n] + gaps[2][n] * mix[4 + n];
                let onward = (normals[n] - earlier[n]) * squash(gates[n], 1.0);
                let back = (noisy - normals[n]) * (squash(gates[2 + n], 1.0) * 0.5);
                normals[n]
                    + diffused
                    + onward
                    + back
                    + (normals[1 - n] - normals[n]) * squash(gates[4 + n], 1.0)
            });
            faces.spare.set(first, row(moved));
            if next.is_none() {
                // Each corner hears from the edge opposite.
                let heard = self.round.corner.apply_to_all(&hidden);
                for corner in 0..3 {
                    faces.edges[corner].set(first, heard[(corner + 1) % 3]);
                }
            }
        }

        std::mem::swap(&mut faces.normals, &mut faces.earlier);
        links.diffuse(&faces.spare, &faces.mix, None, &mut faces.normals);
        for _ in 1..DIFFUSIONS {
            std::mem::swap(&mut faces.normals, &mut faces.spare);
            links.diffuse(&faces.spare, &faces.mix, Some(MOMENTUM), &mut faces.normals);
        }
        for first in links.face_blocks::<V>() {
            let [one, other] = pair(faces.normals.get::<V>(first));
            faces.normals.set(first, row([unit(one, 1e-4), unit(other, 1e-4)]));
            if let Some(next) = next {
                faces.shown.set::<V>(first, next.shown.apply(&faces.state.get(first)));
            }
        }
    }
}
