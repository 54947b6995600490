//! Which faces reach each tile of vertices or normals, so that a tile can be worked on alone and in cache.

use std::ops::Range;

use super::{CHUNK, Faces, map_chunks};
use crate::simd::vectorised;

/// Faces that are dealt together if they reach one tile, or two that lie side by side, as in scan order most do.
const GROUP: usize = 16;

/// For tiles of `TILE` consecutive items.
pub(crate) struct FacesByTile<const TILE: usize> {
    /// For each stretch of the faces, and each tile, runs of faces in order.
    stretches: Vec<Vec<Vec<Range<u32>>>>,
}

impl<const TILE: usize> FacesByTile<TILE> {
    /// `item` turns what `at_corners` has for a corner into one of the `items`, or into a higher number for none.
    pub fn new(faces: &Faces, at_corners: &[u32], items: usize, item: impl Fn(u32) -> u32 + Sync) -> Self {
        let stretch = faces.len().div_ceil(2 * rayon::current_num_threads()).max(CHUNK);
        let deal = |Range { start, end }| {
            let mut tiles = vec![Vec::new(); items.div_ceil(TILE)];
            vectorised(
                #[inline(always)]
                || {
                    for group in (start..end).step_by(GROUP).map(|first: usize| first..end.min(first + GROUP))
                    {
                        let corners = &at_corners
                            [faces.corner_range(group.start).start..faces.corner_range(group.end - 1).end];
                        let [low, high] = match corners.first_chunk::<{ 3 * GROUP }>() {
                            // With its length known, the loop is a few vector instructions.
                            Some(of_triangles) if corners.len() == 3 * GROUP => extremes(of_triangles, &item),
                            _ => extremes(corners, &item),
                        };
                        let reached = low / TILE..high / TILE + 1;
                        if reached.len() <= 2 {
                            reached.for_each(|tile| add(&mut tiles, tile, group.clone()));
                            continue;
                        }
                        for face in group {
                            for &corner in &at_corners[faces.corner_range(face)] {
                                add(&mut tiles, item(corner) as usize / TILE, face..face + 1);
                            }
                        }
                    }
                },
            );
            tiles
        };
        FacesByTile { stretches: map_chunks(faces.len(), stretch, deal) }
    }

    /// In order, all faces that reach a tile, and a few more.
    pub fn runs(&self, tile: usize) -> impl Iterator<Item = Range<usize>> {
        self.stretches
            .iter()
            .flat_map(move |tiles| &tiles[tile])
            .map(|run| run.start as usize..run.end as usize)
    }
}

#[inline(always)]
fn extremes(corners: &[u32], item: impl Fn(u32) -> u32) -> [usize; 2] {
    let (mut low, mut high) = (u32::MAX, 0);
    for &corner in corners {
        (low, high) = (low.min(item(corner)), high.max(item(corner)));
    }
    [low as usize, high as usize]
}

#[inline(always)]
fn add(tiles: &mut [Vec<Range<u32>>], tile: usize, faces: Range<usize>) {
    let (Some(runs), faces) = (tiles.get_mut(tile), faces.start as u32..faces.end as u32) else { return };
    match runs.last_mut() {
        Some(last) if last.end >= faces.start => last.end = faces.end,
        _ => runs.push(faces),
    }
}
