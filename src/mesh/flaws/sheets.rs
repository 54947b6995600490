//! Sorts some faces into sheets, and proves of most that they have no flaw.
//!
//! A sheet has none if all its faces point one way and its outline is simple (Volino and Magnenat-Thalmann, "Efficient
//! self-collision detection on smoothly discretized surface animations", 1994). A few strays that point elsewhere are
//! left out as holes, and each face of those is a sheet of its own.

use std::ops::Range;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::embedding::Embedding;
use super::facets::{Facets, Holes};
use super::outline::Outline;
use crate::geometry::direction;
use crate::mesh::{Coordinate, Groups, Parts};

/// With more strays than this, it is quicker to try half of the faces at a time.
const MOST_STRAYS: usize = 24;
/// An unproven sheet with more faces should be cut in two, since its halves may well be proven.
pub(super) const FEW: usize = 96;
/// Beside a crease, the mean normal is that of the larger side. It then leans toward the strays by these steps.
const LEANS: [f64; 3] = [0.0, 0.35, 0.35];

pub(super) struct Sheet {
    /// Its stretch of [`Sheets::order`].
    pub faces: Range<usize>,
    /// It points along the last. They are at right angles.
    pub axes: [DVec3; 3],
    pub is_proven: bool,
}

/// The result, and buffers that last from one use to the next.
#[derive(Default)]
pub(super) struct Sheets {
    pub all: Vec<Sheet>,
    /// The faces, sheet by sheet. Some that can have no flaw are left out.
    pub order: Vec<u32>,
    facets: Facets,
    outline: Outline,
    numbers: FxHashMap<u32, u32>,
}

impl Sheets {
    /// There must be a face.
    pub fn find<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32]) {
        self.all.clear();
        self.order.clear();
        let (axes, holes) = self.try_to_prove(mesh, faces);
        if let Some(holes) = holes {
            self.order.clear();
            self.order.extend(self.facets.beside(&holes).map(|place| faces[place]));
            return self.add_proven(axes, holes.places.into_iter().map(|place| faces[place]));
        }
        // Finding the pieces is slow, and pays only for layers, which no cut would part.
        if faces.len() > FEW && !self.facets.are_parallel(2 * MOST_STRAYS) {
            self.order.extend(faces);
            return self.close_sheet(axes, false);
        }
        let (pieces, count) = self.connected_pieces(mesh, faces);
        for piece in (0..count as u32).map(|piece| pieces.of(piece)) {
            match if count == 1 || piece.len() == 1 { (axes, None) } else { self.try_to_prove(mesh, piece) } {
                (axes, Some(holes)) => {
                    self.add_proven(axes, holes.places.into_iter().map(|place| piece[place]))
                }
                (axes, None) => {
                    self.order.extend(piece);
                    self.close_sheet(axes, false);
                }
            }
        }
    }

    /// If that succeeds, appends the faces to the order, but for those in the holes.
    fn try_to_prove<T: Coordinate>(
        &mut self,
        mesh: Embedding<T>,
        faces: &[u32],
    ) -> ([DVec3; 3], Option<Holes>) {
        self.facets.load(mesh, faces);
        let (mut up, facets) = (self.facets.mean_normal(None).unwrap_or(DVec3::Z), &self.facets);
        let strays = LEANS.into_iter().find_map(|lean| {
            if lean > 0.0 {
                up = direction(
                    up + direction(facets.mean_normal(Some(up))?.reject_from_normalized(up))? * lean,
                )?;
            }
            facets.strays(up, MOST_STRAYS.min(faces.len() / 4))
        });
        // Turned, so that no side of a compartment lies across the sweep that compares the outline's edges.
        let across = up.any_orthonormal_vector();
        let across = across * 0.8 + up.cross(across) * 0.6;
        let (axes @ [x, y, _], first) = ([across, up.cross(across), up], self.order.len());
        // A long stray can take all faces with it.
        let holes = strays
            .map(|strays| self.facets.holes(up, strays))
            .filter(|holes| 3 * holes.places.len() <= faces.len());
        let holes = holes.filter(|holes| {
            let mut start = 0;
            for &end in holes.places.iter().chain([&faces.len()]) {
                self.order.extend(&faces[std::mem::replace(&mut start, end + 1)..end]);
            }
            self.outline.is_simple(mesh, &self.order[first..], [x, y])
        });
        if holes.is_none() {
            self.order.truncate(first);
        }
        (axes, holes)
    }

    fn add_proven(&mut self, axes: [DVec3; 3], in_holes: impl Iterator<Item = u32>) {
        self.close_sheet(axes, true);
        for face in in_holes {
            self.order.push(face);
            self.close_sheet(axes, false);
        }
    }

    /// Makes a sheet of the faces that are in the order, and in no sheet yet.
    fn close_sheet(&mut self, axes: [DVec3; 3], is_proven: bool) {
        let faces = self.all.last().map_or(0, |last| last.faces.end)..self.order.len();
        self.all.push(Sheet { faces, axes, is_proven });
    }

    /// Also returns their number.
    fn connected_pieces<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32]) -> (Groups<u32>, usize) {
        self.numbers.clear();
        let mut number = |vertex: u32| {
            let next = self.numbers.len() as u32;
            *self.numbers.entry(vertex).or_insert(next)
        };
        let triangles = Vec::from_iter(faces.iter().map(|&face| {
            let [a, b, c] = mesh.triangles[face as usize];
            [number(a), number(b), number(c)]
        }));
        let parts = Parts::of_triangles(self.numbers.len(), &triangles);
        let pieces = Groups::new(parts.len(), |sorter| {
            triangles
                .iter()
                .zip(faces)
                .for_each(|(corners, &face)| sorter.push(parts.of(corners[0]) as u32, face));
        });
        (pieces, parts.len())
    }
}
