//! As few edges as will hold each part of a mesh together, picked while a tile's rings are at hand.
//!
//! Take a vertex's rank for its height. If each vertex is joined to all its lower neighbours, every edge is there.
//! Among triangles, lower neighbours that follow each other in a ring have an edge of their own, so one link serves
//! each such stretch. Only a *saddle* has two stretches, and needs more than the link to its lowest neighbour.

use wide::{i16x8, u16x8};

use super::chaining::MAX_ROW_VALENCE;
use super::sizes::TILE;

/// The links of one tile. All vertices are ranks.
pub(super) struct SpanningLinks<'a> {
    pub first_rank: u32,
    /// For each vertex of the tile, its lowest neighbour, or itself if that is lower.
    pub down: &'a mut [u32],
    pub more: Vec<[u32; 2]>,
}

impl SpanningLinks<'_> {
    /// Links any vertex of the tile to its lower `neighbours`.
    pub fn add(&mut self, vertex: u32, neighbours: impl Iterator<Item = u32>) {
        let mut lowest = vertex;
        for neighbour in neighbours.filter(|&neighbour| neighbour < vertex) {
            if lowest != vertex && lowest != neighbour {
                self.more.push([lowest, neighbour]);
            }
            lowest = lowest.min(neighbour);
        }
        self.down[(vertex - self.first_rank) as usize] = lowest;
    }

    /// Links a vertex of the tile whose `ring` is closed by triangles.
    #[inline]
    pub fn add_ring(&mut self, vertex: u32, ring: &[u32]) {
        let (mut starts, mut count) = ([[vertex; 2]; MAX_ROW_VALENCE], 0);
        let (mut lowest, mut previous) = (vertex, ring[ring.len() - 1]);
        for &neighbour in ring {
            starts[count][1] = neighbour;
            count += usize::from((neighbour < vertex) & (previous > vertex));
            (lowest, previous) = (lowest.min(neighbour), neighbour);
        }
        self.down[(vertex - self.first_rank) as usize] = lowest;
        if count > 1 {
            self.more.extend_from_slice(&starts[..count]);
        }
    }

    /// Links eight `vertices` of the tile, whose `rings` are closed by triangles and lie in the `window`.
    #[inline(always)]
    pub fn add_block(&mut self, vertices: [u16; 8], rings: &[u16x8], window: u32) {
        let signed = |row: u16x8| -> i16x8 { bytemuck::cast(row) };
        let own = signed(u16x8::from_array(vertices)) + i16x8::splat((self.first_rank - window) as i16);
        let (mut lowest, mut was_lower) = (own, signed(rings[rings.len() - 1]).simd_lt(own));
        // Of the neighbours at which a stretch starts.
        let [mut count, mut sum, mut highest] = [i16x8::splat(0); 3];
        for &row in rings {
            let (row, is_lower) = (signed(row), signed(row).simd_lt(own));
            let starts = is_lower & !std::mem::replace(&mut was_lower, is_lower);
            (count, sum, highest) = (count - starts, sum + (row & starts), highest.max(row & starts));
            lowest = lowest.min(row);
        }
        let rank = |name: i16| window + name as u32;
        for (vertex, lowest) in vertices.into_iter().zip(lowest.to_array()) {
            self.down[usize::from(vertex) % TILE] = rank(lowest);
        }
        let mut saddles = count.simd_gt(i16x8::splat(1)).to_bitmask();
        let [own, count, highest, other]: [[i16; 8]; 4] =
            bytemuck::cast([own, count, highest, sum - highest]);
        while saddles != 0 {
            let lane = saddles.trailing_zeros() as usize % 8;
            saddles &= saddles - 1;
            match count[lane] {
                2 => self.more.push([rank(highest[lane]), rank(other[lane])]),
                _ => self.add(rank(own[lane]), rings.iter().map(|&row| rank(signed(row).to_array()[lane]))),
            }
        }
    }
}
