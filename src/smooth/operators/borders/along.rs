//! Smooths open borders as curves of their own, between their corners.

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::geometry::direction;
use crate::mesh::{CHUNK, Coordinate, Topology, flat_map_chunks, widen};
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
        let cell = |slot: u32| grid.cell(widen(welded.positions[layout.vertices()[slot as usize] as usize]));
        let borders = Vec::from_iter(
            layout.open.iter().filter(|open| open.is_border).map(|open| (open.vertex, open.ends)),
        );
        let mut places: FxHashMap<u32, u32> = borders.iter().map(|&(slot, _)| slot).zip(0..).collect();
        let mut cells = Vec::from_iter(borders.iter().map(|&(slot, _)| cell(slot)));
        let mut place = |slot: u32| {
            *places.entry(slot).or_insert_with(|| {
                cells.push(cell(slot));
                cells.len() as u32 - 1
            })
        };
        let walker = Walker { ends: borders.iter().map(|(_, ends)| ends.map(&mut place)).collect(), cells };
        let turns =
            flat_map_chunks(borders.len(), CHUNK / 16, |chunk| chunk.map(|at| walker.turn(at as u32)));
        let may_move = |&(place, _): &(u32, _)| {
            let (turn, ends) = (turns[place as usize], walker.ends[place as usize]);
            let mut nearby = ends.into_iter().flat_map(|end| walker.walk(place, end).take(turn.window - 1));
            turn.cosine > CORNER_COSINE
                || nearby
                    .any(|other| turns.get(other as usize).is_some_and(|other| other.cosine < turn.cosine))
        };
        Curves((0..).zip(borders).filter(may_move).map(|(_, border)| border).collect())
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

/// Vertices go by their places in `cells`. Those on borders come first, and then the others at which a border ends.
struct Walker {
    ends: Vec<[u32; 2]>,
    cells: Vec<Cell>,
}

#[derive(Clone, Copy)]
struct BorderTurn {
    cosine: f64,
    window: usize,
}

impl Walker {
    /// The vertices after `start` in the direction of `first`, until the border closes or ends.
    fn walk(&self, start: u32, first: u32) -> impl Iterator<Item = u32> {
        let edges = std::iter::successors(Some((start, first)), |&(previous, here)| {
            self.ends.get(here as usize).map(|&[a, b]| (here, if a == previous { b } else { a }))
        });
        edges.map(|(_, here)| here).take_while(move |&here| here != start)
    }

    fn turn(&self, place: u32) -> BorderTurn {
        const FARTHEST: usize = MAX_WINDOW * VERTICES_PER_WINDOW;
        let ends = self.ends[place as usize];
        let reach = ends.into_iter().fold(0, |reach, end| match reach {
            FARTHEST => reach,
            _ => self.walk(place, end).take(FARTHEST).count().max(reach),
        });
        let window = (reach / VERTICES_PER_WINDOW).max(1);
        let cosine = match ends.map(|end| direction(self.heading(place, end, window))) {
            [Some(back), Some(ahead)] => -back.dot(ahead),
            _ => 1.0,
        };
        BorderTurn { cosine, window }
    }

    /// The sum of the vectors to the next `window` vertices, added up edge by edge because the grid wraps.
    fn heading(&self, start: u32, first: u32, window: usize) -> DVec3 {
        let (mut previous, mut offset) = (start, DVec3::ZERO);
        self.walk(start, first).take(window).fold(DVec3::ZERO, |sum, here| {
            offset += self.cells[previous as usize].steps_to(self.cells[here as usize]);
            previous = here;
            sum + offset
        })
    }
}
