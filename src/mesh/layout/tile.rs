//! A tile: a few thousand nearby vertices, grouped by valence, with their rings.

use std::sync::{Mutex, PoisonError};

use wide::u16x8;

use super::bins::{Bin, Triple};
use super::chaining::{Chainer, MAX_ROW_VALENCE, Star, StarShape, chain_rows};
use super::links::SpanningLinks;
use super::sizes::{MAX_BLOCK_VALENCE, TILE, WINDOW};
use super::wedges::WedgeTable;
use crate::mesh::Defects;
use crate::simd::MAX_WIDTH;

/// How many rings are chained side by side: half a block.
const CHAINED: usize = 8;

/// For each vertex of a block, one neighbour.
pub(super) type RingRow<A> = [A; MAX_WIDTH];

/// The free vertices of a tile fill its first slots, run after run. The fixed ones follow.
///
/// For each block of each run, there is a row for each ring position. Spare lanes repeat others.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    pub(super) runs: Vec<BlockRun>,
    /// The first of the [`WINDOW`] slots in which nearly all neighbours lie, if the mesh is in a good order.
    pub(super) window: usize,
    /// Where the rows of the runs that stay within the window begin. Their entries count from the window's start.
    pub(super) first_near: usize,
    pub(super) far: Vec<RingRow<u32>>,
    /// See [`Rings::reach`](super::Rings::reach).
    pub(super) reach: Vec<u32>,
}

/// Hands out the near rows of all tiles from one array, which is large enough to get huge pages.
pub(super) struct NearRows<'a>(Mutex<(usize, &'a mut [RingRow<u16>])>);

impl<'a> NearRows<'a> {
    /// Enough for a mesh of so many vertices and corners, with a last block of each valence in each tile.
    pub fn needed(vertices: usize, corners: usize) -> usize {
        let last_blocks = vertices.div_ceil(TILE) * (3..=MAX_ROW_VALENCE).sum::<usize>();
        corners.min(MAX_ROW_VALENCE * vertices) / MAX_WIDTH + last_blocks
    }

    pub fn new(rows: &'a mut [RingRow<u16>]) -> Self {
        NearRows(Mutex::new((0, rows)))
    }

    /// So many rows, and the number of the first.
    fn take(&self, count: usize) -> (usize, &'a mut [RingRow<u16>]) {
        let (taken, rest) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        (
            std::mem::replace(taken, *taken + count),
            rest.split_off_mut(..count).expect("as many as are needed"),
        )
    }
}

/// Consecutive slots whose vertices have the same valence.
#[derive(Clone, Copy, Debug)]
pub(super) struct BlockRun {
    /// Its last slot and one, counted from the tile's first.
    pub end: usize,
    pub vertices: usize,
    pub valence: usize,
    /// Among the tile's near rows, or its far ones.
    pub first_row: usize,
    pub is_near: bool,
}

impl Tile {
    /// How many of its first slots are free.
    #[inline]
    pub(super) fn free(&self) -> usize {
        self.runs.last().map_or(0, |run| run.end)
    }

    /// Finds the reach of tile `own` among so many `tiles`, from rows that still name ranks.
    pub(super) fn find_reach(&mut self, own: usize, tiles: usize, near: &[RingRow<u16>]) {
        let mut is_reached = vec![false; tiles];
        is_reached[own..tiles.min(own + 2)].fill(true);
        let used = self.runs.iter().rfind(|run| run.is_near).map_or(0, |run| run.first_row + run.rows());
        // Names are below 2¹⁵, and every CPU has these two for signed lanes.
        let names = near[..used].as_flattened().iter().map(|&name| name as i16);
        let (low, high) = names.fold((i16::MAX, 0), |(low, high), name| (low.min(name), high.max(name)));
        if low <= high {
            is_reached[(self.window + low as usize) / TILE..=(self.window + high as usize) / TILE].fill(true);
        }
        self.far.as_flattened().iter().for_each(|&rank| is_reached[rank as usize / TILE] = true);
        self.reach = (0..tiles as u32).filter(|&tile| is_reached[tile as usize]).collect();
    }

