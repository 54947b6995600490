//! Turns the triangles that a raster's samples see into pixels.

use glam::{DVec3, Vec3};
use wide::f32x4;

use super::{Raster, SAMPLES};
use crate::report::render::facet::Facet;
use crate::report::render::palette::Palette;

impl Raster<'_> {
    /// The plane through the `values` at a triangle's corners: its slopes, and its height at the origin.
    pub fn gradient(&self, triangle: usize, values: [f64; 3]) -> DVec3 {
        let [a, b, c] = self.place(triangle);
        let raised = Facet::new([a.with_z(values[0]), b.with_z(values[1]), c.with_z(values[2])]);
        raised.map_or(DVec3::NAN, |facet| facet.slopes.extend(values[0] - facet.slopes.dot(a.truncate())))
    }

    /// Each pixel's place in the `palette`, for the mean of its samples. `hues` gives a triangle's [`Self::gradient`].
    pub fn paint(&self, palette: &Palette, hues: impl Fn(usize) -> DVec3) -> Vec<u8> {
        let of_triangle = |(triangle, &light): (usize, &f32)| {
            let hues = Some(light).filter(|&light| light > 0.0).map(|_| hues(triangle).as_vec3());
            let hues = hues.filter(|hues| hues.is_finite()).unwrap_or(Vec3::Z * palette.white);
            f32x4::from_array(hues.extend(light).into())
        };
        let mut shades = vec![f32x4::from_array([0.0, 0.0, palette.white, 1.0])];
        shades.extend(self.lights.iter().enumerate().map(of_triangle));

        // Both are powers of two, and dividing would take most of the time.
        let shift = self.coarseness.ilog2() - self.reduction.ilog2();
        let per_side = (SAMPLES >> shift).max(1);
        let samples = |pixel: usize| (0..per_side).map(move |offset| (SAMPLES * pixel + offset) >> shift);
        let [width, height] = self.size();
        // Four pixels go abreast. Each entry has one column of samples for each of them.
        let abreast = |first: usize| {
            (0..per_side).map(move |offset| {
                let columns = [0, 1, 2, 3].map(|lane| (SAMPLES * (first + lane) + offset) >> shift);
                (columns, f32x4::from_array(columns.map(|column| column as f32)))
            })
        };
        let columns = Vec::from_iter((0..width).step_by(4).flat_map(abreast));
        let (mut pixels, share) = (Vec::with_capacity(width * height), 1.0 / (per_side * per_side) as f32);
        let mut sums = vec![[f32x4::ZERO; 2]; width / 4];
        for pixel_row in 0..height {
            for row in samples(pixel_row) {
                let (seen, y) = (&self.seen[row * self.whole.columns.end..], f32x4::splat(row as f32));
                for (at, &([a, b, c, d], x)) in columns.iter().enumerate() {
                    let shade = |column: usize| shades[seen[column] as usize];
                    let [by_x, by_y, at_origin, light] =
                        f32x4::transpose([shade(a), shade(b), shade(c), shade(d)]);
                    let [hues, lights] = &mut sums[at >> per_side.ilog2()];
                    *hues += (by_x * x + by_y * y + at_origin).fast_max(f32x4::ZERO).fast_min(f32x4::ONE);
                    *lights += light;
                }
            }
            for [hues, lights] in sums.iter_mut().map(std::mem::take) {
                pixels.extend(palette.indices(hues * share, lights * share));
            }
        }
        pixels
    }
}
