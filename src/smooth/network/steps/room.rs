//! One block of memory for all fields of a patch.
//!
//! Apart, most fields would be too small for huge pages, and would take fresh small ones for each larger patch.

use bytemuck::{Pod, Zeroable, cast_slice_mut, zeroed_vec};

/// In lines. A block of this size or more takes whole ones.
const HUGE_PAGE: usize = 1 << 15;
/// The lines between two fields. Fields of one size would else compete for the same places in the cache.
const GAP: usize = 5;

/// A cache line.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; 64]);

// SAFETY: its bytes fill it, and any bits are valid for them.
unsafe impl Pod for Line {}
// SAFETY: as above.
unsafe impl Zeroable for Line {}

/// The memory that [`Room`]s lie in.
#[derive(Default)]
pub(super) struct Arena(Vec<Line>);

/// Hands out parts of a block. One without a block only counts what is asked of it.
#[derive(Default)]
pub(super) struct Room<'a> {
    rest: &'a mut [Line],
    lines_asked_for: usize,
}

impl<'a> Room<'a> {
    /// Enough for what was asked of `rehearsal`. The `block` grows if it must.
    pub fn like(rehearsal: Room, Arena(block): &'a mut Arena) -> Self {
        let lines = rehearsal.lines_asked_for;
        if block.len() < lines {
            // The old one goes first, so that the two never add up.
            *block = Vec::new();
            *block = zeroed_vec(lines.next_multiple_of(lines.min(HUGE_PAGE)));
        }
        Room { rest: block, lines_asked_for: 0 }
    }

    /// So many items, with unspecified contents.
    pub fn take<T: Pod>(&mut self, count: usize) -> &'a mut [T] {
        let bytes = count * size_of::<T>();
        let lines = bytes.div_ceil(size_of::<Line>()) + GAP;
        self.lines_asked_for += lines;
        match self.rest.split_off_mut(..lines) {
            Some(lines) => cast_slice_mut(&mut cast_slice_mut::<_, u8>(lines)[..bytes]),
            None => &mut [],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_room_holds_what_was_rehearsed_and_keeps_its_block_for_less() {
        let mut block = Arena::default();
        let sizes = [1, 70_000, 5].map(|count| {
            let mut rehearsal = Room::default();
            assert!(
                rehearsal.take::<[f32; 3]>(count).is_empty() && rehearsal.take::<[u32; 6]>(count).is_empty()
            );
            let mut room = Room::like(rehearsal, &mut block);
            let (one, other) = (room.take::<[f32; 3]>(count), room.take::<[u32; 6]>(count));
            assert_eq!((one.len(), other.len(), other.as_ptr().addr() % 64), (count, count, 0));
            block.0.len()
        });
        assert!(sizes[0] < 20 && sizes[1..] == [2 * HUGE_PAGE; 2], "{sizes:?}");
    }
}
