//! Cuts out the piece of a surface that a close-up shows.

use glam::dvec3;

use super::camera::{Camera, HEIGHT, WIDTH};
use super::raster::Raster;
use super::views::{CloseUp, PROBE_REDUCTION};
use crate::geometry::Aabb;
use crate::measure::Surface;
use crate::mesh::{CHUNK, Faces, Mesh, Positions, Weld, compact, flat_map_chunks, map_items};

/// In pixels around the picture. Smoothing needs that much of the surroundings.
const MARGIN: f64 = 120.0;
/// The rings of triangles that are kept around those that are seen, for the same reason.
const RINGS: u8 = 8;
/// Where the triangles are far smaller than at its middle, a patch has only so many of the nearest.
const MOST_TRIANGLES: usize = 100_000;

pub(super) struct Patch {
    pub mesh: Mesh,
    /// The numbers that its vertices have in the surface.
    pub vertices: Vec<u32>,
}

impl Patch {
    pub fn cut(surface: &Surface, CloseUp { camera, is_hidden, .. }: &CloseUp) -> Self {
        let (width, height) = (WIDTH as f64, HEIGHT as f64);
        let front = if *is_hidden { 0.0 } else { width };
        let in_view = Aabb { low: dvec3(0.0, 0.0, -width), high: dvec3(width, height, front) }.padded(MARGIN);
        let points = map_items(surface.vertices(), |vertex| camera.project(surface.position(vertex as u32)));
        let projected = |triangle: usize| {
            let [a, b, c] = surface.triangles[triangle];
            [points[a as usize], points[b as usize], points[c as usize]]
        };
        let is_in_view = |&triangle: &usize| in_view.meets(&Aabb::of_triangle(projected(triangle)));
        let mut chosen = flat_map_chunks(surface.triangles.len(), CHUNK, |chunk| chunk.filter(is_in_view));
        if chosen.len() > MOST_TRIANGLES {
            let middle = dvec3(width / 2.0, height / 2.0, 0.0);
            let distance = |&triangle: &usize| projected(triangle)[0].distance_squared(middle).to_bits();
            chosen.select_nth_unstable_by_key(MOST_TRIANGLES, distance);
            chosen.truncate(MOST_TRIANGLES);
        }

        let mut triangles = seen_or_near(surface, chosen, camera);
        let vertices = compact(&mut triangles, surface.vertices());
        let positions = vertices.iter().map(|&vertex| surface.position(vertex).into()).collect();
        Patch { mesh: Mesh { positions: Positions::Double(positions), faces: triangles.into() }, vertices }
    }
}

/// Of the `chosen` triangles. What lies hidden behind those would be cleaned and drawn for nothing.
fn seen_or_near(surface: &Surface, chosen: Vec<usize>, camera: &Camera) -> Vec<[u32; 3]> {
    let triangles = chosen.into_iter().map(|triangle| surface.triangles[triangle]).collect();
    let part = Surface { mesh: surface.mesh, weld: Weld::default(), faces: Faces::default(), triangles };
    let mut rings = vec![u8::MAX; surface.vertices()];
    for triangle in Raster::of(&part, *camera, PROBE_REDUCTION).seen() {
        part.triangles[triangle].iter().for_each(|&vertex| rings[vertex as usize] = 0);
    }
    let innermost =
        |rings: &[u8], [a, b, c]: [u32; 3]| rings[a as usize].min(rings[b as usize]).min(rings[c as usize]);
    for ring in 0..RINGS - 1 {
        for &corners in part.triangles.iter() {
            if innermost(&rings, corners) == ring {
                corners
                    .iter()
                    .for_each(|&vertex| rings[vertex as usize] = rings[vertex as usize].min(ring + 1));
            }
        }
    }
    part.triangles.iter().copied().filter(|&corners| innermost(&rings, corners) < RINGS).collect()
}
