//! Cuts a mesh into regions that one thread takes alone, so that the network's memory does not grow with the mesh.
//!
//! A region owns whole small parts, or a compact piece of a large one. It also sees a halo of faces around its own,
//! beyond which the network's view has faded. Nothing here depends on the number of threads.

use std::hint::select_unpredictable;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use fixedbitset::FixedBitSet;
use glam::Vec3;
use rustc_hash::FxHashMap;

use super::patches::{Answer, FEWEST_VERTICES, Patches, Unfolded};
use crate::geometry::{quantile, spread};
use crate::mesh::{Coordinate, Groups, MeshError, Point, Triangle, TriangleMesh, map_jobs, map_slice};
use crate::simd::{Cell, prefetch, prefetch_soon};

/// The most vertices that a region owns. With twice as many there is less halo, but the fields no longer stay in cache.
pub(crate) const CORE: usize = 12_288;
/// Small parts share a region until it has this many.
const FEW: usize = 512;
/// Rings of vertices around those.
const HALO: usize = 8;
/// Under a level of so many edges, this many rings hide a cut as well as all do under ordinary noise.
const LIGHT_LEVEL: f64 = 0.1;
const LIGHT_HALO: usize = 5;
/// How much a region has to say in its first rings, beside their owner's 1. Without that, a cut would show.
const SAY: [f32; 3] = [1.0, 0.55, 0.25];
/// A vertex with more faces stays, and no region spreads through it: a huge fan would make any region as large.
const HUB: usize = 1024;

/// A network's answer for each point of the parts that `is_wanted` accepts, and the default for the others.
pub(crate) fn ask<A: Answer, T: Coordinate>(
    input: Unfolded<T>,
    is_wanted: impl Fn(usize) -> bool + Sync,
    stop: &AtomicBool,
) -> Result<Vec<A>, MeshError> {
    let mesh = input.mesh;
    if mesh.triangles().len() > u32::MAX as usize / 3 {
        return Err(MeshError::TooLarge);
    }
    let list_faces = || {
        Groups::new(mesh.point_count(), |sorter| {
            for (face, triangle) in (0..).zip(mesh.triangles()) {
                triangle.iter().for_each(|&vertex| sorter.push(vertex.0, face));
            }
        })
    };
    let (faces_at, (cores, places)) = rayon::join(list_faces, || {
        let cores = cores(mesh, input.unfolded, &is_wanted);
        let mut owners = vec![u32::MAX; mesh.point_count()];
        for (region, pieces) in (0..).zip(&cores) {
            pieces.iter().flatten().for_each(|&vertex| owners[vertex.index()] = region);
        }
        (cores, owners.into_iter().map(|owner| (owner, AtomicU32::new(UNSEEN))).collect())
    });

    let map = RegionMap { triangles: mesh.triangles(), faces_at, places };
    let (answers, idle) = (
        Mutex::new(vec![A::default(); mesh.point_count()]),
        Mutex::new(Vec::<(Patches, Piece, FixedBitSet)>::new()),
    );
    let light = (LIGHT_LEVEL * mesh.typical_edge()) as f32;
    let is_light = |vertex: &Point| input.levels.get(vertex.index()).is_some_and(|&level| level < light);
    let ask_region = |(region, pieces): (usize, &Vec<Vec<Point>>)| {
        if stop.load(Relaxed) {
            return Err(MeshError::Stopped);
        }
        let (mut patches, mut piece, mut added) =
            idle.lock().expect("no holder panics").pop().unwrap_or_default();
        let (mut seen, mut overlap) = (Vec::new(), Vec::new());
        for core in pieces {
            let halo = if core.iter().all(is_light) { LIGHT_HALO } else { HALO };
            map.grow(region as u32, core, halo, &mut piece, &mut added);
            patches.add(input, &piece.vertices, &piece.triangles);
            overlap.extend(piece.overlap.iter().map(|&(place, say)| (seen.len() + place, say)));
            seen.extend_from_slice(&piece.vertices);
        }
        let found = patches.ask::<A>(input.backend);
        idle.lock().expect("no holder panics").push((patches, piece, added));
        let mut answers = answers.lock().expect("no holder panics");
        for (&vertex, &answer) in seen.iter().zip(&found) {
            if map.places[vertex.index()].0 == region as u32 && map.faces_at.of(vertex.0).len() <= HUB {
                answers[vertex.index()] = answer;
            }
        }
        Ok(overlap.into_iter().map(|(place, say)| (seen[place], found[place], say)).collect())
    };
    let overlaps: Vec<Vec<_>> =
        map_jobs(cores.iter().enumerate(), &ask_region).into_iter().collect::<Result<_, _>>()?;

    let (mut answers, mut said) = (answers.into_inner().expect("no holder panics"), FxHashMap::default());
    for (vertex, other, say) in overlaps.into_iter().flatten() {
        let total = said.entry(vertex).or_insert(1.0);
        *total += say;
        answers[vertex.index()].blend(other, say / *total);
    }
    Ok(answers)
}

