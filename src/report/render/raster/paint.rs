//! Turns the triangles that a raster's samples see into pixels.

use glam::{DVec3, Vec3};
use wide::f32x4;

use super::{Raster, SAMPLES};
use crate::report::render::facet::Facet;
use crate::report::render::palette::{Palette, Shade};

impl Raster<'_> {
    /// The plane through the `values` at a triangle's corners: its slopes, and its height at the origin.
    pub fn gradient(&self, triangle: usize, values: [f64; 3]) -> DVec3 {
        let [a, b, c] = self.place(triangle);
        let raised = Facet::new([a.with_z(values[0]), b.with_z(values[1]), c.with_z(values[2])]);
        raised.map_or(DVec3::NAN, |facet| facet.slopes.extend(values[0] - facet.slopes.dot(a.truncate())))
    }

    /// Each pixel's place in the `palette`, for the mean of its samples. `hues` gives a triangle's [`Self::gradient`].
    pub fn paint(&self, palette: &Palette, hues: impl Fn(usize) -> DVec3) -> Vec<u8> {
        let background = palette.background();
        let of_triangle = |(triangle, &light): (usize, &f32)| {
            let hues = Some(light).filter(|&light| light > 0.0).map(|_| hues(triangle).as_vec3());
            let hues = hues.filter(|hues| hues.is_finite()).unwrap_or(Vec3::Z * background.hue);
            f32x4::from_array(hues.extend(light).into())
        };
        let mut shades = vec![f32x4::from_array([0.0, 0.0, background.hue, background.light])];
        shades.extend(self.lights.iter().enumerate().map(of_triangle));

        // Both are powers of two, and dividing would take most of the time.
        let shift = self.coarseness.ilog2() - self.reduction.ilog2();
        let samples = |pixel: usize| [(SAMPLES * pixel) >> shift, (SAMPLES * pixel + 1) >> shift];
        let lanes = |numbers: [usize; 4]| f32x4::from_array(numbers.map(|number| number as i32 as f32));
        let mean = |lanes: f32x4| lanes.to_array().into_iter().fold(0.0, |sum, one| sum + one) / 4.0;
        let [width, height] = self.size();
        let columns = Vec::from_iter((0..width).map(samples).map(|[a, b]| ([a, b], lanes([a, b, a, b]))));
        let mut pixels = Vec::with_capacity(width * height);
        for [top, bottom] in (0..height).map(samples) {
            let [upper, lower] = [top, bottom].map(|row| &self.seen[row * self.whole.columns.end..]);
            let y = lanes([top, top, bottom, bottom]);
            pixels.extend(columns.iter().map(|&([left, right], x)| {
                let shade = |number: i32| shades[number as usize];
                let four = [shade(upper[left]), shade(upper[right]), shade(lower[left]), shade(lower[right])];
                let [by_x, by_y, at_origin, light] = f32x4::transpose(four);
                let hue = (by_x * x + by_y * y + at_origin).fast_max(f32x4::ZERO).fast_min(f32x4::ONE);
                palette.index(Shade { hue: mean(hue), light: mean(light) })
            }));
        }
        pixels
    }
}
