//! Finds the vertices that are copies of one point, as along UV seams and all over a triangle soup.

use std::hint::select_unpredictable;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

use super::chunks::concatenated;
use super::point_index::{PointIndex, hash};
use super::{
    CHUNK, Coordinate, Groups, change_items, flat_map_chunks, map_chunks, map_jobs, picked, widen, zeros,
};
use crate::geometry::to_vector;
use crate::simd::vectorised;

/// Copies lie within this share of a typical edge of each other.
const TOLERANCE: f64 = 1e-4;
/// They also lie within this share of their own open edges, so that a short edge never collapses.
const SHARE_OF_OWN_EDGE: f64 = 0.1;
/// The most vertices of one cell that a search looks at, which keeps a dense speck from costing `n²`.
const MAX_CELL_VERTICES: usize = 256;

/// Which vertices are copies of one point of the surface.
#[derive(Clone, Debug, Default)]
pub(crate) struct Weld {
    /// For each vertex, its point. Empty when every vertex stands for itself.
    points: Vec<u32>,
    /// For each point, its lowest-numbered vertex.
    representatives: Vec<u32>,
}

/// A vertex, and an earlier one of which it is a copy.
pub(super) type Duplicate = (u32, u32);

impl Weld {
    /// The lowest-numbered copy of `vertex`.
    #[inline]
    pub fn representative(&self, vertex: u32) -> u32 {
        self.points.get(vertex as usize).map_or(vertex, |&point| self.representatives[point as usize])
    }

    /// The index of `vertex` in the welded mesh.
    #[inline]
    pub fn point(&self, vertex: u32) -> u32 {
        *self.points.get(vertex as usize).unwrap_or(&vertex)
    }

    /// The lowest-numbered copy of a point of the welded mesh.
    #[inline]
    pub fn first_vertex(&self, point: u32) -> u32 {
        *self.representatives.get(point as usize).unwrap_or(&point)
    }

    /// Whether no vertex has a copy.
    pub fn is_identity(&self) -> bool {
        self.points.is_empty()
    }

    pub(super) fn representatives(&self) -> &[u32] {
        &self.representatives
    }

    pub(super) fn from_copies(vertices: usize, copies: &[Duplicate]) -> Self {
        let mut points: Vec<u32> = (0..vertices as u32).collect();
        copies.iter().for_each(|&(copy, earlier)| points[copy as usize] = earlier);
        let mut representatives = Vec::with_capacity(vertices - copies.len());
        for vertex in 0..vertices {
            let earlier = points[vertex] as usize;
            points[vertex] = if earlier == vertex { representatives.len() as u32 } else { points[earlier] };
            representatives.extend((earlier == vertex).then_some(vertex as u32));
        }
        Weld { points, representatives }
    }

    /// Joins all exact copies among so many `vertices`, where most are such, and gives each point's position too.
    /// `read` appends the positions of some vertices, which are whole triangles if all are.
    ///
    /// Copies that follow soon after each other, as a soup's do, are joined in cache first. That leaves a fifth for
    /// the search among all.
    pub fn of_soup<T: Coordinate>(
        vertices: usize,
        read: impl Fn(Range<usize>, &mut Vec<[T; 3]>) + Sync,
    ) -> (Self, Vec<[T; 3]>) {
        const STRETCH: usize = 3 << 15;
        let mut points = zeros(vertices);
        let join = |(positions, latest): &mut (Vec<_>, Vec<_>), (stretch, points): (usize, &mut [u32])| {
            positions.clear();
            read(stretch * STRETCH..stretch * STRETCH + points.len(), positions);
            let firsts = join_recent(positions, points, latest);
            let kept: Vec<_> = firsts.iter().map(|&vertex| positions[vertex as usize]).collect();
            (firsts.into_iter().map(|vertex| vertex + (stretch * STRETCH) as u32).collect::<Vec<_>>(), kept)
        };
        // A bridge gives each thread one set of buffers.
        let stretches = points.chunks_mut(STRETCH).enumerate().par_bridge();
        let mut joined: Vec<_> = stretches.map_init(Default::default, join).collect();
        joined.sort_unstable_by_key(|(firsts, _)| firsts[0]);
        let (firsts, kept): (Vec<_>, Vec<_>) = joined.into_iter().unzip();
        let starts =
            Vec::from_iter(kept.iter().scan(0, |end, kept| Some(std::mem::replace(end, *end + kept.len()))));
        let (firsts, kept) = (concatenated(firsts), concatenated(kept));

        let rest = Weld::from_copies(kept.len(), &exact_copies(&kept, kept.len(), |vertex| vertex as u32));
        map_jobs(points.chunks_mut(STRETCH).zip(starts), &|(points, start)| {
            points.iter_mut().for_each(|point| *point = rest.point(start as u32 + *point))
        });
        (
            Weld { points, representatives: picked(&firsts, &rest.representatives) },
            picked(&kept, &rest.representatives),
        )
    }