/// For each region, the vertices that it owns of each of its parts.
fn cores<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    unfolded: &[Cell],
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<Vec<Vec<Point>>> {
    let by_part = Groups::new(mesh.parts.len(), |sorter| {
        mesh.points().for_each(|vertex| sorter.push(mesh.part(vertex) as u32, vertex));
    });
    let wanted = (0..mesh.parts.len()).filter(|&part| is_wanted(part));
    let parts = Vec::from_iter(wanted.map(|part| by_part.of(part as u32)));
    let cut_up = |part: &&[Point]| {
        // Unfolding has drawn in most spikes. A depth camera's bad pixels would else make one region, which touches
        // the whole mesh.
        let placed = |&vertex: &Point| (mesh.position(unfolded, vertex).as_vec3(), vertex);
        split(map_slice(part, placed), part.len().div_ceil(CORE))
    };
    let large = map_jobs(parts.iter().filter(|part| part.len() >= FEW), &cut_up);
    let (mut regions, mut filled, mut large) = (Vec::<Vec<Vec<Point>>>::new(), FEW, large.into_iter());
    for part in parts {
        if part.len() >= FEW {
            regions.extend(large.next().into_iter().flatten().map(|core| vec![core]));
            filled = FEW;
        } else if part.len() >= FEWEST_VERTICES {
            if filled >= FEW {
                regions.push(Vec::new());
                filled = 0;
            }
            filled += part.len();
            regions.last_mut().expect("one was just added").push(part.to_vec());
        }
    }
    regions
}

/// Cuts across the direction in which a sample spreads most, as a k-d tree does.
fn split(vertices: Vec<(Vec3, Point)>, pieces: usize) -> Vec<Vec<Point>> {
    if pieces == 1 || vertices.len() < FEW {
        return vec![vertices.iter().map(|&(_, vertex)| vertex).collect()];
    }
    let mut sample: Vec<_> = spread(vertices.len(), 1024).map(|place| vertices[place]).collect();
    let widths = [0, 1, 2].map(|axis| {
        let [low, high] =
            [0.1, 0.9].map(|share| quantile(sample.iter().map(|(position, _)| position[axis].into()), share));
        high - low
    });
    let axis = (0..3).max_by(|&a, &b| widths[a].total_cmp(&widths[b])).unwrap_or(0);
    sample.sort_unstable_by(|a, b| a.0[axis].total_cmp(&b.0[axis]).then(a.1.cmp(&b.1)));
    let (position, pivot) = sample[sample.len() * (pieces / 2) / pieces];
    let (low, high) =
        vertices.into_iter().partition(|&(own, vertex)| (own[axis], vertex) < (position[axis], pivot));
    let (low, high) = rayon::join(|| split(low, pieces / 2), || split(high, pieces - pieces / 2));
    low.into_iter().chain(high).filter(|core| !core.is_empty()).collect()
}

const UNSEEN: u32 = u32::MAX;

struct RegionMap<'a> {
    triangles: &'a [[Point; 3]],
    faces_at: Groups<u32>,
    /// Each vertex's region, and its place in that region's piece. Only that region reads or writes the place.
    places: Vec<(u32, AtomicU32)>,
}

