//! What `auto` puts back after iterating: clean parts, calm regions, and long faces.

use rayon::prelude::*;

use super::sample::{Role, Sample};
use super::trial::Trial;
use crate::mesh::{CHUNK, Coordinate, Layout, edges};
use crate::simd::Cell;
use crate::smooth::body::Body;
use crate::smooth::change::FAR;
use crate::smooth::gate::Finding;
use crate::smooth::judge::FEWEST_VERTICES;
use crate::smooth::probe::Probe;
use crate::vector;

/// So many parts are judged one by one, the coarsest first.
const JUDGED_PARTS: usize = 16;
/// A part with this share of the vertices is large.
const LARGE: f64 = 0.08;
/// Any other part is held if its edges are this many times as long as the mesh's.
const COARSE: f64 = 3.0;
/// An edge this many times the typical one is long, ...
const LONG: f64 = 8.0;
/// ... and the faces with such edges are held if they would lose or gain this share of their part's area.
const LONG_AREA: f64 = 0.02;

/// The parts of a mesh that has several.
pub(super) struct Parts {
    is_held: Vec<bool>,
    judged: Vec<usize>,
}

impl Parts {
    /// Adds a disc of each doubtful part to the sample.
    pub fn list<T: Coordinate>(
        body: &Body<T>,
        probe: Probe,
        is_noisy_all_over: bool,
        sample: &mut Sample<T>,
    ) -> Self {
        let sizes = &body.parts.sizes();
        let mut is_held: Vec<bool> = sizes.iter().map(|&size| (size as usize) < FEWEST_VERTICES).collect();
        // A large part that was clean would have shown in the statistics.
        let is_doubtful = |part: usize| {
            let is_large = f64::from(sizes[part]) > LARGE * body.vertices() as f64;
            !(is_held[part] || is_noisy_all_over && is_large)
        };
        if is_held.iter().filter(|&&is_held| !is_held).count() < 2 || !(0..sizes.len()).any(is_doubtful) {
            return Parts { is_held, judged: Vec::new() };
        }
        // A few free vertices of each part, spread through its numbering.
        let mut seen = vec![(0, 0.0, Vec::new()); sizes.len()];
        for vertex in 0..body.vertices() as u32 {
            let (part, slot) = (body.parts.of(vertex), body.slot(vertex) as u32);
            let (passed, edges, slots) = &mut seen[part];
            *passed += 1;
            if 8 * *passed > (slots.len() + 1) * sizes[part] as usize
                && is_doubtful(part)
                && probe.may_move(slot)
                && let Some(patch) = probe.patch(slot)
            {
                *edges += patch.edge;
                slots.push(slot);
            }
        }
        let mut by_edge: Vec<_> = (seen.into_iter().enumerate())
            .filter_map(|(part, (_, edges, slots))| {
                Some((edges / slots.len() as f64, part, *slots.get(slots.len() / 2)?))
            })
            .collect();
        by_edge.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (judged, rest) = by_edge.split_at(by_edge.len().min(JUDGED_PARTS));
        rest.iter().for_each(|&(edge, part, _)| is_held[part] = edge > COARSE * body.typical_edge());
        judged.iter().for_each(|&(_, _, slot)| sample.grow(slot, Role::Part));
        Parts { is_held, judged: judged.iter().map(|&(_, part, _)| part).collect() }
    }

    /// For each part, whether it is clean, or too small to tell.
    pub fn held(mut self, trial: &Trial, is_gritty: bool) -> Vec<bool> {
        for part in self.judged {
            let tally = trial.tally(|role, other| role > Role::Margin && other == part);
            self.is_held[part] = tally.finding(is_gritty) == Finding::Clean;
        }
        self.is_held
    }
}

pub(super) fn parts<T: Coordinate>(body: &Body<T>, is_held: &[bool], before: &[Cell], after: &mut [Cell]) {
    if is_held.contains(&true) {
        let slots = (after.par_iter_mut(), before, body.topology.layout.vertices())
            .into_par_iter()
            .with_min_len(CHUNK);
        slots
            .filter(|(_, _, vertex)| is_held[body.parts.of(**vertex)])
            .for_each(|(after, before, _)| *after = *before);
    }
}

/// Only vertices within two rings of a step of `threshold` or more keep their move, and the next ring half of it.
pub(super) fn calm_regions(
    layout: &Layout,
    steps: &[f32],
    threshold: f32,
    before: &[Cell],
    after: &mut [Cell],
) {
    let mut front: Vec<u32> =
        (0..).zip(steps).filter(|&(_, &step)| step >= threshold).map(|(slot, _)| slot).collect();
    let mut shares = vec![0.0f32; steps.len()];
    front.iter().for_each(|&slot| shares[slot as usize] = 1.0);
    for share in [1.0, 1.0, 0.5] {
        let around = front.into_iter().flat_map(|slot| layout.ring(slot).iter());
        front = Vec::new();
        for slot in around {
            if shares[slot as usize] == 0.0 {
                shares[slot as usize] = share;
                front.push(slot);
            }
        }
    }
    for ((after, before), share) in after.iter_mut().zip(before).zip(shares) {
        *after = before.toward(*after, share);
    }
}

/// Holds the corners of long faces, in parts whose shape they make. Returns whether any vertex had moved far.
pub(super) fn long_faces<T: Coordinate>(body: &Body<T>, before: &[Cell], after: &mut [Cell]) -> bool {
    let is_beyond = |a: Cell, b: Cell, edges: f64| {
        let (steps, limit) = (a.steps_to(b), edges * body.typical_edge());
        vector::dot(steps, steps) > limit * limit
    };
    let cells = before.par_chunks(CHUNK).zip(after.par_chunks(CHUNK));
    if !cells.any(|(before, after)| before.iter().zip(after).any(|(&a, &b)| is_beyond(a, b, FAR))) {
        return false;
    }
    let is_long = |triangle: &[u32]| {
        edges(triangle).any(|[a, b]| is_beyond(before[body.slot(a)], before[body.slot(b)], LONG))
    };
    let areas = body.parts.sum(body.triangles.len(), |face| {
        let triangle = body.triangles[face];
        let area = |cells: &[Cell]| vector::length(body.area_normal(cells, triangle));
        let change = if is_long(&triangle) { area(after) - area(before) } else { 0.0 };
        Some((body.parts.of(triangle[0]), [area(before), change]))
    });
    let is_harmed: Vec<bool> =
        areas.into_iter().map(|[area, change]| change.abs() > LONG_AREA * area).collect();
    if is_harmed.contains(&true) {
        for triangle in body.triangles.iter().filter(|t| is_harmed[body.parts.of(t[0])] && is_long(&t[..])) {
            triangle.iter().for_each(|&vertex| after[body.slot(vertex)] = before[body.slot(vertex)]);
        }
    }
    true
}
