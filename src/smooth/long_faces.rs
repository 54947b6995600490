//! A guard on the network: a face much larger than its noise is shape.

use super::gate::LIKELY;
use super::network::{Output, Patch};
use super::probe::quantile;
use crate::mesh::{Triangle, spread, widen};
use crate::vector::{self, Vector};

/// An edge is long at this many times the usual length, and this many times the usual move.
const LONG: f64 = 5.0;
const LONG_PER_MOVE: f64 = 20.0;
/// The tip of a spike has long edges too, but the way around it is shorter than this many long edges.
const SPIKE_GIRTH: f64 = 5.0;
/// A face this many times as long as wide is thin.
const THIN: f64 = 4.0;
/// Where several planes meet, one sweep does not settle a vertex in all of them.
const SWEEPS: usize = 3;

/// Keeps the corners of long faces in those faces' planes, and holds those with no edge under half as long.
pub(super) fn spare_long_faces(patch: &Patch, outputs: &mut [Output]) {
    let moves =
        spread(outputs.len(), 255).map(|vertex| vector::length(widen(outputs[vertex].shift)).min(1.0));
    let long = LONG.max(LONG_PER_MOVE * quantile(moves, 0.5));
    let corners = |triangle: &Triangle| triangle.map(|vertex| widen(patch.noisy[vertex as usize]));
    let opposite_edges = |[a, b, c]: [Vector; 3]| [vector::sub(c, b), vector::sub(a, c), vector::sub(b, a)];
    let is_long = |edge: &Vector| vector::dot(*edge, *edge) > long * long;
    // A cheap test that nearly every face fails.
    let is_wide = |&[a, b, c]: &Triangle| {
        let [a, b, c] = [&patch.noisy[a as usize], &patch.noisy[b as usize], &patch.noisy[c as usize]];
        (0..3).map(|axis| (b[axis] - a[axis]).abs() + (c[axis] - a[axis]).abs()).sum::<f32>() > LONG as f32
    };
    let mut faces: Vec<&Triangle> = patch
        .triangles
        .iter()
        .filter(|face| is_wide(face) && opposite_edges(corners(face)).iter().any(is_long))
        .collect();
    if faces.is_empty() {
        return;
    }

    let (mut has_short_edge, mut girths) = (vec![false; outputs.len()], vec![0.0; outputs.len()]);
    for face in &patch.triangles {
        let edges = opposite_edges(corners(face));
        for (corner, &vertex) in face.iter().enumerate() {
            has_short_edge[vertex as usize] |=
                [1, 2].iter().any(|next| 2.0 * vector::length(edges[(corner + next) % 3]) < long);
            girths[vertex as usize] +=
                if is_long(&edges[corner]) { f64::INFINITY } else { vector::length(edges[corner]) };
        }
    }
    let is_spike =
        |&vertex: &u32| !has_short_edge[vertex as usize] && girths[vertex as usize] < SPIKE_GIRTH * long;
    // Where a mesh grades evenly into large faces, their corners have noise to lose like any others.
    let is_graded = |face: &Triangle| {
        let edges = opposite_edges(corners(face));
        let twice_area = vector::length(vector::cross(edges[0], edges[1]));
        let is_stout = edges.iter().all(|&edge| vector::dot(edge, edge) < THIN * twice_area);
        is_stout && face.iter().all(|&vertex| outputs[vertex as usize].odds > LIKELY)
    };
    faces.retain(|face| !(face.iter().any(is_spike) || is_graded(face)));
    for face in faces.repeat(SWEEPS) {
        let [one, other, _] = opposite_edges(corners(face));
        let normal = vector::normalized(vector::cross(one, other)).unwrap_or_default();
        for &vertex in face {
            let output = &mut outputs[vertex as usize];
            let shift = if has_short_edge[vertex as usize] { widen(output.shift) } else { [0.0; 3] };
            output.shift =
                vector::sub(shift, vector::scale(normal, vector::dot(shift, normal))).map(|x| x as f32);
            output.height = 0.0;
        }
    }
}
