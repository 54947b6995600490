//! The wedges of one tile's vertices, sorted by vertex.

use std::hint::select_unpredictable;

use wide::u16x8;

use super::bins::{Bin, Triple};
use super::chaining::{ShortName, Wedge};
use super::sizes::{TILE, WINDOW};

/// Places in the table of far neighbours, of which half may be taken.
const FAR_PLACES: usize = WINDOW / 2;

/// Wedges that the table holds for each vertex. They fill one cache line.
const PLACES: usize = 16;

/// Each place holds two names, which one store writes.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct WedgePlaces([u32; PLACES]);

/// A fixed number of places for each vertex, which spares a pass to count them first. One more entry swallows the
/// wedges of other tiles' vertices.
pub(super) struct WedgeTable {
    places: Box<[WedgePlaces; TILE + 1]>,
    counts: Box<[u32; TILE + 1]>,
    pub names: Names,
    /// The wedges of the vertices that have too many, sorted by vertex. None is there more than twice.
    overflow: Vec<Wedge>,
    /// The vertex of each.
    overflow_vertices: Vec<u16>,
    /// Of those whose first corner is in this tile.
    pub degenerate_triangles: usize,
}

/// A wedge of a vertex that has too many. The order of the fields sorts its copies together, the first one first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Overflow {
    vertex: u16,
    /// The lower end first.
    ends: Wedge,
    arrival: u32,
    is_reversed: bool,
}

/// A second copy shows that a face repeats. More would only take memory.
fn drop_third_copies(wedges: &mut Vec<Overflow>) {
    wedges.sort_unstable();
    let mut last_two = [None; 2];
    wedges.retain(|wedge| {
        let key = Some((wedge.vertex, wedge.ends));
        let [before_last, last] = last_two;
        last_two = [last, key];
        before_last != key
    });
}

impl Default for WedgeTable {
    fn default() -> Self {
        let names = Names { window: 0, far_ranks: boxed(), far_count: 0, reaches_far: boxed() };
        WedgeTable {
            places: boxed(),
            counts: boxed(),
            names,
            overflow: Vec::new(),
            overflow_vertices: Vec::new(),
            degenerate_triangles: 0,
        }
    }
}

fn boxed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N].try_into().ok().expect("the length is the array's")
}

/// A neighbour's name is its offset in the window or, beyond that, its place in a hash table.
pub(super) struct Names {
    /// The window's first rank.
    pub window: u32,
    /// One more than a rank, or 0.
    far_ranks: Box<[u32; FAR_PLACES]>,
    far_count: usize,
    /// For each vertex, whether it has a neighbour beyond the window.
    pub reaches_far: Box<[bool; TILE + 1]>,
}

// Near and far neighbours come in no order that a CPU could guess, so nothing here branches on which it has.
impl Names {
    fn reset(&mut self, window: u32) {
        self.window = window;
        if std::mem::take(&mut self.far_count) > 0 {
            self.far_ranks.fill(0);
            self.reaches_far.fill(false);
        }
    }

    #[inline(always)]
    pub fn rank(&self, name: ShortName) -> u32 {
        let far = self.far_ranks[usize::from(name) % FAR_PLACES].wrapping_sub(1);
        select_unpredictable(usize::from(name) < WINDOW, self.window + u32::from(name), far)
    }

    /// Names corners of which some are far. When names run out, it sends their vertices to the overflow.
    #[cold]
    fn of_far(&mut self, ranks: &Triple, first_rank: u32, counts: &mut [u32; TILE + 1]) -> Triple {
        let mut names = [0; 3];
        if self.far_count > FAR_PLACES / 2 {
            ranks.iter().for_each(|&rank| counts[in_tile(rank, first_rank)] |= 2 * PLACES as u32);
            return names;
        }
        for (name, &rank) in names.iter_mut().zip(ranks) {
            self.reaches_far[in_tile(rank, first_rank)] = true;
            let mut place = (rank.wrapping_mul(0x9E37_79B9) >> (u32::BITS - FAR_PLACES.ilog2())) as usize;
            while self.far_ranks[place].min(self.far_ranks[place] ^ (rank + 1)) != 0 {
                place = (place + 1) % FAR_PLACES;
            }
            self.far_count += usize::from(std::mem::replace(&mut self.far_ranks[place], rank + 1) == 0);
            let offset = rank.wrapping_sub(self.window);
            *name = select_unpredictable(offset < WINDOW as u32, offset, (WINDOW + place) as u32);
        }
        names
    }
}

impl WedgeTable {
    /// Replaces the contents. Vertices are numbered from `first_rank`.
    pub fn fill(&mut self, bin: &Bin, first_rank: u32, window: u32, holds_triangles: bool) {
        self.counts.fill(0);
        self.names.reset(window);
        self.degenerate_triangles = 0;
        match holds_triangles {
            true => self.place_wedges::<3>(bin, first_rank),
            false => self.place_wedges::<1>(bin, first_rank),
        }
        self.counts[TILE] = 0;
        self.free_overflow();
        if self.counts.iter().fold(0, |most, &count| count.max(most)) as usize > PLACES {
            self.fill_overflow(bin, first_rank, if holds_triangles { 3 } else { 1 });
        }
    }

