//! XYZ and PTS: a point on each line, in columns that only a heading may name.

use std::borrow::Cow;
use std::ops::Range;

use super::document::Document;
use super::error::Result;
use super::estimate::{Census, Estimate};
use super::reader::{Reader, Request};
use super::role::Role;
use super::scalar::Scalar;
use super::sniff;
use super::text::{self, Capacity, Cursor, Lines, Parsed, TextPiece};

/// So much of the start tells how the file is laid out.
const SAMPLE_BYTES: usize = 16 << 10;
/// The most lines above the first point.
const HEADING_LINES: usize = 32;

pub(super) struct Xyz;

/// Where the points begin, and which columns of each hold its position and its normal.
struct Table {
    start: usize,
    columns: Vec<Option<(Role, usize)>>,
}

impl Reader for Xyz {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let sample = &bytes[bytes.len() / 2..bytes.len().min(bytes.len() / 2 + SAMPLE_BYTES)];
        let lines =
            sample.split(|&byte| byte == b'\n' || byte == b'\r').filter(|line| line.len() >= 5).count();
        let vertices = lines * bytes.len() / (sample.len() + 1);
        let estimate = Census { vertices, is_text: true, ..Census::default() }.estimate();
        // Other separators than blanks take a copy of the text.
        estimate.with_passing(if has_separators(sample) { bytes.len() as u64 } else { 0 })
    }

    fn decode<'a>(&self, bytes: &'a [u8], _: Request) -> Result<Document<'a>> {
        if let Some(reason) = other_content(bytes) {
            return Ok(Document::unread(bytes, reason));
        }
        if let Some(error) = sniff::impostor(bytes, "a list of points") {
            return Err(error);
        }
        let has_decimal_commas = has_decimal_commas(bytes);
        let plain = with_blanks(bytes, has_decimal_commas);
        let table = Table::find(&plain).ok_or_else(|| sniff::wrong_format(bytes, "a list of points"))?;
        let ranges = text::cut(&plain, table.start, |_| true);
        let is_spaced = matches!(plain, Cow::Borrowed(_));
        let parse = |_, range| table.read(Cursor::new(&plain, range, Lines::Rows), is_spaced);
        let mut parsed =
            Parsed::new(&ranges, Capacity::default(), parse).map_err(|error| error.in_text(bytes))?;
        parsed.has_decimal_commas = has_decimal_commas;
        Ok(parsed.into_document(bytes, [[Scalar::F64; 3]; 3]))
    }
}

fn first_lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let sample = &bytes[sniff::text_start(bytes)..bytes.len().min(SAMPLE_BYTES)];
    sample.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii)
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

fn number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok()
}

/// What else has these extensions.
fn other_content(bytes: &[u8]) -> Option<&'static str> {
    let lines = Vec::from_iter(first_lines(bytes).take(3).map(|line| Vec::from_iter(words(line))));
    let is_whole = |word: &[u8]| word.iter().all(u8::is_ascii_digit);
    // A count, a comment, and then atoms, each by its symbol or its number.
    let is_point = |line: &[&[u8]]| line.len() >= 3 && line.iter().all(|word| number(word).is_some());
    match &lines[..] {
        [first, ..] if first.first().is_some_and(|word| word.starts_with(b"version:")) => {
            Some("it holds landmarks, not a scan")
        }
        [count, comment, atom]
            if count.len() == 1 && is_whole(count[0]) && atom.len() >= 4 && is_point(&atom[1..4]) =>
        {
            let is_element = atom[0].len() <= 3
                && (number(atom[0]).is_none() || (is_whole(atom[0]) && !is_point(comment)));
            is_element.then_some("it holds a molecule, not a scan")
        }
        _ => None,
    }
}

fn has_separators(text: &[u8]) -> bool {
    memchr::memchr3(b',', b';', b'"', text).is_some()
}

/// A comma is a decimal one where something else parts the columns, and no number has a point.
fn has_decimal_commas(bytes: &[u8]) -> bool {
    let is_numeric = |line: &&[u8]| {
        line.iter().find(|&&byte| byte != b'"').is_some_and(|byte| b"+-0123456789".contains(byte))
    };
    let line = first_lines(bytes).filter(is_numeric).find(|line| line.contains(&b','));
    line.is_some_and(|line| {
        let columns = Vec::from_iter(
            line.split(|&byte| byte == b';' || byte.is_ascii_whitespace())
                .filter(|word| !word.is_empty())
                .take(3),
        );
        let is_number = |word: &&[u8]| {
            word.iter().filter(|&&byte| byte == b',').count() <= 1
                && !word.ends_with(b",")
                && !word.contains(&b'.')
        };
        columns.len() == 3 && columns.iter().all(is_number)
    })
}

/// The same text with blanks between its columns, and decimal points.
fn with_blanks(bytes: &[u8], has_decimal_commas: bool) -> Cow<'_, [u8]> {
    if !has_separators(bytes) {
        return bytes.into();
    }
    let mut is_after_separator = false;
    let plain = |&byte: &u8| match byte {
        b',' if has_decimal_commas => b'.',
        // An empty column would shift the others, so what follows it counts as a comment.
        b',' | b';' if std::mem::replace(&mut is_after_separator, true) => b'#',
        b',' | b';' | b'"' | b' ' => b' ',
        _ => {
            is_after_separator = false;
            byte
        }
    };
    bytes.iter().map(plain).collect()
}

