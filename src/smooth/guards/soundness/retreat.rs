//! Takes back the moves of single vertices, by steps, through positions that the file can store. Cuts stay closed.

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::cuts::Cuts;
use crate::geometry::to_vector;
use crate::mesh::{Coordinate, Point, Welded, sorted_once};
use crate::smooth::guards::limits::Limits;

/// The share of its move that a vertex keeps after so many steps.
const KEPT: [f64; 6] = [1.0, 0.85, 0.65, 0.45, 0.2, 0.0];
/// A gap that is still too wide after so many rounds is creeping along its cut, and all cuts go back.
const MOST_ROUNDS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Stride {
    OneStep,
    AllTheWay,
}

pub(super) struct Retreat<'a, T: Coordinate> {
    welded: &'a Welded<'a, T>,
    /// Where each point ends if it gives up all of its move.
    start: &'a [[T; 3]],
    limits: Limits<'a>,
    cuts: &'a Cuts,
    /// Where each point is now.
    pub points: &'a mut [[T; 3]],
    /// For the points that were held: the whole move, and the steps taken back.
    held: FxHashMap<u32, (DVec3, usize)>,
    /// The points that have moved in this round, and from where.
    former: FxHashMap<u32, [T; 3]>,
}

impl<'a, T: Coordinate> Retreat<'a, T> {
    /// Makes the sides of each cut move as one.
    pub fn new(
        welded: &'a Welded<T>,
        start: &'a [[T; 3]],
        limits: Limits<'a>,
        cuts: &'a Cuts,
        points: &'a mut [[T; 3]],
    ) -> Self {
        let mut retreat = Retreat {
            welded,
            start,
            limits,
            cuts,
            points,
            held: Default::default(),
            former: Default::default(),
        };
        for copies in &cuts.copies {
            let mean =
                copies.iter().map(|&point| retreat.move_of(point)).sum::<DVec3>() / copies.len() as f64;
            if retreat.move_of(copies[0]) != DVec3::ZERO {
                retreat.place(copies[0], mean);
            }
        }
        retreat.close_cuts();
        retreat.former.clear();
        retreat
    }

    /// Returns the points that moved for it, in ascending order, each with where it was.
    pub fn hold(&mut self, points: Vec<u32>, stride: Stride) -> Vec<(u32, [T; 3])> {
        self.step_back(points, stride);
        self.close_cuts();
        let mut moved = Vec::from_iter(self.former.drain());
        moved.sort_unstable_by_key(|&(point, _)| point);
        moved
    }

    /// How many have given up over half of their moves.
    pub fn held_vertices(&self) -> usize {
        self.held.values().filter(|&&(_, steps)| KEPT[steps] < 0.5).count()
    }

    fn move_of(&self, point: u32) -> DVec3 {
        to_vector(self.points[point as usize]) - to_vector(self.start[point as usize])
    }

    fn place(&mut self, point: u32, by: DVec3) {
        let new = self.limits.place(self.welded.first_copy(Point(point)), self.start[point as usize], by);
        let now = std::mem::replace(&mut self.points[point as usize], new);
        if now != new {
            self.former.entry(point).or_insert(now);
        }
    }

    /// A point that follows others is held by holding those.
    fn step_back(&mut self, points: Vec<u32>, stride: Stride) {
        for point in sorted_once(points.into_iter().flat_map(|point| self.cuts.leaders_of(point)).collect()) {
            let (now, start) = (self.points[point as usize], self.move_of(point));
            if start == DVec3::ZERO {
                continue;
            }
            let (whole, mut steps) = self.held.get(&point).copied().unwrap_or((start, 0));
            // On a coarse grid, a step may lead nowhere.
            while self.points[point as usize] == now {
                steps = if stride == Stride::OneStep { steps + 1 } else { KEPT.len() - 1 };
                self.place(point, whole * KEPT[steps]);
            }
            self.held.insert(point, (whole, steps));
        }
    }

    fn close_cuts(&mut self) {
        let cuts = self.cuts;
        for round in 0.. {
            for follower in &cuts.followers {
                let [from, to] = follower.leaders.map(|leader| self.move_of(leader));
                self.place(follower.point, from.lerp(to, follower.share));
            }
            let mut gaps = cuts.gaps.iter().filter(|gap| gap.is_too_wide(self.points)).peekable();
            if gaps.peek().is_none() {
                return;
            }
            match round < MOST_ROUNDS {
                true => self.step_back(gaps.flat_map(|gap| gap.points()).collect(), Stride::OneStep),
                false => {
                    self.step_back(cuts.gaps.iter().flat_map(|gap| gap.points()).collect(), Stride::AllTheWay)
                }
            }
        }
    }
}
