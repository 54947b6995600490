//! Moves the vertices toward the planes that their faces want to lie in.

use super::features::{VertexFeatures, in_edges, loudness};
use super::links::Links;
use super::math::{
    each, inverse, join, length, positive, quad, share, squash, squash_by, tangential, unit, vector, xyz,
};
use super::measure::{Survey, centroid};
use super::weights::{MEMORY, Round, STATE};
use super::{FaceFields, Step, VertexFields};
use crate::simd::Lanes;

pub(super) struct Fit<'a>(pub &'a Round);

impl Step for Fit<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(self, links: &Links, faces: &mut FaceFields, vertices: &mut VertexFields) {
        self.choose_springs::<V>(links, faces, vertices);
        self.choose_controls::<V>(links, vertices);
        vertices.pulls.clear();
        for &pace in &self.0.paces {
            pull::<V>(links, faces, vertices);
            advance::<V>(links, vertices, pace);
        }
    }
}

impl Fit<'_> {
    /// How hard each face draws each of its corners into its plane, and along it toward its centre.
    #[inline(always)]
    fn choose_springs<V: Lanes>(&self, links: &Links, faces: &mut FaceFields, vertices: &mut VertexFields) {
        vertices.reports.clear();
        for first in links.face_blocks::<V>() {
            let (wanted, by_corner) =
                (vector(&faces.normals.get::<V>(first), 0), each!(3, |c| faces.edges[c].get::<V, 4>(first)));
            let out = self.0.report.apply(&faces.state.get::<V, STATE>(first));
            let corners = links.corners::<V, 4>(&vertices.points, first);
            let trust = each!(3, |c| positive(out[0] + by_corner[c][0]));
            // A border must not creep inward.
            let slide = each!(3, |c| share(out[1] + by_corner[c][1] - 1.0) * corners[c][3]);
            faces.edges[0].set::<V, 6>(first, join![each!(3, |c| trust[c] - slide[c]), slide]);
            faces.edges[1].set(first, xyz(wanted));
            let reports = each!(3, |c| {
                let own = [slide[c], out[2] + by_corner[c][2], out[3] + by_corner[c][3]];
                join![quad(wanted * trust[c], trust[c]), own, out[4..]]
            });
            links.scatter(&mut vertices.reports, first, reports);
        }
    }

    /// How each vertex follows its faces and holds on to its input; and a first move, to flatten and even out.
    #[inline(always)]
    fn choose_controls<V: Lanes>(&self, links: &Links, vertices: &mut VertexFields) {
        for first in links.vertex_blocks::<V>() {
            let (report, [per_valence, is_inner]) =
                (vertices.reports.get::<V>(first), links.stars.get::<V, 2>(first));
            let Survey { scale, laplacian, .. } = Survey::<V>::at(links, &vertices.survey, first);
            let (here, up) = (vector(&vertices.points.get::<V>(first), 0), unit(vector(&report, 0), 1e-8));
            let input = vertices.noisy.get::<V>(first);
            let (home, per_scale, level) =
                (vector(&input, 0) - here, inverse(scale), in_edges(input[3], scale));
            let (height, drift) = (laplacian.dot(up), tangential(laplacian, up) * is_inner);
            let removed = home.dot(up) * per_scale;
            let features = VertexFeatures {
                heard: each!(7, |i| report[5 + i] * per_valence),
                advice: vertices.advice.get(first),
                height: [squash(height * per_scale, 0.2) * 2.0],
                height_in_levels: [squash_by(height * per_scale, level) * 2.0],
                drift: [squash(length(drift, 1e-10) * per_scale, 0.3) * 2.0],
                removed: [squash(removed, 0.25) * 2.0],
                removed_in_levels: [squash_by(removed.abs(), level) * 2.0],
                slid: [squash(length(tangential(home, up), 1e-10) * per_scale, 0.15) * 2.0],
                is_inner: [is_inner],
                level: loudness(level),
            };
            let out = self.0.vertex.apply(&features.flat());

            let gain = (squash(out[0], 1.0) + 1.0) / (report[3] + report[4] + 1e-6);
            let holds = [squash(out[1], 1.0) * 0.5, share(out[2] - 1.0)];
            let lean = vector(&vertices.lean.get::<V, 3>(first), 0) * squash(out[3], 1.0);
            vertices.controls.set::<V, 9>(first, join![quad(up, gain), holds, xyz(lean)]);
            vertices.known.set::<V, { 4 + MEMORY }>(first, join![quad(up, scale), out[6..]]);
            let moved = here + up * (height * squash(out[4], 1.0)) + drift * share(out[5] - 1.0);
            vertices.points.set(first, quad(moved, is_inner));
            vertices.steps.set(first, [V::splat(0.0); 3]);
        }
    }
}

#[inline(always)]
fn pull<V: Lanes>(links: &Links, faces: &FaceFields, vertices: &mut VertexFields) {
    for first in links.face_blocks::<V>() {
        let (corners, springs) =
            (links.corners::<V, 4>(&vertices.points, first), faces.edges[0].get::<V, 6>(first));
        let (centre, wanted) = (centroid(&corners), vector(&faces.edges[1].get::<V, 3>(first), 0));
        let pulls = each!(3, |c| {
            let inward = centre - vector(&corners[c], 0);
            quad(wanted * (inward.dot(wanted) * springs[c]) + inward * springs[3 + c], V::splat(0.0))
        });
        links.scatter(&mut vertices.pulls, first, pulls);
    }
}

/// One step, with momentum. It leaves the pulls at zero.
#[inline(always)]
fn advance<V: Lanes>(links: &Links, vertices: &mut VertexFields, pace: [f32; 3]) {
    for first in links.vertex_blocks::<V>() {
        let (point, controls) = (vertices.points.get::<V>(first), vertices.controls.get::<V, 9>(first));
        let [.., gain, across, along, _, _, _] = controls;
        let (here, up, lean) = (vector(&point, 0), vector(&controls, 0), vector(&controls, 6));
        let pull = vector(&vertices.pulls.get(first), 0) * (gain * (1.4 + pace[0]));
        let home = vector(&vertices.noisy.get(first), 0) - here;
        let back = (home * along + up * (home.dot(up) * (across - along))) * V::splat(0.3 + pace[1]);
        let onward = vector(&vertices.steps.get::<V, 3>(first), 0) * V::splat(0.5 + pace[2]);
        let step = pull + lean * pull.dot(up) + back + onward;
        vertices.steps.set(first, xyz(step));
        vertices.points.set(first, quad(here + step, point[3]));
        vertices.pulls.0[first..][..V::WIDTH].fill([0.0; 4]);
    }
}
