//! The vertices in the order that kernels visit them: tiles of nearby vertices, in blocks of equal valence.
//!
//! A vertex's place in that order is its *slot*. Building a layout moves no data; it yields the permutation.
//! While it is built, vertices go by their *rank* in a spatial [`Order`]. No rank leaves this folder.

mod bins;
mod block;
mod links;
mod order;
mod repeats;
mod rings;
mod sizes;
mod tile;
mod wedges;

use std::cell::RefCell;
use std::sync::OnceLock;

use rayon::prelude::*;

use self::bins::{Bins, Triple};
use self::block::RingRows;
pub(crate) use self::block::{Block, Field, Ring};
use self::links::SpanningLinks;
pub(crate) use self::order::Order;
use self::repeats::count_repeated_faces;
use self::sizes::WINDOW;
pub(crate) use self::sizes::{MAX_BLOCK_VALENCE, TILE};
use self::tile::{BlockRun, Findings, NearRows, OpenVertex, RingRow, Tile, TileBuilder, TileInput};
use super::{CHUNK, Defects, Faces, Parts, Triangle, fill_chunks, zeros};
use crate::simd::{Cell, MAX_WIDTH, prefetch, vectorised};

thread_local! {
    /// Its buffers take as long to set up as a tile takes to build, so they last from tile to tile and file to file.
    static BUILDER: RefCell<TileBuilder> = RefCell::default();
}

#[derive(Debug)]
pub(crate) struct Layout {
    /// Every entry of their rows is the [`Cell::address`] of a slot, counted from the window's start in near rows.
    tiles: Vec<Tile>,
    near: Vec<RingRow<u16>>,
    /// For each tile, the triangles whose lowest slot is one of its fixed ones.
    loose_triangles: Vec<Vec<Triple>>,
    slots: Vec<u32>,
    vertices: OnceLock<Vec<u32>>,
    /// For each tile, how many of its first slots are free.
    free: Vec<usize>,
    /// By slot, in no particular order.
    pub open: Vec<OpenVertex>,
    pub parts: Parts,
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
                ranks.par_chunks_mut(CHUNK).for_each(|chunk| chunk.iter_mut().for_each(to_slot));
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
        let total = |count: fn(&Findings) -> usize| found.iter().map(count).sum();
        let defects = Defects {
            boundary_vertices: total(|found| found.defects.boundary_vertices),
            non_manifold_vertices: total(|found| found.defects.non_manifold_vertices),
            mixed_winding_vertices: total(|found| found.defects.mixed_winding_vertices),
            unreferenced_vertices: total(|found| found.unreferenced.len()),
            degenerate_faces: degenerate_polygons + total(|found| found.defects.degenerate_faces),
            repeated_faces: count_repeated_faces(
                faces,
                count,
                found.iter().flat_map(|found| &found.doubled).map(|&slot| vertices[slot as usize]),
            ),
            ..Defects::default()
        };
        let free = tiles.iter().map(Tile::free).collect();
        let loose_triangles = found.into_iter().map(|found| found.loose_wedges).collect();
        Layout { tiles, near, loose_triangles, vertices: vertices.into(), slots, free, open, parts, defects }
    }

    /// Each vertex's slot.
    pub fn slots(&self) -> &[u32] {
        &self.slots
    }

    /// Each slot's vertex.
    pub fn vertices(&self) -> &[u32] {
        self.vertices.get_or_init(|| {
            let mut vertices = vec![0; self.slots.len()];
            (0..).zip(&self.slots).for_each(|(vertex, &slot)| vertices[slot as usize] = vertex);
            vertices
        })
    }

    /// Frees [`Self::vertices`] until they are asked for again.
    pub fn shed_vertices(&mut self) {
        self.vertices.take();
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
        (self.tiles, self.near, self.loose_triangles) = Default::default();
    }

    /// A value for each slot, from its vertex, and the spare cells that let the last block load whole.
    pub fn field(&self, value: impl Fn(usize) -> Cell + Sync) -> Vec<Cell> {
        self.field_from(&self.slots, |vertex, _| value(vertex))
    }

    /// The same, where `value` is also given the vertex's item in `source`. Those are fetched ahead.
    pub fn field_from<T: Copy + Sync>(
        &self,
        source: &[T],
        value: impl Fn(usize, T) -> Cell + Sync,
    ) -> Vec<Cell> {
        const AHEAD: usize = 64;
        let vertices = self.vertices();
        let fill = |first: usize, cells: &mut [Cell]| {
            let vertices = vertices.get(first..).unwrap_or_default();
            vectorised(
                #[inline(always)]
                || {
                    for (at, (cell, &vertex)) in cells.iter_mut().zip(vertices).enumerate() {
                        vertices.get(at + AHEAD).inspect(|&&later| prefetch(source.as_ptr(), later as usize));
                        *cell = value(vertex as usize, source[vertex as usize]);
                    }
                },
            );
        };
        fill_chunks(self.slots.len() + MAX_WIDTH, fill).0
    }

    /// The tiles whose cells the blocks of one may read: those of its neighbours, itself, and the next.
    pub fn reach(&self, index: usize) -> &[u32] {
        &self.tiles[index].reach
    }

    /// How many of a tile's first slots are free.
    pub fn free_in(&self, index: usize) -> usize {
        self.free[index]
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
        unsafe { Block::new(first_slot, vertices, valence, rows, self.slots.len()) }
    }

    /// The ring of one slot; empty unless its vertex is free.
    #[inline]
    pub fn ring(&self, slot: u32) -> Ring<'_> {
        let (index, offset) = (slot as usize / TILE, slot as usize % TILE);
        let runs = &self.tiles[index].runs;
        let Some(run) = runs.get(runs.partition_point(|run| run.end <= offset)) else { return Ring::EMPTY };
        self.block(index, run).ring(offset + run.vertices - run.end)
    }

    /// The faces of a mesh of triangles, in the parts that `is_wanted` marks, as its rings tell them. The order
    /// is their own. So is the winding, where the mesh's is mixed, and a face that it repeats may come only once.
    pub fn triangles(&self, is_wanted: &[bool]) -> Vec<Triangle> {
        let vertices = self.vertices();
        let is_wanted = |slot: u32| is_wanted[self.parts.of(vertices[slot as usize])];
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
        (0..self.tiles.len()).into_par_iter().map(of_tile).collect::<Vec<_>>().concat()
    }

    /// As [`Self::triangles`], but those with a corner that `is_marked`. Only free vertices may be.
    pub fn triangles_at(&self, is_marked: &[bool]) -> Vec<Triangle> {
        let (vertices, mut triangles) = (self.vertices(), Vec::new());
        for (vertex, _) in (0..).zip(is_marked).filter(|(_, is_marked)| **is_marked) {
            let wedges = self.ring(self.slots[vertex as usize]).wedges(|slot| vertices[slot as usize]);
            // A triangle comes from the lowest of its marked corners.
            let is_own = |ends: &[u32; 2]| ends.iter().all(|&end| end > vertex || !is_marked[end as usize]);
            triangles.extend(wedges.filter(is_own).map(|[one, next]| [vertex, one, next]));
        }
        triangles
    }

    pub fn tile_count(&self) -> usize {
        self.tiles.len()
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

/// Of the three wedges that a triangle makes, this picks one.
#[inline]
fn starts_lowest(&[first, second, third]: &Triple) -> bool {
    first < second.min(third)
}
