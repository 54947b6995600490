//! A hash of a file's content, whose pieces may come in any order and from any thread.
//!
//! It is the sum of the XXH3-128 of each block, seeded with the block's number. The state stores it, so neither that
//! nor the size of a block may change.

use std::collections::HashMap;
use std::sync::Mutex;

use twox_hash::XxHash3_128;

use crate::batch::types::lock;

const BLOCK: usize = 16 << 10;

pub(crate) type Checksum = u128;

/// Takes pieces that together cover a file once.
#[derive(Default)]
pub(crate) struct Hasher {
    sum: Mutex<Checksum>,
    /// By number, the blocks that are not yet full, each with how many of its bytes have come.
    partial: Mutex<HashMap<u64, (Vec<u8>, usize)>>,
}

impl Hasher {
    pub fn add(&self, offset: u64, mut bytes: &[u8]) {
        let (mut number, mut start) = (offset / BLOCK as u64, (offset % BLOCK as u64) as usize);
        let mut added: Checksum = 0;
        while let Some(piece) =
            bytes.split_off(..bytes.len().min(BLOCK - start)).filter(|piece| !piece.is_empty())
        {
            let hash = match piece.len() {
                BLOCK => Some(XxHash3_128::oneshot_with_seed(number, piece)),
                _ => self.gather(number, start, piece),
            };
            added = added.wrapping_add(hash.unwrap_or(0));
            (number, start) = (number + 1, 0);
        }
        let mut sum = lock(&self.sum);
        *sum = sum.wrapping_add(added);
    }

    /// Gives the block's hash if this piece fills it.
    fn gather(&self, number: u64, start: usize, piece: &[u8]) -> Option<Checksum> {
        let mut partial = lock(&self.partial);
        let (block, filled) = partial.entry(number).or_default();
        block.resize(block.len().max(start + piece.len()), 0);
        block[start..][..piece.len()].copy_from_slice(piece);
        *filled += piece.len();
        let (block, _) = (*filled == BLOCK).then(|| partial.remove(&number))??;
        Some(XxHash3_128::oneshot_with_seed(number, &block))
    }

    pub fn finish(&self) -> Checksum {
        let partial = lock(&self.partial);
        let hashes =
            partial.iter().map(|(&number, (block, _))| XxHash3_128::oneshot_with_seed(number, block));
        hashes.fold(*lock(&self.sum), Checksum::wrapping_add)
    }
}

pub(crate) fn checksum_of(bytes: &[u8]) -> Checksum {
    let hasher = Hasher::default();
    hasher.add(0, bytes);
    hasher.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_content_decides_and_the_pieces_do_not() {
        let mut bytes = Vec::from_iter((0..3 * BLOCK + 77).map(|at| (at % 251) as u8));
        let whole = checksum_of(&bytes);
        for size in [1, 1000, BLOCK, BLOCK + 1, 3 * BLOCK] {
            let hasher = Hasher::default();
            bytes
                .chunks(size)
                .enumerate()
                .rev()
                .for_each(|(at, piece)| hasher.add((at * size) as u64, piece));
            assert_eq!(hasher.finish(), whole, "{size}");
        }
        bytes[..2 * BLOCK].rotate_left(BLOCK);
        assert_ne!(checksum_of(&bytes), whole);
    }
}