/// Vertices and faces in breadth-first order, which keeps neighbours near each other in memory.
#[derive(Default)]
struct Piece {
    vertices: Vec<Point>,
    triangles: Vec<Triangle>,
    /// Their places among the triangles of the mesh.
    faces: Vec<u32>,
    /// For each vertex, whether all its faces are in.
    is_spent: Vec<bool>,
    /// The places in the first rings of the halo, and how much the region has to say there.
    overlap: Vec<(usize, f32)>,
    /// The places of other regions' vertices.
    borrowed: FxHashMap<Point, u32>,
}

impl Piece {
    fn clear(&mut self) {
        self.vertices.clear();
        self.triangles.clear();
        self.faces.clear();
        self.is_spent.clear();
        self.overlap.clear();
        self.borrowed.clear();
    }
}

impl RegionMap<'_> {
    fn grow(&self, region: u32, core: &[Point], halo: usize, piece: &mut Piece, added: &mut FixedBitSet) {
        added.grow(self.triangles.len());
        piece.faces.iter().for_each(|&face| added.remove(face as usize));
        piece.clear();
        core.iter().for_each(|vertex| prefetch(self.places.as_ptr(), vertex.index()));
        for &seed in core {
            let mut next = piece.vertices.len();
            self.place(region, seed, piece);
            while let Some(&vertex) = piece.vertices.get(next) {
                if self.places[vertex.index()].0 == region {
                    self.spend(region, next, piece, added);
                }
                next += 1;
            }
        }
        let mut next = 0;
        for ring in 0..halo {
            // Vertices that lie in one place but all over the surface would have the whole mesh for a halo.
            if piece.vertices.len() > 4 * CORE {
                break;
            }
            for place in std::mem::replace(&mut next, piece.vertices.len())..piece.vertices.len() {
                if !piece.is_spent[place] {
                    piece.overlap.extend(SAY.get(ring).map(|&say| (place, say)));
                    self.spend(region, place, piece, added);
                }
            }
        }
    }

    /// Adds the faces at a vertex that no other corner has added.
    fn spend(&self, region: u32, place: usize, piece: &mut Piece, added: &mut FixedBitSet) {
        self.prefetch(&piece.vertices[place..]);
        let faces = self.faces_at.of(piece.vertices[place].0);
        if faces.len() > HUB {
            return;
        }
        let vertex = piece.vertices[place];
        // A third are new, in no order that a branch could predict.
        let first = piece.faces.len();
        for &face in faces {
            piece.faces.push(face);
            piece.faces.truncate(piece.faces.len() - usize::from(added.put(face as usize)));
        }
        for at in first..piece.faces.len() {
            let [a, b, c] = self.triangles[piece.faces[at] as usize];
            // Selected rather than branched on, because the corner cannot be predicted.
            let [next, last] =
                select_unpredictable(a == vertex, [b, c], select_unpredictable(b == vertex, [c, a], [a, b]));
            let (next, last) = (self.place(region, next, piece), self.place(region, last, piece));
            piece.triangles.push([place as u32, next, last]);
        }
        piece.is_spent[place] = true;
    }

    /// Fetches for the vertices that are `next` in line what each will need: first where its faces are listed, then that
    /// list, and then the faces.
    #[inline(always)]
    fn prefetch(&self, next: &[Point]) {
        if let Some(next) = next.first_chunk::<13>() {
            self.faces_at.prefetch(next[12].0);
            prefetch_soon(self.faces_at.of(next[8].0).as_ptr(), 0);
            // A fixed number, since the end of a loop over them could not be predicted.
            let faces = self.faces_at.of(next[4].0);
            for at in 0..8 {
                let face = faces.get(at.min(faces.len().wrapping_sub(1))).map_or(0, |&face| face as usize);
                prefetch_soon(self.triangles.as_ptr(), face);
            }
        }
    }

    #[inline(always)]
    fn place(&self, region: u32, vertex: Point, piece: &mut Piece) -> u32 {
        let ((owner, own), end) = (&self.places[vertex.index()], piece.vertices.len() as u32);
        let place = if *owner == region {
            let place = own.load(Relaxed).min(end);
            own.store(place, Relaxed);
            place
        } else {
            *piece.borrowed.entry(vertex).or_insert(end)
        };
        if place == end {
            piece.vertices.push(vertex);
            piece.is_spent.push(false);
        }
        place
    }
}
