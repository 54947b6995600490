//! Runs many sweeps at once, so that a tile takes all its steps while it is still in cache.
//!
//! A strip of tiles may take its next step as soon as those beside it have taken the last one. Threads take the newest such
//! task first, so a front of steps moves across the mesh. Each step reads the same values as in sweep after sweep.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use rayon::Scope;

use super::sweep::{Operator, sweep_tile};
use crate::mesh::{Field, Rings, TILE};
use crate::simd::{Backend, Cell, MAX_WIDTH};

/// Tiles of one strip find each other's cells in the nearest caches, but there must be strips enough to share out.
const WIDEST_STRIP: usize = 4;
const STRIPS_PER_THREAD: usize = 8;

/// Takes `count` steps from `positions`. `spare` is empty, or agrees with them on all but the free vertices, as it does
/// afterwards.
pub(crate) fn sweep_repeatedly(
    rings: &Rings,
    backend: Backend,
    operator: impl Operator,
    count: u32,
    [positions, spare]: [&mut Vec<Cell>; 2],
) {
    let (slots, tiles, len) = (rings.slot_count(), rings.tile_count(), positions.len());
    assert!(len == slots + MAX_WIDTH);
    if count == 0 || tiles == 0 {
        return;
    }
    // The first step fills it in, which spares a pass.
    let is_fresh = spare.len() != len;
    if is_fresh {
        spare.clear();
        spare.reserve_exact(len);
        spare.spare_capacity_mut()[slots..len].fill(MaybeUninit::new(Cell::default()));
    }

    let width = (tiles / (STRIPS_PER_THREAD * rayon::current_num_threads())).clamp(1, WIDEST_STRIP);
    let beside = strips_beside(rings, width);
    let awaited = beside.iter().map(|others| [(); 2].map(|()| AtomicU32::new(others.len() as u32))).collect();
    let fields = Fields([positions.as_mut_ptr(), spare.as_mut_ptr()]);
    let front = Wavefront { rings, backend, operator, count, fields, is_fresh, width, beside, awaited };
    rayon::scope(|scope| front.begin(0..front.beside.len(), scope));
    // SAFETY: if it was fresh, each tile's first step wrote all its cells, and those after the last were written above.
    unsafe { spare.set_len(len) };
    if count % 2 == 1 {
        std::mem::swap(positions, spare);
    }
}

/// For each strip of `width` tiles, those that it reads or is read by.
fn strips_beside(rings: &Rings, width: usize) -> Vec<Vec<usize>> {
    let mut beside = vec![Vec::new(); rings.tile_count().div_ceil(width)];
    for tile in 0..rings.tile_count() {
        for (one, other) in rings.reach(tile).iter().map(|&other| (tile / width, other as usize / width)) {
            beside[one].push(other);
            beside[other].push(one);
        }
    }
    for others in &mut beside {
        others.sort_unstable();
        others.dedup();
    }
    beside
}

/// Even steps read the first and write the second, and odd ones the reverse.
struct Fields([*mut Cell; 2]);

// SAFETY: threads use them only in `Wavefront::step`, which says why they never meet.
unsafe impl Sync for Fields {}

struct Wavefront<'a, O> {
    rings: &'a Rings,
    backend: Backend,
    operator: O,
    count: u32,
    fields: Fields,
    /// Whether the second is not initialised yet.
    is_fresh: bool,
    /// The tiles of a strip.
    width: usize,
    beside: Vec<Vec<usize>>,
    /// For each strip, how many of those beside it have yet to finish the present even step, and the odd one.
    awaited: Vec<[AtomicU32; 2]>,
}

impl<'a, O: Operator> Wavefront<'a, O> {
    /// The first step of some strips. Another thread takes the far half.
    fn begin(&'a self, mut strips: Range<usize>, scope: &Scope<'a>) {
        while strips.len() > 1 {
            let far = strips.start.midpoint(strips.end)..strips.end;
            strips.end = far.start;
            scope.spawn(move |scope| self.begin(far, scope));
        }
        self.step(strips.start, 0, scope);
    }

    fn step(&'a self, strip: usize, step: u32, scope: &Scope<'a>) {
        let (rings, parity) = (self.rings, step as usize % 2);
        let (slots, [from, to]) = (rings.slot_count(), [self.fields.0[parity], self.fields.0[1 - parity]]);
        for tile in (strip * self.width..rings.tile_count()).take(self.width) {
            let (first, free) = (tile * TILE, rings.free_in(tile));
            // SAFETY: the strips beside this one have finished the step before, and so have written what this reads and
            // have read what it writes. None can begin the next step, which would change either, until this one is done.
            // If `to` is fresh, all of this tile's cells in it are written before any is read.
            let (positions, output) = unsafe {
                if step == 0 && self.is_fresh {
                    let (fixed, end) = (first + free, slots.min(first + TILE));
                    to.add(first).write_bytes(0, free);
                    to.add(fixed).copy_from_nonoverlapping(from.add(fixed), end - fixed);
                }
                (
                    Field::from_raw_parts(from, slots + MAX_WIDTH),
                    std::slice::from_raw_parts_mut(to.add(first), free),
                )
            };
            sweep_tile(rings, tile, self.backend, &self.operator, positions, output);
        }

        // The lowest is spawned last and so runs first, which is the order that prefetching expects.
        for &other in self.beside[strip].iter().rev().filter(|_| step + 1 < self.count) {
            let awaited = &self.awaited[other][parity];
            if awaited.fetch_sub(1, AcqRel) == 1 {
                // Nothing counts here again before that strip has taken the step that starts now.
                awaited.store(self.beside[other].len() as u32, Relaxed);
                scope.spawn(move |scope| self.step(other, step + 1, scope));
            }
        }
    }
}
