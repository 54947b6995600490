//! Grows the vertices that a region owns of one part into a piece of surface, with a halo of faces around them.
//!
//! A piece grows a whole front of vertices at a time. Each step of that is a short loop of its own, in which the cache
//! misses overlap.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use crate::mesh::{Groups, Point, Triangle};

/// A vertex with more faces stays, and no piece spreads through it: a huge fan would make any piece as large.
const HUB: usize = 1024;
const UNPLACED: u32 = u32::MAX;

/// What pieces are cut from.
pub(super) struct Connectivity<'a> {
    pub triangles: &'a [[Point; 3]],
    pub faces_at: Groups<u32>,
    /// For each point, its number when the cores are counted through, one after another. Any other has the highest.
    pub numbers: Vec<u32>,
}

impl Connectivity<'_> {
    #[inline]
    pub fn is_hub(&self, point: Point) -> bool {
        self.faces_at.of(point.0).len() > HUB
    }
}

/// Vertices and faces in breadth-first order, which keeps neighbours near each other in memory.
#[derive(Default)]
pub(super) struct Piece {
    pub vertices: Vec<Point>,
    /// Their corners are places in `vertices`.
    pub triangles: Vec<Triangle>,
    /// The place of each point of the core.
    pub places: Vec<u32>,
    /// The places of the others, ring after ring.
    halo: Vec<u32>,
    /// How many of those are within each ring.
    ring_ends: Vec<usize>,
    places_in_halo: FxHashMap<Point, u32>,
    /// The number of the core's first point.
    first: u32,
    /// The triangles' places among those of the mesh, as a list and as a set.
    faces: Vec<u32>,
    is_added: FixedBitSet,
}

impl Piece {
    /// Becomes the `core` and so many `rings` around it, but takes no further ring once it has the `most` vertices.
    pub fn grow(&mut self, mesh: &Connectivity, core: &[Point], rings: usize, most: usize) {
        self.clear(mesh, core);
        let mut front = Vec::new();
        for (index, &seed) in core.iter().enumerate() {
            let mut spent = self.vertices.len();
            if self.places[index] == UNPLACED {
                self.places[index] = spent as u32;
                self.vertices.push(seed);
            }
            while spent < self.vertices.len() {
                let is_own = |point: &&Point| self.index_in_core(mesh, **point) < core.len() as u32;
                front.extend(self.vertices[spent..].iter().filter(is_own));
                spent = self.vertices.len();
                self.add_faces_at(mesh, &mut front);
            }
        }
        while self.ring_ends.len() < rings && self.vertices.len() <= most {
            let spent = self.ring_ends.last().copied().unwrap_or(0);
            front.extend(self.halo[spent..].iter().map(|&place| self.vertices[place as usize]));
            self.ring_ends.push(self.halo.len());
            self.add_faces_at(mesh, &mut front);
        }
    }

    /// The places in each ring of the halo that has all its faces.
    pub fn rings(&self) -> impl Iterator<Item = &[u32]> {
        self.ring_ends.iter().scan(0, |start, &end| Some(&self.halo[std::mem::replace(start, end)..end]))
    }

    fn clear(&mut self, mesh: &Connectivity, core: &[Point]) {
        self.is_added.grow(mesh.triangles.len());
        self.faces.drain(..).for_each(|face| self.is_added.remove(face as usize));
        self.vertices.clear();
        self.triangles.clear();
        self.halo.clear();
        self.ring_ends.clear();
        self.places_in_halo.clear();
        self.places.clear();
        self.places.resize(core.len(), UNPLACED);
        self.first = mesh.numbers[core[0].index()];
    }

    /// It lies beyond the core for any other point.
    #[inline]
    fn index_in_core(&self, mesh: &Connectivity, point: Point) -> u32 {
        mesh.numbers[point.index()].wrapping_sub(self.first)
    }

    /// Empties the `front`. Whether a face or a corner is new cannot be predicted, so all are written and some kept.
    fn add_faces_at(&mut self, mesh: &Connectivity, front: &mut Vec<Point>) {
        let old = self.faces.len();
        for point in front.drain(..).filter(|&point| !mesh.is_hub(point)) {
            self.faces.extend_from_slice(mesh.faces_at.of(point.0));
        }
        let (new, mut kept) = (&mut self.faces[old..], 0);
        for at in 0..new.len() {
            let face = new[at];
            new[kept] = face;
            kept += usize::from(!self.is_added.put(face as usize));
        }
        self.faces.truncate(old + kept);
        let corners = Vec::from_iter(self.faces[old..].iter().map(|&face| mesh.triangles[face as usize]));
        self.add_triangles(mesh, corners.as_flattened());
    }

    fn add_triangles(&mut self, mesh: &Connectivity, corners: &[Point]) {
        let mut numbers = Vec::from_iter(corners.iter().map(|&point| self.index_in_core(mesh, point)));
        let mut count = self.vertices.len() as u32;
        self.vertices.resize(self.vertices.len() + corners.len(), Point(0));
        let (vertices, places) = (&mut self.vertices[..], &mut self.places[..]);
        for (number, &point) in numbers.iter_mut().zip(corners) {
            let place = if let Some(place) = places.get_mut(*number as usize) {
                *place = count.min(*place);
                *place
            } else {
                *self.places_in_halo.entry(point).or_insert_with(|| {
                    self.halo.push(count);
                    count
                })
            };
            (*number, vertices[count as usize]) = (place, point);
            count += u32::from(place == count);
        }
        self.vertices.truncate(count as usize);
        self.triangles.extend_from_slice(numbers.as_chunks().0);
    }
}
