//! Deals the faces out to the tiles that they touch, so that each tile can build its rings alone and in cache.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::faces::distinct_corners;
use super::{CHUNK, Faces, TILE};

/// Three ranks: a whole triangle, or a polygon's corner followed by the next and the previous one.
pub(super) type Triple = [u32; 3];

/// Triangles that are lent together: few enough that most groups touch no third tile.
const LENT_GROUP: usize = 32;

/// What one tile needs to know of the faces, in their order: stretches of the mesh's own triangles, or pages of
/// copies. Corners of other tiles are among them.
pub(super) type Bin<'a> = Vec<Cow<'a, [Triple]>>;

pub(super) struct Bins<'a> {
    pub tiles: Vec<Bin<'a>>,
    pub degenerate_faces: usize,
}

impl<'a> Bins<'a> {
    /// `ranks` renumbers the vertices, if they are not in a good order already.
    pub fn deal(faces: &'a Faces, vertices: usize, ranks: Option<&[u32]>) -> Self {
        let tiles = vertices.div_ceil(TILE);
        let stretch = faces.len().div_ceil(2 * rayon::current_num_threads()).max(CHUNK);
        let page_size = (stretch / tiles.max(1) / 8).clamp(16, 1024);
        let dealers: Vec<Dealer> = (0..faces.len().div_ceil(stretch))
            .into_par_iter()
            .map(|job| {
                let mut dealer = Dealer::new(tiles, page_size);
                let range = job * stretch..faces.len().min((job + 1) * stretch);
                match (faces.as_triangles(), ranks) {
                    (Some(triangles), None) => dealer.lend_triangles(&triangles[range]),
                    (Some(triangles), Some(ranks)) => {
                        dealer.copy_triangles(&triangles[range], |vertex| ranks[vertex as usize])
                    }
                    (None, _) => dealer.copy_polygons(faces, range, |vertex| {
                        ranks.map_or(vertex, |ranks| ranks[vertex as usize])
                    }),
                }
                dealer
            })
            .collect();

        let mut bins = Bins { tiles: vec![Bin::new(); tiles], degenerate_faces: 0 };
        for dealer in dealers {
            bins.degenerate_faces += dealer.degenerate_faces;
            for ((bin, closed), open) in bins.tiles.iter_mut().zip(dealer.closed).zip(dealer.open_pages) {
                bin.extend(closed.into_iter().chain([Cow::Owned(open)]).filter(|page| !page.is_empty()));
            }
        }
        bins
    }
}

/// One job's share of the bins.
struct Dealer<'a> {
    /// Pages have a fixed size, which spares the copying of growth.
    open_pages: Vec<Vec<Triple>>,
    closed: Vec<Bin<'a>>,
    page_size: usize,
    degenerate_faces: usize,
}

impl<'a> Dealer<'a> {
    fn new(tiles: usize, page_size: usize) -> Self {
        Dealer {
            open_pages: vec![Vec::new(); tiles],
            closed: vec![Bin::new(); tiles],
            page_size,
            degenerate_faces: 0,
        }
    }

    /// In scan order a group of triangles lies in one tile or two, which can read it where it is.
    fn lend_triangles(&mut self, triangles: &'a [Triple]) {
        for group in triangles.chunks(LENT_GROUP) {
            let Some(tiles) = one_or_two_tiles(group) else {
                group.iter().for_each(|&triangle| self.deal_triangle(triangle));
                continue;
            };
            for &tile in &tiles[..if tiles[0] == tiles[1] { 1 } else { 2 }] {
                let page = &mut self.open_pages[tile];
                if !page.is_empty() {
                    self.closed[tile].push(Cow::Owned(page.clone()));
                    page.clear();
                }
                self.closed[tile].push(Cow::Borrowed(group));
            }
        }
    }

    fn copy_triangles(&mut self, triangles: &[Triple], rank: impl Fn(u32) -> u32) {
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

    fn copy_polygons(&mut self, faces: &Faces, range: Range<usize>, rank: impl Fn(u32) -> u32) {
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
            turn_page(page, &mut self.closed[tile], self.page_size);
        }
        page.push(triple);
    }
}

#[cold]
fn turn_page(page: &mut Vec<Triple>, closed: &mut Bin, size: usize) {
    closed.push(Cow::Owned(std::mem::replace(page, Vec::with_capacity(size))));
}

/// The tiles of a group's corners, unless there are more than two or a triangle is degenerate.
#[inline]
fn one_or_two_tiles(group: &[Triple]) -> Option<[usize; 2]> {
    let corners = group.as_flattened();
    let tile = |rank: u32| rank / TILE as u32;
    let first = tile(corners[0]);
    let second = first ^ corners.iter().fold(0, |differing_bits, &rank| differing_bits | tile(rank) ^ first);
    let has_third =
        corners.iter().fold(false, |found, &rank| found | (tile(rank) != first) & (tile(rank) != second));
    let has_degenerate = group.iter().fold(false, |found, &[a, b, c]| found | (a == b) | (b == c) | (c == a));
    (!has_third && !has_degenerate).then_some([first as usize, second as usize])
}
