//! Areas and volumes before and after smoothing, of one face and of whole parts.

use glam::DVec3;

use crate::geometry::{area_normal, sixfold_swept_volume, sixfold_volume, to_vector};
use crate::mesh::{Coordinate, Point, Topology, TriangleSource};

/// Twice an area, the change in that, six times a volume, and the change in that; all in grid steps.
pub(super) type Terms = [f64; 4];
pub(super) const AREA: usize = 0;
pub(super) const VOLUME: usize = 2;

/// A closed part may be flat, as a face and its back are. What volume it has is then rounding.
pub(super) fn is_solid(&[area, _, volume, _]: &Terms) -> bool {
    volume.abs() > 1e-6 * area * area.sqrt()
}

/// From the old and new places of a face's corners. Its change of volume is what it swept.
#[inline(always)]
pub(super) fn of_face([[a, new_a], [b, new_b], [c, new_c]]: [[DVec3; 2]; 3]) -> Terms {
    let (old, new) = ([a, b, c], [new_a, new_b, new_c]);
    let normal = area_normal(old);
    let area = normal.length();
    [area, area_normal(new).length() - area, sixfold_volume(a, normal), sixfold_swept_volume(old, new)]
}

/// Of all faces of each wanted part. The volumes of an open part mean nothing.
pub(super) fn of_parts<T: Coordinate>(
    topology: &Topology<T>,
    source: &TriangleSource,
    result: &[[T; 3]],
    is_wanted: &[bool],
) -> Vec<Terms> {
    if !is_wanted.contains(&true) {
        return vec![[0.0; 4]; is_wanted.len()];
    }
    let (parts, triangles) =
        (&topology.layout.parts, source.of_parts(&topology.layout, &topology.pinned, is_wanted));
    let welded = &topology.welded;
    let (triangles, steps) = (&triangles[..], topology.grid.in_steps(1.0));
    let term = |face: usize| {
        let [a, b, c] = triangles[face];
        let part = parts.of(a);
        if !is_wanted[part] {
            return None;
        }
        let anchor = welded.position(Point(parts.anchors[part]));
        let (old, new) =
            (|at: u32| welded.position(Point(at)), |at: u32| result[welded.first_copy(Point(at)).index()]);
        let [area, volume] = area_and_volume([old(a), old(b), old(c)], anchor, steps);
        let [new_area, new_volume] = area_and_volume([new(a), new(b), new(c)], anchor, steps);
        Some((part, [area, new_area - area, volume, new_volume - volume]))
    };
    parts.sum(triangles.len(), term)
}

#[inline(always)]
fn area_and_volume<T: Coordinate>([a, b, c]: [[T; 3]; 3], anchor: [T; 3], steps: f64) -> [f64; 2] {
    let from_a = |to: [T; 3]| (to_vector(to) - to_vector(a)) * steps;
    let normal = from_a(b).cross(from_a(c));
    [normal.length(), sixfold_volume(-from_a(anchor), normal)]
}