    /// Each vertex's point. Empty for [the identity](Self::is_identity).
    pub fn into_points(self) -> Vec<u32> {
        self.points
    }

    /// This weld, followed by one of the mesh that it made.
    pub(super) fn then(mut self, next: Weld) -> Self {
        if self.is_identity() {
            return next;
        }
        change_items(&mut self.points, |_, point| *point = next.point(*point));
        Weld { points: self.points, representatives: picked(&self.representatives, &next.representatives) }
    }
}

/// Gives each vertex the point of a recent one at its position, or else the next new one. Returns the vertices that
/// got new ones.
///
/// No branch depends on which it is, since the CPU could not guess. And each step has a loop of its own, or loads
/// would wait to learn where the stores before them go.
fn join_recent<T: Coordinate>(positions: &[[T; 3]], points: &mut [u32], latest: &mut Vec<u32>) -> Vec<u32> {
    const PLACES: usize = 1 << 15;
    const BATCH: usize = 512;
    latest.clear();
    latest.resize(PLACES, 0);
    let (latest, mut firsts) = (&mut latest[..PLACES], Vec::with_capacity(positions.len() / 5));
    let (mut others, mut new, mut are_finite) = ([0; BATCH], [0; BATCH], [false; BATCH]);
    for (first, batch) in (0u32..).step_by(BATCH).zip(positions.chunks(BATCH)) {
        vectorised(
            #[inline(always)]
            || {
                for ((place, is_finite), &position) in others.iter_mut().zip(&mut are_finite).zip(batch) {
                    *is_finite = position.iter().fold(true, |are, &x| are & (x.into().abs() < f64::INFINITY));
                    *place = rough_hash(widen(position)) >> (u32::BITS - PLACES.ilog2());
                }
            },
        );
        for (vertex, other) in (first..).zip(&mut others[..batch.len()]) {
            *other = std::mem::replace(&mut latest[*other as usize % PLACES], vertex);
        }
        for (at, (other, &[x, y, z])) in others.iter_mut().zip(batch).enumerate() {
            let [u, v, w] = positions[*other as usize];
            let is_copy = (x == u) & (y == v) & (z == w) & are_finite[at % BATCH];
            *other = select_unpredictable(is_copy, *other, first + at as u32);
        }
        let mut count = 0;
        for (at, (point, &other)) in
            points[first as usize..][..batch.len()].iter_mut().zip(&others).enumerate()
        {
            let vertex = first + at as u32;
            (*point, new[count % BATCH]) = ((firsts.len() + count) as u32, vertex);
            count += usize::from(other == vertex);
        }
        firsts.extend_from_slice(&new[..count]);
        for (vertex, &other) in (first as usize..).zip(&others[..batch.len()]) {
            points[vertex] = points[other as usize];
        }
    }
    firsts
}

