//! What is shown of one file: two meshes and a colour map, from several sides and close up, and a histogram.

use serde::Serialize;

use super::album::{Album, Map};
use super::camera::Outline;
use super::histogram::Histogram;
use super::palette::DIVERGING;
use super::patch::Patch;
use super::raster::Raster;
use super::spots::lost_shape_spots;
use super::views::{self, CloseUp, Magnifying};
use crate::measure::{Folds, Surface, colour_limit, displacements, on_surface, signed_distances};
use crate::mesh::{Mesh, MeshError, Positions, picked};
use crate::smooth::Trials;

/// The sides after the first are so many times smaller, and so is all of a small figure.
const SMALL: usize = 2;

/// What is wanted of a figure, besides its meshes.
pub(in crate::report) struct Request<'a> {
    pub is_large: bool,
    /// The other settings to show in each close-up.
    pub trials: Trials<'a>,
}

#[derive(Serialize)]
pub(in crate::report) struct Figure {
    #[serde(flatten)]
    album: Album,
    is_large: bool,
    sides: Vec<SideView>,
    close_ups: Vec<CloseView>,
    /// The folded faces of each mesh.
    folded: [usize; 2],
    /// The map runs from minus this to plus this, in the file's units, through `legend`.
    limit: f64,
    legend: Vec<String>,
    histogram: Histogram,
}

#[derive(Serialize)]
struct SideView {
    /// In the album: the first mesh, the second and the map.
    pictures: [usize; 3],
    marks: Vec<Option<[f64; 3]>>,
}

#[derive(Serialize)]
struct CloseView {
    pictures: [usize; 3],
    /// In the album, for each of the trials.
    trials: Vec<usize>,
    zoom: f64,
}

#[derive(Debug, thiserror::Error)]
pub(in crate::report) enum FigureError {
    #[error("there is no surface to draw")]
    NoSurface,
    #[error(transparent)]
    Encoding(#[from] png::EncodingError),
    #[error(transparent)]
    Trial(#[from] MeshError),
}

impl Figure {
    /// Maps how far each vertex moved outwards.
    pub fn before_and_after(before: &Mesh, after: &Mesh, request: &Request) -> Result<Self, FigureError> {
        let (before, after) = rayon::join(|| Surface::new(before), || Surface::new(after));
        Figure::draw([&before, &after], 1, &displacements(&before, &after), request)
    }

    /// Maps how far each vertex of `result` lies outside `truth`.
    pub fn result_and_truth(result: &Mesh, truth: &Mesh, request: &Request) -> Result<Self, FigureError> {
        let (result, truth) = rayon::join(|| Surface::new(result), || Surface::new(truth));
        Figure::draw([&result, &truth], 0, &signed_distances(&result, &truth), request)
    }

    /// What it adds to the page.
    pub fn bytes(&self) -> usize {
        self.album.images.iter().map(String::len).sum()
    }

    /// The most bytes that drawing holds beside the two meshes, which have so many vertices and corners together.
    pub fn memory_need(vertices: usize, corners: usize, for_trials: u64) -> u64 {
        // One raster at a time, and a picture's pixels and encoder on several threads.
        const FOR_PICTURES: usize = Raster::BYTES + (16 << 20);
        // Welding builds rings; later come triangles, normals, values and perhaps a tree to find distances in.
        let for_surfaces = (40 * vertices + 16 * corners) as u64;
        // Of that, only the triangles and the values are still held during the trials.
        FOR_PICTURES as u64 + for_surfaces.max(for_surfaces / 3 + for_trials)
    }

    /// `values` belong to the vertices of the surface with the index `mapped`.
    fn draw(
        surfaces: [&Surface; 2],
        mapped: usize,
        values: &[f64],
        request: &Request,
    ) -> Result<Self, FigureError> {
        let (surface, is_large) = (surfaces[mapped], request.is_large);
        let outline = Outline::of(surfaces).ok_or(FigureError::NoSurface)?;
        let counted = on_surface(surface, values);
        let limit = colour_limit(&counted);
        let (histogram, map) = (Histogram::of(counted, limit), Map { surface: mapped, values, limit });
        let (reduction, magnifying) = match is_large {
            true => (1, Magnifying { places: 3, edge_pixels: 11.0 }),
            false => (SMALL, Magnifying { places: 2, edge_pixels: 16.0 }),
        };
        let lost = lost_shape_spots(surface, values, limit);
        let (sides, close_ups) =
            views::choose(surface, &outline, &lost, magnifying).ok_or(FigureError::NoSurface)?;

        let cut = |close_up| surfaces.map(|surface| Patch::cut(surface, close_up));
        let patches = Vec::from_iter(close_ups.iter().map(cut));
        let excerpts =
            Vec::from_iter(patches.iter().map(|[first, _]| (&first.vertices[..], &first.mesh.faces)));
        let trials = request.trials.run(surfaces[0].mesh, &excerpts)?;

        let (mut album, folds) = (Album::default(), surfaces.map(Folds::of));
        let sides = sides.into_iter().enumerate().map(|(index, side)| {
            let (both, reduction) =
                ([0, 1].map(|at| (surfaces[at], &folds[at])), if index == 0 { reduction } else { SMALL });
            Ok(SideView { pictures: album.add_view(both, map, side.camera, reduction)?, marks: side.marks })
        });
        let sides = sides.collect::<Result<_, FigureError>>()?;
        let close_ups = (close_ups.iter().zip(&patches).zip(trials)).map(|((close_up, patches), trials)| {
            magnify(&mut album, close_up, patches, trials, map, reduction)
        });
        Ok(Figure {
            close_ups: close_ups.collect::<Result<_, _>>()?,
            sides,
            album,
            is_large,
            folded: folds.each_ref().map(|folds| folds.faces),
            limit,
            histogram,
            legend: DIVERGING.legend(),
        })
    }
}

/// Paints one place: its `patches` of both surfaces, the map, and what the `trials` made of the first.
fn magnify(
    album: &mut Album,
    &CloseUp { camera, zoom, .. }: &CloseUp,
    patches: &[Patch; 2],
    trials: Vec<Positions>,
    map: Map,
    reduction: usize,
) -> Result<CloseView, png::EncodingError> {
    let surfaces = patches.each_ref().map(|patch| Surface::new(&patch.mesh));
    let (folds, values) =
        (surfaces.each_ref().map(Folds::of), &picked(map.values, &patches[map.surface].vertices));
    let both = [0, 1].map(|at| (&surfaces[at], &folds[at]));
    let pictures = album.add_view(both, Map { values, ..map }, camera, reduction)?;
    let input = &patches[0].mesh;
    let trials = trials.into_iter().map(|positions| {
        if (0..positions.len()).all(|vertex| positions.get(vertex) == input.positions.get(vertex)) {
            return Ok(pictures[0]);
        }
        let mesh = Mesh { positions, faces: input.faces.clone() };
        let surface = Surface::new(&mesh);
        album.add_model(Raster::of(&surface, camera, reduction), &Folds::of(&surface))
    });
    Ok(CloseView { pictures, trials: trials.collect::<Result<_, _>>()?, zoom })
}
