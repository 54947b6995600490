//! The positions while they are being smoothed, and the loop that iterates an operator on them.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::boundary::{Borders, Rims};
use super::operators::{
    Cotangent, Hlo, HloAsPrinted, Laplacian, Operator, TAUBIN_SHARES, sweep, sweep_repeatedly,
};
use super::options::{Boundary, Method};
use crate::mesh::{CHUNK, Coordinate, Layout, MeshError, Topology, TriangleMesh, fill_chunks, widen};
use crate::simd::{Backend, Cell, vectorised};

/// With less than a whole step, two neighbours on a rim cannot swap heights for ever.
const RIM_SHARE: f32 = 0.75;

/// With more steps under way, their tiles would not stay in cache. With more moves, a stop would wait over a second.
const STEPS_AT_ONCE: usize = 5;
const MOVES_AT_ONCE: usize = 1 << 26;

/// Positions by slot, on the fixed-point grid.
pub(super) struct Flow {
    pub backend: Backend,
    pub positions: Vec<Cell>,
    /// Receives the next positions. It always agrees with `positions` on the vertices that are not free.
    spare: Vec<Cell>,
    /// Whether it holds them already, for a step of HLO.
    is_spare_ahead: bool,
    /// The positions at the start, kept only for the method that reads them.
    original: Vec<Cell>,
    borders: Borders,
    rims: Rims,
}

impl Flow {
    pub fn new<T: Coordinate>(
        topology: &Topology<T>,
        method: Method,
        boundary: Boundary,
        backend: Backend,
    ) -> Self {
        let Topology { welded, grid, layout, .. } = topology;
        let positions = layout.field_from(&welded.positions, move |_, position| grid.cell(widen(position)));
        Flow {
            backend,
            spare: Vec::new(),
            is_spare_ahead: false,
            original: if method == Method::HloPrinted { copy(&positions) } else { Vec::new() },
            borders: match (boundary, method) {
                // The learned stage frees them itself, and was trained on passes that held them.
                (Boundary::Fixed, _) | (Boundary::Free, Method::Sharp) => Borders::default(),
                (Boundary::Smooth | Boundary::Free, _) => Borders::find(layout, &positions),
            },
            rims: match (boundary, method) {
                (Boundary::Free, Method::Sharp) => Rims::counted(&TriangleMesh::new(topology)),
                (Boundary::Free, _) => Rims::find(&TriangleMesh::new(topology)),
                _ => Rims::default(),
            },
            positions,
        }
    }

    pub fn iterate(
        &mut self,
        layout: &Layout,
        method: Method,
        count: u32,
        stop: &AtomicBool,
    ) -> Result<(), MeshError> {
        let rim_shares: &[f32] = match method {
            Method::Sharp => &[],
            Method::Taubin => &TAUBIN_SHARES,
            _ => &[RIM_SHARE],
        };
        // Steps can overlap only if nothing happens between them.
        let may_overlap = self.borders.len() == 0
            && (self.rims.len() == 0 || rim_shares.is_empty())
            && !matches!(method, Method::Taubin | Method::HloPrinted);
        let at_once =
            if may_overlap { (MOVES_AT_ONCE / self.positions.len()).clamp(1, STEPS_AT_ONCE) } else { 1 };
        for done in (0..count).step_by(at_once) {
            if stop.load(Ordering::Relaxed) {
                return Err(MeshError::Stopped);
            }
            let steps = (count - done).min(at_once as u32);
            let is_ahead = std::mem::take(&mut self.is_spare_ahead) && !self.spare.is_empty();
            match method {
                Method::Hlo | Method::Sharp if is_ahead => {
                    std::mem::swap(&mut self.positions, &mut self.spare);
                    self.step(layout, Hlo, steps - 1)
                }
                Method::Hlo | Method::Sharp => self.step(layout, Hlo, steps),
                Method::Uniform => self.step(layout, Laplacian(1.0), steps),
                Method::Cotangent => self.step(layout, Cotangent, steps),
                Method::Taubin => {
                    TAUBIN_SHARES.into_iter().for_each(|share| self.step(layout, Laplacian(share), 1))
                }
                Method::HloPrinted => {
                    self.make_spare();
                    let kernel = HloAsPrinted {
                        positions: self.positions[..].into(),
                        original: self.original[..].into(),
                    };
                    sweep(layout, self.backend, &kernel, &mut self.spare);
                    std::mem::swap(&mut self.positions, &mut self.spare);
                }
            }
            self.borders.smooth(&mut self.positions, &mut self.spare);
            rim_shares
                .iter()
                .for_each(|&share| self.rims.smooth(share, &mut self.positions, &mut self.spare));
        }
        Ok(())
    }

    /// The same for a `count` that need not be whole, so that the result changes smoothly with it.
    pub fn iterate_partly(
        &mut self,
        layout: &Layout,
        method: Method,
        count: f64,
        stop: &AtomicBool,
    ) -> Result<(), MeshError> {
        self.iterate(layout, method, count as u32, stop)?;
        if count.fract() > 0.0 {
            let earlier = copy(&self.positions);
            self.iterate(layout, method, 1, stop)?;
            let cells = self.positions_mut().par_iter_mut().zip(earlier).with_min_len(CHUNK);
            cells.for_each(|(cell, earlier)| *cell = earlier.toward(*cell, count.fract() as f32));
        }
        Ok(())
    }

    /// For each slot, how far an iteration of HLO would move it. If one follows, its work is already done.
    pub fn hlo_step_lengths(&mut self, layout: &Layout) -> Vec<f32> {
        self.step(layout, Hlo, 1);
        std::mem::swap(&mut self.positions, &mut self.spare);
        self.is_spare_ahead = true;
        let measure = |first: usize, lengths: &mut [f32]| {
            let steps = lengths.iter_mut().zip(self.positions[first..].iter().zip(&self.spare[first..]));
            vectorised(
                #[inline(always)]
                || steps.for_each(|(length, (here, &next))| *length = here.steps_to(next).length() as f32),
            );
        };
        fill_chunks(layout.slots().len(), measure).0
    }

    /// How many vertices without a ring may move.
    pub fn freed_vertices(&self) -> usize {
        self.borders.len().max(self.rims.len())
    }

    /// The positions, for changes of any kind. The spare field would no longer agree, and is freed.
    pub fn positions_mut(&mut self) -> &mut [Cell] {
        self.spare = Vec::new();
        &mut self.positions
    }

    /// Puts other positions in place, and returns the present ones.
    pub fn replace(&mut self, positions: Vec<Cell>) -> Vec<Cell> {
        self.spare = Vec::new();
        std::mem::replace(&mut self.positions, positions)
    }

    fn make_spare(&mut self) {
        if self.spare.is_empty() {
            self.spare = copy(&self.positions);
        }
    }

    /// Frees what only iterating needs, so that the result can take its place.
    pub fn finish(&mut self) {
        (self.spare, self.original) = Default::default();
    }

    /// Moves every free vertex so many times. In each, all read the same old positions, so their order doesn't matter.
    fn step(&mut self, layout: &Layout, operator: impl Operator, times: u32) {
        sweep_repeatedly(layout, self.backend, operator, times, [&mut self.positions, &mut self.spare]);
    }
}

/// A copy that all threads make, so that they share the cost of its fresh pages.
pub(super) fn copy(field: &[Cell]) -> Vec<Cell> {
    field.par_iter().with_min_len(CHUNK).copied().collect()
}