/// The candidates whose position equals a lower-numbered one's. -0 equals 0, and NaN equals nothing.
///
/// They are dealt by their hashes into buckets, each of which has a table that fits the nearest cache.
pub(super) fn exact_copies<T: Coordinate>(
    positions: &[[T; 3]],
    candidates: usize,
    candidate: impl Fn(usize) -> u32 + Sync,
) -> Vec<Duplicate> {
    const PER_BUCKET: usize = 2048;
    const NONE: u32 = u32::MAX;
    let position = |vertex: u32| to_vector(positions[vertex as usize]);
    let buckets = candidates.div_ceil(PER_BUCKET);
    let deal = |stretch: Range<usize>| {
        let vertices = stretch.map(&candidate);
        let hashed = |vertex| [hash(bytemuck::cast((position(vertex) + DVec3::ZERO).to_array())), vertex];
        let entries = vertices.filter(|&vertex| position(vertex).is_finite()).map(hashed);
        let bucket = |hash: u32| ((u64::from(hash) * buckets as u64) >> 32) as u32;
        // Hashing twice spares the pages to keep the hashes in.
        Groups::new(buckets, |sorter| entries.clone().for_each(|entry| sorter.push(bucket(entry[0]), entry)))
    };
    let stretches = map_chunks(candidates, candidates.div_ceil(16).max(CHUNK), deal);

    let in_bucket = |bucket: u32| {
        let entries = || stretches.iter().flat_map(|stretch| stretch.of(bucket));
        let size = (entries().count() + 2 * PER_BUCKET).next_power_of_two();
        let (mut table, mut copies) = (vec![[0, NONE]; size], Vec::new());
        entries().for_each(|&[hash, vertex]| {
            let is_taken = |[other_hash, other]: [u32; 2]| {
                other != NONE && (other_hash != hash || position(other) != position(vertex))
            };
            let mut place = hash as usize & (size - 1);
            while is_taken(table[place]) {
                place = (place + 1) & (size - 1);
            }
            let other = table[place][1];
            table[place] = [hash, vertex.min(other)];
            copies.extend((other != NONE).then_some((vertex.max(other), vertex.min(other))));
        });
        copies
    };
    flat_map_chunks(buckets, 1, |one| in_bucket(one.start as u32))
}

/// The candidates that lie within tolerance of an earlier one. Each comes with the far ends of its open edges.
pub(super) fn near_copies<T: Coordinate>(
    positions: &[[T; 3]],
    candidates: &[(u32, [u32; 2])],
    typical_edge: f64,
) -> Vec<Duplicate> {
    let tolerance = TOLERANCE * typical_edge;
    let position = |vertex: u32| to_vector(positions[vertex as usize]);
    let own_tolerance = |&(vertex, ends): &(u32, [u32; 2])| {
        let lengths = ends.map(|end| position(vertex).distance(position(end)));
        tolerance.min(SHARE_OF_OWN_EDGE * lengths[0].min(lengths[1]))
    };
    let positions = Vec::from_iter(candidates.iter().map(|&(vertex, _)| position(vertex)));
    let index = PointIndex::new(positions.iter().copied(), tolerance);
    let earliest_near = |place: usize| {
        let (candidate, here) = (&candidates[place], positions[place]);
        let nearby = index
            .around(here, tolerance)
            .flat_map(|cell| cell.take(MAX_CELL_VERTICES))
            .map(|place| &candidates[place as usize]);
        let copies = nearby.filter(|other| other.0 < candidate.0).filter(|other| {
            here.distance(position(other.0)) <= own_tolerance(candidate).min(own_tolerance(other))
        });
        copies.map(|other| (candidate.0, other.0)).min()
    };
    flat_map_chunks(candidates.len(), CHUNK / 16, |chunk| chunk.filter_map(earliest_near))
}

/// Cheap in lanes. Only its top bits are good, and only as far as single precision tells positions apart.
#[inline(always)]
fn rough_hash([x, y, z]: [f64; 3]) -> u32 {
    let term = |coordinate: f64, factor: u32| {
        let bits = (coordinate as f32).to_bits();
        (bits ^ bits >> 15).wrapping_mul(factor)
    };
    term(x, 0x9E37_79B1).wrapping_add(term(y, 0x85EB_CA77)).wrapping_add(term(z, 0xC2B2_AE3D))
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    #[test]
    fn a_soup_is_welded_as_a_map_of_its_positions_would_weld_it() {
        let mut random = fastrand::Rng::with_seed(1);
        let values = [f32::NAN, f32::INFINITY, -0.0, 0.0];
        let mut coordinate = || values.get(random.usize(..60)).copied().unwrap_or(random.u8(..40).into());
        let positions: Vec<[f32; 3]> = (0..250_000).map(|_| [(); 3].map(|()| coordinate())).collect();
        let (weld, points) = Weld::of_soup(positions.len(), |range, read| read.extend(&positions[range]));

        let mut firsts = HashMap::new();
        for (vertex, &position) in (0..).zip(&positions) {
            let first = *firsts.entry(position.map(|x| (x + 0.0).to_bits())).or_insert(vertex);
            let expected = if to_vector(position).is_finite() { first } else { vertex };
            assert_eq!(weld.representative(vertex), expected);
            assert_eq!(
                points[weld.point(vertex) as usize].map(f32::to_bits),
                positions[expected as usize].map(f32::to_bits)
            );
        }
        assert!(weld.representatives().is_sorted());
    }
}
