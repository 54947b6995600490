//! Tells the borders that another file could share from the rims of holes.
//!
//! Tiles are cleaned one by one, and stay closed only if neither side of a seam moves.

use glam::DVec3;

use crate::geometry::{Aabb, area_normal, direction, to_vector};
use crate::mesh::{Coordinate, Groups, Parts, Point, TriangleMesh, border_sides, sorted_once};

/// A border that spans more of its own edges than this is long. Another file could fill it.
const LONG: f64 = 20.0;
/// How squarely the faces along a hole's rim lie around it. That is 1 in a plane, and 0 at the end of a tube.
const SURROUNDED: f64 = 0.25;
/// In edges. A cut that follows the faces is ragged, so a border this near to a cut side of the box touches it.
const RAGGED: f64 = 2.0;

/// An edge of a border, and then the third corner of its face.
type Side = [DVec3; 3];

/// In order, the points of each outline, of each long border, and of each that touches the mesh's bounding box.
/// Borders that meet in a point count as one.
pub(super) fn shareable_points<T: Coordinate>(mesh: &TriangleMesh<T>) -> Vec<Point> {
    let (topology, welded) = (mesh.topology, &mesh.topology.welded);
    let sides = border_sides(bytemuck::cast_slice(mesh.triangles()), mesh.point_count(), &topology.layout);
    let points = sorted_once(sides.iter().flat_map(|&[from, to, _]| [from, to]).collect());
    let place = |point: u32| points.partition_point(|&other| other < point) as u32;
    let links = Vec::from_iter(sides.iter().map(|&[from, to, _]| [from, to, to].map(place)));
    let parts = Parts::of_triangles(points.len(), &links);

    let position = |point: u32| to_vector(welded.position(Point(point))) * topology.grid.in_steps(1.0);
    let borders = Groups::new(parts.len(), |sorter| {
        sides
            .iter()
            .zip(&links)
            .for_each(|(side, link)| sorter.push(parts.of(link[0]) as u32, side.map(position)))
    });
    let is_hole = Vec::from_iter(borders.iter().map(is_small_hole));
    let outlines =
        borders.iter().zip(&is_hole).filter(|(_, is_hole)| !**is_hole).flat_map(|(sides, _)| sides);
    let in_faces =
        mesh.points().filter(|&point| mesh.is_free(point) || points.binary_search(&point.0).is_ok());
    let inner = inner_box(Aabb::around(in_faces.map(|point| position(point.0))), outlines);
    let is_inner = |&[from, ..]: &Side| inner.low.cmplt(from).all() && inner.high.cmpgt(from).all();
    let is_loose = Vec::from_iter(
        borders.iter().zip(is_hole).map(|(sides, is_hole)| is_hole && sides.iter().all(is_inner)),
    );
    (0..)
        .zip(&points)
        .filter(|&(place, _)| !is_loose[parts.of(place)])
        .map(|(_, &point)| Point(point))
        .collect()
}

/// An outline runs around its faces, and a hole's rim the other way.
fn is_small_hole(sides: &[Side]) -> bool {
    let origin = sides[0][0];
    let enclosed: DVec3 = sides.iter().map(|&[from, to, _]| area_normal([origin, from, to])).sum();
    let (inward, normals) =
        (-direction(enclosed).unwrap_or_default(), sides.iter().map(|&side| area_normal(side)));
    let edge = sides.iter().map(|[from, to, _]| from.distance(*to)).sum::<f64>() / sides.len() as f64;
    normals.map(|normal| normal.dot(inward) - SURROUNDED * normal.length()).sum::<f64>() > 0.0
        && Aabb::around(sides.iter().map(|side| side[0])).size().length() <= LONG * edge
}

/// What lies clear of the sides of `bounds`. A side that the `outlines` near it face is where the mesh was cut.
fn inner_box<'a>(bounds: Aabb, outlines: impl Iterator<Item = &'a Side> + Clone) -> Aabb {
    let margin = |axis: usize, end: f64, sign: f64| {
        let near =
            outlines.clone().filter(|[from, to, _]| (end - from[axis]).abs() < RAGGED * from.distance(*to));
        let (count, facing, edges) =
            near.fold((0.0, 0.0, 0.0), |(count, facing, edges), &side @ [from, to, _]| {
                let outward = direction((to - from).cross(area_normal(side))).unwrap_or_default();
                (count + 1.0, facing + sign * outward[axis], edges + from.distance(to))
            });
        if facing > count / 3.0 { RAGGED * edges / count } else { 0.0 }
    };
    let moved = |ends: DVec3, sign: f64| {
        DVec3::from([0, 1, 2].map(|axis| ends[axis] - sign * margin(axis, ends[axis], sign)))
    };
    Aabb { low: moved(bounds.low, -1.0), high: moved(bounds.high, 1.0) }
}