    fn add_run(&mut self, valence: usize, vertices: usize, is_near: bool) {
        let before = self.runs.iter().rfind(|run| run.is_near == is_near);
        let first_row = before.map_or(0, |run| run.first_row + run.rows());
        self.runs.push(BlockRun { end: self.free() + vertices, vertices, valence, first_row, is_near });
    }
}

impl BlockRun {
    #[inline]
    pub fn rows(&self) -> usize {
        match self.valence > MAX_BLOCK_VALENCE {
            true => self.valence.div_ceil(MAX_WIDTH),
            false => self.valence * self.vertices.div_ceil(MAX_WIDTH),
        }
    }
}

/// A vertex on an edge that only one face has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenVertex {
    pub vertex: u32,
    /// The far ends of two such edges.
    pub ends: [u32; 2],
    /// Whether it lies on one plain border, and may move along it.
    pub is_border: bool,
}

/// What building a tile finds out besides the rings.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub defects: Defects,
    pub open: Vec<OpenVertex>,
    /// Vertices at which two faces make the same wedge.
    pub doubled: Vec<u32>,
    pub unreferenced: Vec<u32>,
    /// Among triangles, each fixed vertex with each of its wedges: all that the rings do not tell of the faces.
    pub loose_wedges: Vec<Triple>,
}

/// Groups of vertices: by valence, and again for those that reach beyond the window.
const GROUPS: usize = 2 * (MAX_ROW_VALENCE + 1);
/// The group for the general chainer, in the place of valence 0.
const IRREGULAR: usize = 0;

/// Builds tiles one after another, reusing its buffers. Vertices are numbered from the start of the tile.
#[derive(Default)]
pub(super) struct TileBuilder {
    wedges: WedgeTable,
    groups: [Vec<u16>; GROUPS],
    /// Vertices in the order of their slots.
    placed: Vec<u16>,
    chainer: Chainer,
}

/// The input of one tile.
pub(super) struct TileInput<'a> {
    pub first_rank: u32,
    /// Of the whole mesh.
    pub tiles: usize,
    pub bin: Bin<'a>,
    pub holds_triangles: bool,
    /// For each rank of the mesh; may be empty.
    pub pinned: &'a [bool],
}

impl TileInput<'_> {
    fn is_pinned(&self, rank: u32) -> bool {
        self.pinned.get(rank as usize) == Some(&true)
    }
}

