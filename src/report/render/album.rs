//! Paints the pictures of one figure, and keeps each distinct one once.

use glam::DVec3;

use super::camera::Camera;
use super::palette::{CLAY, DIVERGING, Palette};
use super::raster::Raster;
use crate::measure::{Folds, Surface};
use crate::mesh::map_jobs;

/// The most views that are painted at once.
pub(super) const AT_ONCE: usize = 6;

/// A signed value at each vertex of a surface.
#[derive(Clone, Copy)]
pub(super) struct Map<'a> {
    pub values: &'a [f64],
    /// Where the colours end.
    pub limit: f64,
}

/// One surface from one place, so many times smaller than it could be.
pub(super) struct View<'a> {
    pub surface: &'a Surface<'a>,
    pub folds: &'a Folds,
    pub map: Option<Map<'a>>,
    pub camera: Camera,
    pub reduction: usize,
    pub is_close_up: bool,
}

#[derive(Default, serde::Serialize)]
pub(super) struct Album {
    /// `data:` URLs.
    pub images: Vec<String>,
    /// Whether so many triangles overlap that some picture has less than its full resolution.
    is_coarse: bool,
}

impl Album {
    /// For each view, the places of its model and of its map, if it has one.
    pub fn add(&mut self, views: &[View]) -> Result<Vec<(usize, Option<usize>)>, png::EncodingError> {
        let painted = views.chunks(AT_ONCE).flat_map(|views| map_jobs(views, &View::paint));
        let keep = |painted: Result<Painted, _>| {
            let Painted { model, map, is_coarse } = painted?;
            self.is_coarse |= is_coarse;
            Ok((self.keep(model), map.map(|map| self.keep(map))))
        };
        painted.map(keep).collect()
    }

    fn keep(&mut self, image: String) -> usize {
        self.images.iter().position(|known| *known == image).unwrap_or_else(|| {
            self.images.push(image);
            self.images.len() - 1
        })
    }
}

struct Painted {
    /// A grey surface with its folds in red.
    model: String,
    map: Option<String>,
    is_coarse: bool,
}

impl View<'_> {
    fn paint(&self) -> Result<Painted, png::EncodingError> {
        let draw = if self.is_close_up { Raster::of_close_up } else { Raster::of };
        let (mut raster, folds) = (draw(self.surface, self.camera, self.reduction), self.folds);
        let [width, _] = raster.size();
        let encode = |palette: &Palette, indices: Vec<u8>| palette.encode(&indices, width);
        let map = self.map.map(|Map { values, limit }| {
            let hue = |vertex: u32| (values[vertex as usize] / limit + 1.0) / 2.0;
            let hue = |triangle: usize| raster.gradient(triangle, self.surface.triangles[triangle].map(hue));
            encode(&DIVERGING, raster.paint(&DIVERGING, hue))
        });
        // Most folds lie under their neighbours or edge-on, where they would be hidden or in shadow. Their dots
        // shrink as they grow many, so as not to bury the surface.
        let radius = (70.0 / (folds.faces as f64).sqrt()).min(2.5);
        raster.bring_out((0..folds.triangles.len()).filter(|&triangle| folds.triangles[triangle]), radius);
        let model =
            encode(&CLAY, raster.paint(&CLAY, |triangle| DVec3::Z * f64::from(folds.triangles[triangle])))?;
        Ok(Painted { model, map: map.transpose()?, is_coarse: raster.is_coarse() })
    }
}
