//! A tile: a few thousand nearby vertices, grouped by valence, with their rings.

use super::Defects;
use super::bins::Bin;
use super::rings::{Chainer, MAX_ROW_VALENCE, Row, Shape, Star, WedgeRow, chain_rows};
use super::wedges::WedgeTable;
use crate::simd::MAX_WIDTH;

/// Vertices in a tile: few enough to stay in cache, and enough to fill the blocks of the rarer valences.
pub(crate) const TILE: usize = 4096;

/// Room for the rings of a few irregular vertices, so that a tile's rows seldom move.
const SPARE_ROWS: usize = 32;

/// The free vertices of a tile fill its first slots, run after run. The fixed ones follow.
#[derive(Debug, Default)]
pub(crate) struct Tile {
    pub(super) runs: Vec<Run>,
    /// For each block of each run, a row for each ring position. Spare lanes hold some valid neighbour.
    pub(super) rows: Vec<Row>,
}

/// Consecutive slots whose vertices have the same valence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    pub valence: usize,
    pub vertices: usize,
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
}

/// Builds tiles one after another, reusing its buffers. Vertices are numbered from the start of the tile, and
/// their neighbours by rank.
#[derive(Default)]
pub(super) struct TileBuilder {
    wedges: WedgeTable,
    /// For each vertex; may be empty.
    pinned: Vec<bool>,
    by_valence: [Vec<u16>; MAX_ROW_VALENCE + 1],
    /// Vertices for the general chainer.
    irregular: Vec<u16>,
    /// Vertices in the order of their slots.
    placed: Vec<u16>,
    chainer: Chainer,
}

/// The input of one tile.
pub(super) struct Source<'a> {
    pub first_rank: u32,
    pub bin: Bin<'a>,
    pub holds_triangles: bool,
    /// For each vertex of the mesh; may be empty.
    pub pinned: &'a [bool],
}

impl TileBuilder {
    /// Builds the tile of `vertices`. They go from the order of their ranks to that of their new `slots`.
    pub fn build(&mut self, source: Source, vertices: &mut [u32], slots: &mut [u32]) -> (Tile, Findings) {
        self.wedges.fill(&source.bin, source.first_rank, source.holds_triangles);
        self.pinned.clear();
        if !source.pinned.is_empty() {
            self.pinned.extend(vertices.iter().map(|&vertex| source.pinned[vertex as usize]));
        }
        self.sort_by_valence(vertices.len());

        let rows = (self.by_valence.iter().enumerate()).map(|(k, group)| k * group.len().div_ceil(MAX_WIDTH));
        let mut tile = Tile { runs: Vec::new(), rows: Vec::with_capacity(rows.sum::<usize>() + SPARE_ROWS) };
        self.placed.clear();
        for valence in 3..=MAX_ROW_VALENCE {
            self.place_regular(valence, &mut tile);
        }
        let findings = self.place_irregular(&source, &mut tile);
        slots.copy_from_slice(vertices);
        for (offset, (&vertex, in_slot)) in (0..).zip(self.placed.iter().zip(vertices)) {
            *in_slot = std::mem::replace(&mut slots[usize::from(vertex)], source.first_rank + offset);
        }
        (tile, findings)
    }

    fn sort_by_valence(&mut self, vertices: usize) {
        self.by_valence.iter_mut().for_each(Vec::clear);
        self.irregular.clear();
        for vertex in 0..vertices {
            let valence = self.wedges.count(vertex);
            match self.by_valence.get_mut(valence) {
                Some(group) if valence >= 3 && self.pinned.get(vertex) != Some(&true) => {
                    group.push(vertex as u16)
                }
                _ => self.irregular.push(vertex as u16),
            }
        }
    }

    /// Chains one valence a block at a time. A vertex that is turned down gives its lane to the last in line.
    fn place_regular(&mut self, valence: usize, tile: &mut Tile) {
        let group = &mut self.by_valence[valence];
        let mut wedges = [[WedgeRow::default(); 2]; MAX_ROW_VALENCE / 2];
        let wedges = &mut wedges[..valence.div_ceil(2)];
        let rings = &mut [Row::default(); MAX_ROW_VALENCE][..valence];
        let mut done = 0;
        while done < group.len() {
            let lanes = MAX_WIDTH.min(group.len() - done);
            self.wedges
                .transpose(std::array::from_fn(|lane| group[done + lane.min(lanes - 1)].into()), wedges);
            let failed = chain_rows(&wedges.as_flattened()[..valence], rings);
            if failed == 0 {
                tile.rows.extend_from_slice(rings);
                done += lanes;
            } else {
                for lane in (0..lanes).rev().filter(|lane| failed >> lane & 1 == 1) {
                    self.irregular.push(group.swap_remove(done + lane));
                }
            }
        }
        if !group.is_empty() {
            tile.runs.push(Run { valence, vertices: group.len() });
            self.placed.extend_from_slice(group);
        }
    }

    /// Adds runs for the irregular vertices that are free after all, and puts the fixed ones last.
    fn place_irregular(&mut self, source: &Source, tile: &mut Tile) -> Findings {
        let mut findings = Findings::default();
        let (mut free, mut fixed) = (Vec::new(), Vec::new());
        for &vertex in &self.irregular {
            let star = self.chainer.chain(self.wedges.of(vertex.into()));
            let is_pinned = self.pinned.get(usize::from(vertex)) == Some(&true);
            findings.note(source.first_rank + u32::from(vertex), star, is_pinned);
            if star.shape == Shape::Disc && !is_pinned {
                free.push((vertex, self.chainer.ring.clone()));
            } else {
                fixed.push(vertex);
            }
        }
        free.sort_by_key(|(_, ring)| ring.len());
        for run in free.chunk_by(|a, b| a.1.len() == b.1.len()) {
            let valence = run[0].1.len();
            tile.runs.push(Run { valence, vertices: run.len() });
            tile.rows.reserve_exact(valence * run.len().div_ceil(MAX_WIDTH));
            for block in run.chunks(MAX_WIDTH) {
                let row = |j: usize| std::array::from_fn(|lane| block[lane.min(block.len() - 1)].1[j]);
                tile.rows.extend((0..valence).map(row));
            }
        }
        self.placed.extend(free.iter().map(|(vertex, _)| *vertex).chain(fixed));
        findings
    }
}

impl Findings {
    fn note(&mut self, vertex: u32, star: Star, is_pinned: bool) {
        match star.shape {
            Shape::Unreferenced => self.defects.unreferenced_vertices += 1,
            Shape::HalfDisc => self.defects.boundary_vertices += 1,
            Shape::NonManifold => self.defects.non_manifold_vertices += 1,
            Shape::Disc => {}
        }
        self.defects.mixed_winding_vertices += usize::from(star.has_mixed_winding);
        let is_border = star.shape == Shape::HalfDisc && !is_pinned;
        self.open.extend(star.open_ends.map(|ends| OpenVertex { vertex, ends, is_border }));
        self.doubled.extend(star.has_repeats.then_some(vertex));
    }

    pub fn absorb(&mut self, other: Findings) {
        self.defects.unreferenced_vertices += other.defects.unreferenced_vertices;
        self.defects.boundary_vertices += other.defects.boundary_vertices;
        self.defects.non_manifold_vertices += other.defects.non_manifold_vertices;
        self.defects.mixed_winding_vertices += other.defects.mixed_winding_vertices;
        self.open.extend(other.open);
        self.doubled.extend(other.doubled);
    }
}
