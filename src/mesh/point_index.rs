//! Finds the points that lie a hair from a position, by a hash of the cell that each is in.

use glam::DVec3;

use super::Groups;

/// The side of a cell in tolerances: wide, so that few searches reach into a second cell.
const CELL: f64 = 64.0;

pub(crate) struct PointIndex {
    side: f64,
    buckets: usize,
    /// By bucket, the hash of each point's cell, and its place.
    points: Groups<[u32; 2]>,
}

impl PointIndex {
    /// For searches within about `tolerance`.
    pub fn new(positions: impl ExactSizeIterator<Item = DVec3>, tolerance: f64) -> Self {
        let buckets = 2 * positions.len() + 1;
        let index = PointIndex { side: CELL * tolerance, buckets, points: Groups::default() };
        let hashes = Vec::from_iter(positions.map(|position| hash(index.cell(position))));
        let points = Groups::new(buckets, |sorter| {
            hashes.iter().zip(0..).for_each(|(&hash, place)| sorter.push(index.bucket(hash), [hash, place]));
        });
        PointIndex { points, ..index }
    }

    /// For each cell within `tolerance` of `position`, the ascending places of its points.
    pub fn around(&self, position: DVec3, tolerance: f64) -> impl Iterator<Item = impl Iterator<Item = u32>> {
        let ends @ [low, high] = [self.cell(position - tolerance), self.cell(position + tolerance)];
        let is_new =
            move |corner: &usize| (0..3).all(|axis| corner >> axis & 1 == 0 || low[axis] != high[axis]);
        let corners = (0..if low == high { 1 } else { 8 }).filter(is_new);
        let cells = corners.map(move |corner| std::array::from_fn(|axis| ends[corner >> axis & 1][axis]));
        cells.map(hash).map(|hash| {
            let in_cell = self.points.of(self.bucket(hash)).iter().filter(move |entry| entry[0] == hash);
            in_cell.map(|entry| entry[1])
        })
    }

    /// Its walls lie off the round numbers, where many coordinates do.
    fn cell(&self, position: DVec3) -> [u64; 3] {
        (position / self.side + 0.37).to_array().map(|at| at as i64 as u64)
    }

    fn bucket(&self, hash: u32) -> u32 {
        ((u64::from(hash) * self.buckets as u64) >> 32) as u32
    }
}

#[inline]
pub(super) fn hash(key: [u64; 3]) -> u32 {
    let mix = |state: u64, word: u64| {
        (state.rotate_left(29) ^ word ^ word >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    };
    (key.into_iter().fold(0, mix) >> 32) as u32
}