impl TileBuilder {
    /// Builds the tile of `vertices`. They go from the order of their ranks to that of their new `slots`.
    pub fn build<'a>(
        &mut self,
        source: TileInput,
        near_rows: &NearRows<'a>,
        vertices: &mut [u32],
        slots: &mut [u32],
        links: &mut SpanningLinks,
    ) -> (Tile, &'a mut [RingRow<u16>], Findings) {
        let last_window = (source.tiles * TILE).saturating_sub(WINDOW);
        let window = (source.first_rank as usize).saturating_sub(WINDOW / 2).min(last_window);
        self.wedges.fill(&source.bin, source.first_rank, window as u32, source.holds_triangles);
        self.sort_into_groups(&source, vertices.len());

        let (near, far) = self.groups.split_at(GROUPS / 2);
        let rows = |groups: &[Vec<u16>]| {
            groups.iter().enumerate().map(|(k, group)| k * group.len().div_ceil(MAX_WIDTH)).sum()
        };
        let ((first_near, near), far) = (near_rows.take(rows(near)), Vec::with_capacity(rows(far)));
        let (mut tile, rest) =
            (Tile { runs: Vec::new(), window, first_near, far, reach: Vec::new() }, &mut &mut *near);
        self.placed.clear();
        for is_near in [true, false] {
            for valence in 3..=MAX_ROW_VALENCE {
                // With a constant for the commonest valences, their loops are unrolled.
                match (valence, is_near) {
                    (4, true) => self.place_regular(4, true, &source, &mut tile, rest, links),
                    (5, true) => self.place_regular(5, true, &source, &mut tile, rest, links),
                    (6, true) => self.place_regular(6, true, &source, &mut tile, rest, links),
                    (7, true) => self.place_regular(7, true, &source, &mut tile, rest, links),
                    (8, true) => self.place_regular(8, true, &source, &mut tile, rest, links),
                    _ => self.place_regular(valence, is_near, &source, &mut tile, rest, links),
                }
            }
        }
        let mut findings = self.place_irregular(&source, &mut tile, links);
        findings.defects.degenerate_faces = self.wedges.degenerate_triangles;
        slots.copy_from_slice(vertices);
        for (offset, (&vertex, in_slot)) in (0..).zip(self.placed.iter().zip(vertices)) {
            *in_slot = std::mem::replace(&mut slots[usize::from(vertex)], source.first_rank + offset);
        }
        (tile, near, findings)
    }

    #[inline(never)]
    fn sort_into_groups(&mut self, source: &TileInput, vertices: usize) {
        self.groups.iter_mut().for_each(Vec::clear);
        let mut groups = [0; TILE];
        for (vertex, group) in groups.iter_mut().enumerate() {
            let (valence, is_far) = (self.wedges.count(vertex), self.wedges.names.reaches_far[vertex]);
            let regular = valence as u8 % 16 + u8::from(is_far) * (GROUPS / 2) as u8;
            *group = if (3..=MAX_ROW_VALENCE).contains(&valence) { regular } else { IRREGULAR as u8 };
        }
        let pinned = source.pinned.iter().skip(source.first_rank as usize);
        groups
            .iter_mut()
            .zip(pinned)
            .filter(|(_, is_pinned)| **is_pinned)
            .for_each(|(group, _)| *group = IRREGULAR as u8);
        for (vertex, &group) in (0..).zip(&groups[..vertices]) {
            self.groups[usize::from(group)].push(vertex);
        }
    }

    /// Chains one group, eight vertices at a time. A vertex that is turned down gives its lane to the last in line.
    #[inline(always)]
    fn place_regular(
        &mut self,
        valence: usize,
        is_near: bool,
        source: &TileInput,
        tile: &mut Tile,
        near: &mut &mut [RingRow<u16>],
        links: &mut SpanningLinks,
    ) {
        let index = valence + if is_near { 0 } else { GROUPS / 2 };
        let [group, irregular] = self.groups.get_disjoint_mut([index, IRREGULAR]).expect("two groups");
        let names = &self.wedges.names;
        let wedges = &mut [[[u16x8::default(); 2]; 4]; MAX_ROW_VALENCE / 4][..valence.div_ceil(4)];
        let rings = &mut [u16x8::default(); MAX_ROW_VALENCE][..valence];
        let (mut done, first_far) = (0, tile.far.len());
        while done < group.len() {
            let lanes = CHAINED.min(group.len() - done);
            let block = group[done..].first_chunk().copied().unwrap_or_else(|| padded(&group[done..]));
            self.wedges.transpose(block, wedges);
            let failed = chain_rows(&wedges.as_flattened()[..valence], rings);
            if failed != 0 {
                for lane in (0..lanes).rev().filter(|lane| failed >> lane & 1 == 1) {
                    irregular.push(group.swap_remove(done + lane));
                }
                continue;
            }
            let (first_row, half) = (done / MAX_WIDTH * valence, done % MAX_WIDTH / CHAINED);
            done += lanes;
            if is_near {
                for (row, ring) in near[first_row..][..valence].iter_mut().zip(&*rings) {
                    let halves = row.as_chunks_mut().0;
                    (halves[half], halves[1]) = (ring.to_array(), ring.to_array());
                }
                if source.holds_triangles {
                    links.add_block(block, rings, names.window);
                    continue;
                }
            }
            let (mut rows, mut ring) = ([[0; CHAINED]; MAX_ROW_VALENCE], [0; MAX_ROW_VALENCE]);
            for (lane, &vertex) in block.iter().enumerate() {
                for (j, row) in rings.iter().enumerate() {
                    ring[j] = names.rank(row.as_array()[lane]);
                    rows[j][lane] = ring[j];
                }
                let (rank, ring) = (source.first_rank + u32::from(vertex), &ring[..valence]);
                match source.holds_triangles {
                    true => links.add_ring(rank, ring),
                    false => links.add(rank, ring.iter().copied()),
                }
            }
            if !is_near {
                tile.far.resize(first_far + first_row + valence, RingRow::default());
                for (row, ranks) in tile.far[first_far + first_row..].iter_mut().zip(rows) {
                    row.as_chunks_mut().0[half..].fill(ranks);
                }
            }
        }
        if !group.is_empty() {
            tile.add_run(valence, group.len(), is_near);
            self.placed.extend_from_slice(group);
            if is_near {
                *near = &mut std::mem::take(near)[valence * group.len().div_ceil(MAX_WIDTH)..];
            }
        }
    }

    /// Adds runs for the irregular vertices that are free after all, and puts the fixed ones last.
    #[inline(never)]
    fn place_irregular(
        &mut self,
        source: &TileInput,
        tile: &mut Tile,
        links: &mut SpanningLinks,
    ) -> Findings {
        let mut findings = Findings::default();
        let (mut free, mut fixed, mut wedges) = (Vec::new(), Vec::new(), Vec::new());
        for &vertex in &self.groups[IRREGULAR] {
            wedges.clear();
            wedges.extend(self.wedges.of(vertex.into()));
            let (rank, star) = (source.first_rank + u32::from(vertex), self.chainer.chain(&wedges));
            let (neighbours, is_pinned) = (wedges.as_flattened().iter().copied(), source.is_pinned(rank));
            findings.note(rank, star, is_pinned);
            if is_pinned {
                // The edge to a stray coordinate joins nothing.
                links.add(rank, [].into_iter());
                links
                    .more
                    .extend(neighbours.filter(|&other| !source.is_pinned(other)).map(|other| [rank, other]));
            } else if star.shape == StarShape::Disc {
                links.add(rank, self.chainer.ring.iter().copied());
            } else {
                links.add(rank, neighbours);
            }
            if star.shape == StarShape::Disc && !is_pinned {
                free.push((vertex, self.chainer.ring.clone()));
            } else {
                fixed.push(vertex);
                if source.holds_triangles {
                    findings
                        .loose_wedges
                        .extend(wedges.iter().map(|&[next, previous]| [rank, next, previous]));
                }
            }
        }
        // The builder outlives the file, and what a hub took must not.
        if self.wedges.free_overflow() {
            self.chainer = Chainer::default();
        }
        free.sort_by_key(|(_, ring)| ring.len());
        for run in free.chunk_by(|a, b| a.1.len() == b.1.len() && a.1.len() <= MAX_BLOCK_VALENCE) {
            let valence = run[0].1.len();
            tile.add_run(valence, run.len(), false);
            if valence > MAX_BLOCK_VALENCE {
                tile.far.extend(run[0].1.chunks(MAX_WIDTH).map(padded));
                continue;
            }
            tile.far.reserve_exact(valence * run.len().div_ceil(MAX_WIDTH));
            for block in run.chunks(MAX_WIDTH) {
                let row = |j: usize| std::array::from_fn(|lane| block[lane.min(block.len() - 1)].1[j]);
                tile.far.extend((0..valence).map(row));
            }
        }
        self.placed.extend(free.iter().map(|(vertex, _)| *vertex).chain(fixed));
        findings
    }
}

/// A few vertices, with the last repeated to fill the lanes.
#[cold]
fn padded<T: Copy, const LANES: usize>(rest: &[T]) -> [T; LANES] {
    std::array::from_fn(|lane| rest[lane.min(rest.len() - 1)])
}

impl Findings {
    fn note(&mut self, vertex: u32, star: Star, is_pinned: bool) {
        match star.shape {
            StarShape::Unreferenced => self.unreferenced.push(vertex),
            StarShape::HalfDisc => self.defects.boundary_vertices += 1,
            StarShape::NonManifold => self.defects.non_manifold_vertices += 1,
            StarShape::Disc => {}
        }
        self.defects.mixed_winding_vertices += usize::from(star.has_mixed_winding);
        let is_border = star.shape == StarShape::HalfDisc && !is_pinned;
        self.open.extend(star.open_ends.map(|ends| OpenVertex { vertex, ends, is_border }));
        self.doubled.extend(star.has_repeats.then_some(vertex));
    }
}
