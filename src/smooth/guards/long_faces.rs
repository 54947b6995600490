//! Keeps the faces that are much larger than the noise, as under a relief or round a hole: they are shape.

use glam::DVec3;
use rayon::prelude::*;

use super::context::{Context, Held, LongFaceRule, Reason};
use crate::geometry::{direction, is_needle, mean_edge, opposite_edges, quantile};
use crate::mesh::{CHUNK, Coordinate, Groups, Point, TriangleMesh};
use crate::simd::Cell;

/// An edge is long at this many times its part's usual length, and this many times its usual move.
pub(crate) const LONG_EDGE: f64 = 5.0;
const LONG_PER_MOVE: f64 = 20.0;
/// About so many faces of a part tell what is usual.
const SAMPLES: u32 = 256;
/// The tip of a spike has long edges too, but the way around it is shorter than this many long edges.
const SPIKE_GIRTH: f32 = 5.0;
/// A face this many times as long as wide is thin.
const THIN: f64 = 4.0;
/// Where several planes meet, one sweep does not settle a vertex in all of them.
const SWEEPS: usize = 3;

pub(super) fn guard<T: Coordinate>(context: &Context<T>, before: &[Cell], after: &mut [Cell]) -> Vec<Held> {
    let &Context { mesh, noise, rules, has_far_moves, .. } = context;
    // Only a corner that is dragged far changes much area.
    if rules.long_faces != LongFaceRule::KeepInPlane && !has_far_moves {
        return Vec::new();
    }
    let move_of = |point| before[mesh.slot(point)].steps_to(after[mesh.slot(point)]);
    let is_noisy = |point: Point| noise.is_noisy.get(point.index()) == Some(&true);
    let mut long = LongFaces::find(mesh, before, move_of, is_noisy);
    long.faces.retain(|face| face.iter().all(|corner| noise.spikes.binary_search(corner).is_err()));
    match rules.long_faces {
        LongFaceRule::KeepInPlane => long.keep_in_plane(mesh, before, after),
        LongFaceRule::HoldBeyond(tolerance) => long.hold_beyond(tolerance, mesh, before, after),
    }
    vec![Reason::LongFaceCorners.held(long.corners().len())]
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
        let mut faces = faces_where(mesh, is_long);
        if faces.is_empty() {
            return LongFaces::default();
        }

        let (mut has_short_edge, mut girths) =
            (vec![false; mesh.point_count()], vec![0.0; mesh.point_count()]);
        let mut is_corner = vec![false; mesh.point_count()];
        faces.as_flattened().iter().for_each(|point| is_corner[point.index()] = true);
        for face in faces_where(mesh, |face| face.iter().any(|point| is_corner[point.index()])) {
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

    /// Each of their corners, once.
    fn corners(&self) -> Vec<Point> {
        let mut corners = self.faces.as_flattened().to_vec();
        corners.sort_unstable();
        corners.dedup();
        corners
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

    /// Holds the faces of each part whose area they would change by more than `tolerance`, and forgets the others.
    fn hold_beyond<T: Coordinate>(
        &mut self,
        tolerance: f64,
        mesh: &TriangleMesh<T>,
        before: &[Cell],
        after: &mut [Cell],
    ) {
        if self.faces.is_empty() {
            return;
        }
        let areas = |faces: &[[Point; 3]], cells: &[Cell]| {
            let area = |face: usize| {
                Some((mesh.part(faces[face][0]), [mesh.area_normal(cells, faces[face]).length()]))
            };
            mesh.parts.sum(faces.len(), area).into_flattened()
        };
        let (whole, old, new) =
            (areas(mesh.triangles, before), areas(&self.faces, before), areas(&self.faces, after));
        let is_harmed = |part: usize| (new[part] - old[part]).abs() > tolerance * whole[part];
        self.faces.retain(|face| is_harmed(mesh.part(face[0])));
        self.faces.iter().flat_map(|&face| mesh.slots(face)).for_each(|slot| after[slot] = before[slot]);
    }
}

fn faces_where<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    is_wanted: impl Fn(&[Point; 3]) -> bool + Sync,
) -> Vec<[Point; 3]> {
    let of_chunk = |chunk: &[[Point; 3]]| chunk.iter().copied().filter(&is_wanted).collect::<Vec<_>>();
    mesh.triangles.par_chunks(CHUNK).map(of_chunk).collect::<Vec<_>>().concat()
}

/// For each part, the length beyond which an edge is long.
fn long_lengths<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    move_of: impl Fn(Point) -> DVec3 + Sync,
) -> Vec<f64> {
    let sizes = mesh.parts.sizes();
    // A surface has two triangles a point.
    let strides = Vec::from_iter(sizes.iter().map(|size| 1 + 2 * size / SAMPLES));
    let (mut sampled, mut to_skip, mut first) = (Vec::new(), vec![0; sizes.len()], 0);
    for run in mesh.triangles.chunk_by(|a, b| mesh.part(a[0]) == mesh.part(b[0])) {
        let (part, len) = (mesh.part(run[0][0]), run.len() as u32);
        while to_skip[part] < len {
            sampled.push([part as u32, first + to_skip[part]]);
            to_skip[part] += strides[part];
        }
        (to_skip[part], first) = (to_skip[part] - len, first + len);
    }
    let samples =
        Groups::new(sizes.len(), |sorter| sampled.iter().for_each(|&[part, face]| sorter.push(part, face)));
    let of_part = |part: u32| {
        let faces = || samples.of(part).iter().map(|&face| mesh.triangles[face as usize]);
        let edge = quantile(faces().map(|face| mean_edge(mesh.corners(cells, face))), 0.5).max(1.0);
        let usual_move = quantile(faces().flatten().map(|point| move_of(point).length()), 0.5).min(edge);
        f64::max(LONG_EDGE * edge, LONG_PER_MOVE * usual_move)
    };
    (0..sizes.len() as u32).into_par_iter().map(of_part).collect()
}
