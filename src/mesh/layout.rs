//! The vertices in the order that kernels visit them: tiles of nearby vertices, in blocks of equal valence.
//!
//! A vertex's place in that order is its *slot*. Building a layout moves no data; it yields the permutation.

use std::cell::RefCell;

use rayon::prelude::*;

use super::bins::Bins;
use super::faces::distinct_corners;
use super::rings::Row;
use super::tile::{Findings, Source, TileBuilder};
use super::{CHUNK, Defects, Faces, OpenVertex, Order, TILE, Tile, fill_chunks, zeros};
use crate::simd::{Cell, Integers, MAX_WIDTH, Vec3, prefetch};

thread_local! {
    /// Its buffers take as long to set up as a tile takes to build, so they last from tile to tile and file to file.
    static BUILDER: RefCell<TileBuilder> = RefCell::default();
}

#[derive(Debug)]
pub(crate) struct Layout {
    /// Every entry of their rows is the [`Cell::address`] of a slot. [`Block::neighbour`] relies on that.
    tiles: Vec<Tile>,
    slots: Vec<u32>,
    vertices: Vec<u32>,
    /// For each tile, how many of its first slots are free.
    free: Vec<usize>,
    /// By slot, in no particular order.
    pub open: Vec<OpenVertex>,
    pub defects: Defects,
}

impl Layout {
    /// Lays the vertices out in the given order, or as they are. Those marked in `pinned`, which may be empty,
    /// are fixed.
    pub fn build(count: usize, faces: &Faces, order: Option<Order>, pinned: &[bool]) -> Self {
        let (ranks, mut vertices) = match order {
            Some(Order { ranks, vertices }) => (Some(ranks), vertices),
            None => (None, (0..count as u32).into_par_iter().with_min_len(CHUNK).collect()),
        };
        let bins = Bins::deal(faces, count, ranks.as_deref());
        let holds_triangles = faces.as_triangles().is_some();

        let mut slots_by_rank = zeros(count);
        let (mut tiles, found): (Vec<Tile>, Vec<Findings>) = (bins.tiles.into_par_iter().enumerate())
            .zip(vertices.par_chunks_mut(TILE).zip(slots_by_rank.par_chunks_mut(TILE)))
            .with_max_len(1)
            .map(|((index, bin), (vertices, slots))| {
                let source = Source { first_rank: (index * TILE) as u32, bin, holds_triangles, pinned };
                BUILDER.with_borrow_mut(|builder| builder.build(source, vertices, slots))
            })
            .unzip();
        let mut findings = Findings::default();
        found.into_iter().for_each(|found| findings.absorb(found));

        tiles.par_iter_mut().with_max_len(8).for_each(|tile| {
            let slots = &slots_by_rank[..];
            for row in &mut tile.rows {
                row.iter_mut().for_each(|rank| *rank = Cell::address(slots[*rank as usize]));
            }
        });
        let to_slot = |rank: &mut u32| *rank = slots_by_rank[*rank as usize];
        for open in &mut findings.open {
            open.ends.iter_mut().chain([&mut open.vertex]).for_each(to_slot);
        }
        findings.doubled.iter_mut().for_each(to_slot);
        let slots = match ranks {
            Some(mut ranks) => {
                ranks.par_chunks_mut(CHUNK).for_each(|chunk| chunk.iter_mut().for_each(to_slot));
                ranks
            }
            None => slots_by_rank,
        };

        let repeated_faces = count_repeated_faces(faces, &slots, &findings.doubled);
        let defects = Defects { degenerate_faces: bins.degenerate_faces, repeated_faces, ..findings.defects };
        let free = tiles.iter().map(|tile| tile.runs.iter().map(|run| run.vertices).sum()).collect();
        Layout { tiles, vertices, slots, free, open: findings.open, defects }
    }

    /// Each vertex's slot.
    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// Each slot's vertex.
    pub fn vertices(&self) -> &[u32] {
        &self.vertices
    }

    pub fn free_vertices(&self) -> usize {
        self.free.iter().sum()
    }

    #[inline]
    pub fn is_free(&self, slot: usize) -> bool {
        slot % TILE < self.free[slot / TILE]
    }

    /// Frees what only iterating needs. The permutation and the counts remain.
    pub fn drop_rings(&mut self) {
        self.tiles = Vec::new();
    }

