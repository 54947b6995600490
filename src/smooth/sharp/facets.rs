//! The triangles at free vertices, with their neighbours, in rows for the lanes.
//!
//! They are read off the rings, so they come in the tiles' order and without repeated or degenerate faces. Each
//! is wound like the ring that listed it, which its neighbours need not be.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;

use super::rings::{Rings, beside, split, tiles};
use crate::mesh::{Block, CHUNK, Layout, MeshError, TILE, zeros};
use crate::simd::{Cell, Integers, Lanes, MAX_WIDTH, Quad, Vec3, prefetch};

const FACETS_PER_VERTEX: usize = 2;
const QUADS_PER_LINE: usize = 4;

/// Three values for each of eight facets.
type Rows = [[u32; MAX_WIDTH]; 3];

pub(super) struct Facets {
    /// The [`Cell::address`] of slots, which are all below `slots`.
    corners: Vec<Rows>,
    /// The facet across the edge from each corner to the next, or the facet itself. All are below `len()`.
    across: Vec<Rows>,
    /// The facet of each wedge. All are below `len()`.
    of_wedge: Vec<u32>,
    /// By slot.
    first_wedges: Vec<u32>,
    /// By tile.
    first_facets: Vec<usize>,
    slots: usize,
}

impl Facets {
    pub fn new(layout: &Layout) -> Result<Self, MeshError> {
        let (rings, slots) = (Rings::new(layout)?, layout.slots().len());
        let tiles: Vec<Range<usize>> = tiles(slots).collect();
        let listed: Vec<Vec<[u32; 2]>> =
            tiles.into_par_iter().map_init(Vec::new, |buffer, tile| list(&rings, tile, buffer)).collect();

        let sizes = || listed.iter().map(|facets| facets.len().div_ceil(MAX_WIDTH));
        let first_facets: Vec<usize> =
            sizes().scan(0, |sum, size| Some(std::mem::replace(sum, *sum + size * MAX_WIDTH))).collect();
        let [mut corners, mut across] = [(); 2].map(|()| zeros::<Rows>(sizes().sum()));
        let of_wedge: Vec<AtomicU32> = (0..rings.neighbours.len())
            .into_par_iter()
            .with_min_len(CHUNK)
            .map(|_| AtomicU32::new(0))
            .collect();
        (&listed, &first_facets, split(&mut corners, sizes()), split(&mut across, sizes()))
            .into_par_iter()
            .for_each(|(listed, first, corners, across)| {
                for index in 0..corners.len() * MAX_WIDTH {
                    // Spare lanes repeat the tile's last facet.
                    let source = index.min(listed.len() - 1);
                    let facet = Facet::at(&rings, listed[source]);
                    for corner in 0..3 {
                        of_wedge[facet.wedges[corner]].store((first + source) as u32, Relaxed);
                        corners[index / MAX_WIDTH][corner][index % MAX_WIDTH] =
                            Cell::address(facet.corners[corner]);
                        across[index / MAX_WIDTH][corner][index % MAX_WIDTH] = facet.across[corner] as u32;
                    }
                }
            });

        let of_wedge: Vec<u32> = of_wedge.into_iter().map(AtomicU32::into_inner).collect();
        let wedges = across.as_flattened_mut().as_flattened_mut().par_chunks_mut(CHUNK);
        wedges.for_each(|wedges| wedges.iter_mut().for_each(|wedge| *wedge = of_wedge[*wedge as usize]));
        Ok(Facets { corners, across, of_wedge, first_wedges: rings.starts, first_facets, slots })
    }

    /// A multiple of every lane width.
    pub fn len(&self) -> usize {
        self.corners.len() * MAX_WIDTH
    }

    /// For each edge of a facet, 1 if the facet across it is wound the same way and -1 if not.
    pub fn windings(&self, facet: usize) -> [f32; 3] {
        let of = |rows: &[Rows], facet: usize| {
            [0, 1, 2].map(|row| rows[facet / MAX_WIDTH][row][facet % MAX_WIDTH])
        };
        let (own, across) = (of(&self.corners, facet), of(&self.across, facet));
        [0, 1, 2].map(|edge| {
            let [a, b, c] = of(&self.corners, across[edge] as usize);
            let (from, to) = (own[edge], own[(edge + 1) % 3]);
            let runs_alike = (a == from) & (b == to) | (b == from) & (c == to) | (c == from) & (a == to);
            if runs_alike && [a, b, c] != own { -1.0 } else { 1.0 }
        })
    }

    /// Fetches what [`Self::corner`] will need a tile later. Gathers jump about too much for the CPU to do that.
    #[inline(always)]
    pub fn prefetch_corners(&self, positions: &[Cell], first: usize) {
        let slot = Cell::index(self.corners[first / MAX_WIDTH][0][0]) as usize;
        let first_facet = self.first_facets[slot / TILE];
        prefetch(positions, (slot / TILE + 1) * TILE + (first - first_facet) / FACETS_PER_VERTEX);
    }

