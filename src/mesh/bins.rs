//! Deals the faces out to the tiles that they touch, so that each tile can build its rings alone and in cache.

use std::ops::Range;

use rayon::prelude::*;

use super::faces::distinct_corners;
use super::{CHUNK, Faces, TILE};

/// Three ranks: a whole triangle, or a polygon's corner followed by the next and the previous one.
pub(super) type Triple = [u32; 3];

/// What one tile needs to know of the faces, in their order. Pages of fixed size spare the copying of growth.
pub(super) type Bin = Vec<Vec<Triple>>;

pub(super) struct Bins {
    pub tiles: Vec<Bin>,
    pub degenerate_faces: usize,
}

impl Bins {
    pub fn deal(faces: &Faces, vertices: usize, rank: impl Fn(u32) -> u32 + Sync) -> Self {
        let tiles = vertices.div_ceil(TILE);
        let stretch = faces.len().div_ceil(2 * rayon::current_num_threads()).max(CHUNK);
        let page_size = (stretch / tiles.max(1) / 8).clamp(16, 1024);
        let dealers: Vec<Dealer> = (0..faces.len().div_ceil(stretch))
            .into_par_iter()
            .map(|job| {
                let mut dealer = Dealer::new(tiles, page_size);
                let range = job * stretch..faces.len().min((job + 1) * stretch);
                match faces.as_triangles() {
                    Some(triangles) => dealer.deal_triangles(&triangles[range], &rank),
                    None => dealer.deal_polygons(faces, range, &rank),
                }
                dealer
            })
            .collect();

        let mut bins = Bins { tiles: vec![Bin::new(); tiles], degenerate_faces: 0 };
        for dealer in dealers {
            bins.degenerate_faces += dealer.degenerate_faces;
            for ((bin, full), open) in bins.tiles.iter_mut().zip(dealer.full_pages).zip(dealer.open_pages) {
                bin.extend(full.into_iter().chain([open]).filter(|page| !page.is_empty()));
            }
        }
        bins
    }
}

/// One job's share of the bins.
struct Dealer {
    open_pages: Vec<Vec<Triple>>,
    full_pages: Vec<Bin>,
    page_size: usize,
    degenerate_faces: usize,
}

impl Dealer {
    fn new(tiles: usize, page_size: usize) -> Self {
        Dealer {
            open_pages: vec![Vec::new(); tiles],
            full_pages: vec![Bin::new(); tiles],
            page_size,
            degenerate_faces: 0,
        }
    }

    fn deal_triangles(&mut self, triangles: &[[u32; 3]], rank: impl Fn(u32) -> u32) {
        // Ranks are looked up a batch ahead, where no mispredicted branch holds up their cache misses.
        let mut ranked = [[0; 3]; 256];
        for batch in triangles.chunks(ranked.len()) {
            for (ranked, &[a, b, c]) in ranked.iter_mut().zip(batch) {
                *ranked = [rank(a), rank(b), rank(c)];
            }
            for &triangle in &ranked[..batch.len()] {
                self.deal_triangle(triangle);
            }
        }
    }

    #[inline]
    fn deal_triangle(&mut self, triangle @ [a, b, c]: Triple) {
        if a == b || b == c || c == a {
            self.degenerate_faces += 1;
            return;
        }
        let [first, second, third] = triangle.map(|rank| rank as usize / TILE);
        self.push(first, triangle);
        if (first ^ second) | (first ^ third) != 0 {
            self.push(if second == first { third } else { second }, triangle);
            if (second != first) & (third != first) & (third != second) {
                self.push(third, triangle);
            }
        }
    }

    fn deal_polygons(&mut self, faces: &Faces, range: Range<usize>, rank: impl Fn(u32) -> u32) {
        let mut buffer = Vec::new();
        for face in range {
            let corners = distinct_corners(faces.face(face), &mut buffer);
            let &[_, .., before_last, last] = corners else {
                self.degenerate_faces += 1;
                continue;
            };
            let (mut previous, mut here) = (rank(before_last), rank(last));
            for next in corners.iter().map(|&vertex| rank(vertex)) {
                self.push(here as usize / TILE, [here, next, previous]);
                (previous, here) = (here, next);
            }
        }
    }

    #[inline]
    fn push(&mut self, tile: usize, triple: Triple) {
        let page = &mut self.open_pages[tile];
        if page.len() == page.capacity() {
            turn_page(page, &mut self.full_pages[tile], self.page_size);
        }
        page.push(triple);
    }
}

#[cold]
fn turn_page(page: &mut Vec<Triple>, full_pages: &mut Bin, size: usize) {
    full_pages.push(std::mem::replace(page, Vec::with_capacity(size)));
}
