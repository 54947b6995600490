//! What is shown of one file: two meshes and a colour map, from several sides and close up, and a histogram.

use serde::Serialize;

use super::album::{AT_ONCE, Album, Map, View};
use super::camera::Outline;
use super::histogram::Histogram;
use super::palette::DIVERGING;
use super::patch::Patch;
use super::raster::Raster;
use super::spots::lost_shape_spots;
use super::views::{self, CloseUp, Magnifying};
use crate::measure::{Folds, Surface, colour_limit, displacements, on_surface, signed_distances};
use crate::mesh::{Mesh, MeshError, Positions, map_jobs, picked};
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
        Figure::draw([&before, &after], 1, &displacements(before.mesh, &after), request)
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
        // A raster with its pixels and its encoder, and a few numbers for each triangle and vertex of one mesh.
        let for_view = Raster::BYTES + (4 << 20) + 4 * corners + 20 * vertices;
        // Welding builds rings; later come triangles, normals, values and perhaps a tree to find distances in.
        let for_surfaces = (40 * vertices + 16 * corners) as u64;
        // Of that, only the triangles and the values are still held during the trials and the painting.
        let for_pictures = (for_view * rayon::current_num_threads().min(AT_ONCE)) as u64;
        for_surfaces.max(for_surfaces / 3 + for_trials.max(for_pictures))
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
        let (histogram, map) = (Histogram::of(counted, limit), Map { values, limit });
        let (reduction, magnifying) = match is_large {
            true => (1, Magnifying { places: 3, edge_pixels: 11.0 }),
            false => (SMALL, Magnifying { places: 2, edge_pixels: 16.0 }),
        };
        let lost = lost_shape_spots(surface, values, limit);
        let (sides, close_ups) =
            views::choose(surface, &outline, &lost, magnifying).ok_or(FigureError::NoSurface)?;

        let cut = |close_up| surfaces.map(|surface| Patch::cut(surface, close_up));
        let patches = map_jobs(&close_ups, &cut);
        let excerpts =
            Vec::from_iter(patches.iter().map(|[first, _]| (&first.vertices[..], &first.mesh.faces)));
        let trials = request.trials.run(surfaces[0].mesh, &excerpts)?;

        let (mut album, folds) = (Album::default(), map_jobs(surfaces, &Folds::of));
        let both_from = |(index, side): (usize, &views::Side)| {
            let (camera, reduction) = (side.camera, if index == 0 { reduction } else { SMALL });
            let map = |at: usize| (at == mapped).then_some(map);
            [0, 1].map(|at| View {
                surface: surfaces[at],
                folds: &folds[at],
                map: map(at),
                camera,
                reduction,
                is_close_up: false,
            })
        };
        let painted = album.add(&Vec::from_iter(sides.iter().enumerate().flat_map(both_from)))?;
        let side =
            |(side, painted): (views::Side, _)| SideView { pictures: trio(painted), marks: side.marks };
        let sides = sides.into_iter().zip(painted.chunks(2)).map(side).collect();
        let close_ups = (close_ups.iter().zip(&patches).zip(trials)).map(|((close_up, patches), trials)| {
            magnify(&mut album, close_up, patches, trials, (mapped, map), reduction)
        });
        Ok(Figure {
            close_ups: close_ups.collect::<Result<_, _>>()?,
            sides,
            album,
            is_large,
            folded: [folds[0].faces, folds[1].faces],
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
    (mapped, map): (usize, Map),
    reduction: usize,
) -> Result<CloseView, png::EncodingError> {
    let faces = &patches[0].mesh.faces;
    let tried = Vec::from_iter(trials.into_iter().map(|positions| Mesh { positions, faces: faces.clone() }));
    let is_still = |mesh: &&Mesh| {
        (0..mesh.positions.len())
            .all(|vertex| mesh.positions.get(vertex) == patches[0].mesh.positions.get(vertex))
    };
    let meshes = patches.iter().map(|patch| &patch.mesh).chain(tried.iter().filter(|mesh| !is_still(mesh)));
    let surfaces = map_jobs(meshes, &|mesh| {
        let surface = Surface::new(mesh);
        (Folds::of(&surface), surface)
    });
    let values = &picked(map.values, &patches[mapped].vertices);
    let views = surfaces.iter().enumerate().map(|(at, (folds, surface))| View {
        surface,
        folds,
        map: (at == mapped).then_some(Map { values, ..map }),
        camera,
        reduction,
        is_close_up: true,
    });
    let painted = album.add(&Vec::from_iter(views))?;
    let (pictures, mut moved) = (trio(&painted), painted[2..].iter().map(|&(model, _)| model));
    let trials =
        tried.iter().filter_map(|mesh| if is_still(&mesh) { Some(pictures[0]) } else { moved.next() });
    Ok(CloseView { pictures, trials: trials.collect(), zoom })
}

/// The first two models, and the map that one of them has.
fn trio(painted: &[(usize, Option<usize>)]) -> [usize; 3] {
    [painted[0].0, painted[1].0, painted[0].1.or(painted[1].1).unwrap_or_default()]
}