    /// The same for [`Self::across`].
    #[inline(always)]
    pub fn prefetch_across(field: &[Quad], first: usize) {
        for quad in (0..MAX_WIDTH).step_by(QUADS_PER_LINE) {
            prefetch(field, first + FACETS_PER_VERTEX * TILE + quad);
        }
    }

    /// The same for [`Self::in_ring`].
    #[inline(always)]
    pub fn prefetch_rings(&self, field: &[Quad], block: Block) {
        let first =
            self.first_facets[block.first_slot / TILE] + FACETS_PER_VERTEX * (block.first_slot % TILE);
        for vertices in 0..FACETS_PER_VERTEX {
            Self::prefetch_across(field, first + vertices * MAX_WIDTH);
        }
    }

    /// The position of one corner of the facets from `first` on.
    #[inline(always)]
    pub fn corner<I: Integers>(&self, positions: &[Cell], first: usize, corner: usize) -> Vec3<I> {
        assert!(positions.len() >= self.slots);
        // SAFETY: corners are addresses of slots, and there is a position for each.
        unsafe { I::gather(positions, &self.corners[first / MAX_WIDTH][corner][first % MAX_WIDTH..]) }
    }

    /// What `field` holds across one edge of the facets from `first` on.
    #[inline(always)]
    pub fn across<V: Lanes>(&self, field: &[Quad], first: usize, edge: usize) -> [V; 4] {
        self.gather(field, &self.across[first / MAX_WIDTH][edge][first % MAX_WIDTH..])
    }

    /// What `field` holds between neighbours `j` and `j + 1` of a block's first vertices. `valence` repeats the
    /// block's, so that a constant can be passed.
    #[inline(always)]
    pub fn in_ring<V: Lanes>(&self, field: &[Quad], block: Block, valence: usize, j: usize) -> [V; 4] {
        let wedges = &self.of_wedge[self.first_wedges[block.first_slot] as usize..];
        let mut facets = [0; MAX_WIDTH];
        if block.vertices >= V::WIDTH {
            let wedges = &wedges[..V::WIDTH * valence];
            for lane in 0..V::WIDTH {
                facets[lane] = wedges[lane * valence + j];
            }
        } else {
            for lane in 0..V::WIDTH {
                facets[lane] = wedges[lane.min(block.vertices - 1) * valence + j];
            }
        }
        self.gather(field, &facets[..V::WIDTH])
    }

    #[inline(always)]
    fn gather<V: Lanes>(&self, field: &[Quad], facets: &[u32]) -> [V; 4] {
        assert!(field.len() >= self.len());
        // SAFETY: both callers pass entries of `across` or `of_wedge`, and the field has a quad for each facet.
        unsafe { V::gather_quads(field, facets) }
    }
}

/// The slot and wedge of each facet that a tile lists. A facet is listed by its corner of highest valence, so
/// that it is never searched for in the ring of a fan's apex.
fn list(rings: &Rings, tile: Range<usize>, listed: &mut Vec<[u32; 2]>) -> Vec<[u32; 2]> {
    let rank = |slot: u32| (rings.wedges(slot).len() as u64) << 32 | u64::from(slot);
    listed.resize((rings.starts[tile.end] - rings.starts[tile.start]) as usize, [0; 2]);
    let mut count = 0;
    for slot in tile.start as u32..tile.end as u32 {
        let (wedges, own) = (rings.wedges(slot), rank(slot));
        let mut next = rings.neighbours[wedges.clone()].first().map_or(0, |&first| rank(first));
        for wedge in wedges.rev() {
            let this = rank(rings.neighbours[wedge]);
            // Written always and kept sometimes, because a branch here could not be predicted.
            listed[count] = [slot, wedge as u32];
            count += usize::from(own > this.max(next));
            next = this;
        }
    }
    listed[..count].to_vec()
}

/// One triangle in terms of the rings.
struct Facet {
    corners: [u32; 3],
    /// Its wedge at each corner; at a fixed corner, that of the first.
    wedges: [usize; 3],
    /// A wedge of the triangle across each edge; its own if both ends are fixed.
    across: [usize; 3],
}

impl Facet {
    #[inline]
    fn at(rings: &Rings, [slot, wedge]: [u32; 2]) -> Self {
        let wedge = wedge as usize;
        let [before, after] = beside(wedge, &rings.wedges(slot));
        let [second, third] = [wedge, after].map(|wedge| rings.neighbours[wedge]);
        let at_second = rings.wedges_on_edge(second, third, slot);
        let at_third = rings.wedges_on_edge(third, second, slot);
        let own = |wedges: Option<[usize; 2]>| wedges.map_or(wedge, |[own, _]| own);
        Facet {
            corners: [slot, second, third],
            wedges: [wedge, own(at_second), own(at_third)],
            across: [before, at_second.or(at_third).map_or(wedge, |[_, other]| other), after],
        }
    }
}
