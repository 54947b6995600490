//! The six pictures of one file: two meshes and a colour map, each whole and close up.

use rayon::prelude::*;

use super::camera::{Camera, HEIGHT, WIDTH};
use super::close_up::CloseUp;
use super::palette::{CLAY, DIVERGING, Palette, Shade};
use super::raster::{Hit, Raster, SAMPLES};
use crate::measure::{Folds, Surface, displacements, signed_distances};
use crate::mesh::Mesh;

#[derive(Debug, serde::Serialize)]
pub(in crate::report) struct Figure {
    /// `data:` URLs of the first mesh, the second mesh and the map.
    overviews: [String; 3],
    close_ups: [String; 3],
    size: [usize; 2],
    window: CloseUp,
    /// The folded faces of each mesh.
    folded: [usize; 2],
    /// The map runs from minus this to plus this, in the file's units, through `legend`.
    limit: f64,
    legend: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(in crate::report) enum FigureError {
    #[error("there is no surface to draw")]
    NoSurface,
    #[error(transparent)]
    Encoding(#[from] png::EncodingError),
}

impl Figure {
    /// Maps how far each vertex moved outwards.
    pub fn before_and_after(before: &Mesh, after: &Mesh) -> Result<Self, FigureError> {
        let (before, after) = rayon::join(|| Surface::new(before), || Surface::new(after));
        Figure::draw([&before, &after], &after, &displacements(&before, &after))
    }

    /// Maps how far each vertex of `result` lies outside `truth`.
    pub fn result_and_truth(result: &Mesh, truth: &Mesh) -> Result<Self, FigureError> {
        let (result, truth) = rayon::join(|| Surface::new(result), || Surface::new(truth));
        Figure::draw([&result, &truth], &result, &signed_distances(&result, &truth))
    }

    fn draw(surfaces: [&Surface; 2], mapped: &Surface, values: &[f64]) -> Result<Self, FigureError> {
        let camera = Camera::overlooking(surfaces).ok_or(FigureError::NoSurface)?;
        let map = Map { surface: mapped, values, limit: legend_limit(values) };
        let models = surfaces.map(|surface| Model { surface, folded: Folds::of(surface) });
        let window = map.most_telling_window(&camera);
        let row = |camera: Camera| {
            let (first, (second, map)) = rayon::join(
                || models[0].paint(&camera),
                || rayon::join(|| models[1].paint(&camera), || map.paint(&camera)),
            );
            Ok::<_, FigureError>([first?, second?, map?])
        };
        Ok(Figure {
            overviews: row(camera)?,
            close_ups: row(camera.zoomed(window.centre, window.zoom))?,
            size: [WIDTH, HEIGHT],
            window,
            folded: models.each_ref().map(|model| model.folded.faces),
            limit: map.limit,
            legend: DIVERGING.legend(),
        })
    }
}

/// A grey surface with its folds in red.
struct Model<'a> {
    surface: &'a Surface<'a>,
    folded: Folds,
}

impl Model<'_> {
    fn paint(&self, camera: &Camera) -> Result<String, png::EncodingError> {
        // Most folds lie under their neighbours or edge-on, where they would be hidden or in shadow. Their dots
        // shrink as they grow many, so as not to bury the surface.
        let radius = (40.0 / (self.folded.faces as f64).sqrt()).min(1.5);
        let is_folded = |triangle: usize| self.folded.triangles[triangle];
        let mut raster = Raster::of(self.surface, camera);
        for triangle in (0..self.surface.triangles.len()).filter(|&triangle| is_folded(triangle)) {
            raster.bring_out(triangle, radius, self.surface, camera);
        }
        paint(&raster, &CLAY, |hit| {
            if is_folded(hit.triangle()) {
                Shade { hue: 1.0, light: hit.light.max(0.8) }
            } else {
                Shade { hue: 0.0, light: hit.light }
            }
        })
    }
}

/// A surface coloured by a signed value at each vertex.
struct Map<'a> {
    surface: &'a Surface<'a>,
    values: &'a [f64],
    limit: f64,
}

impl Map<'_> {
    /// From -1 to 1 across the legend; 0 where there is no value.
    fn level(&self, hit: &Hit) -> f64 {
        let values = self.surface.triangles[hit.triangle()].map(|vertex| self.values[vertex as usize]);
        let level = hit.interpolate(values) / self.limit;
        if level.is_nan() { 0.0 } else { level.clamp(-1.0, 1.0) }
    }

    fn paint(&self, camera: &Camera) -> Result<String, png::EncodingError> {
        paint(&Raster::of(self.surface, camera), &DIVERGING, |hit| Shade {
            hue: (self.level(hit) as f32 + 1.0) / 2.0,
            light: hit.light,
        })
    }

    /// Where the values are large on a part that faces the camera. Where all are zero, any such part.
    fn most_telling_window(&self, camera: &Camera) -> CloseUp {
        let interest = |hit: &Hit| (0.2 + self.level(hit).abs()) * f64::from(hit.facing);
        CloseUp::choose(self.surface, camera, &Raster::of(self.surface, camera), interest)
    }
}

/// Colours each sample by `shade`, and averages them into pixels.
fn paint(
    raster: &Raster,
    palette: &Palette,
    shade: impl Fn(&Hit) -> Shade + Sync,
) -> Result<String, png::EncodingError> {
    let background = palette.background();
    let pixel = |index: usize| {
        raster.hits(index % WIDTH, index / WIDTH).map(&shade).fold(background, |pixel, sample| Shade {
            hue: pixel.hue + (sample.hue - background.hue) / SAMPLES.pow(2) as f32,
            light: pixel.light + (sample.light - background.light) / SAMPLES.pow(2) as f32,
        })
    };
    palette.encode(&(0..WIDTH * HEIGHT).into_par_iter().map(pixel).collect::<Vec<_>>())
}

/// The 98th percentile of the magnitudes that are not zero, so that a few spikes do not bleach the rest.
fn legend_limit(values: &[f64]) -> f64 {
    let mut sizes: Vec<f64> =
        values.iter().filter(|value| value.is_normal()).map(|value| value.abs()).collect();
    let rank = sizes.len() * 98 / 100;
    if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 }
}
