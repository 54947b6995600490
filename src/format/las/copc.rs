//! COPC 1.0: a LAZ file whose chunks are the nodes of an octree, with an index of where each lies in the file.
//!
//! It stays valid if the index follows the chunks, and no point leaves its node.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use glam::DVec3;

use super::header::{LasHeader, field};
use crate::format::error::{FormatErrorKind, Result};
use crate::format::scalar::Scalar;

/// In the file's first record: the centre and half the size of the root, and where the index begins and its size.
const HALF_SIZE: usize = 24;
const ROOT_PAGE: usize = 40;
/// In an entry of the index, after a node's level and its place: where its chunk lies, its size, and its points. If
/// those are -1, it names a further page of entries.
const CHUNK: usize = 16;
const POINTS: usize = 28;
const ENTRY: usize = 32;

pub(super) struct Octree {
    record_start: usize,
    /// Counted from the start of the file's tail.
    entries: BTreeSet<usize>,
    /// By the start of their chunks, the least and the greatest whole numbers within the nodes.
    nodes: BTreeMap<usize, [DVec3; 2]>,
}

impl Octree {
    /// `None` for a plain LAZ.
    pub fn find(bytes: &[u8], header: &LasHeader, tail_start: usize) -> Result<Option<Self>> {
        let Some(record) = header.find_record(bytes, "copc", 1) else { return Ok(None) };
        let (info, lattice) = (&bytes[record.clone()], header.lattice);
        let half_size = field(info, Scalar::F64, HALF_SIZE);
        let corner = DVec3::from([0, 8, 16].map(|at| field(info, Scalar::F64, at))) - half_size;
        let mut octree =
            Octree { record_start: record.start, entries: BTreeSet::new(), nodes: BTreeMap::new() };
        let mut pages = vec![[ROOT_PAGE, ROOT_PAGE + 8].map(|at| field(info, Scalar::U64, at) as usize)];
        while let Some([start, size]) = pages.pop() {
            let damaged =
                || FormatErrorKind::Syntax.at(record.start, "the index of the octree is damaged or cut off");
            let page = bytes
                .get(start..start.saturating_add(size))
                .filter(|_| start >= tail_start && info.len() >= ROOT_PAGE + 16);
            for (entry, at) in page.ok_or_else(damaged)?.chunks_exact(ENTRY).zip((start..).step_by(ENTRY)) {
                octree.entries.insert(at - tail_start).then_some(()).ok_or_else(damaged)?;
                let [level, x, y, z, size, points] =
                    [0, 4, 8, 12, CHUNK + 8, POINTS].map(|at| field(entry, Scalar::I32, at));
                let start = field(entry, Scalar::U64, CHUNK) as usize;
                if points < 0.0 {
                    pages.push([start, size as usize]);
                } else if points > 0.0 {
                    let side = libm::ldexp(2.0 * half_size, -level as i32);
                    let [one, other] =
                        [0.0, 1.0].map(|end| lattice.steps(corner + (DVec3::new(x, y, z) + end) * side));
                    // A step inward makes up for the rounding.
                    octree.nodes.insert(start, [one.min(other) + 1.0, one.max(other) - 1.0]);
                }
            }
        }
        Ok(Some(octree))
    }

    pub fn node_at(&self, chunk_start: usize) -> Option<[DVec3; 2]> {
        self.nodes.get(&chunk_start).copied()
    }

    /// `moves` has each chunk's old start, in order, and its new place. `follow_tail` corrects an offset into the tail.
    pub fn follow(
        &self,
        head: &mut [u8],
        tail: &mut [u8],
        moves: &[(usize, Range<usize>)],
        follow_tail: impl Fn(&mut [u8]),
    ) {
        follow_tail(&mut head[self.record_start + ROOT_PAGE..]);
        for &at in &self.entries {
            let entry = &mut tail[at..at + ENTRY];
            let start = field(entry, Scalar::U64, CHUNK) as usize;
            match moves.binary_search_by_key(&start, |(old, _)| *old).map(|found| &moves[found].1) {
                Ok(new) if field(entry, Scalar::I32, POINTS) > 0.0 => {
                    entry[CHUNK..CHUNK + 8].copy_from_slice(&(new.start as u64).to_le_bytes());
                    entry[CHUNK + 8..POINTS].copy_from_slice(&(new.len() as u32).to_le_bytes());
                }
                _ => follow_tail(&mut entry[CHUNK..]),
            }
        }
    }
}