    #[inline(never)]
    fn place_wedges<const PER_TRIPLE: usize>(&mut self, bin: &Bin, first_rank: u32) {
        let (places, counts, window) = (&mut *self.places, &mut *self.counts, self.names.window);
        for page in bin {
            for ranks @ &[a, b, c] in page.iter() {
                if is_degenerate(ranks) {
                    std::hint::cold_path();
                    self.degenerate_triangles += usize::from(in_tile(a, first_rank) < TILE);
                    continue;
                }
                let mut names = [a.wrapping_sub(window), b.wrapping_sub(window), c.wrapping_sub(window)];
                if names[0] | names[1] | names[2] >= WINDOW as u32 {
                    let [a, b, c] = self.names.of_far(ranks, first_rank, counts);
                    names = [a, b, c];
                }
                let vertices = [in_tile(a, first_rank), in_tile(b, first_rank), in_tile(c, first_rank)];
                // All three are read first, or each would wait to learn where the last wedge went.
                let before = [counts[vertices[0]], counts[vertices[1]], counts[vertices[2]]];
                for corner in 0..PER_TRIPLE {
                    let wedge = names[(corner + 1) % 3] | names[(corner + 2) % 3] << ShortName::BITS;
                    counts[vertices[corner]] = before[corner].wrapping_add(1);
                    places[vertices[corner]].0[before[corner] as usize % PLACES] = wedge;
                }
            }
        }
    }

    #[cold]
    fn fill_overflow(&mut self, bin: &Bin, first_rank: u32, wedges_per_triple: usize) {
        let (mut found, mut arrival, mut next_purge) = (Vec::new(), 0u32, TILE);
        for ranks in bin.iter().flat_map(|page| page.iter()).filter(|ranks| !is_degenerate(ranks)) {
            for corner in 0..wedges_per_triple {
                let vertex = in_tile(ranks[corner], first_rank);
                if self.count(vertex) > PLACES {
                    let (next, previous) = (ranks[(corner + 1) % 3], ranks[(corner + 2) % 3]);
                    let (ends, is_reversed) = ([next.min(previous), next.max(previous)], next > previous);
                    found.push(Overflow { vertex: vertex as u16, ends, arrival, is_reversed });
                    arrival = arrival.wrapping_add(1);
                }
            }
            if found.len() >= next_purge {
                drop_third_copies(&mut found);
                next_purge = TILE.max(2 * found.len());
            }
        }
        drop_third_copies(&mut found);
        found.sort_unstable_by_key(|wedge| (wedge.vertex, wedge.arrival));
        let wedge = |&Overflow { ends: [low, high], is_reversed, .. }: &Overflow| {
            if is_reversed { [high, low] } else { [low, high] }
        };
        self.overflow = found.iter().map(wedge).collect();
        self.overflow_vertices = found.iter().map(|wedge| wedge.vertex).collect();
    }

    /// Frees the wedges of the vertices that have too many, and tells whether there were any.
    pub fn free_overflow(&mut self) -> bool {
        self.overflow_vertices = Vec::new();
        !std::mem::take(&mut self.overflow).is_empty()
    }

    /// How many wedges a vertex has, if the table holds them; else more than it holds.
    #[inline]
    pub fn count(&self, vertex: usize) -> usize {
        self.counts[vertex] as usize
    }

    /// A vertex's wedges by rank, in the order of their faces.
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = Wedge> {
        let placed = self.places[vertex].0.get(..self.count(vertex)).unwrap_or_default();
        let start = |vertex| self.overflow_vertices.partition_point(|&other| usize::from(other) < vertex);
        let overflow = self.overflow[start(vertex)..start(vertex + 1)].iter().copied();
        let ranks = |&wedge: &u32| {
            [self.names.rank(wedge as ShortName), self.names.rank((wedge >> ShortName::BITS) as ShortName)]
        };
        placed.iter().map(ranks).chain(overflow)
    }

    /// Transposes the wedges of eight vertices into `rows`, four wedges at a time.
    #[inline(always)]
    pub fn transpose(&self, vertices: [u16; 8], rows: &mut [[[u16x8; 2]; 4]]) {
        for (quarter, rows) in rows.iter_mut().enumerate() {
            let mut lanes = [u16x8::default(); 8];
            for (lane, vertex) in lanes.iter_mut().zip(vertices) {
                *lane = bytemuck::cast(self.places[usize::from(vertex) % TILE].0.as_chunks::<4>().0[quarter]);
            }
            *rows = bytemuck::cast(u16x8::transpose(lanes));
            if cfg!(target_endian = "big") {
                rows.iter_mut().for_each(|wedge| wedge.reverse());
            }
        }
    }
}

#[inline(always)]
fn is_degenerate(&[a, b, c]: &Triple) -> bool {
    a == b || b == c || c == a
}

/// A rank's number in the tile, or else [`TILE`].
#[inline(always)]
fn in_tile(rank: u32, first_rank: u32) -> usize {
    rank.wrapping_sub(first_rank).min(TILE as u32) as usize
}
