//! Cuts out the piece of a surface that a close-up shows.

use glam::dvec3;
use rayon::prelude::*;

use super::camera::{HEIGHT, WIDTH};
use super::corners;
use super::views::CloseUp;
use crate::geometry::Aabb;
use crate::measure::Surface;
use crate::mesh::{Mesh, Positions};

/// In pixels around the picture. Smoothing needs that much of the surroundings.
const MARGIN: f64 = 120.0;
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
        let projected = |triangle: usize| corners(surface, triangle).map(|corner| camera.project(corner));
        let is_in_view = |&triangle: &usize| in_view.meets(&Aabb::of_triangle(projected(triangle)));
        let mut chosen: Vec<usize> =
            (0..surface.triangles.len()).into_par_iter().filter(is_in_view).collect();
        if chosen.len() > MOST_TRIANGLES {
            let middle = dvec3(width / 2.0, height / 2.0, 0.0);
            let distance = |&triangle: &usize| projected(triangle)[0].distance_squared(middle).to_bits();
            chosen.select_nth_unstable_by_key(MOST_TRIANGLES, distance);
            chosen.truncate(MOST_TRIANGLES);
        }

        let mut triangles = Vec::from_iter(chosen.into_iter().map(|triangle| surface.triangles[triangle]));
        let mut vertices = triangles.as_flattened().to_vec();
        vertices.sort_unstable();
        vertices.dedup();
        for corner in triangles.as_flattened_mut() {
            *corner = vertices.partition_point(|vertex| vertex < corner) as u32;
        }
        let positions = vertices.iter().map(|&vertex| surface.position(vertex).into()).collect();
        Patch { mesh: Mesh { positions: Positions::Double(positions), faces: triangles.into() }, vertices }
    }
}
