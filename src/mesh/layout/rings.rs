//! The ring of each free vertex, stored as kernels read it.

use super::bins::Triple;
use super::block::{Block, Ring, RingRows};
use super::sizes::TILE;
use super::tile::{BlockRun, RingRow, Tile};
use crate::mesh::{Triangle, map_jobs};

/// They are the largest part of a mesh's connectivity, and so are owned apart from it: what needs no rings drops them.
#[derive(Debug)]
pub(crate) struct Rings {
    /// Every entry of their rows is the address of a slot's cell, counted from the window's start in near rows.
    pub(super) tiles: Vec<Tile>,
    pub(super) near: Vec<RingRow<u16>>,
    /// For each tile, the triangles whose lowest slot is one of its fixed ones.
    pub(super) loose_triangles: Vec<Vec<Triple>>,
    pub(super) slots: usize,
}

impl Rings {
    /// The tiles whose cells the blocks of one may read: those of its neighbours, itself, and the next.
    pub fn reach(&self, index: usize) -> &[u32] {
        &self.tiles[index].reach
    }

    /// How many of a tile's first slots are free.
    pub fn free_in(&self, index: usize) -> usize {
        self.tiles[index].free()
    }

    /// The runs of one tile, each as one long block.
    #[inline]
    pub fn runs(&self, index: usize) -> impl Iterator<Item = Block<'_>> {
        self.tiles[index].runs.iter().map(move |run| self.block(index, run))
    }

    #[inline]
    fn block(&self, index: usize, run: &BlockRun) -> Block<'_> {
        let (tile, &BlockRun { vertices, valence, .. }) = (&self.tiles[index], run);
        let rows = match run.is_near {
            true => RingRows::Near(&self.near[tile.first_near + run.first_row..][..run.rows()], tile.window),
            false => RingRows::Far(&tile.far[run.first_row..][..run.rows()]),
        };
        let first_slot = index * TILE + run.end - vertices;
        // SAFETY: see `tiles`.
        unsafe { Block::new(first_slot, vertices, valence, rows, self.slots) }
    }

    /// The ring of one slot; empty unless its vertex is free.
    #[inline]
    pub fn ring(&self, slot: u32) -> Ring<'_> {
        let (index, offset) = (slot as usize / TILE, slot as usize % TILE);
        let runs = &self.tiles[index].runs;
        let Some(run) = runs.get(runs.partition_point(|run| run.end <= offset)) else { return Ring::EMPTY };
        self.block(index, run).ring(offset + run.vertices - run.end)
    }

    /// The faces of a mesh of triangles, in the parts whose vertices `is_wanted` accepts. `vertices` has each slot's.
    /// The order is the rings' own, and so is the winding where the mesh's is mixed.
    pub fn triangles(&self, vertices: &[u32], is_wanted: impl Fn(u32) -> bool + Sync) -> Vec<Triangle> {
        const TILES_AT_ONCE: usize = 16;
        let is_wanted = |slot: u32| is_wanted(vertices[slot as usize]);
        let of_tile = |tile: usize| {
            let mut triangles: Vec<Triple> =
                self.loose_triangles[tile].iter().copied().filter(|corners| is_wanted(corners[0])).collect();
            let mut slots = Vec::new();
            for run in self.runs(tile) {
                slots.clear();
                slots.extend((run.first_slot as u32..).take(run.vertices).filter(|&slot| is_wanted(slot)));
                // Each wedge is written, and a third are kept: a branch for that could not be predicted.
                let mut kept = triangles.len();
                triangles.resize(kept + slots.len() * run.valence, [0; 3]);
                for &slot in &slots {
                    let ring = run.ring(slot as usize - run.first_slot);
                    for [one, next] in ring.wedges(|neighbour| neighbour) {
                        triangles[kept] = [slot, one, next];
                        kept += usize::from(starts_lowest(&triangles[kept]));
                    }
                }
                triangles.truncate(kept);
            }
            triangles.as_flattened_mut().iter_mut().for_each(|slot| *slot = vertices[*slot as usize]);
            triangles
        };
        // Only a few tiles' lists are held at once, or all triangles would be in memory twice.
        let mut all = Vec::with_capacity(2 * self.slots);
        for first in (0..self.tiles.len()).step_by(TILES_AT_ONCE) {
            let tiles = first..self.tiles.len().min(first + TILES_AT_ONCE);
            all.extend(map_jobs(tiles, &of_tile).iter().flatten());
        }
        all
    }

    /// As [`Self::triangles`], but those with a corner that `is_marked`. Only free vertices may be.
    pub fn triangles_at(&self, [slots, vertices]: [&[u32]; 2], is_marked: &[bool]) -> Vec<Triangle> {
        let mut triangles = Vec::new();
        for (vertex, _) in (0..).zip(is_marked).filter(|(_, is_marked)| **is_marked) {
            let wedges = self.ring(slots[vertex as usize]).wedges(|slot| vertices[slot as usize]);
            // A triangle comes from the lowest of its marked corners.
            let is_own = |ends: &[u32; 2]| ends.iter().all(|&end| end > vertex || !is_marked[end as usize]);
            triangles.extend(wedges.filter(is_own).map(|[one, next]| [vertex, one, next]));
        }
        triangles
    }

    pub fn slot_count(&self) -> usize {
        self.slots
    }

    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }
}

/// Of the three wedges that a triangle makes, this picks one.
#[inline]
pub(super) fn starts_lowest(&[first, second, third]: &Triple) -> bool {
    first < second.min(third)
}
