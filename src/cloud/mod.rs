//! Triangles for a point cloud, so that it can be cleaned as a mesh is. They are thrown away afterwards.
//!
//! The points' `neighbours` give `planes`, which flatten them into a `guide`. There each point finds its `stars`, their
//! `agreement` is a mesh, and what of that is no `surface` goes. A large cloud takes these steps in `chunks`. For a
//! depth frame, the view from its `viewpoint` is the guide.

mod agreement;
mod chunks;
mod guide;
mod neighbours;
mod planes;
mod stars;
mod surface;
mod viewpoint;

use glam::{DVec3, Vec3};

pub(crate) use self::chunks::{Chunk, Chunks, MOST_IN_CHUNK};
use self::guide::Guide;
use self::neighbours::Neighbourhoods;
use self::stars::Star;
use crate::geometry::{quantile, spread};
use crate::mesh::{Triangle, map_items, map_slice};

/// Fewer points cannot show that they lie on a surface.
pub(crate) const FEWEST_POINTS: usize = 64;
/// The most that finding the triangles holds at once.
pub(crate) const BYTES_PER_POINT: u64 = 400;

/// A camera's neighbouring pixels lie on different surfaces if their depths differ by this many times their distance.
const LARGEST_STEP: f64 = 8.0;

impl Chunk<'_> {
    /// The triangles among its `points`. They may be wound either way, and leave out the points on no surface.
    pub fn triangles(&self, points: &[DVec3]) -> Vec<Triangle> {
        if points.len() < FEWEST_POINTS {
            return Vec::new();
        }
        let Some(eye) = self.viewpoint else {
            let points = in_single_precision(points);
            let mut around = Neighbourhoods::of(&points);
            let guide = guide::flattened(&points, &mut around);
            return surface::trimmed(joined(&guide, &around), &around);
        };
        let rays = Vec::from_iter(points.iter().map(|&point| (point - eye).normalize_or_zero()));
        let pixels = in_single_precision(&rays);
        let around = Neighbourhoods::of(&pixels);
        let mut triangles = joined(&guide::along_rays(&pixels, &rays, &around), &around);
        let is_step = |[a, b]: [usize; 2]| {
            points[a].distance(points[b]) > LARGEST_STEP * rays[a].distance(rays[b]) * points[a].distance(eye)
        };
        triangles.retain(|&[a, b, c]| {
            ![[a, b], [b, c], [c, a]].iter().any(|ends| is_step(ends.map(|end| end as usize)))
        });
        surface::trimmed(triangles, &around)
    }
}

fn joined(guide: &[Guide], around: &Neighbourhoods) -> Vec<Triangle> {
    agreement::agreed_triangles(&map_items(guide.len(), |own| {
        Star::of(&guide[own], &around.nearest[own], guide)
    }))
}

/// The triangles of a whole cloud, to draw it with.
#[cfg(feature = "cli")]
pub(crate) fn faces(positions: &crate::mesh::Positions) -> crate::mesh::Faces<'static> {
    let positions = Vec::from_iter((0..positions.len()).map(|vertex| positions.get(vertex)));
    let of_chunk = |chunk: Chunk| {
        let (copies, own) = (&chunk.copies, chunk.own);
        let mut found =
            chunk.triangles(&Vec::from_iter(copies.iter().map(|at| positions[at[0] as usize].into())));
        let vertex = |point: u32| copies[point as usize][0];
        // Of the chunks that see a triangle, the one with its lowest vertex lists it.
        found.retain(|corners| {
            corners.iter().min_by_key(|&&point| vertex(point)).is_some_and(|&at| (at as usize) < own)
        });
        Vec::from_iter(found.into_iter().map(|corners| corners.map(vertex)))
    };
    Vec::from_iter(Chunks::new(&positions).iter().flat_map(of_chunk)).into()
}

/// Around their middle, and at a size whose squares neither overflow nor vanish.
fn in_single_precision(points: &[DVec3]) -> Vec<Vec3> {
    const FARTHEST: f64 = 1e6;
    let sample = || spread(points.len(), 255).map(|place| points[place]);
    let middle = DVec3::from([0, 1, 2].map(|axis| quantile(sample().map(|point| point[axis]), 0.5)));
    let size = quantile(sample().map(|point| (point - middle).abs().max_element()), 0.5).min(f64::MAX);
    let scaled =
        |&point: &DVec3| ((point - middle) / size).clamp(DVec3::splat(-FARTHEST), DVec3::splat(FARTHEST));
    map_slice(points, |point| scaled(point).as_vec3())
}
