//! How much smoothing changed the mesh's area and its closed parts' volumes.
//!
//! A sample of the faces clears nearly every mesh. Only what it leaves in doubt is measured whole.

use crate::mesh::{Coordinate, Topology};
use crate::vector::{self, Vector};

/// A vertex that moved this many typical edges may drag a few faces that are too large for a sample to stand for.
pub(super) const FAR: f64 = 3.0;
/// A sum of fewer samples proves nothing; one of more is trusted to this many standard errors.
const TELLING: f64 = 64.0;
const MARGIN: f64 = 3.5;
/// A change that is known within this share is reported as the sample has it.
const CLOSE_ENOUGH: f64 = 0.05;

/// A face's area, the change in it, the volume under the face, and the volume that it swept.
#[inline(always)]
fn terms([[a, new_a], [b, new_b], [c, new_c]]: [[Vector; 2]; 3]) -> [f64; 4] {
    let (ab, ac) = (vector::sub(b, a), vector::sub(c, a));
    let (new_ab, new_ac) = (vector::sub(new_b, new_a), vector::sub(new_c, new_a));
    let (old, new) = (vector::cross(ab, ac), vector::cross(new_ab, new_ac));
    let mixed = vector::add(vector::cross(ab, new_ac), vector::cross(new_ab, ac));
    // The normal is quadratic in time, so its mean is exact. Unlike two volumes' difference, this needs no origin.
    let mean_normal = vector::add(vector::add(old, new), vector::scale(mixed, 0.5));
    let moves = vector::add(vector::add(vector::sub(new_a, a), vector::sub(new_b, b)), vector::sub(new_c, c));
    let area = vector::length(old);
    [area, vector::length(new) - area, vector::dot(a, old), vector::dot(moves, mean_normal) / 3.0]
}

/// Sums of a sample's terms, and of their squares.
#[derive(Clone, Copy, Default)]
struct Sums {
    count: f64,
    terms: [[f64; 2]; 4],
}

impl Sums {
    fn add(&mut self, terms: [f64; 4]) {
        self.count += 1.0;
        for ([sum, squares], term) in self.terms.iter_mut().zip(terms) {
            (*sum, *squares) = (*sum + term, *squares + term * term);
        }
    }

    /// The least and the most that the term after `whole` may be, in size, as a share of that one.
    fn bounds(&self, whole: usize) -> [f64; 2] {
        let [[size, of_size], [change, of_change]] = [whole, whole + 1].map(|term| {
            let [sum, squares] = self.terms[term];
            [sum.abs(), MARGIN * (squares - sum * sum / self.count).max(0.0).sqrt()]
        });
        match self.count >= TELLING && size > of_size {
            true => [(change - of_change) / (size + of_size), (change + of_change) / (size - of_size)],
            false => [0.0, f64::INFINITY],
        }
    }
}

/// `places` gives a vertex's old and new place, seen from its part's anchor.
pub(super) struct Screen<'a, T: Coordinate, P> {
    topology: &'a Topology<'a, T>,
    places: P,
    whole: Sums,
    /// The sums of the parts that the sample met, in order.
    parts: Vec<(usize, Sums)>,
}

/// The changes that exceed a limit, as shares of the input's.
pub(super) struct Changes {
    pub area: Option<f64>,
    pub volumes: Vec<f64>,
}

impl<'a, T: Coordinate, P: Fn(u32) -> [Vector; 2] + Sync> Screen<'a, T, P> {
    pub fn new(topology: &'a Topology<'a, T>, places: P, has_far_moves: bool) -> Self {
        let sample = if has_far_moves { &[][..] } else { &topology.sample };
        let corners: Vec<_> = sample.iter().map(|triangle| triangle.map(&places)).collect();
        let (mut whole, mut parts) = (Sums::default(), Vec::<(usize, Sums)>::new());
        for (triangle, corners) in sample.iter().zip(corners) {
            let (part, terms) = (topology.layout.parts.of(triangle[0]), terms(corners));
            let place = parts.binary_search_by_key(&part, |&(part, _)| part).unwrap_or_else(|place| {
                parts.insert(place, (part, Sums::default()));
                place
            });
            whole.add(terms);
            parts[place].1.add(terms);
        }
        Screen { topology, places, whole, parts }
    }

    /// For each part, whether it is closed and its volume may have changed by more than `limit`.
    pub fn parts_beyond(&self, limit: f64) -> Vec<bool> {
        let layout = &self.topology.layout;
        let mut is_suspect = layout.parts.is_closed.clone();
        // Faces that are wound the other way would cancel in the sample.
        if layout.defects.mixed_winding_vertices == 0 {
            self.parts.iter().for_each(|(part, sums)| is_suspect[*part] &= sums.bounds(2)[1] > limit);
        }
        is_suspect
    }

    pub fn beyond(&self, limit: f64, with_area: bool) -> Changes {
        let (parts, is_suspect, [least, most]) =
            (&self.topology.layout.parts, self.parts_beyond(limit), self.whole.bounds(0));
        // Removing heavy noise takes a tenth of most meshes' area, so that case must be as cheap as the other.
        let is_area_suspect = with_area && most > limit && (least <= limit || most - least > CLOSE_ENOUGH);
        let is_wanted: Vec<bool> =
            is_suspect.iter().map(|&is_suspect| is_suspect || is_area_suspect).collect();
        let triangles = if is_wanted.contains(&true) {
            self.topology.triangles_of(&is_wanted)
        } else {
            Default::default()
        };
        let sums = parts.sum(triangles.len(), |face| {
            let ([a, b, c], places) = (triangles[face], &self.places);
            let part = parts.of(a);
            // Not `map`, which is not inlined here, and takes several times as long.
            is_wanted[part].then(|| (part, terms([places(a), places(b), places(c)])))
        });
        let total = |term: usize| {
            if is_area_suspect { sums.iter().map(|sums| sums[term]).sum() } else { self.whole.terms[term][0] }
        };
        // A closed part may be flat, as a face and its back are. What volume it has is then rounding.
        let is_solid = |&[area, _, volume, _]: &[f64; 4]| volume.abs() > 1e-6 * area * area.sqrt();
        let solids = sums.iter().zip(is_suspect).filter(|&(sums, is_suspect)| is_suspect && is_solid(sums));
        Changes {
            area: Some(total(1) / total(0)).filter(|change| with_area && change.abs() > limit),
            volumes: solids
                .map(|(sums, _)| sums[3] / sums[2])
                .filter(|change| change.abs() > limit)
                .collect(),
        }
    }
}
