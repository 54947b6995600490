//! Reads the mesh out of tables in text.

use std::ops::Range;

use super::cursor::{Cursor, Lines};
use super::parsed::Parsed;
use super::piece::{Capacity, cut};
use super::rows::RowReader;
use crate::format::document::Document;
use crate::format::error::{Result, changed_meanwhile};
use crate::format::role::Role;
use crate::format::schema::{self, Element, Meaning};
use crate::mesh::map_jobs;

/// Decodes the rows of `elements` from `start` on.
pub(in crate::format) fn decode_elements<'a>(
    bytes: &'a [u8],
    start: usize,
    elements: &[Element],
) -> Result<Document<'a>> {
    let stored = elements.iter().filter(|element| element.is_stored()).collect();
    let tables = Tables { bytes, start, elements: stored, vertices: schema::vertex_count(elements) };
    let parsed = (tables.read_a_row_a_line())
        .or_else(|error| tables.read_flowing().ok_or(error))
        .map_err(|error| error.in_text(bytes))?;
    if parsed.contents.counts() != tables.room(0..usize::MAX).triples {
        return Err(changed_meanwhile());
    }
    let mut rest = Cursor::new(bytes, parsed.contents.data_end.max(start)..bytes.len(), Lines::Rows);
    rest.seek_row();
    Ok(parsed.into_document(bytes, schema::types(elements)).with_data_ending_at(rest.at))
}

struct Tables<'a> {
    bytes: &'a [u8],
    start: usize,
    elements: Vec<&'a Element>,
    vertices: usize,
}

impl Tables<'_> {
    /// Values beyond the declared ones on a line are passed over.
    fn read_a_row_a_line(&self) -> Result<Parsed> {
        let ranges = cut(self.bytes, self.start, |_| true);
        let counts: Vec<usize> = map_jobs(&ranges, &|range| count_rows(&self.bytes[range.clone()]));
        let mut first_rows = vec![0];
        counts.iter().for_each(|count| first_rows.push(first_rows[first_rows.len() - 1] + count));
        let all_rows = first_rows[ranges.len()];

        let parse = |number: usize, range: Range<usize>| {
            let rows = first_rows[number]..first_rows[number + 1];
            let cursor = Cursor::new(self.bytes, range, Lines::Rows);
            RowReader::new(self.room(rows.clone()), self.vertices).read(cursor, self.shares(rows))
        };
        // Lines too short to be rows would claim many times the file's size before the first is refused.
        let is_certain = all_rows <= self.bytes.len() / "0 0 0\n".len();
        let parsed = Parsed::new(&ranges, Capacity { is_certain, ..self.room(0..all_rows) }, parse)?;
        match self.shares(0..all_rows).find(|&(element, rows)| rows < element.count) {
            Some((element, rows)) => Err(element.truncated(rows, self.bytes.len())),
            None => Ok(parsed),
        }
    }

    /// Reads rows that are broken over lines, or share them. Since nothing then marks where a row ends, the
    /// words must make a proper mesh and come out exactly even.
    fn read_flowing(&self) -> Option<Parsed> {
        let all = self.start..self.bytes.len();
        let parse = |_, range| {
            let cursor = Cursor::new(self.bytes, range, Lines::Flowing);
            RowReader::new(Capacity::default(), self.vertices).read(cursor, self.shares(0..usize::MAX))
        };
        let parsed = Parsed::new(&[all], Capacity::default(), parse).ok()?;
        let mut rest = Cursor::new(self.bytes, parsed.contents.data_end..self.bytes.len(), Lines::Rows);
        let is_proper = parsed.contents.faces.iter().all(|face| face.len() >= 3);
        (is_proper && !rest.seek_row()).then_some(parsed)
    }

    /// Each element, and how many of `rows`, which are numbered through all elements, belong to it.
    fn shares(&self, rows: Range<usize>) -> impl Iterator<Item = (&Element, usize)> {
        self.elements.iter().scan(0usize, move |next_row, &element| {
            let first_row = std::mem::replace(next_row, next_row.saturating_add(element.count));
            Some((element, (rows.start.max(first_row)..rows.end.min(*next_row)).len()))
        })
    }

    fn room(&self, rows: Range<usize>) -> Capacity {
        let mut room = Capacity::default();
        for (element, rows) in self.shares(rows) {
            for role in Role::ALL {
                room.triples[role as usize] += element.triple(role).map_or(0, |_| rows);
            }
            room.faces += element.find(Meaning::Corners).map_or(0, |_| rows);
        }
        room
    }
}

/// The number of lines that hold more than blanks or a comment.
fn count_rows(text: &[u8]) -> usize {
    count_plain_rows(text).unwrap_or_else(|| {
        let mut cursor = Cursor::new(text, 0..text.len(), Lines::Rows);
        let mut rows = 0;
        while cursor.seek_row() {
            rows += 1;
            cursor.skip_line();
        }
        rows
    })
}

/// The same, in a form that the compiler vectorises, unless a line starts with a blank or a comment.
fn count_plain_rows(text: &[u8]) -> Option<usize> {
    const BLOCK: usize = 224;
    let is_line_end = |byte: u8| (byte == b'\n') | (byte == b'\r');
    let count = |(before, block): (&[u8], &[u8])| {
        let (rows, is_plain) =
            before.iter().zip(block).fold((0u8, true), |(rows, is_plain), (&before, &byte)| {
                let starts_row = is_line_end(before) & !is_line_end(byte);
                (rows + u8::from(starts_row), is_plain & !(starts_row & (byte <= b'#')))
            });
        is_plain.then_some(usize::from(rows))
    };
    let (first, rest) = text.split_at_checked(1)?;
    [(&b"\n"[..], first)].into_iter().chain(text.chunks(BLOCK).zip(rest.chunks(BLOCK))).map(count).sum()
}
