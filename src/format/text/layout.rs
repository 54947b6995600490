//! Where the numbers that may change lie in a text, and writing the text again with new ones.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::notation::{Notation, write_triple};
use crate::format::changes::Changes;
use crate::format::limits::MAX_NUMBER_BYTES;
use crate::format::role::Role;
use crate::format::scalar::Scalar;
use crate::format::storage::{Sink, Storage, Written, appender, by_axis};
use crate::mesh::Rounding;
use crate::simd::vectorised;

/// In place of an axis: x, y and z, one space apart.
pub(super) const ALL_AXES: usize = 3;

/// The place and meaning of one number or three, in eight bytes: 46 bits of offset, 14 of length, role and axis.
#[derive(Clone, Copy)]
pub(super) struct Slot(u64);

const _: () = assert!(3 * MAX_NUMBER_BYTES + 2 < 1 << 14);

impl Slot {
    #[inline]
    pub fn new(place: Range<usize>, role: Role, axis: usize) -> Self {
        Slot((place.start as u64) << 18 | (place.len() as u64) << 4 | (role as u64) << 2 | axis as u64)
    }

    #[inline]
    fn unpack(self) -> (Range<usize>, usize, usize) {
        let (start, length) = ((self.0 >> 18) as usize, (self.0 >> 4 & 0x3FFF) as usize);
        (start..start + length, (self.0 >> 2 & 3) as usize, (self.0 & 3) as usize)
    }
}

/// How many pieces are worked on at once, while one thread deals in order with the round before.
pub(super) fn round_size() -> usize {
    8 * rayon::current_num_threads()
}

/// A run of whole rows.
pub(super) struct Stretch {
    pub range: Range<usize>,
    /// In file order, one or three for each position or normal.
    pub slots: Vec<Slot>,
    /// The number of the first such item, for each role.
    pub first_items: [usize; 3],
}

pub(super) struct TextLayout {
    /// End to end, from the end of the header to the end of the file.
    stretches: Vec<Stretch>,
    notations: [[Notation; 3]; 3],
    /// Such a text has a slot for each number.
    has_decimal_commas: bool,
}

impl TextLayout {
    pub fn new(mut stretches: Vec<Stretch>, notations: [[Notation; 3]; 3], has_decimal_commas: bool) -> Self {
        // What cannot change, as the faces, is written faster in one go.
        stretches.dedup_by(|next, kept| {
            if next.slots.is_empty() {
                kept.range.end = next.range.end;
            }
            next.slots.is_empty()
        });
        TextLayout { stretches, notations, has_decimal_commas }
    }

    /// Writes the whole file. Where a stretch goes is known only once all before it are rewritten, so this works
    /// in rounds: one thread writes out the last round while the others rewrite the next.
    fn write(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<()> {
        let mut append = appender(sink);
        append(&bytes[..self.stretches.first().map_or(bytes.len(), |first| first.range.start)])?;

        let round_size = round_size();
        let mut ready = vec![Rewritten::default(); round_size.min(self.stretches.len())];
        let mut coming = ready.clone();
        for round in self.stretches.chunks(round_size).chain([&[][..]]) {
            let write_out = || ready.iter_mut().try_for_each(|rewritten| rewritten.drain(&mut append));
            let jobs = round.par_iter().zip(&mut coming).with_max_len(1);
            let rewrite = || {
                jobs.for_each(|(stretch, rewritten)| {
                    vectorised(
                        #[inline(always)]
                        || self.rewrite(bytes, stretch, changes, rewritten),
                    )
                })
            };
            rayon::join(write_out, rewrite).0?;
            std::mem::swap(&mut ready, &mut coming);
        }
        Ok(())
    }

    #[inline(always)]
    fn rewrite<'a>(
        &self,
        bytes: &'a [u8],
        stretch: &Stretch,
        changes: &Changes,
        rewritten: &mut Rewritten<'a>,
    ) {
        // Taken out, so that threads do not fight over the cache line that holds their buffers' lengths.
        let mut text = std::mem::take(&mut rewritten.text);
        let mut copied = stretch.range.start;
        // For each role, the number of its next component, and the new value of the item that it is in.
        let mut components = stretch.first_items.map(|item| 3 * item);
        let mut current = [None; 3];
        for (place, role, axis) in stretch.slots.iter().map(|slot| slot.unpack()) {
            let (component, notations) = (components[role], &self.notations[role]);
            if axis == ALL_AXES {
                // Passing this through `current` would stall the processor.
                components[role] += 3;
                let Some(new) = changes.get(Role::ALL[role], component / 3) else { continue };
                append_gap(&mut text, &bytes[copied..], place.start - copied);
                write_triple(notations, new, &mut text);
            } else {
                components[role] += 1;
                if component % 3 == 0 {
                    current[role] = changes.get(Role::ALL[role], component / 3);
                }
                let Some(new) = &current[role] else { continue };
                append_gap(&mut text, &bytes[copied..], place.start - copied);
                let start = text.len();
                notations[axis].write(new[axis], &mut text);
                if self.has_decimal_commas {
                    text[start..].iter_mut().filter(|byte| **byte == b'.').for_each(|point| *point = b',');
                }
            }
            copied = place.end;
        }
        *rewritten = Rewritten { text, tail: &bytes[copied..stretch.range.end] };
    }
}

impl Storage for TextLayout {
    fn rounding(&self, _: [Scalar; 3]) -> Option<Box<Rounding<'_>>> {
        let notations = self.notations[Role::Position as usize];
        Some(by_axis(move |axis, value| notations[axis].nearest(value)))
    }

    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        self.write(bytes, changes, sink).map(|()| Written::default())
    }
}

/// Appends the first `length` of `bytes`, which between two slots is usually one or a few.
#[inline(always)]
fn append_gap(text: &mut Vec<u8>, bytes: &[u8], length: usize) {
    match bytes.first_chunk::<16>() {
        Some(start) if length <= start.len() => {
            // Copying too much and cutting back takes no call.
            let end = text.len() + length;
            text.extend_from_slice(start);
            text.truncate(end);
        }
        _ => text.extend_from_slice(&bytes[..length]),
    }
}

/// A stretch as it is to be written: new text up to the last change, and then the file's own bytes.
#[derive(Clone, Default)]
struct Rewritten<'a> {
    text: Vec<u8>,
    tail: &'a [u8],
}

impl Rewritten<'_> {
    fn drain(&mut self, append: &mut impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        let mut tail = std::mem::take(&mut self.tail);
        if tail.len() < self.text.len() / 8 {
            // Copying a little is cheaper than another system call.
            self.text.extend_from_slice(std::mem::take(&mut tail));
        }
        append(&self.text)?;
        self.text.clear();
        append(tail)
    }
}
