//! Areas and volumes before and after smoothing, of one face and of whole parts.

use crate::mesh::{Coordinate, Topology, widen};
use crate::vector::{self, Vector};

/// Twice an area, the change in that, six times a volume, and the change in that; all in grid steps.
pub(super) type Terms = [f64; 4];
pub(super) const AREA: usize = 0;
pub(super) const VOLUME: usize = 2;

/// From the old and new places of a face's corners. Its change of volume is what it swept.
#[inline(always)]
pub(super) fn of_face([[a, new_a], [b, new_b], [c, new_c]]: [[Vector; 2]; 3]) -> Terms {
    let (ab, ac) = (vector::sub(b, a), vector::sub(c, a));
    let (new_ab, new_ac) = (vector::sub(new_b, new_a), vector::sub(new_c, new_a));
    let (old, new) = (vector::cross(ab, ac), vector::cross(new_ab, new_ac));
    let mixed = vector::add(vector::cross(ab, new_ac), vector::cross(new_ab, ac));
    // The normal is quadratic in time, so its mean is exact. Two volumes' difference would scatter far more.
    let mean_normal = vector::add(vector::add(old, new), vector::scale(mixed, 0.5));
    let moves = vector::add(vector::add(vector::sub(new_a, a), vector::sub(new_b, b)), vector::sub(new_c, c));
    let area = vector::length(old);
    [area, vector::length(new) - area, vector::dot(a, old), vector::dot(moves, mean_normal) / 3.0]
}

/// Of all faces of each wanted part. The volumes of an open part mean nothing.
pub(super) fn of_parts<T: Coordinate>(
    topology: &Topology<T>,
    result: &[[T; 3]],
    is_wanted: &[bool],
) -> Vec<Terms> {
    if !is_wanted.contains(&true) {
        return vec![[0.0; 4]; is_wanted.len()];
    }
    let (parts, triangles) = (&topology.layout.parts, topology.triangles_of(is_wanted));
    let (input, weld) = (&topology.welded.positions[..], &topology.welded.weld);
    let (triangles, steps) = (&triangles[..], topology.grid.in_steps(1.0));
    let term = |face: usize| {
        let [a, b, c] = triangles[face];
        let part = parts.of(a);
        if !is_wanted[part] {
            return None;
        }
        let anchor = input[parts.anchors[part] as usize];
        let (old, new) = (|at: u32| input[at as usize], |at: u32| result[weld.first_vertex(at) as usize]);
        let [area, volume] = area_and_volume([old(a), old(b), old(c)], anchor, steps);
        let [new_area, new_volume] = area_and_volume([new(a), new(b), new(c)], anchor, steps);
        Some((part, [area, new_area - area, volume, new_volume - volume]))
    };
    parts.sum(triangles.len(), term)
}

#[inline(always)]
fn area_and_volume<T: Coordinate>([a, b, c]: [[T; 3]; 3], anchor: [T; 3], steps: f64) -> [f64; 2] {
    let from_a = |to: [T; 3]| vector::scale(vector::sub(widen(to), widen(a)), steps);
    let normal = vector::cross(from_a(b), from_a(c));
    [vector::length(normal), -vector::dot(from_a(anchor), normal)]
}
