//! Looks at a sample of a mesh, for statistics that cost far less than one iteration.
//!
//! Winding and scale do not change what is measured. Vertex order only changes which vertices are sampled.

use std::ops::RangeInclusive;

use glam::DVec3;

use super::{Layout, Ring, Rings, flat_map_chunks};
use crate::geometry::{ROUNDING_MARGIN, direction, spread};
use crate::simd::Cell;

/// One vertex in this many is sampled, within limits that put a median within 3 to 4% of the whole mesh's.
const VERTICES_PER_SAMPLE: usize = 32;
const MIN_SAMPLES: usize = 1024;
const MAX_SAMPLES: usize = 2048;
const SAMPLES_PER_JOB: usize = 128;
/// The valences of vertices that are free, and not the apex of a fan, which every sample nearby would have to go round.
const ORDINARY: RangeInclusive<usize> = 3..=64;

/// A mesh seen one vertex at a time. It reads the rings, so vertices are bare slots, and lengths are grid steps.
#[derive(Clone, Copy)]
pub(crate) struct RingSampler<'a> {
    pub layout: &'a Layout,
    pub rings: &'a Rings,
    pub positions: &'a [Cell],
    /// Empty, or a weight for each vertex. Only those that may move are sampled.
    pub mask: &'a [f32],
}

impl RingSampler<'_> {
    /// Measures free vertices all over the mesh; the same ones, in the same order, on any number of threads.
    fn sample<T: Copy + Send>(&self, measure: impl Fn(u32) -> Option<T> + Sync) -> Vec<T> {
        let limit = (self.layout.free_vertices() / VERTICES_PER_SAMPLE).clamp(MIN_SAMPLES, MAX_SAMPLES);
        let slots = self.spread(limit);
        flat_map_chunks(slots.len(), SAMPLES_PER_JOB, |chunk| {
            slots[chunk].iter().copied().filter_map(&measure)
        })
    }

    /// About `count` free vertices, all over the mesh.
    fn spread(&self, count: usize) -> Vec<u32> {
        let slots = self.layout.slots();
        let sample: Vec<u32> = if self.mask.is_empty() {
            // Fixed vertices must not use up the sample.
            let limit = count * slots.len() / self.layout.free_vertices().max(1);
            spread(slots.len(), limit).map(|vertex| slots[vertex]).collect()
        } else {
            let is_open = |&slot: &u32| self.may_move(slot) && self.layout.is_free(slot as usize);
            let open: Vec<u32> = slots.iter().copied().filter(is_open).collect();
            spread(open.len(), count).map(|place| open[place]).collect()
        };
        sample.into_iter().filter(|&slot| self.is_ordinary(slot)).collect()
    }

    #[inline]
    pub fn may_move(&self, slot: u32) -> bool {
        self.mask.is_empty() || self.mask[self.layout.vertices()[slot as usize] as usize] > 0.0
    }

    #[inline]
    pub fn is_ordinary(&self, slot: u32) -> bool {
        self.ordinary_ring(slot).is_some()
    }

    #[inline]
    pub fn ordinary_ring(&self, slot: u32) -> Option<Ring<'_>> {
        Some(self.rings.ring(slot)).filter(|ring| ORDINARY.contains(&ring.valence))
    }

    /// The normal of a ring, twice as long as its projected area. It is zero where there is no ring.
    pub fn area_normal(&self, slot: u32) -> DVec3 {
        self.wedges(slot).map(|[from, to]| from.cross(to)).sum()
    }

    /// The edge of equilateral triangles with the ring's projected area, which a spike does not inflate.
    pub fn projected_edge(&self, slot: u32) -> f64 {
        (self.area_normal(slot).length() / self.rings.ring(slot).valence as f64 / 0.75f64.sqrt()).sqrt()
    }

    /// The share of edges whose faces are more than a right angle apart.
    pub fn folded_edges(&self) -> f64 {
        let rings = self.sample(|slot| {
            let (mut first, mut last, mut folded, mut edges) = (None, None, 0, 0);
            for [from, to] in self.wedges(slot) {
                let normal = from.cross(to);
                if normal != DVec3::ZERO {
                    folded += usize::from(last.is_some_and(|last| is_folded(last, normal)));
                    (first, last, edges) = (first.or(Some(normal)), Some(normal), edges + 1);
                }
            }
            Some([folded + usize::from(is_folded(last?, first?)), edges])
        });
        let total = |which: usize| rings.iter().map(|counts| counts[which]).sum::<usize>();
        total(0) as f64 / total(1).max(1) as f64
    }

    #[inline]
    fn spoke(&self, slot: u32, neighbour: u32) -> DVec3 {
        self.positions[slot as usize].steps_to(self.positions[neighbour as usize])
    }

    /// Each pair of consecutive spokes.
    fn wedges(&self, slot: u32) -> impl Iterator<Item = [DVec3; 2]> {
        self.rings.ring(slot).wedges(move |neighbour| self.spoke(slot, neighbour))
    }
}

/// Whether two normals are more than a right angle apart. At that angle itself, the rounding of their chord decides.
#[inline(always)]
fn is_folded(one: DVec3, other: DVec3) -> bool {
    let dot = one.dot(other);
    if dot * dot > ROUNDING_MARGIN * one.length_squared() * other.length_squared() {
        return dot < 0.0;
    }
    let chord = direction(one).unwrap_or_default().distance(direction(other).unwrap_or_default());
    chord * chord > 2.0
}
