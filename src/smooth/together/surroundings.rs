//! What other files have near a mesh, and which vertices they share with it.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::geometry::{Aabb, to_vector};
use crate::mesh::{
    CHUNK, Coordinate, Faces, Groups, Parts, PointIndex, Triangle, flat_map_chunks, push_triangles_at,
};

/// Vertices coincide within this share of an edge, or within what single precision rounds them by.
const TOLERANCE: f64 = 1e-4;
/// But never beyond this share.
const MOST_TOLERANCE: f64 = 0.02;
/// A closed part with fewer vertices could not make up for the volume that a neighbour's moves take from it.
const SMALL_PART: u32 = 256;

/// The triangles of another file that lie near a mesh.
#[derive(Default)]
pub(crate) struct Band {
    /// As that file has them.
    pub input: Vec<[f64; 3]>,
    /// Where they have gone, if that file has had its turn. Otherwise empty.
    pub result: Vec<[f64; 3]>,
    /// Empty, or that file's mask.
    pub weights: Vec<f32>,
    pub triangles: Vec<Triangle>,
    /// That file's typical edge length.
    pub edge: f64,
}

impl Band {
    pub(super) fn bounds(&self) -> Aabb {
        Aabb::around(self.input.iter().copied().map(DVec3::from))
    }
}

/// All bands as one mesh. Those that have had their turn come first.
#[derive(Default)]
pub(super) struct Surroundings {
    pub input: Vec<[f64; 3]>,
    /// Where the first vertices have gone.
    pub result: Vec<[f64; 3]>,
    /// For each vertex, the lowest of its copies' weights.
    pub weights: Vec<f32>,
    /// Of coinciding vertices, they name the first.
    pub triangles: Vec<Triangle>,
    /// Each vertex of the mesh itself that coincides with one here, and that one.
    pub shared: Vec<[u32; 2]>,
}

impl Surroundings {
    /// Around the vertices `own`, whose typical edge is that long.
    pub fn new<T: Coordinate>(own: &[[T; 3]], edge: f64, mut bands: Vec<Band>) -> Self {
        bands.sort_by_key(|band| band.result.is_empty());
        let edge = bands.iter().map(|band| band.edge).fold(edge, f64::min);
        let bounds = Vec::from_iter(bands.iter().map(|band| band.bounds().padded(edge)));
        let (mut all, mut waiting) = (Surroundings::default(), Vec::new());
        for Band { input, result, mut weights, triangles, .. } in bands {
            let first = all.input.len() as u32;
            waiting.extend(
                result.is_empty().then(|| all.triangles.len()..all.triangles.len() + triangles.len()),
            );
            all.triangles.extend(triangles.iter().map(|corners| corners.map(|vertex| first + vertex)));
            weights.resize(input.len(), 1.0);
            all.weights.extend(weights);
            all.input.extend(input);
            all.result.extend(result);
        }

        let copies = CopyFinder::new(&all.input, edge);
        let first_at = |position: DVec3| copies.first_at(position);
        let first_copy =
            |vertex: usize| first_at(all.input[vertex].into()).unwrap_or(u32::MAX).min(vertex as u32);
        let mut firsts = flat_map_chunks(all.input.len(), 1024, |chunk| chunk.map(first_copy));
        for vertex in 0..firsts.len() {
            // Copies within a closed surface are not welded, so their own file may have moved them apart.
            let first = firsts[firsts[vertex] as usize];
            let gap = |result: &[f64; 3]| DVec3::from(*result).distance(all.result[first as usize].into());
            let has_left = all.result.get(vertex).is_some_and(|result| gap(result) > MOST_TOLERANCE * edge);
            firsts[vertex] = if has_left { vertex as u32 } else { first };
            let (weight, lowest) = (all.weights[vertex], &mut all.weights[firsts[vertex] as usize]);
            *lowest = if weight > 0.0 { lowest.min(weight) } else { 0.0 };
        }
        all.triangles.as_flattened_mut().iter_mut().for_each(|vertex| *vertex = firsts[*vertex as usize]);
        waiting.into_iter().for_each(|band| hold_small_parts(&all.triangles[band], &mut all.weights));
        let shared = |vertex: usize| {
            let position = to_vector(own[vertex]);
            let copy = bounds.iter().any(|band| band.holds(position)).then(|| first_at(position))??;
            Some([vertex as u32, firsts[copy as usize]])
        };
        all.shared = flat_map_chunks(own.len(), CHUNK, |chunk| chunk.filter_map(shared));
        all
    }

