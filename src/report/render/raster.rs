//! Finds the triangle that is seen at each point of a picture.

use super::camera::{Camera, HEIGHT, WIDTH};
use crate::measure::Surface;
use crate::vector::Vector;

/// Samples along each side of a pixel. Averaging them smooths edges.
pub(super) const SAMPLES: usize = 3;
const COLUMNS: usize = WIDTH * SAMPLES;
const ROWS: usize = HEIGHT * SAMPLES;

/// A point on a surface.
#[derive(Clone, Copy)]
pub(super) struct Hit {
    pub triangle: usize,
    /// How much each corner of the triangle counts here.
    pub weights: [f32; 3],
    nearness: f32,
}

/// A depth buffer that remembers what it hit.
pub(super) struct Raster(Vec<Hit>);

const MISS: Hit = Hit { triangle: 0, weights: [0.0; 3], nearness: f32::NEG_INFINITY };

impl Raster {
    pub fn of(surface: &Surface, camera: &Camera) -> Self {
        let mut raster = Raster(vec![MISS; COLUMNS * ROWS]);
        for (index, triangle) in surface.triangles.iter().enumerate() {
            // Shifted so that the samples lie on whole numbers.
            let place = |vertex| camera.project(surface.position(vertex)).map(|x| x * SAMPLES as f64 - 0.5);
            raster.fill(index, triangle.map(place));
        }
        raster
    }

    /// What each sample of a pixel sees, leaving out those that see the background.
    pub fn hits(&self, x: usize, y: usize) -> impl Iterator<Item = &Hit> {
        let rows = (y * SAMPLES..(y + 1) * SAMPLES).map(move |row| row * COLUMNS + x * SAMPLES);
        rows.flat_map(|start| &self.0[start..start + SAMPLES]).filter(|hit| hit.nearness > MISS.nearness)
    }

    fn fill(&mut self, triangle: usize, corners @ [a, b, c]: [Vector; 3]) {
        let area = twice_area(a, b, c);
        if !area.is_normal() {
            return;
        }
        for row in whole_numbers(corners.map(|corner| corner[1]), ROWS) {
            for column in whole_numbers(crossings(corners, row as f64), COLUMNS) {
                let point = [column as f64, row as f64, 0.0];
                let weights = [(b, c), (c, a), (a, b)].map(|(from, to)| twice_area(point, from, to) / area);
                let nearness = (weights[0] * a[2] + weights[1] * b[2] + weights[2] * c[2]) as f32;
                let sample = &mut self.0[row * COLUMNS + column];
                if nearness > sample.nearness {
                    *sample = Hit { triangle, weights: weights.map(|weight| weight as f32), nearness };
                }
            }
        }
    }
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

fn twice_area(a: Vector, b: Vector, c: Vector) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}
