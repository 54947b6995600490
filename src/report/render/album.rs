//! Paints the pictures of one figure, and keeps each distinct one once.

use rayon::prelude::*;

use super::camera::Camera;
use super::palette::{CLAY, DIVERGING, Palette, Shade};
use super::raster::{Hit, Raster, SAMPLES};
use crate::measure::{Folds, Surface, place_on_ramp};

/// A picture's place in its album.
type Painted = Result<usize, png::EncodingError>;

/// A signed value at each vertex of one of two surfaces.
#[derive(Clone, Copy)]
pub(super) struct Map<'a> {
    /// The index of that surface.
    pub surface: usize,
    pub values: &'a [f64],
    /// Where the colours end.
    pub limit: f64,
}

#[derive(Default, serde::Serialize)]
pub(super) struct Album {
    /// `data:` URLs.
    pub images: Vec<String>,
    /// Whether so many triangles overlap that some picture has less than its full resolution.
    is_coarse: bool,
}

impl Album {
    /// Paints the first surface, the second and the map, each `reduction` times smaller than it could be.
    pub fn add_view(
        &mut self,
        surfaces: [(&Surface, &Folds); 2],
        Map { surface: mapped, values, limit }: Map,
        camera: Camera,
        reduction: usize,
    ) -> Result<[usize; 3], png::EncodingError> {
        let mut pictures = [0; 3];
        for (index, (surface, folds)) in surfaces.into_iter().enumerate() {
            let raster = Raster::of(surface, camera, reduction);
            let shade = |hit: &Hit| {
                let values = surface.triangles[hit.triangle()].map(|vertex| values[vertex as usize]);
                Shade { hue: place_on_ramp(hit.interpolate(values), limit), light: hit.light.get() }
            };
            if index == mapped {
                pictures[2] = self.add(&raster, &DIVERGING, shade)?;
            }
            pictures[index] = self.add_model(raster, folds)?;
        }
        Ok(pictures)
    }

    /// Paints a grey surface with its folds in red.
    pub fn add_model(&mut self, mut raster: Raster, folds: &Folds) -> Painted {
        // Most folds lie under their neighbours or edge-on, where they would be hidden or in shadow. Their dots
        // shrink as they grow many, so as not to bury the surface.
        let radius = (70.0 / (folds.faces as f64).sqrt()).min(2.5);
        raster.bring_out((0..folds.triangles.len()).filter(|&triangle| folds.triangles[triangle]), radius);
        self.add(&raster, &CLAY, |hit| {
            if folds.triangles[hit.triangle()] {
                Shade { hue: 1.0, light: hit.light.get().max(0.8) }
            } else {
                Shade { hue: 0.0, light: hit.light.get() }
            }
        })
    }

    /// Colours each sample by `shade`, and averages those of each pixel.
    fn add(&mut self, raster: &Raster, palette: &Palette, shade: impl Fn(&Hit) -> Shade + Sync) -> Painted {
        let (background, samples, [width, height]) =
            (palette.background(), SAMPLES.pow(2) as f32, raster.size());
        let pixel = |index: usize| {
            raster.hits(index % width, index / width).map(&shade).fold(background, |pixel, sample| Shade {
                hue: pixel.hue + (sample.hue - background.hue) / samples,
                light: pixel.light + (sample.light - background.light) / samples,
            })
        };
        let image =
            palette.encode(&(0..width * height).into_par_iter().map(pixel).collect::<Vec<_>>(), width)?;
        self.is_coarse |= raster.is_coarse();
        Ok(self.images.iter().position(|known| *known == image).unwrap_or_else(|| {
            self.images.push(image);
            self.images.len() - 1
        }))
    }
}
