//! Finds the cuts that welding left open: where a border vertex lies a hair from another, or on another's edge.
//!
//! The first happens where two sides of a cut are stored on different grids, and the second at T-junctions.

use glam::DVec3;
use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::{Aabb, to_vector};
use crate::mesh::{Coordinate, Parts, Topology, Triangle, border_sides, flat_map_chunks};

/// The sides of a cut lie within this share of their edges of each other.
const NEAR: f64 = 0.1;
/// A vertex within this share of an edge from its end is a copy of that end. So is one that is not many times nearer
/// to the edge than to the end.
const AT_THE_END: f64 = 0.02;
const MANY_TIMES: f64 = 4.0;
/// A gap may grow by this factor.
const GROWTH: f64 = 2.0;
/// The most vertices that one edge looks at, which keeps a dense speck from costing `n²`.
const CANDIDATES: usize = 64;

#[derive(Default)]
pub(super) struct Cuts {
    pub gaps: Vec<Gap>,
    /// The points that are copies of each other. The first of each set leads the others.
    pub copies: Vec<Vec<u32>>,
    /// Each comes after those that it follows.
    pub followers: Vec<Follower>,
    leaders: FxHashMap<u32, [u32; 2]>,
}

/// From a point to the other side of its cut: an edge, or a point that is both its ends.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    point: u32,
    ends: [u32; 2],
    widest: f64,
}

/// A point that moves as the place does which lies a `share` of the way from one leader to the other.
pub(super) struct Follower {
    pub point: u32,
    pub leaders: [u32; 2],
    pub share: f64,
}

impl Gap {
    pub fn points(&self) -> [u32; 3] {
        [self.point, self.ends[0], self.ends[1]]
    }

    pub fn is_too_wide<T: Coordinate>(&self, positions: &[[T; 3]]) -> bool {
        self.measure(positions).0 > self.widest
    }

    /// Its width, and how far along the edge it is narrowest.
    fn measure<T: Coordinate>(&self, positions: &[[T; 3]]) -> (f64, f64) {
        let [point, from, to] = self.points().map(|point| to_vector(positions[point as usize]));
        let (spoke, edge) = (point - from, to - from);
        let share =
            if edge == DVec3::ZERO { 0.0 } else { (spoke.dot(edge) / edge.length_squared()).clamp(0.0, 1.0) };
        (spoke.distance(edge * share), share)
    }
}

impl Cuts {
    /// Finds none unless some border has moved to its `new` position.
    pub fn find<T: Coordinate>(
        topology: &Topology<T>,
        triangles: &[Triangle],
        old: &[[T; 3]],
        new: &[[T; 3]],
    ) -> Self {
        let layout = &topology.layout;
        let has_moved = |point: u32| new[point as usize] != old[point as usize];
        if !layout.open.iter().any(|open| has_moved(layout.vertices()[open.vertex as usize])) {
            return Cuts::default();
        }
        let edges =
            border_sides(triangles, old.len(), layout).into_iter().map(|[a, b, _]| [a.min(b), a.max(b)]);
        let gaps = gaps(&Vec::from_iter(edges), old);
        let (of_copies, of_junctions): (Vec<Gap>, Vec<Gap>) =
            gaps.iter().partition(|gap| gap.ends[0] == gap.ends[1]);
        let mut cuts = Cuts { gaps, ..Cuts::default() };
        if !of_copies.is_empty() {
            let sets = Parts::of_triangles(old.len(), &Vec::from_iter(of_copies.iter().map(Gap::points)));
            let mut points: Vec<u32> = of_copies.iter().flat_map(Gap::points).collect();
            points.sort_unstable_by_key(|&point| (sets.of(point), point));
            points.dedup();
            cuts.copies = points.chunk_by(|&a, &b| sets.of(a) == sets.of(b)).map(<[u32]>::to_vec).collect();
        }

        // A point that did not move may be masked, so it follows nothing. Its gap holds the other side instead.
        let copies =
            cuts.copies.iter().flat_map(|set| set[1..].iter().map(|&point| (point, [set[0]; 2], 0.0)));
        let all_copies = FxHashSet::from_iter(cuts.copies.iter().flatten());
        let hangs = |point: &u32| of_junctions.binary_search_by_key(point, |gap| gap.point).is_ok();
        let junctions = (of_junctions.iter())
            .filter(|gap| !all_copies.contains(&gap.point) && !gap.ends.iter().any(hangs))
            .map(|gap| (gap.point, gap.ends, gap.measure(old).1));
        for (point, leaders, share) in copies.chain(junctions).filter(|&(point, ..)| has_moved(point)) {
            cuts.followers.push(Follower { point, leaders, share });
            let first_leaders = leaders.map(|leader| cuts.leaders.get(&leader).map_or(leader, |own| own[0]));
            cuts.leaders.insert(point, first_leaders);
        }
        cuts
    }

    /// The points that decide where `point` goes, and follow none themselves.
    pub fn leaders_of(&self, point: u32) -> [u32; 2] {
        self.leaders.get(&point).copied().unwrap_or([point; 2])
    }
}

/// For each border vertex, the gaps to all its copies, or else to the nearest edge. They are in the points' order.
fn gaps<T: Coordinate>(edges: &[[u32; 2]], positions: &[[T; 3]]) -> Vec<Gap> {
    let position = |point: u32| to_vector(positions[point as usize]);
    let length = |[a, b]: [u32; 2]| position(a).distance(position(b));
    // Each vertex, with the length of its shortest border edge.
    let mut vertices: Vec<(u32, f64)> =
        edges.iter().flat_map(|&ends| ends.map(|end| (end, length(ends)))).collect();
    vertices.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    vertices.dedup_by_key(|&mut (point, _)| point);
    let located = vertices.into_iter().map(|vertex| GeomWithData::new(position(vertex.0).to_array(), vertex));
    let tree = RTree::bulk_load(located.collect());

    let of_edge = |&ends: &[u32; 2]| {
        let (edge, bounds) = (length(ends), Aabb::around(ends.map(position)).padded(NEAR * length(ends)));
        let nearby =
            tree.locate_in_envelope(AABB::from_corners(bounds.low.to_array(), bounds.high.to_array()));
        nearby.take(CANDIDATES).filter_map(move |&GeomWithData { data: (point, own_edge), .. }| {
            let to_edge = Gap { point, ends, widest: 0.0 };
            let (width, share) = to_edge.measure(positions);
            let to_end = Gap { ends: [ends[usize::from(share > 0.5)]; 2], ..to_edge };
            let is_copy =
                to_end.measure(positions).0 <= (AT_THE_END * edge.min(own_edge)).max(MANY_TIMES * width);
            let gap = if is_copy { to_end } else { to_edge };
            let width = gap.measure(positions).0;
            // Even a gap of nothing opens by what a coordinate is rounded.
            let rounding = position(point).abs().max_element() / (1u64 << T::DIGITS) as f64;
            (!ends.contains(&point) && width < NEAR * edge.min(own_edge))
                .then_some(Gap { widest: (GROWTH * width).max(rounding), ..gap })
        })
    };
    let mut gaps = flat_map_chunks(edges.len(), 256, |chunk| edges[chunk].iter().flat_map(of_edge));
    let key = |gap: &Gap| (gap.point, gap.ends[0] != gap.ends[1]);
    gaps.sort_by(|a, b| key(a).cmp(&key(b)).then(a.widest.total_cmp(&b.widest)).then(a.ends.cmp(&b.ends)));
    gaps.dedup_by(|next, kept| {
        next.point == kept.point && (next.ends == kept.ends || next.ends[0] != next.ends[1])
    });
    gaps
}
