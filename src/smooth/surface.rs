//! A mesh while it is being smoothed, and the loop that iterates an operator on it.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::border::Borders;
use super::cotangent::Cotangent;
use super::hlo::Hlo;
use super::laplacian::{Laplacian, TAUBIN_SHARES};
use super::printed::Printed;
use super::sweep::{Operator, Step, sweep};
use super::{Boundary, Method};
use crate::mesh::{CHUNK, Coordinate, Layout, MeshError, Topology, widen};
use crate::simd::{Backend, Cell};

/// Positions by slot, on the fixed-point grid.
pub(super) struct Surface {
    pub backend: Backend,
    pub positions: Vec<Cell>,
    /// Receives the next positions. It always agrees with `positions` on the vertices that are not free.
    spare: Vec<Cell>,
    /// The positions at the start, kept only for the method that reads them.
    original: Vec<Cell>,
    pub borders: Borders,
}

impl Surface {
    pub fn new<T: Coordinate>(
        topology: &Topology<T>,
        method: Method,
        boundary: Boundary,
        backend: Backend,
    ) -> Self {
        let Topology { welded, grid, layout } = topology;
        let source = &welded.positions[..];
        let positions = layout.field(|vertex| grid.cell(widen(source[vertex])));
        Surface {
            backend,
            spare: copy(&positions),
            original: if method == Method::HloPrinted { copy(&positions) } else { Vec::new() },
            borders: match boundary {
                Boundary::Fixed => Borders::default(),
                Boundary::Smooth => Borders::find(layout, &positions),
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
        for _ in 0..count {
            if stop.load(Ordering::Relaxed) {
                return Err(MeshError::Stopped);
            }
            match method {
                Method::Hlo | Method::Sharp => self.step(layout, Hlo),
                Method::Uniform => self.step(layout, Laplacian(1.0)),
                Method::Cotangent => self.step(layout, Cotangent),
                Method::Taubin => {
                    TAUBIN_SHARES.into_iter().for_each(|share| self.step(layout, Laplacian(share)))
                }
                Method::HloPrinted => {
                    let kernel = Printed { positions: &self.positions, original: &self.original };
                    sweep(layout, self.backend, &kernel, &mut self.spare);
                    std::mem::swap(&mut self.positions, &mut self.spare);
                }
            }
            self.borders.smooth(&mut self.positions, &mut self.spare);
        }
        Ok(())
    }

    /// Frees what only iterating needs, so that the result can take its place.
    pub fn finish(&mut self) {
        (self.spare, self.original) = Default::default();
    }

    /// Moves every free vertex once. All read the same old positions, so their order doesn't matter.
    pub fn step(&mut self, layout: &Layout, operator: impl Operator) {
        sweep(layout, self.backend, &Step { operator, positions: &self.positions }, &mut self.spare);
        std::mem::swap(&mut self.positions, &mut self.spare);
    }
}

/// A copy that all threads make, so that they share the cost of its fresh pages.
pub(super) fn copy(field: &[Cell]) -> Vec<Cell> {
    field.par_iter().with_min_len(CHUNK).copied().collect()
}
