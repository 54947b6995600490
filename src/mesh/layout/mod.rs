//! The vertices in the order that kernels visit them: tiles of nearby vertices, in blocks of equal valence.
//!
//! A vertex's place in that order is its *slot*. Building a layout moves no data; it yields the permutation.
//! While it is built, vertices go by their *rank* in a spatial [`Order`]. No rank leaves this folder.

mod bins;
mod block;
mod chaining;
mod links;
mod order;
mod repeats;
mod rings;
mod sizes;
mod tile;
mod wedges;

use std::cell::RefCell;

use rayon::prelude::*;

use self::bins::Bins;
pub(crate) use self::block::{Block, Field, Ring};
use self::links::SpanningLinks;
pub(crate) use self::order::Order;
use self::repeats::repeated_faces;
pub(crate) use self::rings::Rings;
use self::rings::starts_lowest;
use self::sizes::WINDOW;
pub(crate) use self::sizes::memory_for_hubs;
pub(crate) use self::sizes::{MAX_BLOCK_VALENCE, TILE};
use self::tile::{Findings, NearRows, OpenVertex, RingRow, Tile, TileBuilder, TileInput};
use super::{Defects, Faces, Parts, change_items, fill_chunks, map_items, zeros};
use crate::simd::{Cell, MAX_WIDTH, vectorised};

thread_local! {
    /// Its buffers take as long to set up as a tile takes to build, so they last from tile to tile and file to file.
    static BUILDER: RefCell<TileBuilder> = RefCell::default();
}

#[derive(Debug)]
pub(crate) struct Layout {
    slots: Vec<u32>,
    vertices: Vec<u32>,
    /// For each tile, how many of its first slots are free.
    free: Vec<usize>,
    /// By slot, in no particular order.
    pub open: Vec<OpenVertex>,
    pub parts: Parts,
    pub defects: Defects,
    /// The faces that repeat an earlier one, in ascending order.
    pub repeated_faces: Vec<u32>,
}

