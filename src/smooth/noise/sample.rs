//! Chooses what the estimator sees: every small part whole, and discs from all over each large one.
//!
//! Discs are whole rings of vertices around seeds that a hash of the coordinates picks. So the choice depends on the
//! geometry, and not on how the vertices are numbered.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::evenness::is_evenly_rough;
use crate::mesh::{CHUNK, Coordinate, Groups, Point, Ring, RingSampler, TriangleMesh, map_jobs, widen};
use crate::simd::Backend;
use crate::smooth::network::FEWEST_VERTICES;

/// The vertices of a disc, and the rings at its edge, where the network sees too little to be believed.
pub(super) const DISC: usize = 1000;
const MARGIN: usize = 2;
/// A mesh gets a disc for so many vertices, within these limits. Its parts share them by size.
const VERTICES_PER_DISC: usize = 4000;
const FEWEST_DISCS: usize = 6;
const MOST_DISCS: usize = 16;
/// The lower limit for a mesh that is about as rough everywhere.
const FEWEST_IF_EVEN: usize = 2;
/// The vertices of a disc round a place that looks rough, and how many places are looked at to choose one.
const SMALL_DISC: usize = 400;
const PLACES_PER_SUSPECT: usize = 16;

const UNCLAIMED: u32 = u32::MAX;

/// Why a vertex is in the sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum SampleRole {
    /// To give others their surroundings: it is near a cut, or masked.
    #[default]
    Margin,
    /// It is near a place that looks rough.
    Suspect,
    /// It was picked blindly, and speaks for its whole part.
    Typical,
}

/// The sample comes in batches, each a disc or a few whole parts. Those that stand for most of the mesh come first.
pub(super) struct Sample {
    /// By point.
    pub roles: Vec<SampleRole>,
    /// By part, its vertices.
    pub sizes: Vec<u32>,
    /// By part, whether all of it is in the sample.
    pub is_whole: Vec<bool>,
    batches: usize,
    faces: Groups<u32>,
}

impl Sample {
    /// `steps` says for each slot how far an iteration of HLO would move it.
    pub fn new<T: Coordinate>(
        mesh: &TriangleMesh<T>,
        sampler: RingSampler,
        steps: &[f32],
        backend: Backend,
    ) -> Self {
        let (sizes, points) = (mesh.parts.sizes(), mesh.point_count());
        // A smaller mesh is read whole, and a larger one gets the same number of discs, however even it is.
        let may_need_fewer = 3 * DISC * FEWEST_IF_EVEN / 2 + 1..FEWEST_DISCS * VERTICES_PER_DISC;
        let is_even = may_need_fewer.contains(&points)
            && is_evenly_rough(sampler.layout, sampler.rings, steps, backend);
        let in_all = (points / VERTICES_PER_DISC)
            .clamp(if is_even { FEWEST_IF_EVEN } else { FEWEST_DISCS }, MOST_DISCS);
        let discs = |part: usize| (in_all * sizes[part] as usize).div_ceil(points);
        let is_judged = |part: usize| sizes[part] as usize >= FEWEST_VERTICES;
        let is_whole: Vec<bool> =
            (0..sizes.len()).map(|part| 2 * sizes[part] as usize <= 3 * DISC * discs(part)).collect();
        let suspects = |part: usize| if is_whole[part] { 0 } else { discs(part).div_ceil(3) };

        let is_seed =
            |point: Point| sampler.is_ordinary(mesh.slot(point).0) && sampler.may_move(mesh.slot(point).0);
        let lot = |point: Point| hash(widen(mesh.topology.welded.position(point)));
        let (seeds, rough) = rayon::join(
            || highest(mesh, |part| if is_judged(part) { discs(part) } else { 0 }, lot, is_seed),
            || {
                let step = |point: Point| u64::from(steps[mesh.slot(point).index()].to_bits());
                highest(mesh, |part| PLACES_PER_SUSPECT * suspects(part), step, is_seed)
            },
        );

        let mut claims = Claims::new(mesh, sampler);
        let mut parts: Vec<usize> = (0..sizes.len()).filter(|&part| is_judged(part)).collect();
        parts.sort_by_key(|&part| Reverse((sizes[part], seeds.get(&part).map(|seeds| lot(seeds[0])))));
        let (mut batch_of_part, mut filled) = (vec![UNCLAIMED; sizes.len()], DISC);
        for &part in &parts {
            if is_whole[part] {
                if filled >= DISC {
                    (claims.batches, filled) = (claims.batches + 1, 0);
                }
                (batch_of_part[part], filled) = (claims.batches - 1, filled + sizes[part] as usize);
            } else {
                // Where all is even, the roughest places lie at random. So they serve both ends.
                let seeds = if is_even { &rough } else { &seeds }.get(&part).into_iter().flatten();
                let grown = seeds.filter(|&&seed| claims.grow(seed, DISC, SampleRole::Typical));
                grown.take(discs(part)).for_each(drop);
                filled = DISC;
            }
        }
        for &part in parts.iter().filter(|_| !is_even) {
            // A long step beside short edges is a spike, or noise. Beside long ones it may be neither.
            let steepness = |&point: &Point| {
                let slot = mesh.slot(point);
                (f64::from(steps[slot.index()]) / sampler.projected_edge(slot.0), point)
            };
            let mut places: Vec<_> = rough.get(&part).into_iter().flatten().map(steepness).collect();
            places.sort_by(|a, b| b.0.total_cmp(&a.0));
            let grown =
                places.into_iter().filter(|&(_, place)| claims.grow(place, SMALL_DISC, SampleRole::Suspect));
            grown.take(suspects(part)).for_each(drop);
        }
        if batch_of_part.iter().any(|&batch| batch != UNCLAIMED) {
            for point in mesh.points().filter(|&point| is_whole[mesh.part(point)]) {
                claims.give(point, batch_of_part[mesh.part(point)], SampleRole::Typical);
            }
        }
        Sample {
            faces: claims.faces(),
            batches: claims.batches as usize,
            roles: claims.roles,
            sizes,
            is_whole,
        }
    }

