//! Where the values that may change lie in a binary file, and writing it again with new ones.

use std::io;
use std::ops::Range;

use rayon::prelude::*;

use super::column::TripleColumn;
use crate::format::changes::Changes;
use crate::format::storage::{PAGE, Sink, Storage, Written};

/// How much is patched and written at a time: enough to hide the system call, little enough to stay in cache.
const PIECE_BYTES: usize = 256 << 10;

/// Where the values that may change lie in a file.
#[derive(Default)]
pub(super) struct BinaryLayout {
    /// In file order.
    blocks: Vec<RowRun>,
}

/// A run of rows that hold such values.
struct RowRun {
    /// At least one.
    rows: usize,
    /// At least one.
    columns: Vec<TripleColumn>,
}

impl BinaryLayout {
    /// Adds rows that follow those added before.
    pub fn push(&mut self, rows: usize, columns: Vec<TripleColumn>) {
        if rows > 0 && !columns.is_empty() {
            self.blocks.push(RowRun { rows, columns });
        }
    }
}

impl Storage for BinaryLayout {
    fn write_unchanged(&self, bytes: &[u8], sink: &dyn Sink) -> io::Result<()> {
        let changing = self.blocks.iter().map(|block| block.span(0..block.rows));
        let mut start = 0;
        for span in changing.chain(std::iter::once(bytes.len()..bytes.len())) {
            if start < span.start {
                sink.write_at(start as u64, &bytes[start..span.start])?;
            }
            start = span.end;
        }
        Ok(())
    }

    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        self.blocks.iter().try_for_each(|block| block.write(bytes, changes, sink))?;
        Ok(Written::default())
    }
}

impl RowRun {
    /// The bytes from the first value in `rows` up to the first in the next row, or to the end of the last.
    fn span(&self, rows: Range<usize>) -> Range<usize> {
        let values = |row| self.columns.iter().flat_map(move |column| column.spans(row));
        let start_of = |row| values(row).fold(usize::MAX, |start, value| start.min(value.start));
        let end_of = |row| values(row).fold(0, |end, value| value.end.max(end));
        start_of(rows.start)..if rows.end < self.rows { start_of(rows.end) } else { end_of(self.rows - 1) }
    }

    fn write(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<()> {
        let whole = self.span(0..self.rows);
        if let [column] = &self.columns[..]
            && let Some(verbatim) = column.verbatim(changes.new)
        {
            return sink.write_at(whole.start as u64, verbatim);
        }
        let patch = |rows: Range<usize>, buffer: &mut [u8]| {
            let start = self.span(rows.clone()).start;
            self.columns.iter().for_each(|column| column.patch(buffer, start, rows.clone(), changes));
        };
        patch_in_pieces(bytes, self.rows, |rows| self.span(rows), patch, sink)
    }
}

/// Writes so many `rows` of a file, a few at a time. `span` says where some lie, and `patch` edits a copy of those.
pub(in crate::format) fn patch_in_pieces(
    bytes: &[u8],
    rows: usize,
    span: impl Fn(Range<usize>) -> Range<usize> + Sync,
    patch: impl Fn(Range<usize>, &mut [u8]) + Sync,
    sink: &dyn Sink,
) -> io::Result<()> {
    let whole = span(0..rows);
    let rows_ending_by = |offset: usize| {
        let (mut low, mut high) = (0, rows);
        while low < high {
            let middle = low.midpoint(high);
            (low, high) =
                if span(middle..middle + 1).end <= offset { (middle + 1, high) } else { (low, middle) };
        }
        low
    };
    // Pieces end on round offsets, which the page cache takes a quarter faster. A row on such an end is patched twice.
    let pieces = whole.start / PIECE_BYTES..if rows > 0 { whole.end.div_ceil(PIECE_BYTES) } else { 0 };
    // A bridge gives each thread one buffer, and the file its pieces in order.
    pieces.par_bridge().try_for_each_init(Vec::<u8>::new, |buffer, piece| {
        let (start, end) = (whole.start.max(piece * PIECE_BYTES), whole.end.min((piece + 1) * PIECE_BYTES));
        let rows = rows_ending_by(start)..rows_ending_by(end - 1) + 1;
        let span = span(rows.clone());
        // On AMD's CPUs a copy is several times slower if it ends up a few bytes further into a page than it was.
        buffer.clear();
        buffer.reserve(PAGE + span.len());
        let padding = bytes[span.start..].as_ptr().addr().wrapping_sub(buffer.as_ptr().addr()) % PAGE;
        buffer.resize(padding, 0);
        buffer.extend_from_slice(&bytes[span.clone()]);
        let buffer = &mut buffer[padding..];
        patch(rows, buffer);
        sink.write_at(start as u64, &buffer[start - span.start..end - span.start])
    })
}