impl Layout {
    /// Lays the vertices out in the given order, or as they are. Those marked in `pinned`, which may be empty,
    /// are fixed.
    pub fn build(count: usize, faces: &Faces, order: Option<Order>, pinned: &[bool]) -> (Self, Rings) {
        let (ranks, mut vertices) = match order {
            Some(Order { ranks, vertices }) => (Some(ranks), vertices),
            None => (None, map_items(count, |vertex| vertex as u32)),
        };
        let pinned_ranks: Vec<bool> =
            vertices[..pinned.len()].iter().map(|&vertex| pinned[vertex as usize]).collect();
        let bins = Bins::deal(faces, count, ranks.as_deref());
        let (holds_triangles, tiles) = (faces.as_triangles().is_some(), count.div_ceil(TILE));

        // With whole windows, `to_slots` needs no bounds checks.
        let (mut slots_by_rank, mut down) = (zeros(WINDOW.max(tiles * TILE)), zeros(count));
        let mut near = zeros(NearRows::needed(count, faces.corners().len()));
        let near_rows = NearRows::new(&mut near);
        let by_tile = (
            vertices.par_chunks_mut(TILE),
            slots_by_rank[..count].par_chunks_mut(TILE),
            down.par_chunks_mut(TILE),
        );
        let (mut built, more_links): (Vec<_>, Vec<_>) = (by_tile.into_par_iter().enumerate())
            .with_max_len(1)
            .map(|(index, (vertices, slots, down))| {
                let first_rank = (index * TILE) as u32;
                let source = TileInput {
                    first_rank,
                    tiles,
                    bin: bins.of(index),
                    holds_triangles,
                    pinned: &pinned_ranks,
                };
                let mut links = SpanningLinks { first_rank, down, more: Vec::new() };
                (
                    BUILDER.with_borrow_mut(|builder| {
                        builder.build(source, &near_rows, vertices, slots, &mut links)
                    }),
                    links.more,
                )
            })
            .unzip();
        let degenerate_polygons = bins.degenerate_polygons();
        drop(bins);

        let (mut parts, ()) = rayon::join(
            || Parts::find(down, more_links.into_iter()),
            || {
                built.par_iter_mut().enumerate().with_max_len(4).for_each(|(index, (tile, near, found))| {
                    tile.find_reach(index, tiles, near);
                    to_slots(tile, near, found, &slots_by_rank);
                })
            },
        );
        slots_by_rank.truncate(count);
        let slots = match ranks {
            Some(mut ranks) => {
                parts.renumber(&ranks, |rank| vertices[slots_by_rank[rank as usize] as usize]);
                let to_slot = |rank: &mut u32| *rank = slots_by_rank[*rank as usize];
                change_items(&mut ranks, |_, rank| to_slot(rank));
                ranks
            }
            None => slots_by_rank,
        };

        let (tiles, found): (Vec<Tile>, Vec<Findings>) =
            built.into_iter().map(|(tile, _, found)| (tile, found)).unzip();
        let open = found.iter().map(|found| &found.open[..]).collect::<Vec<_>>().concat();
        let unreferenced = found.iter().flat_map(|found| &found.unreferenced).copied();
        for slot in open.iter().map(|open| open.vertex).chain(unreferenced) {
            parts.open_at(vertices[slot as usize]);
        }
        (0..).zip(pinned).filter(|(_, is_pinned)| **is_pinned).for_each(|(vertex, _)| parts.open_at(vertex));
        let doubled = found.iter().flat_map(|found| &found.doubled).map(|&slot| vertices[slot as usize]);
        let repeated_faces = repeated_faces(faces, count, doubled);
        let total = |count: fn(&Findings) -> usize| found.iter().map(count).sum();
        let defects = Defects {
            boundary_vertices: total(|found| found.defects.boundary_vertices),
            non_manifold_vertices: total(|found| found.defects.non_manifold_vertices),
            mixed_winding_vertices: total(|found| found.defects.mixed_winding_vertices),
            unreferenced_vertices: total(|found| found.unreferenced.len()),
            degenerate_faces: degenerate_polygons + total(|found| found.defects.degenerate_faces),
            repeated_faces: repeated_faces.len(),
            ..Defects::default()
        };
        let free = tiles.iter().map(Tile::free).collect();
        let loose_triangles = found.into_iter().map(|found| found.loose_wedges).collect();
        let rings = Rings { tiles, near, loose_triangles, slots: count };
        (Layout { vertices, slots, free, open, parts, defects, repeated_faces }, rings)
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

    /// A value for each slot, from its vertex, and the spare cells that let the last block load whole.
    pub fn field(&self, value: impl Fn(usize) -> Cell + Sync) -> Vec<Cell> {
        let vertices = self.vertices();
        let fill = |first: usize, cells: &mut [Cell]| {
            let vertices = vertices.get(first..).unwrap_or_default();
            vectorised(
                #[inline(always)]
                || {
                    for (cell, &vertex) in cells.iter_mut().zip(vertices) {
                        *cell = value(vertex as usize);
                    }
                },
            );
        };
        fill_chunks(self.slots.len() + MAX_WIDTH, fill).0
    }
}

/// Renumbers all that a tile holds from ranks to slots.
fn to_slots(tile: &mut Tile, near: &mut [RingRow<u16>], found: &mut Findings, slots: &[u32]) {
    let (window, in_window) = (tile.window as u32, &slots[tile.window..][..WINDOW]);
    // A slot lies in its rank's tile, and so in the same window.
    let names = near.as_flattened_mut();
    names.iter_mut().for_each(|name| *name = in_window[usize::from(*name) % WINDOW] as u16);
    names.iter_mut().for_each(|slot| *slot = Cell::address(slot.wrapping_sub(window as u16).into()) as u16);
    tile.far.as_flattened_mut().iter_mut().for_each(|rank| *rank = Cell::address(slots[*rank as usize]));
    let open = found.open.iter_mut().flat_map(|open| open.ends.iter_mut().chain([&mut open.vertex]));
    let others = [&mut found.doubled, &mut found.unreferenced, found.loose_wedges.as_flattened_mut()];
    open.chain(others.into_iter().flatten()).for_each(|rank| *rank = slots[*rank as usize]);
    found.loose_wedges.retain(starts_lowest);
    found.loose_wedges.shrink_to_fit();
}