    pub fn len(&self) -> usize {
        self.batches
    }

    /// Their places among the mesh's triangles.
    pub fn faces(&self, batch: usize) -> &[u32] {
        self.faces.of(batch as u32)
    }
}

/// For each part, the `count` eligible points with the highest keys, from the highest down.
fn highest<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    count: impl Fn(usize) -> usize,
    key: impl Fn(Point) -> u64,
    is_eligible: impl Fn(Point) -> bool,
) -> FxHashMap<usize, Vec<Point>> {
    let mut bars: Vec<u64> =
        (0..mesh.parts.len()).map(|part| if count(part) > 0 { 0 } else { u64::MAX }).collect();
    let mut heaps = FxHashMap::<usize, BinaryHeap<_>>::default();
    for point in mesh.points() {
        let (part, key) = (mesh.part(point), key(point));
        if key > bars[part] && is_eligible(point) {
            let heap = heaps.entry(part).or_default();
            heap.push(Reverse((key, point)));
            if heap.len() > count(part) {
                bars[part] = heap.pop().map_or(0, |Reverse((key, _))| key);
            }
        }
    }
    let sorted =
        |heap: BinaryHeap<_>| heap.into_sorted_vec().into_iter().map(|Reverse((_, point))| point).collect();
    heaps.into_iter().map(|(part, heap)| (part, sorted(heap))).collect()
}

/// The same on every platform, which the hashers of hash maps are not.
fn hash(position: [f64; 3]) -> u64 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    };
    mix(position.into_iter().map(f64::to_bits).fold(1, mix), 0)
}

/// Which batch has each point. None is in two.
struct Claims<'a, T: Coordinate> {
    mesh: &'a TriangleMesh<'a, T>,
    sampler: RingSampler<'a>,
    /// The two neighbours along the border, for each slot that has no ring.
    borders: FxHashMap<u32, [u32; 2]>,
    batch_of: Vec<u32>,
    roles: Vec<SampleRole>,
    batches: u32,
}

impl<'a, T: Coordinate> Claims<'a, T> {
    fn new(mesh: &'a TriangleMesh<T>, sampler: RingSampler<'a>) -> Self {
        let (borders, points) =
            (sampler.layout.open.iter().map(|open| (open.vertex, open.ends)), mesh.point_count());
        let (batch_of, roles) = (vec![UNCLAIMED; points], vec![SampleRole::Margin; points]);
        Claims { mesh, sampler, borders: borders.collect(), batch_of, roles, batches: 0 }
    }

    /// Adds a batch of whole rings around `seed`, unless another has that.
    fn grow(&mut self, seed: Point, size: usize, role: SampleRole) -> bool {
        if self.batch_of[seed.index()] != UNCLAIMED {
            return false;
        }
        let (batch, layout) = (self.batches, self.sampler.layout);
        (self.batches, self.batch_of[seed.index()]) = (batch + 1, batch);
        let (mut disc, mut ring_starts) = (vec![seed], vec![0]);
        while let Some(&start) = ring_starts.last().filter(|&&start| start < disc.len() && disc.len() < size)
        {
            ring_starts.push(disc.len());
            for place in start..disc.len() {
                let slot = self.mesh.slot(disc[place]).0;
                // Through the apex of a fan, one ring could be the whole mesh.
                let ring = self.sampler.ordinary_ring(slot);
                let ends = if ring.is_none() { self.borders.get(&slot) } else { None };
                let neighbours =
                    ring.into_iter().flat_map(Ring::iter).chain(ends.into_iter().flatten().copied());
                neighbours.for_each(|neighbour| {
                    let point = Point(layout.vertices()[neighbour as usize]);
                    if self.batch_of[point.index()] == UNCLAIMED {
                        self.batch_of[point.index()] = batch;
                        disc.push(point);
                    }
                });
            }
        }
        let inner = ring_starts[ring_starts.len().saturating_sub(MARGIN)];
        disc[..inner].iter().for_each(|&point| self.give(point, batch, role));
        true
    }

    fn give(&mut self, point: Point, batch: u32, role: SampleRole) {
        self.batch_of[point.index()] = batch;
        if self.sampler.may_move(self.mesh.slot(point).0) {
            self.roles[point.index()] = role;
        }
    }

    fn faces(&self) -> Groups<u32> {
        let batch_of = |[a, b, c]: [Point; 3]| {
            let batch = self.batch_of[a.index()];
            (batch != UNCLAIMED && self.batch_of[b.index()] == batch && self.batch_of[c.index()] == batch)
                .then_some(batch)
        };
        let claimed_in = |(chunk, triangles): (usize, &[[Point; 3]])| {
            let faces = ((chunk * CHUNK) as u32..).zip(triangles);
            faces.filter_map(|(face, &triangle)| batch_of(triangle).map(|_| face)).collect()
        };
        let claimed: Vec<Vec<u32>> = map_jobs(self.mesh.triangles().chunks(CHUNK).enumerate(), &claimed_in);
        Groups::new(self.batches as usize, |sorter| {
            for &face in claimed.iter().flatten() {
                sorter.push(self.batch_of[self.mesh.triangles()[face as usize][0].index()], face);
            }
        })
    }
}
