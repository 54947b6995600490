//! What a round knows of each face and edge before it moves anything.

use super::features::{FaceFeatures, in_edges, loudness};
use super::fields::Rows;
use super::links::Links;
use super::math::{each, inverse, join, length, quad, squash, unit, vector, xyz};
use super::weights::{ADVICE, Round, STATE};
use super::{FaceFields, Step, VertexFields};
use crate::simd::{Lanes, Vec3};

/// What a vertex's faces say of it.
pub(super) struct Survey<V> {
    pub up: Vec3<V>,
    /// The mean edge length.
    pub scale: V,
    pub laplacian: Vec3<V>,
    /// 0 where the faces are parallel, and toward 1 where they fold.
    pub disorder: V,
}

impl<V: Lanes> Survey<V> {
    #[inline(always)]
    pub fn take(links: &Links, points: &Rows<4>, sums: &mut Rows<8>) {
        sums.clear();
        for first in links.face_blocks::<V>() {
            let edges = edges(links.corners::<V, 4>(points, first));
            let area = edges[0].cross(edges[1]);
            let perimeter = length(edges[0], 1e-12) + length(edges[1], 1e-12) + length(edges[2], 1e-12);
            let (of_face, size) = (quad(area, perimeter), length(area, 1e-12));
            links.scatter(
                sums,
                first,
                each!(3, |c| join![of_face, quad(edges[c] - edges[(c + 2) % 3], size)]),
            );
        }
    }

    #[inline(always)]
    pub fn at(links: &Links, sums: &Rows<8>, first: usize) -> Self {
        let (row, [per_valence]) = (sums.get::<V>(first), links.stars.get::<V, 1>(first));
        let size = length(vector(&row, 0), 1e-12);
        Survey {
            up: vector(&row, 0) * inverse(size),
            scale: row[3] * per_valence * (1.0 / 3.0) + 1e-6,
            laplacian: vector(&row, 4) * (per_valence * 0.5),
            disorder: V::splat(1.0) - size / (row[7] + 1e-6),
        }
    }
}

/// From each corner to the next.
#[inline(always)]
fn edges<V: Lanes>(corners: [[V; 4]; 3]) -> [Vec3<V>; 3] {
    each!(3, |c| vector(&corners[(c + 1) % 3], 0) - vector(&corners[c], 0))
}

#[inline(always)]
pub(super) fn centroid<V: Lanes>([a, b, c]: &[[V; 4]; 3]) -> Vec3<V> {
    (vector(a, 0) + vector(b, 0) + vector(c, 0)) * V::splat(1.0 / 3.0)
}

/// How far apart two directions are, as the network takes it.
#[inline(always)]
pub(super) fn gap<V: Lanes>(difference: Vec3<V>, knee: f32) -> V {
    squash(length(difference, 1e-6), knee) * 3.0
}

pub(super) struct MeasureFaces<'a> {
    pub round: &'a Round,
    pub is_first: bool,
}

impl Step for MeasureFaces<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, faces: &mut FaceFields, vertices: &mut VertexFields) {
        let VertexFields { noisy, points, survey, advice, wide: of_vertices, .. } = vertices;
        let zero = V::splat(0.0);
        Survey::<V>::take(links, points, survey);
        for first in links.vertex_blocks::<V>() {
            let Survey { up, scale, laplacian, .. } = Survey::<V>::at(links, survey, first);
            let input = noisy.get::<V>(first);
            let removed = (vector(&input, 0) - vector(&points.get(first), 0)).dot(up) / scale;
            let level = in_edges(input[3], scale);
            let heights = [squash(removed, 0.25), squash(laplacian.dot(up) / scale, 0.2)];
            of_vertices.set(first, join![quad(up, scale), heights, [squash(removed / level, 1.0), level]]);
        }

        let planes = &mut faces.spare;
        for first in links.face_blocks::<V>() {
            let corners = links.corners::<V, 4>(points, first);
            let [a, b, _] = edges(corners);
            let size = length(a.cross(b), 1e-8);
            planes.set(first, join![quad(a.cross(b) * inverse(size), size), quad(centroid(&corners), zero)]);
            if self.is_first {
                let [a, b, _] = edges(links.corners::<V, 4>(noisy, first));
                faces.noisy_normal.set(first, xyz(unit(a.cross(b), 1e-8)));
            }
        }

        for first in links.face_blocks::<V>() {
            let (plane, at) = (planes.get::<V>(first), links.corners::<V, 8>(of_vertices, first));
            let (normal, size, centre) = (vector(&plane, 0), plane[3], vector(&plane, 4));
            let sums = each!(8, |column| at[0][column] + at[1][column] + at[2][column]);
            let (per_scale, mut blurred) = (V::splat(3.0) / sums[3], unit(vector(&sums, 0), 1e-6));

            let sides = edges(links.corners::<V, 4>(points, first));
            each!(3, |edge| {
                let other = links.across::<V, 8>(planes, first, edge);
                let step = vector(&other, 4) - centre;
                let distance = length(step, 1e-10);
                let outward = step * inverse(distance);
                let measures = [
                    squash(length(sides[edge], 1e-12) * per_scale - 1.0, 1.0) * 2.0,
                    (other[3] - size) * 2.0 / (other[3] + size),
                    squash(distance * per_scale - 0.6, 1.0) * 3.0,
                    squash((vector(&other, 0) - normal).dot(outward), 0.3) * 2.0,
                    at[(edge + 2) % 3][4] * 2.0,
                ];
                faces.edges[edge].set::<V, 8>(first, join![xyz(outward), measures]);
            });

            let joins = links.joins.get::<V, 3>(first);
            let (level, tilt) = (sums[7] * (1.0 / 3.0), length(normal - blurred, 1e-6));
            faces.level.set(first, [level]);
            let advice = links.corners::<V, ADVICE>(advice, first);
            let advice = each!(ADVICE, |i| (advice[0][i] + advice[1][i] + advice[2][i]) * 0.5);
            let (mut missed, mut state) = (zero, [zero; STATE]);
            if !self.is_first {
                let wanted = faces.normals.get::<V>(first);
                missed = gap(normal - vector(&wanted, 0), 0.3);
                blurred = unit(blurred + vector(&wanted, 4), 1e-4);
                state = faces.state.get(first);
            }
            let sizes =
                each!(2, |i| at[0][4 + 2 * i].abs() + at[1][4 + 2 * i].abs() + at[2][4 + 2 * i].abs());
            let features = FaceFeatures {
                size: [squash(size * per_scale * per_scale - 0.8, 1.0) * 2.0],
                tilt: [squash(tilt, 0.3) * 3.0],
                tilt_in_levels: [squash(tilt / level, 1.0) * 2.0],
                turned: [gap(normal - vector(&faces.noisy_normal.get::<V, 3>(first), 0), 0.3)],
                removed: [sums[4], sizes[0]],
                removed_in_levels: [sums[6], sizes[1]],
                height: [sums[5]],
                open_edges: [joins[0] + joins[1] + joins[2] - 3.0],
                level: loudness(level),
                advice,
                missed: [missed],
            };
            let news = self.round.face.apply(&features.flat());
            let state = each!(STATE, |i| state[i] * 0.7 + news[i]);
            faces.state.set(first, state);
            faces.shown.set(first, self.round.layers[0].shown.apply(&state));
            faces.normals.set(first, join![quad(normal, zero), quad(blurred, zero)]);
        }
    }
}