impl Table {
    fn find(text: &[u8]) -> Option<Table> {
        let mut cursor = Cursor::new(text, sniff::text_start(text)..text.len(), Lines::Rows);
        let (mut heading, mut start) = (&[][..], cursor.at);
        let numbers = |line: &[u8]| Vec::from_iter(words(line).map(number).take(64));
        for _ in 0..HEADING_LINES {
            // A heading may be a comment too.
            start = text[start..].iter().position(|&byte| byte > b' ').map(|blanks| start + blanks)?;
            cursor.at = start;
            let line = cursor.rest_of_line();
            let is_point = matches!(
                numbers(line)[..],
                [Some(_), Some(_), Some(_), ..] | [_, Some(_), Some(_), Some(_), ..]
            );
            if is_point && !line.starts_with(b"#") && !line.starts_with(b"//") {
                let rows = text[start..text.len().min(start + SAMPLE_BYTES)]
                    .split(|&byte| byte == b'\n' || byte == b'\r');
                let mut rows = Vec::from_iter(rows.filter(|row| !row.is_empty()).map(numbers));
                rows.truncate(rows.len().saturating_sub(1).max(1));
                let last =
                    numbers(text.trim_ascii_end().rsplit(|&byte| byte == b'\n' || byte == b'\r').next()?);
                return Some(Table { start, columns: columns(heading, &rows, &last) });
            }
            heading = if words(line).count() >= 3 { line } else { heading };
            start = cursor.at;
        }
        None
    }

    /// A line with a lone count begins a further scan of a PTS. With `is_spaced`, the file itself has blanks.
    fn read(&self, mut cursor: Cursor, is_spaced: bool) -> Result<TextPiece> {
        let mut piece = TextPiece::new(Capacity::default());
        let is_plain = is_spaced && self.columns == [0, 1, 2].map(|axis| Some((Role::Position, axis)));
        while cursor.seek_row() {
            let mut ahead = cursor;
            if ahead.plain_count().is_some() && !ahead.seek_word() && ahead.at < ahead.bytes.len() {
                cursor = ahead;
                continue;
            }
            if is_plain {
                piece.triple(&mut cursor, Role::Position)?;
            } else {
                self.read_columns(&mut cursor, &mut piece)?;
            }
            cursor.skip_line();
        }
        Ok(piece)
    }

    fn read_columns(&self, cursor: &mut Cursor, piece: &mut TextPiece) -> Result<()> {
        let mut triples = [None; 2];
        for column in &self.columns {
            match *column {
                Some((role, axis)) => {
                    triples[role as usize].get_or_insert([0.0; 3])[axis] =
                        piece.component(cursor, role, axis)?
                }
                None => _ = cursor.word(),
            }
        }
        Role::ALL
            .into_iter()
            .zip(triples)
            .for_each(|(role, triple)| triple.into_iter().for_each(|values| piece.push(role, values)));
        Ok(())
    }
}

/// By the `heading`, or else by the first `rows` and the `last`: a position, perhaps after a point's name or number,
/// and a normal wherever three columns have unit length.
fn columns(heading: &[u8], rows: &[Vec<Option<f64>>], last: &[Option<f64>]) -> Vec<Option<(Role, usize)>> {
    let names = Vec::from_iter(
        words(heading)
            .map(|word| word.trim_ascii().rsplit(|&byte| byte == b'/' || byte == b'#').next().unwrap_or(word))
            .filter(|name| !name.is_empty()),
    );
    let named = [b"x", b"y", b"z"].map(|axis| names.iter().position(|name| name.eq_ignore_ascii_case(axis)));
    let position = match named {
        [Some(x), Some(y), Some(z)] if names.len() == rows[0].len() => [x, y, z],
        _ => {
            let counts_up = rows
                .windows(2)
                .all(|pair| pair[1].first() == Some(&pair[0].first().copied().flatten().map(|id| id + 1.0)));
            // The rows of a grid count up too, but begin again.
            let goes_on = last.first() >= rows[rows.len() - 1].first();
            let has_names =
                rows[0].len() > 3 && (rows[0][0].is_none() || (rows.len() > 2 && counts_up && goes_on));
            [0, 1, 2].map(|axis| axis + usize::from(has_names))
        }
    };
    let is_unit = |columns: Range<usize>| {
        let square = |row: &Vec<Option<f64>>| {
            row.get(columns.clone())?
                .iter()
                .map(|value| value.map(|value| value * value))
                .sum::<Option<f64>>()
        };
        let is_fraction =
            |row: &Vec<Option<f64>>| row[columns.clone()].iter().flatten().any(|value| value.fract() != 0.0);
        rows.iter().all(|row| square(row).is_some_and(|square| (square - 1.0).abs() < 0.01))
            && rows.iter().any(is_fraction)
    };
    let after = position.into_iter().fold(0, usize::max) + 1;
    let normal = (after..rows[0].len()).find(|&first| is_unit(first..first + 3));
    let mut columns = vec![None; normal.map_or(after, |first| first + 3)];
    for axis in 0..3 {
        columns[position[axis]] = Some((Role::Position, axis));
        normal.into_iter().for_each(|first| columns[first + axis] = Some((Role::VertexNormal, axis)));
    }
    columns
}
