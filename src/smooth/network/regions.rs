//! Cuts a mesh into regions that one thread takes alone, so that the network's memory does not grow with the mesh.
//!
//! A region owns whole small parts, or a compact piece of a large one. It also sees a halo of faces around its own,
//! beyond which the network's view has faded. Nothing here depends on the number of threads.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::patches::{Answer, FEWEST_VERTICES, Patches, Unfolded};
use super::pieces::{Connectivity, Piece};
use super::steps::LIGHT_LEVEL;
use crate::geometry::{quantile, spread};
use crate::mesh::{Coordinate, Groups, MeshError, Point, TriangleMesh, map_jobs, map_slice, zeros};
use crate::simd::Cell;

/// The most vertices that a region owns. With twice as many there is less halo, but the fields no longer stay in cache.
pub(crate) const CORE: usize = 12_288;
/// Small parts share a region until it has this many.
const FEW: usize = 512;
/// Rings of vertices around those.
const HALO: usize = 8;
/// Under light noise, this many rings hide a cut as well as all do under ordinary noise.
const LIGHT_HALO: usize = 5;
/// How much a region has to say in its first rings, beside their owner's 1. Without that, a cut would show.
const SAY: [f32; 3] = [1.0, 0.55, 0.25];
/// Vertices that lie in one place but all over the surface would have the whole mesh for a halo.
const MOST_WITH_HALO: usize = 4 * CORE;

/// A network's answer for each point that `is_wanted` accepts, and the default for the others.
pub(crate) fn ask<A: Answer, T: Coordinate>(
    input: Unfolded<T>,
    is_wanted: impl Fn(Point) -> bool + Sync,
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
    let (faces_at, (regions, numbers)) = rayon::join(list_faces, || {
        let regions = cores(mesh, input.unfolded, &is_wanted);
        let mut numbers = vec![u32::MAX; mesh.point_count()];
        (0..)
            .zip(regions.iter().flatten().flatten())
            .for_each(|(number, point)| numbers[point.index()] = number);
        (regions, numbers)
    });

    let connectivity = &Connectivity { triangles: mesh.triangles(), faces_at, numbers };
    let (answers, idle) = (Mutex::new(zeros(mesh.point_count())), Mutex::new(Vec::<(Patches, Piece)>::new()));
    let light = (LIGHT_LEVEL * mesh.typical_edge()) as f32;
    let is_light = |vertex: &Point| input.levels.get(vertex.index()).is_some_and(|&level| level < light);
    let ask_region = |cores: &Vec<Vec<Point>>| {
        if stop.load(Relaxed) {
            return Err(MeshError::Stopped);
        }
        let (mut patches, mut piece) = idle.lock().expect("no holder panics").pop().unwrap_or_default();
        let (mut places, mut overlap) = (Vec::new(), Vec::new());
        for core in cores {
            let halo = if core.iter().all(is_light) { LIGHT_HALO } else { HALO };
            piece.grow(connectivity, core, halo, MOST_WITH_HALO);
            let first = patches.add(input, &piece.vertices, &piece.triangles);
            places.extend(piece.places.iter().map(|&place| first + place));
            for (ring, say) in piece.rings().zip(SAY) {
                overlap
                    .extend(ring.iter().map(|&place| (piece.vertices[place as usize], first + place, say)));
            }
        }
        let found = patches.ask::<A>(input.backend);
        idle.lock().expect("no holder panics").push((patches, piece));
        let mut answers = answers.lock().expect("no holder panics");
        for (point, place) in
            cores.iter().flatten().zip(places).filter(|&(&point, _)| !connectivity.is_hub(point))
        {
            answers[point.index()] = found[place as usize];
        }
        Ok(overlap.into_iter().map(|(point, place, say)| (point, found[place as usize], say)).collect())
    };
    let overlaps: Vec<Vec<_>> = map_jobs(&regions, &ask_region).into_iter().collect::<Result<_, _>>()?;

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
    is_wanted: impl Fn(Point) -> bool,
) -> Vec<Vec<Vec<Point>>> {
    let by_part = Groups::new(mesh.parts.len(), |sorter| {
        let wanted = mesh.points().filter(|&vertex| is_wanted(vertex));
        wanted.for_each(|vertex| sorter.push(mesh.part(vertex) as u32, vertex));
    });
    let parts = Vec::from_iter(by_part.iter().filter(|part| part.len() >= FEWEST_VERTICES));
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
        } else {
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
    let mut halves = [(); 2].map(|()| Vec::with_capacity(vertices.len() * 3 / 4));
    for (own, vertex) in vertices {
        // The side cannot be predicted, so nothing branches on it.
        let is_low = (own[axis] < position[axis]) | ((own[axis] == position[axis]) & (vertex < pivot));
        halves[usize::from(is_low)].push((own, vertex));
    }
    let [high, low] = halves;
    let (low, high) = rayon::join(|| split(low, pieces / 2), || split(high, pieces - pieces / 2));
    low.into_iter().chain(high).filter(|core| !core.is_empty()).collect()
}
