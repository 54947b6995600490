//! Smooths open borders as curves of their own, between their corners.

use std::collections::HashMap;

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::direction;
use crate::mesh::{Coordinate, Topology, widen};
use crate::simd::Cell;
use crate::smooth::operators::laplacian::TAUBIN_SHARES;

/// The cosine of 35°, the least turn that makes a corner: well above what noise leaves over a full window.
const CORNER_COSINE: f64 = 0.819;
/// A turn is measured against the mean of up to this many vertices on each side.
const MAX_WINDOW: usize = 6;
/// A shorter border gets a shorter window, so that the turn of a round hole stays under a corner's.
const VERTICES_PER_WINDOW: usize = 16;

/// The border vertices that may move, each between its two neighbours on the border. All are slots.
#[derive(Default)]
pub(super) struct Curves(Vec<(u32, [u32; 2])>);

impl Curves {
    /// The corners are those of the input.
    pub fn find<T: Coordinate>(topology: &Topology<T>) -> Self {
        let Topology { welded, grid, layout, .. } = topology;
        let cell = &|slot: u32| grid.cell(widen(welded.positions[layout.vertices()[slot as usize] as usize]));
        let mut borders: Vec<_> =
            layout.open.iter().filter(|open| open.is_border).map(|open| (open.vertex, open.ends)).collect();
        let walker = Walker { ends: borders.iter().copied().collect(), cell };
        let turns: HashMap<u32, BorderTurn> =
            borders.par_iter().map(|&(slot, _)| (slot, walker.turn(slot))).collect();
        borders.retain(|&(slot, ends)| {
            let turn = turns[&slot];
            let mut nearby = ends.into_iter().flat_map(|end| walker.walk(slot, end).take(turn.window - 1));
            turn.cosine > CORNER_COSINE
                || nearby.any(|other| turns.get(&other).is_some_and(|other| other.cosine < turn.cosine))
        });
        Curves(borders)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// One pair of Taubin's steps, which does not shrink holes. Both fields end with the new positions.
    pub fn smooth(&self, positions: &mut [Cell], spare: &mut [Cell]) {
        for share in TAUBIN_SHARES {
            for &(slot, ends) in &self.0 {
                let here = positions[slot as usize];
                let [a, b] = ends.map(|end| here.steps_to(positions[end as usize]));
                spare[slot as usize] = here.moved_by((a + b) * (f64::from(share) / 2.0));
            }
            for &(slot, _) in &self.0 {
                positions[slot as usize] = spare[slot as usize];
            }
        }
    }
}

struct Walker<'a> {
    ends: HashMap<u32, [u32; 2]>,
    cell: &'a (dyn Fn(u32) -> Cell + Sync),
}

#[derive(Clone, Copy)]
struct BorderTurn {
    cosine: f64,
    window: usize,
}

impl Walker<'_> {
    /// The vertices after `start` in the direction of `first`, until the border closes or ends.
    fn walk(&self, start: u32, first: u32) -> impl Iterator<Item = u32> {
        let edges = std::iter::successors(Some((start, first)), |&(previous, here)| {
            self.ends.get(&here).map(|&[a, b]| (here, if a == previous { b } else { a }))
        });
        edges.map(|(_, here)| here).take_while(move |&here| here != start)
    }

    fn turn(&self, slot: u32) -> BorderTurn {
        let ends = self.ends[&slot];
        let reach = ends.map(|end| self.walk(slot, end).take(MAX_WINDOW * VERTICES_PER_WINDOW).count());
        let window = (reach[0].max(reach[1]) / VERTICES_PER_WINDOW).max(1);
        let cosine = match ends.map(|end| direction(self.heading(slot, end, window))) {
            [Some(back), Some(ahead)] => -back.dot(ahead),
            _ => 1.0,
        };
        BorderTurn { cosine, window }
    }

    /// The sum of the vectors to the next `window` vertices, added up edge by edge because the grid wraps.
    fn heading(&self, start: u32, first: u32, window: usize) -> DVec3 {
        let (mut previous, mut offset) = (start, DVec3::ZERO);
        self.walk(start, first).take(window).fold(DVec3::ZERO, |sum, here| {
            offset += (self.cell)(previous).steps_to((self.cell)(here));
            previous = here;
            sum + offset
        })
    }
}
