//! Tells from their outline that faces which all point one way do not overlap, as seen from there.
//!
//! As many of them cover a point as the outline winds around it. So it is enough that the outline's edges meet only in
//! vertices that they share, and that it winds around nothing that lies just outside them. Every test leaves a margin
//! for rounding, and fails if in doubt.

use std::hint::select_unpredictable;

use glam::{DVec2, DVec3};

use super::embedding::Embedding;
use crate::geometry::{Aabb, ROUNDING_MARGIN, for_each_meeting_pair};
use crate::mesh::Coordinate;
use crate::simd::vectorised;

/// An outline that takes more comparisons than this for each of its edges is given up.
const COMPARISONS: usize = 96;

/// Buffers that last from one use to the next. A half-edge is its first vertex above its second, and so is never 0.
#[derive(Default)]
pub(super) struct Outline {
    /// A hash table of the half-edges that wait for their twins.
    waiting: Vec<u64>,
    /// The half-edges without a twin.
    rim: Vec<u64>,
    edges: Vec<Edge>,
    boxes: Vec<(Aabb, u32)>,
}

#[derive(Clone, Copy)]
struct Edge {
    vertices: [u32; 2],
    ends: [DVec2; 2],
    /// One that starts where this ends.
    next: u32,
    /// Whether another starts where this does.
    is_at_fork: bool,
    is_checked: bool,
}