    /// Leaves out the triangles that the mesh's own `faces` or an earlier band have too, wound the same way. Tiles
    /// that overlap are then one layer, and meet at the mesh's border.
    pub fn drop_overlaps<T: Coordinate>(&mut self, own: &[[T; 3]], faces: &Faces) {
        let copies = FxHashMap::from_iter(self.shared.iter().map(|&[own, copy]| (own, copy)));
        let mut is_shared = vec![false; own.len()];
        copies.keys().for_each(|&vertex| is_shared[vertex as usize] = true);
        let mut triangles = Vec::new();
        for face in faces.iter().filter(|face| face.iter().all(|&vertex| is_shared[vertex as usize])) {
            push_triangles_at(face, |vertex| to_vector(own[vertex as usize]), &mut triangles);
        }
        let first = triangles.len();
        triangles.as_flattened_mut().iter_mut().for_each(|corner| *corner = copies[corner]);
        // Equal triangles have the same lowest corner, and sort by the other two and then by their places.
        let mut by_lowest = Groups::new(self.input.len(), |sorter| {
            for (place, &[a, b, c]) in (0..).zip(triangles.iter().chain(&self.triangles)) {
                let [lowest, next, last] = [a, b, c].min([b, c, a]).min([c, a, b]);
                sorter.push(lowest, (u64::from(next) << 32 | u64::from(last), place));
            }
        });
        let mut is_repeat = vec![false; first + self.triangles.len()];
        for group in by_lowest.iter_mut() {
            group.sort_unstable();
            group.windows(2).for_each(|pair| is_repeat[pair[1].1] = pair[0].0 == pair[1].0);
        }
        let mut is_repeat = is_repeat[first..].iter();
        self.triangles.retain(|_| is_repeat.next() == Some(&false));
    }

    /// Where a vertex is now.
    pub fn position(&self, vertex: usize) -> [f64; 3] {
        *self.result.get(vertex).unwrap_or(&self.input[vertex])
    }

    /// The vertices of the mesh itself that another file has already placed, and where.
    pub fn settled(&self) -> impl Iterator<Item = (u32, [f64; 3])> {
        self.shared.iter().filter_map(|&[own, copy]| Some((own, *self.result.get(copy as usize)?)))
    }
}

/// Finds the first of some positions that coincides with another.
struct CopyFinder<'a> {
    positions: &'a [[f64; 3]],
    edge: f64,
    index: PointIndex,
}

impl<'a> CopyFinder<'a> {
    fn new(positions: &'a [[f64; 3]], edge: f64) -> Self {
        let all = || positions.iter().copied().map(DVec3::from);
        let widest = all().map(|position| tolerance_at(position, edge)).fold(0.0, f64::max);
        CopyFinder { positions, edge, index: PointIndex::new(all(), widest) }
    }

    fn first_at(&self, position: DVec3) -> Option<u32> {
        let tolerance = tolerance_at(position, self.edge);
        let is_copy = |&other: &u32| position.distance(self.positions[other as usize].into()) <= tolerance;
        self.index.around(position, tolerance).filter_map(|mut cell| cell.find(is_copy)).min()
    }
}

fn tolerance_at(position: DVec3, edge: f64) -> f64 {
    let rounding = f64::from(f32::EPSILON) * position.abs().max_element();
    rounding.min(MOST_TOLERANCE * edge).max(TOLERANCE * edge)
}

/// How many vertices of `one` coincide with one of `other`.
pub(super) fn coinciding(one: &Band, other: &Band) -> usize {
    let edge = one.edge.min(other.edge);
    let common = one.bounds().padded(edge).intersection(other.bounds().padded(edge));
    let within =
        |band: &Band| Vec::from_iter(band.input.iter().copied().filter(|&at| common.holds(at.into())));
    let others = within(other);
    let copies = CopyFinder::new(&others, edge);
    within(one).into_iter().filter(|&position| copies.first_at(position.into()).is_some()).count()
}

fn hold_small_parts(triangles: &[Triangle], weights: &mut [f32]) {
    let parts = Parts::of_triangles(weights.len(), triangles);
    let (sizes, mut faces) = (parts.sizes(), vec![0; parts.len()]);
    triangles.iter().for_each(|corners| faces[parts.of(corners[0])] += 1);
    // By Euler's formula, a surface with a border has fewer faces than that.
    let is_small_and_closed = |part: usize| sizes[part] < SMALL_PART && faces[part] + 4 >= 2 * sizes[part];
    let corners = triangles.as_flattened().iter().filter(|&&vertex| is_small_and_closed(parts.of(vertex)));
    corners.for_each(|&vertex| weights[vertex as usize] = 0.0);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_copy_is_found_in_a_dense_patch_far_from_the_origin() {
        let patch = Vec::from_iter(
            (0..900).map(|at| [5e5 + 0.3 * f64::from(at % 30), 5e6 + 0.3 * f64::from(at / 30), 0.0]),
        );
        let band = Band { input: patch.clone(), edge: 10.0, ..Band::default() };
        let shared = Surroundings::new(&patch, 10.0, vec![band]).shared;
        assert_eq!(shared, Vec::from_iter((0..900).map(|vertex| [vertex; 2])));
    }

    #[test]
    fn copies_that_their_own_file_moved_apart_stay_two_obstacles() {
        let input =
            vec![[0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0], [0.0, -1.0, 0.0]];
        let mut result = input.clone();
        result[3][2] = 0.3;
        let band =
            Band { input, result, triangles: vec![[0, 1, 2], [3, 5, 4]], edge: 1.0, ..Band::default() };
        assert_eq!(Surroundings::new::<f64>(&[], 1.0, vec![band]).triangles, [[0, 1, 2], [3, 5, 1]]);
    }
}
