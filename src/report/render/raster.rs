//! Finds the triangle that is seen at each point of a picture, and the light on it.

use super::camera::{Camera, HEIGHT, WIDTH};
use crate::measure::Surface;
use crate::vector::{Vector, add, cross, distance, dot, normalized, scale, sub};

/// Samples along each side of a pixel. Averaging them smooths edges.
pub(super) const SAMPLES: usize = 3;
const COLUMNS: usize = WIDTH * SAMPLES;
const ROWS: usize = HEIGHT * SAMPLES;

/// A point on a surface.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    triangle: u32,
    /// How much the triangle's second and third corners count here.
    weights: [f32; 2],
    nearness: f32,
    /// From 0 for a triangle seen edge-on to 1 for one that faces the camera.
    pub facing: f32,
    pub light: f32,
}

impl Hit {
    pub fn triangle(&self) -> usize {
        self.triangle as usize
    }

    /// The value here of something that has the given values at the triangle's corners.
    pub fn interpolate(&self, [a, b, c]: [f64; 3]) -> f64 {
        a + f64::from(self.weights[0]) * (b - a) + f64::from(self.weights[1]) * (c - a)
    }
}

/// A depth buffer that remembers what it hit.
pub(super) struct Raster(Vec<Hit>);

const MISS: Hit =
    Hit { triangle: 0, weights: [0.0; 2], nearness: f32::NEG_INFINITY, facing: 0.0, light: 0.0 };

impl Raster {
    pub fn of(surface: &Surface, camera: &Camera) -> Self {
        let mut raster = Raster(vec![MISS; COLUMNS * ROWS]);
        for (index, triangle) in surface.triangles.iter().enumerate() {
            raster.fill(index, place(triangle, surface, camera));
        }
        raster
    }

    /// Draws a triangle over its neighbours, though not over distant parts, with a dot of `radius` pixels on it.
    pub fn bring_out(&mut self, triangle: usize, radius: f64, surface: &Surface, camera: &Camera) {
        let radius = radius * SAMPLES as f64;
        let corners @ [a, b, c] = place(&surface.triangles[triangle], surface, camera);
        let lift = [0.0, 0.0, 2.0 * radius + distance(a, b).min(distance(b, c)).min(distance(c, a))];
        self.fill(triangle, corners.map(|corner| add(corner, lift)));
        let centre = add(scale(add(add(a, b), c), 1.0 / 3.0), lift);
        for tip in [radius, -radius] {
            let half_dot = [[-radius, 0.0, 0.0], [radius, 0.0, 0.0], [0.0, tip, 0.0]];
            self.fill(triangle, half_dot.map(|offset| add(centre, offset)));
        }
    }

    /// What each sample of a pixel sees, leaving out those that see the background.
    pub fn hits(&self, x: usize, y: usize) -> impl Iterator<Item = &Hit> {
        let rows = (y * SAMPLES..(y + 1) * SAMPLES).map(move |row| row * COLUMNS + x * SAMPLES);
        rows.flat_map(|start| &self.0[start..start + SAMPLES]).filter(|hit| hit.nearness > MISS.nearness)
    }

    fn fill(&mut self, triangle: usize, corners @ [a, b, c]: [Vector; 3]) {
        let (to_b, to_c) = (sub(b, a), sub(c, a));
        let normal = cross(to_b, to_c);
        let per_area = 1.0 / normal[2];
        // Both sides of a surface are lit alike.
        let Some(normal) = normalized(scale(normal, per_area)) else {
            return;
        };
        let flat = Hit { triangle: triangle as u32, facing: normal[2] as f32, light: light(normal), ..MISS };
        for row in whole_numbers([a[1], b[1], c[1]], ROWS) {
            for column in whole_numbers(crossings(corners, row as f64), COLUMNS) {
                let spoke = [column as f64 - a[0], row as f64 - a[1], 0.0];
                let (of_b, of_c) = (cross(spoke, to_c)[2] * per_area, cross(to_b, spoke)[2] * per_area);
                let nearness = (a[2] + of_b * to_b[2] + of_c * to_c[2]) as f32;
                let sample = &mut self.0[row * COLUMNS + column];
                if nearness > sample.nearness {
                    *sample = Hit { weights: [of_b as f32, of_c as f32], nearness, ..flat };
                }
            }
        }
    }
}

/// A key light from the top left, under which a small tilt changes the shade, and a weaker one from the camera.
fn light(normal: Vector) -> f32 {
    const KEY: Vector = [-0.53, -0.6, 0.6];
    (0.12 + 0.6 * dot(normal, KEY).max(0.0) + 0.27 * normal[2]) as f32
}

/// A triangle's corners, in units such that the samples lie on whole numbers.
fn place(triangle: &[u32; 3], surface: &Surface, camera: &Camera) -> [Vector; 3] {
    triangle.map(|vertex| camera.project(surface.position(vertex)).map(|x| x * SAMPLES as f64 - 0.5))
}

/// Where each side of a triangle crosses a row; NaN for a side that does not.
fn crossings([a, b, c]: [Vector; 3], y: f64) -> [f64; 3] {
    [(a, b), (b, c), (c, a)].map(|(from, to)| {
        // Both triangles along an edge work from its top, so they round alike and leave no crack.
        let (top, bottom) = if from[1] < to[1] { (from, to) } else { (to, from) };
        let share = (y - top[1]) / (bottom[1] - top[1]);
        if (0.0..=1.0).contains(&share) { top[0] + share * (bottom[0] - top[0]) } else { f64::NAN }
    })
}

/// The whole numbers below `end` that lie between the least and the greatest value that is not NaN.
fn whole_numbers([a, b, c]: [f64; 3], end: usize) -> std::ops::Range<usize> {
    a.min(b).min(c).ceil() as usize..((a.max(b).max(c) + 1.0) as usize).min(end)
}