impl Outline {
    /// For `faces` that all point along the cross product of the two `axes`.
    pub fn is_simple<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32], axes: [DVec3; 2]) -> bool {
        self.find_rim(mesh, faces);
        let starts = self.rim.iter().map(|&edge| mesh.position((edge >> 32) as u32));
        let extent = Aabb::around(starts);
        let flat = |vertex: u32| {
            let spoke = mesh.position(vertex) - extent.low;
            DVec2::new(spoke.dot(axes[0]), spoke.dot(axes[1]))
        };
        self.edges.clear();
        self.edges.extend(self.rim.iter().map(|&edge| {
            let vertices @ [from, to] = [(edge >> 32) as u32, edge as u32];
            Edge { vertices, ends: [flat(from), flat(to)], next: 0, is_at_fork: false, is_checked: false }
        }));
        let size = extent.size().max_element();
        let (gap, area) = (ROUNDING_MARGIN * size, ROUNDING_MARGIN * size * size);
        let comparisons = &mut (COMPARISONS * self.edges.len());
        self.link_edges(gap, area, comparisons)
            .and_then(|()| self.check_windings(area, comparisons))
            .is_some()
    }

    /// Most twins cancel in the table, with no branch to mispredict. A half-edge that finds its place taken pushes the
    /// other out, and sorting pairs those.
    fn find_rim<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32]) {
        const SCANNED: usize = 64;
        let size = faces.len().next_power_of_two();
        // The table, and after it what each half-edge pushed out.
        self.waiting.clear();
        self.waiting.resize((size + 3 * faces.len()).next_multiple_of(SCANNED), 0);
        let (waiting, pushed_out) = self.waiting.split_at_mut(size);
        for (&face, pushed_out) in faces.iter().zip(pushed_out.as_chunks_mut::<3>().0) {
            let [a, b, c] = mesh.triangles[face as usize];
            let hashed = |vertex: u32| (u64::from(vertex), vertex.wrapping_mul(0x9E37_79B9) >> 16);
            let [a, b, c] = [hashed(a), hashed(b), hashed(c)];
            for ((from, to), pushed_out) in [(a, b), (b, c), (c, a)].into_iter().zip(pushed_out) {
                let (own, place) = (from.0 << 32 | to.0, &mut waiting[(from.1 ^ to.1) as usize & (size - 1)]);
                let is_twin = *place == own.rotate_left(32);
                (*pushed_out, *place) = select_unpredictable(is_twin, (0, 0), (*place, own));
            }
        }
        let rim = &mut self.rim;
        rim.clear();
        vectorised(
            #[inline(always)]
            || {
                for edges in self.waiting.as_chunks::<SCANNED>().0 {
                    let mut found = 0u64;
                    for (place, &edge) in edges.iter().enumerate() {
                        found |= u64::from(edge != 0) << place;
                    }
                    while found != 0 {
                        rim.push(edges[found.trailing_zeros() as usize % SCANNED]);
                        found &= found - 1;
                    }
                }
            },
        );

        // Twins become neighbours, with the way that each runs in the lowest bit.
        let edges = &mut rim[..];
        let undirected = |edge: u64| edge.min(edge.rotate_left(32));
        edges
            .iter_mut()
            .for_each(|edge| *edge = undirected(*edge) << 1 | u64::from(undirected(*edge) != *edge));
        edges.sort_unstable();
        let (mut kept, mut last) = (0, 0);
        for at in 0..rim.len() {
            let edge = rim[at];
            let is_twin = edge ^ last == 1;
            rim[kept] = (edge >> 1).rotate_left(32 * (edge & 1) as u32);
            (kept, last) = select_unpredictable(is_twin, (kept.wrapping_sub(1), 0), (kept + 1, edge));
        }
        self.rim.truncate(kept);
    }

    /// Fails if two edges may meet anywhere but in a vertex of both.
    fn link_edges(&mut self, gap: f64, area: f64, comparisons: &mut usize) -> Option<()> {
        let boxed = |(&Edge { ends: [from, to], .. }, index): (&Edge, u32)| {
            (Aabb { low: from.min(to).extend(0.0), high: from.max(to).extend(0.0) }.padded(gap), index)
        };
        self.boxes.clear();
        self.boxes.extend(self.edges.iter().zip(0..).map(boxed));
        let edges = &mut self.edges;
        for_each_meeting_pair(&mut self.boxes, comparisons, spend, |_, one, other| {
            let [first, second] = edges.get_disjoint_mut([one as usize, other as usize]).ok()?;
            let ([a, b], [c, d]) = (first.ends, second.ends);
            let ([from, to], [start, end]) = (first.vertices, second.vertices);
            let (are_in_a_row, are_abreast) = ((to == start) | (end == from), (from == start) | (to == end));
            first.next = select_unpredictable(to == start, other, first.next);
            second.next = select_unpredictable(end == from, one, second.next);
            first.is_at_fork |= from == start;
            second.is_at_fork |= from == start;
            let are_apart = if are_in_a_row | are_abreast {
                ((b - a).perp_dot(d - c).abs() > area) || ((b - a).dot(d - c) > 0.0) == are_in_a_row
            } else {
                let is_beside = |[from, to]: [DVec2; 2], [p, q]: [DVec2; 2]| {
                    let [p, q] = [(to - from).perp_dot(p - from), (to - from).perp_dot(q - from)];
                    ((p > area) & (q > area)) | ((p < -area) & (q < -area))
                };
                is_beside([a, b], [c, d]) || is_beside([c, d], [a, b])
            };
            are_apart.then_some(())
        })
    }

    /// The same winding number holds all along one side of a chain of edges, so one edge of each chain tells.
    fn check_windings(&mut self, area: f64, comparisons: &mut usize) -> Option<()> {
        // First the chains from fork to fork, and then the loops that have none.
        for at_forks in [true, false] {
            for first in 0..self.edges.len() {
                if self.edges[first].is_checked || self.edges[first].is_at_fork != at_forks {
                    continue;
                }
                spend(comparisons, self.edges.len())?;
                (self.winding_beside(first, area)? == 0).then_some(())?;
                let mut edge = &mut self.edges[first];
                loop {
                    edge.is_checked = true;
                    let next = edge.next as usize;
                    edge = &mut self.edges[next];
                    if edge.is_checked || edge.is_at_fork {
                        break;
                    }
                }
            }
        }
        Some(())
    }

    /// Just outside an edge's middle, by the edges that a ray from there crosses.
    fn winding_beside(&self, edge: usize, area: f64) -> Option<i32> {
        let [from, to] = self.edges[edge].ends;
        let (middle, along, mut winding) = (from.midpoint(to), to - from, 0);
        for (other, &Edge { ends: [p, q], .. }) in self.edges.iter().enumerate() {
            let (p, q) = (p - middle, q - middle);
            let rise = i32::from(q.dot(along) > 0.0) - i32::from(p.dot(along) > 0.0);
            if rise != 0 && other != edge {
                let ahead = p.perp_dot(q) * f64::from(rise);
                (ahead.abs() > area).then_some(())?;
                winding += if ahead > 0.0 { rise } else { 0 };
            }
        }
        Some(winding)
    }
}

fn spend(left: &mut usize, comparisons: usize) -> Option<()> {
    left.checked_sub(comparisons).map(|rest| *left = rest)
}