    /// A value for each slot, from its vertex, and the spare cells that let the last block load whole.
    pub fn field(&self, value: impl Fn(usize) -> Cell + Sync) -> Vec<Cell> {
        let fill = |first: usize, cells: &mut [Cell]| {
            let vertices = self.vertices.get(first..).unwrap_or_default();
            cells.iter_mut().zip(vertices).for_each(|(cell, &vertex)| *cell = value(vertex as usize));
        };
        fill_chunks(self.slots.len() + MAX_WIDTH, fill).0
    }

    /// The runs of one tile, each as one long block.
    #[inline]
    pub fn runs(&self, tile: usize) -> impl Iterator<Item = Block<'_>> {
        let (mut first_slot, mut rest) = (tile * TILE, &self.tiles[tile].rows[..]);
        self.tiles[tile].runs.iter().map(move |run| {
            let rows;
            (rows, rest) = rest.split_at(run.valence * run.vertices.div_ceil(MAX_WIDTH));
            let (valence, vertices, slots) = (run.valence, run.vertices, self.slots.len());
            first_slot += vertices;
            Block { first_slot: first_slot - vertices, vertices, valence, rows, first_lane: 0, slots }
        })
    }

    /// The ring of one slot; empty unless its vertex is free.
    pub fn ring(&self, slot: u32) -> impl ExactSizeIterator<Item = u32> + Clone {
        let slot = slot as usize;
        let run = self.runs(slot / TILE).find(|run| slot < run.first_slot + run.vertices);
        let (rows, lane) = run.map_or((&[][..], 0), |run| run.rows_of(slot - run.first_slot));
        rows.iter().map(move |row| Cell::index(row[lane]))
    }

    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }
}

/// Free vertices of one valence in consecutive slots, with their rings.
#[derive(Clone, Copy)]
pub(crate) struct Block<'a> {
    pub first_slot: usize,
    pub vertices: usize,
    pub valence: usize,
    rows: &'a [Row],
    first_lane: usize,
    /// The number of slots in the layout.
    slots: usize,
}

impl<'a> Block<'a> {
    #[inline]
    fn rows_of(&self, vertex: usize) -> (&'a [Row], usize) {
        let block = self.part(vertex, self.valence);
        (block.rows, block.first_lane)
    }

    /// The part of a run that starts `skip` vertices in, for a back end's lanes. `valence` repeats the run's, so
    /// that a constant can be passed.
    #[inline(always)]
    pub fn part(&self, skip: usize, valence: usize) -> Self {
        Block {
            first_slot: self.first_slot + skip,
            vertices: self.vertices - skip,
            valence,
            rows: &self.rows[skip / MAX_WIDTH * valence..][..valence],
            first_lane: skip % MAX_WIDTH,
            slots: self.slots,
        }
    }

    /// The values that a field has at the block's first vertices.
    #[inline(always)]
    pub fn own<I: Integers>(&self, field: &[Cell]) -> Vec3<I> {
        I::load(&field[self.first_slot..])
    }

    /// Fetches a block's worth of a later tile. Gathers jump about too much for the CPU to do that by itself.
    #[inline(always)]
    pub fn prefetch(&self, field: &[Cell]) {
        for cell in [0, MAX_WIDTH / 2] {
            prefetch(field, self.first_slot + 2 * TILE + cell);
        }
    }

    /// The values that a field has at position `j` of their rings.
    #[inline(always)]
    pub fn neighbour<I: Integers>(&self, field: &[Cell], j: usize) -> Vec3<I> {
        assert!(field.len() >= self.slots);
        // SAFETY: rows hold only addresses of the layout's slots, and the field has a cell for each.
        unsafe { I::gather(field, &self.rows[j][self.first_lane..]) }
    }
}

/// A repeated face doubles a wedge at each of its corners, so only faces among `doubled` slots are compared.
fn count_repeated_faces(faces: &Faces, slots: &[u32], doubled: &[u32]) -> usize {
    if doubled.is_empty() {
        return 0;
    }
    let mut is_doubled = vec![false; slots.len()];
    doubled.iter().for_each(|&slot| is_doubled[slot as usize] = true);
    let mut suspects: Vec<Vec<u32>> = (0..faces.len())
        .into_par_iter()
        .with_min_len(CHUNK)
        .map(|face| faces.face(face))
        .filter(|face| face.iter().all(|&vertex| is_doubled[slots[vertex as usize] as usize]))
        .map(|face| distinct_corners(face, &mut Vec::new()).to_vec())
        .filter(|corners| corners.len() >= 3)
        .collect();
    suspects.iter_mut().for_each(|corners| corners.sort_unstable());
    suspects.par_sort_unstable();
    suspects.windows(2).filter(|pair| pair[0] == pair[1]).count()
}
