//! The Object File Format of Geomview, in text and in binary. Its header implies two tables.

use super::binary::{self, Reading};
use super::document::Document;
use super::error::{FormatErrorKind, Result, quoted};
use super::estimate::{Census, Estimate};
use super::reader::Reader;
use super::role::Role;
use super::scalar::{ByteOrder, Scalar, whole};
use super::schema::{Element, Encoding, Meaning, Property};
use super::sniff;
use super::text::{self, Cursor, Lines};

/// The three counts that start binary data.
const BINARY_COUNTS_BYTES: usize = 12;

/// What the letters before `OFF` add to each vertex.
#[derive(Clone, Copy, Default)]
struct Extras {
    normals: bool,
    colours: bool,
    texture_coordinates: bool,
}

struct Header {
    extras: Extras,
    /// The numbers of vertices and faces, if the file is text.
    text_counts: Option<[usize; 2]>,
    end: usize,
}

pub(super) struct Off;

impl Reader for Off {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let census = Header::parse(bytes).and_then(|header| match header.text_counts {
            Some(counts) => {
                Ok(Census::of_elements(&elements(counts, header.extras, None), Encoding::Text, bytes.len()))
            }
            None => {
                let (order, elements) = &binary_dialects(bytes, &header)?[0];
                Ok(Census::of_elements(elements, Encoding::Binary(*order), bytes.len()))
            }
        });
        census.unwrap_or_default().estimate()
    }

    fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Document<'a>> {
        let header = Header::parse(bytes)?;
        if let Some(counts) = header.text_counts {
            return text::decode_elements(bytes, header.end, &elements(counts, header.extras, None));
        }
        let dialects = binary_dialects(bytes, &header)?;
        let start = header.end + BINARY_COUNTS_BYTES;
        let reading =
            |dialect: usize| Reading { start, elements: &dialects[dialect].1, order: dialects[dialect].0 };
        binary::decode_ambiguous(bytes, reading(0), (1..dialects.len()).map(reading))
    }
}

impl Header {
    fn parse(bytes: &[u8]) -> Result<Header> {
        let mut cursor = Cursor::new(bytes, sniff::text_start(bytes)..bytes.len(), Lines::Rows);
        cursor.seek_row();
        let start = cursor.at;
        let word = cursor.word().to_ascii_uppercase();
        let prefix = match memchr::memmem::find(&word, b"OFF") {
            Some(length) if word[..length].iter().all(|letter| b"STCN4".contains(letter)) => {
                // The counts may be glued to the keyword.
                cursor.at = start + length + b"OFF".len();
                &word[..length]
            }
            // The keyword is optional.
            _ if word.iter().all(u8::is_ascii_digit) && cursor.plain_count().is_some() => {
                cursor.at = start;
                &[]
            }
            _ => return Err(sniff::wrong_format(bytes, "an OFF file")),
        };
        if prefix.contains(&b'4') || bytes[start..].starts_with(b"nOFF") {
            let cause =
                format!("{} may have other than three dimensions, and is not supported", quoted(&word));
            return Err(FormatErrorKind::Header.at(start, cause).in_text(bytes));
        }
        let [normals, colours, texture_coordinates] = b"NCT".map(|letter| prefix.contains(&letter));
        Header::parse_counts(cursor, Extras { normals, colours, texture_coordinates })
            .map_err(|e| e.in_text(bytes))
    }

    fn parse_counts(mut cursor: Cursor, extras: Extras) -> Result<Header> {
        if cursor.expect("BINARY").is_ok() {
            cursor.skip_line();
            let line_end = if cursor.bytes[cursor.at..].starts_with(b"\r\n") { 2 } else { 1 };
            return Ok(Header { extras, text_counts: None, end: cursor.at + line_end });
        }
        let mut counts = [0; 2];
        for count in &mut counts {
            cursor.seek_row();
            *count = cursor.count()?;
        }
        // The number of edges is of no use, and is often left out.
        if cursor.seek_word() {
            cursor.number()?;
        }
        Ok(Header { extras, text_counts: Some(counts), end: cursor.at })
    }
}

/// The ways that binary OFF is written, likeliest first. Geomview's is big-endian and ends each face with a list
/// of colour components. Other programs write their machine's byte order, and some leave that list out.
fn binary_dialects(bytes: &[u8], header: &Header) -> Result<Vec<(ByteOrder, [Element; 2])>> {
    let counts = |order| {
        let count = |number: usize| Scalar::U32.read(bytes, header.end + 4 * number, order).and_then(whole);
        count(2).and(Some((order, [count(0)?, count(1)?])))
    };
    let (Some(big), Some(little)) = (counts(ByteOrder::Big), counts(ByteOrder::Little)) else {
        return Err(
            FormatErrorKind::Truncated.at(bytes.len(), "the file is truncated: it ends before its counts")
        );
    };
    // In the wrong byte order, small counts become huge.
    let total = |(_, [vertices, faces]): (ByteOrder, [usize; 2])| vertices as u64 + faces as u64;
    let orders = if total(big) <= total(little) { [big, little] } else { [little, big] };
    let dialects = orders.into_iter().flat_map(|(order, counts)| {
        let usual = order == ByteOrder::Big;
        [usual, !usual].map(|face_colours| (order, elements(counts, header.extras, Some(face_colours))))
    });
    Ok(dialects.collect())
}

/// The tables of a file. `face_colours` is `None` for text, where colours and texture coordinates vary in
/// number and are simply the rest of a line.
fn elements([vertices, faces]: [usize; 2], extras: Extras, face_colours: Option<bool>) -> [Element; 2] {
    let triple =
        |role| [0, 1, 2].map(|axis| Property::single(Scalar::F32, Meaning::Component { role, axis }));
    let mut vertex = triple(Role::Position).to_vec();
    if extras.normals {
        vertex.extend(triple(Role::VertexNormal));
    }
    if face_colours.is_some() {
        let others = 4 * usize::from(extras.colours) + 2 * usize::from(extras.texture_coordinates);
        vertex.extend(std::iter::repeat_n(Property::single(Scalar::F32, Meaning::Other), others));
    }
    let mut face = vec![Property::list(Scalar::I32, Scalar::I32, Meaning::Corners)];
    if face_colours == Some(true) {
        face.push(Property::list(Scalar::I32, Scalar::F32, Meaning::Other));
    }
    [
        Element { name: "vertex".into(), count: vertices, properties: vertex },
        Element { name: "face".into(), count: faces, properties: face },
    ]
}
