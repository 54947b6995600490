//! Where a document's bytes go: to a temporary file, through gzip if the input came that way.

use std::io;

use super::source::Source;
use crate::batch::disk::input::Input;
use crate::batch::disk::staged::Staged;
use crate::format::{Sink, gzip};

/// So much of a mapped input is resident while it is copied.
const PIECE: usize = 2 << 20;
/// Letting go of less is not worth a system call.
const SMALLEST_RELEASED: usize = 64 << 10;

pub(super) enum Output<'a> {
    Plain(&'a Staged, &'a Input),
    Packed(&'a Staged, gzip::Packer),
}

impl<'a> Output<'a> {
    pub fn new(source: &'a Source, staged: &'a Staged) -> Self {
        if source.is_packed() {
            Output::Packed(staged, gzip::Packer::default())
        } else {
            Output::Plain(staged, &source.input)
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Output::Plain(..) => Ok(()),
            Output::Packed(staged, packer) => packer.finish(staged),
        }
    }
}

impl Sink for Output<'_> {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        match self {
            Output::Packed(_, packer) => packer.write_at(offset, bytes),
            Output::Plain(staged, input) => {
                for (start, piece) in (offset as usize..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
                    staged.write_at(start as u64, piece)?;
                    // An output keeps its input's layout, or nearly, so that part of the input has been used.
                    if piece.len() >= SMALLEST_RELEASED {
                        input.set_aside_part(start..start + piece.len());
                    }
                }
                Ok(())
            }
        }
    }
}
