//! The loop that iterates an operator on a mesh's positions.

use std::sync::atomic::{AtomicBool, Ordering};

use super::borders::Borders;
use super::cotangent::Cotangent;
use super::hlo::Hlo;
use super::hlo_as_printed::HloAsPrinted;
use super::laplacian::{Laplacian, TAUBIN_SHARES};
use super::sweep::Operator;
use super::wavefront::sweep_repeatedly;
use crate::mesh::{Coordinate, MeshError, Rings, Topology, change_items, map_slice};
use crate::simd::{Backend, Cell};
use crate::smooth::options::Method;

/// With less than a whole step, two neighbours on a rim cannot swap heights for ever.
const RIM_SHARE: f32 = 0.75;

/// With more steps under way, their tiles would not stay in cache. With more moves, a stop would wait over a second.
const STEPS_AT_ONCE: usize = 5;
const MOVES_AT_ONCE: usize = 1 << 26;

/// An operator on one mesh. Positions go by slot, and lie on the fixed-point grid.
pub(crate) struct Flow<'a, T: Coordinate> {
    pub topology: &'a Topology<'a, T>,
    pub rings: &'a Rings,
    pub borders: &'a Borders,
    pub method: Method,
    pub backend: Backend,
    pub stop: &'a AtomicBool,
}

impl<T: Coordinate> Flow<'_, T> {
    pub fn iterate(&self, positions: &mut Vec<Cell>, count: u32) -> Result<(), MeshError> {
        let rim_shares: &[f32] = if self.method == Method::Taubin { &TAUBIN_SHARES } else { &[RIM_SHARE] };
        // Steps can overlap only if nothing happens between them.
        let may_overlap = self.borders.are_still() && self.method != Method::Taubin;
        let at_once = if may_overlap { (MOVES_AT_ONCE / positions.len()).clamp(1, STEPS_AT_ONCE) } else { 1 };
        let original = if self.method == Method::HloPrinted { self.topology.cells() } else { Vec::new() };
        // It receives the next positions. Once filled, it agrees with them on the vertices that are not free.
        let mut spare = Vec::new();
        for done in (0..count).step_by(at_once) {
            if self.stop.load(Ordering::Relaxed) {
                return Err(MeshError::Stopped);
            }
            let steps = (count - done).min(at_once as u32);
            match self.method {
                Method::Default | Method::Hlo | Method::Sharp => {
                    self.step(Hlo, steps, [positions, &mut spare])
                }
                Method::Uniform => self.step(Laplacian(1.0), steps, [positions, &mut spare]),
                Method::Cotangent => self.step(Cotangent, steps, [positions, &mut spare]),
                Method::Taubin => TAUBIN_SHARES
                    .into_iter()
                    .for_each(|share| self.step(Laplacian(share), 1, [positions, &mut spare])),
                Method::HloPrinted => {
                    self.step(HloAsPrinted { original: original[..].into() }, steps, [positions, &mut spare])
                }
            }
            self.borders.smooth(rim_shares, positions, &mut spare);
        }
        Ok(())
    }

    /// Gives each slot a count of its own. The last iteration may be a part of one, so that the result changes
    /// smoothly with the counts. Returns the most that any got.
    pub fn iterate_each(&self, positions: &mut Vec<Cell>, counts: &[f32]) -> Result<u32, MeshError> {
        let (least, most) =
            counts.iter().fold((f32::MAX, 0.0), |(least, most), &own| (own.min(least), own.max(most)));
        self.iterate(positions, least as u32)?;
        for done in least as u32..most.ceil() as u32 {
            let earlier = copy(positions);
            self.iterate(positions, 1)?;
            change_items(&mut positions[..counts.len()], |slot, cell| {
                *cell = earlier[slot].toward(*cell, (counts[slot] - done as f32).clamp(0.0, 1.0));
            });
        }
        Ok(most.ceil() as u32)
    }

    /// Moves every free vertex so many times. In each, all read the same old positions, so their order doesn't matter.
    fn step(&self, operator: impl Operator, times: u32, fields: [&mut Vec<Cell>; 2]) {
        sweep_repeatedly(self.rings, self.backend, operator, times, fields);
    }
}

/// A copy that all threads make, so that they share the cost of its fresh pages.
pub(crate) fn copy(field: &[Cell]) -> Vec<Cell> {
    map_slice(field, |&cell| cell)
}
