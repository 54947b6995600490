//! Deals the faces out to the tiles that they touch, so that each tile can build its rings alone and in cache.

use std::ops::Range;

use super::sizes::TILE;
use crate::mesh::faces::distinct_corners;
use crate::mesh::{CHUNK, Faces, FacesByTile, map_chunks};

/// Three ranks: a whole triangle, or a polygon's corner followed by the next and the previous one.
pub(super) type Triple = [u32; 3];

/// What one tile needs to know of the faces, in their order. Corners of other tiles are among them, and so are
/// degenerate triangles.
pub(super) type Bin<'a> = Vec<&'a [Triple]>;

pub(super) enum Bins<'a> {
    /// Triangles in a good order are read where they are.
    Lent(&'a [Triple], FacesByTile<TILE>),
    Copied(Vec<Dealer>),
}

impl<'a> Bins<'a> {
    /// `ranks` renumbers the vertices, if they are not in a good order already.
    pub fn deal(faces: &'a Faces, vertices: usize, ranks: Option<&[u32]>) -> Self {
        if let (Some(triangles), None) = (faces.as_triangles(), ranks) {
            return Bins::Lent(
                triangles,
                FacesByTile::new(faces, faces.corners(), vertices, |vertex| vertex),
            );
        }
        let stretch = faces.len().div_ceil(2 * rayon::current_num_threads()).max(CHUNK);
        let deal = |range: Range<usize>| {
            let tiles = vertices.div_ceil(TILE);
            if let (Some(triangles), Some(ranks)) = (faces.as_triangles(), ranks) {
                return Dealer::new(tiles, range.len() * 9 / 8).with_triangles(&triangles[range], ranks);
            }
            let corners = faces.corner_range(range.end - 1).end - faces.corner_range(range.start).start;
            let rank = |vertex: u32| ranks.map_or(vertex, |ranks| ranks[vertex as usize]);
            Dealer::new(tiles, corners).with_polygons(faces, range, rank)
        };
        Bins::Copied(map_chunks(faces.len(), stretch, deal))
    }

    pub fn of(&self, tile: usize) -> Bin<'_> {
        match self {
            Bins::Lent(triangles, by_tile) => by_tile.runs(tile).map(|run| &triangles[run]).collect(),
            Bins::Copied(dealers) => dealers.iter().flat_map(|dealer| dealer.pages(tile)).collect(),
        }
    }

    pub fn degenerate_polygons(&self) -> usize {
        match self {
            Bins::Lent(..) => 0,
            Bins::Copied(dealers) => dealers.iter().map(|dealer| dealer.degenerate_polygons).sum(),
        }
    }
}

/// One job's share of the copies. Tiles take pages from one array, which spares the copying of growth.
pub(super) struct Dealer {
    triples: Vec<Triple>,
    /// A power of two.
    page_size: usize,
    /// For each tile, where its pages start, and where its next triple goes.
    pages: Vec<Vec<usize>>,
    cursors: Vec<usize>,
    degenerate_polygons: usize,
}

impl Dealer {
    fn new(tiles: usize, likely_triples: usize) -> Self {
        let page_size = (likely_triples / tiles.max(1) / 16).clamp(8, 512).next_power_of_two();
        Dealer {
            triples: Vec::with_capacity(likely_triples + tiles * page_size),
            page_size,
            pages: vec![Vec::new(); tiles],
            cursors: vec![0; tiles],
            degenerate_polygons: 0,
        }
    }

    fn pages(&self, tile: usize) -> impl Iterator<Item = &[Triple]> {
        (self.pages[tile].iter())
            .map(move |&start| &self.triples[start..self.cursors[tile].min(start + self.page_size)])
    }

    fn with_triangles(mut self, triangles: &[Triple], ranks: &[u32]) -> Self {
        // Ranks are looked up a batch ahead, where no mispredicted branch holds up their cache misses.
        let mut ranked = [[0; 3]; 256];
        for batch in triangles.chunks(ranked.len()) {
            for (rank, &vertex) in ranked.as_flattened_mut().iter_mut().zip(batch.as_flattened()) {
                *rank = ranks[vertex as usize];
            }
            for &triangle @ [a, b, c] in &ranked[..batch.len()] {
                let [first, second, third] = [a as usize / TILE, b as usize / TILE, c as usize / TILE];
                self.push(first, triangle);
                if (first ^ second) | (first ^ third) != 0 {
                    self.push(if second == first { third } else { second }, triangle);
                    if (second != first) & (third != first) & (third != second) {
                        self.push(third, triangle);
                    }
                }
            }
        }
        self
    }

    fn with_polygons(mut self, faces: &Faces, range: Range<usize>, rank: impl Fn(u32) -> u32) -> Self {
        let mut buffer = Vec::new();
        for face in range {
            let corners = distinct_corners(faces.face(face), &mut buffer);
            let &[_, .., before_last, last] = corners else {
                self.degenerate_polygons += 1;
                continue;
            };
            let (mut previous, mut here) = (rank(before_last), rank(last));
            for next in corners.iter().map(|&vertex| rank(vertex)) {
                self.push(here as usize / TILE, [here, next, previous]);
                (previous, here) = (here, next);
            }
        }
        self
    }

    #[inline(always)]
    fn push(&mut self, tile: usize, triple: Triple) {
        let mut place = self.cursors[tile];
        if place & (self.page_size - 1) == 0 {
            place = self.new_page(tile);
        }
        (self.triples[place], self.cursors[tile]) = (triple, place + 1);
    }

    #[cold]
    fn new_page(&mut self, tile: usize) -> usize {
        let start = self.triples.len();
        if start + self.page_size > self.triples.capacity() {
            // Doubling would claim far more address space than the memory estimate allows for.
            self.triples.reserve_exact(start / 4 + self.page_size);
        }
        self.triples.resize(start + self.page_size, [0; 3]);
        self.pages[tile].push(start);
        start
    }
}
