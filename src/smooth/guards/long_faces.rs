//! Keeps the faces that are much larger than the noise, as under a relief or round a hole: they are shape.

use glam::DVec3;

use crate::geometry::{direction, is_needle, opposite_edges, quantile};
use crate::mesh::{Coordinate, Point, TriangleMesh, map_items};
use crate::simd::Cell;
use crate::smooth::noise::NoiseMap;

/// An edge is long at this many times its part's usual length, and this many times its usual move.
const LONG_EDGE: f64 = 5.0;
const LONG_PER_MOVE: f64 = 20.0;
/// The tip of a spike has long edges too, but the way around it is shorter than this many long edges.
const SPIKE_GIRTH: f32 = 5.0;
/// A face this many times as long as wide is thin.
const THIN: f64 = 4.0;
/// Where several planes meet, one sweep does not settle a vertex in all of them.
const SWEEPS: usize = 3;

pub(super) fn guard<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    before: &[Cell],
    after: &mut [Cell],
) {
    let move_of = |point| before[mesh.slot(point)].steps_to(after[mesh.slot(point)]);
    let mut long = LongFaces::find(mesh, before, move_of, |point| noise.levels[point.index()] > 0.0);
    long.faces.retain(|face| face.iter().all(|corner| noise.spikes.binary_search(corner).is_err()));
    long.keep_in_plane(mesh, before, after);
}

/// The faces with a long edge, but for those of spikes, and the well-shaped ones with noise at every corner.
#[derive(Default)]
struct LongFaces {
    faces: Vec<[Point; 3]>,
    /// For their corners, by point, whether it has an edge of under half the long length.
    has_short_edge: Vec<bool>,
}

impl LongFaces {
    fn find<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        cells: &[Cell],
        move_of: impl Fn(Point) -> DVec3 + Sync,
        is_noisy: impl Fn(Point) -> bool,
    ) -> Self {
        let long_lengths = long_lengths(mesh, cells, move_of);
        let scales = Vec::from_iter(long_lengths.iter().map(|long| 1.0 / (long * long)));
        // The squares of the edges opposite each corner, in long lengths.
        let squares = |face: [Point; 3]| {
            let ([a, b, c], scale) = (opposite_edges(mesh.corners(cells, face)), scales[mesh.part(face[0])]);
            [a.length_squared() * scale, b.length_squared() * scale, c.length_squared() * scale]
        };
        let is_long = |&face: &[Point; 3]| squares(face).iter().any(|&square| square > 1.0);
        let mut faces = mesh.triangles_where(is_long);
        if faces.is_empty() {
            return LongFaces::default();
        }

        let (mut has_short_edge, mut girths) =
            (vec![false; mesh.point_count()], vec![0.0; mesh.point_count()]);
        let mut is_corner = vec![false; mesh.point_count()];
        faces.as_flattened().iter().for_each(|point| is_corner[point.index()] = true);
        for face in mesh.triangles_where(|face| face.iter().any(|point| is_corner[point.index()])) {
            let squares = squares(face);
            for (corner, point) in face.into_iter().enumerate() {
                has_short_edge[point.index()] |=
                    squares[(corner + 1) % 3].min(squares[(corner + 2) % 3]) < 0.25;
                girths[point.index()] +=
                    if squares[corner] > 1.0 { f32::INFINITY } else { (squares[corner] as f32).sqrt() };
            }
        }
        let is_spike = |point: &Point| !has_short_edge[point.index()] && girths[point.index()] < SPIKE_GIRTH;
        // Where a mesh grades evenly into large faces, their corners have noise to lose like any others.
        let is_graded =
            |face: [Point; 3]| face.into_iter().all(&is_noisy) && !is_needle(mesh.corners(cells, face), THIN);
        faces.retain(|&face| !(face.iter().any(is_spike) || is_graded(face)));
        LongFaces { faces, has_short_edge }
    }

    /// Keeps the corners in the faces' planes, and holds those that have no short edge.
    fn keep_in_plane<T: Coordinate>(&self, mesh: &TriangleMesh<T>, before: &[Cell], after: &mut [Cell]) {
        for &face in std::iter::repeat_n(&self.faces, SWEEPS).flatten() {
            let normal = direction(mesh.area_normal(before, face)).unwrap_or_default();
            for (point, slot) in face.into_iter().zip(mesh.slots(face)) {
                let may_slide = self.has_short_edge[point.index()];
                let step = if may_slide { before[slot].steps_to(after[slot]) } else { DVec3::ZERO };
                after[slot] = before[slot].moved_by(step - normal * step.dot(normal));
            }
        }
    }
}

/// For each part, the length beyond which an edge is long.
fn long_lengths<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    move_of: impl Fn(Point) -> DVec3 + Sync,
) -> Vec<f64> {
    let samples = mesh.samples_by_part();
    let of_part = |part: u32| {
        let (faces, edge) = (samples.of(part), mesh.usual_edge(cells, samples.of(part)));
        let usual_move =
            quantile(faces.as_flattened().iter().map(|&point| move_of(point).length()), 0.5).min(edge);
        f64::max(LONG_EDGE * edge, LONG_PER_MOVE * usual_move)
    };
    map_items(mesh.parts.len(), |part| of_part(part as u32))
}
