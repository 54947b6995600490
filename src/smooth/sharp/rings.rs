//! The rings end to end, for looking around one vertex at a time.
//!
//! A place in that list is a *wedge*: the triangle of the vertex, that neighbour, and the next in the ring.

use std::ops::Range;

use rayon::prelude::*;

use crate::mesh::{Layout, MeshError, TILE, zeros};

pub(super) struct Rings {
    /// Each slot's first wedge, and then the number of wedges. A fixed vertex has none.
    pub starts: Vec<u32>,
    pub neighbours: Vec<u32>,
}

impl Rings {
    pub fn new(layout: &Layout) -> Result<Self, MeshError> {
        let slots = layout.slots().len();
        let (mut starts, mut total) = (Vec::with_capacity(slots + 1), 0);
        for tile in 0..layout.tile_count() {
            for run in layout.runs(tile) {
                starts.extend((0..run.vertices).map(|vertex| (total + vertex * run.valence) as u32));
                total += run.vertices * run.valence;
            }
            starts.resize(slots.min((tile + 1) * TILE), total as u32);
        }
        starts.push(u32::try_from(total).map_err(|_| MeshError::TooLarge)?);

        let mut neighbours = zeros(total);
        let sizes = tiles(slots).map(|tile| (starts[tile.end] - starts[tile.start]) as usize);
        split(&mut neighbours, sizes).into_par_iter().enumerate().for_each(|(tile, mut rest)| {
            for run in layout.runs(tile) {
                let rings = rest.split_off_mut(..run.vertices * run.valence).expect("the runs fill the tile");
                for (vertex, ring) in rings.chunks_exact_mut(run.valence).enumerate() {
                    ring.iter_mut().zip(run.ring(vertex)).for_each(|(place, slot)| *place = slot);
                }
            }
        });
        Ok(Rings { starts, neighbours })
    }

    #[inline]
    pub fn wedges(&self, slot: u32) -> Range<usize> {
        self.starts[slot as usize] as usize..self.starts[slot as usize + 1] as usize
    }

    /// The two wedges of `slot` on its edge to `along`: first the one whose third corner is `toward`, then the
    /// other. `None` if `slot` is fixed.
    #[inline]
    pub fn wedges_on_edge(&self, slot: u32, along: u32, toward: u32) -> Option<[usize; 2]> {
        let wedges = self.wedges(slot);
        let after =
            wedges.start + self.neighbours[wedges.clone()].iter().position(|&other| other == along)?;
        let [before, next] = beside(after, &wedges);
        Some(if self.neighbours[next] == toward { [after, before] } else { [before, after] })
    }
}

/// The wedges before and after `wedge` in its ring.
#[inline]
pub(super) fn beside(wedge: usize, ring: &Range<usize>) -> [usize; 2] {
    [
        if wedge == ring.start { ring.end } else { wedge } - 1,
        if wedge + 1 == ring.end { ring.start } else { wedge + 1 },
    ]
}

/// The slots of each tile.
pub(super) fn tiles(slots: usize) -> impl Iterator<Item = Range<usize>> {
    (0..slots).step_by(TILE).map(move |first| first..slots.min(first + TILE))
}

/// Cuts off consecutive pieces of the given sizes, for threads to fill.
pub(super) fn split<T>(mut rest: &mut [T], sizes: impl Iterator<Item = usize>) -> Vec<&mut [T]> {
    sizes.map(|size| rest.split_off_mut(..size).expect("the sizes add up to the length")).collect()
}
