//! The Object File Format of Geomview, in text and in binary. Its header implies two tables.

use super::binary::{self, Interpretation};
use super::document::Document;
use super::error::{FormatErrorKind, Result, quoted};
use super::estimate::{Census, Estimate};
use super::reader::{Reader, Request};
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
    /// How many components of a colour stand between a position and its normal.
    before_normal: usize,
}

struct OffHeader {
    extras: Extras,
    /// The numbers of vertices and faces, if the file is text.
    text_counts: Option<[usize; 2]>,
    end: usize,
    /// Where a lone number on the next line ends, which may be the number of edges.
    end_with_edges: Option<usize>,
}

pub(super) struct Off;

impl Reader for Off {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let census = OffHeader::parse(bytes).and_then(|header| match header.text_counts {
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

    fn decode<'a>(&self, bytes: &'a [u8], _: Request) -> Result<Document<'a>> {
        let header = OffHeader::parse(bytes)?;
        if let Some(counts) = header.text_counts {
            let decode = |start| {
                let before_normal = colours_before_normal(bytes, start, counts[0], header.extras);
                text::decode_elements(
                    bytes,
                    start,
                    &elements(counts, Extras { before_normal, ..header.extras }, None),
                )
            };
            return match header.end_with_edges {
                Some(end) => decode(end).or_else(|error| decode(header.end).map_err(|_| error)),
                None => decode(header.end),
            };
        }
        let dialects = binary_dialects(bytes, &header)?;
        let start = header.end + BINARY_COUNTS_BYTES;
        let interpretation = |dialect: usize| Interpretation {
            start,
            elements: &dialects[dialect].1,
            order: dialects[dialect].0,
        };
        binary::decode_ambiguous(bytes, interpretation(0), (1..dialects.len()).map(interpretation))
    }
}

impl OffHeader {
    fn parse(bytes: &[u8]) -> Result<OffHeader> {
        let mut cursor = Cursor::new(bytes, sniff::text_start(bytes)..bytes.len(), Lines::Rows);
        skip_appearance(&mut cursor);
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
        let before_normal = if prefix.windows(2).any(|pair| pair == b"NC") { 4 } else { 0 };
        OffHeader::parse_counts(cursor, Extras { normals, colours, texture_coordinates, before_normal })
            .map_err(|e| e.in_text(bytes))
    }

    fn parse_counts(mut cursor: Cursor, extras: Extras) -> Result<OffHeader> {
        if cursor.expect("BINARY").is_ok() {
            return Ok(OffHeader {
                extras,
                text_counts: None,
                end: cursor.next_line(),
                end_with_edges: None,
            });
        }
        let mut counts = [0; 2];
        for count in &mut counts {
            cursor.seek_row();
            *count = cursor.count()?;
        }
        // The number of edges is of no use, and is often left out.
        let has_edges = cursor.seek_word();
        if has_edges {
            cursor.number()?;
        }
        let mut next = cursor;
        let is_lone = !has_edges && next.seek_row() && next.plain_count().is_some() && !next.seek_word();
        Ok(OffHeader {
            extras,
            text_counts: Some(counts),
            end: cursor.at,
            end_with_edges: is_lone.then_some(next.at),
        })
    }
}

/// Moves to the keyword, past what Geomview allows before it: braces, `=`, and `appearance { ... }`.
fn skip_appearance(cursor: &mut Cursor) {
    let (mut is_in_appearance, mut depth) = (false, 0usize);
    while cursor.seek_row() {
        let rest = &cursor.bytes[cursor.at..];
        match rest[0] {
            b'{' if is_in_appearance => depth += 1,
            b'}' if is_in_appearance => {
                depth = depth.saturating_sub(1);
                is_in_appearance = depth > 0;
            }
            b'{' | b'=' => {}
            _ if is_in_appearance => {}
            _ if sniff::starts_with_ignoring_case(rest, b"appearance") => is_in_appearance = true,
            _ => return,
        }
        cursor.at += 1;
    }
}

/// How many numbers stand between a position and its normal in text.
///
/// Geomview's `CNOFF` has the normal first and MeshLab's `NCOFF` the colour, but other programs mix the spellings
/// up. So the keyword only decides where the rows do not: normals have unit length, and colours are not negative.
fn colours_before_normal(bytes: &[u8], start: usize, vertices: usize, extras: Extras) -> usize {
    const SAMPLED_ROWS: usize = 256;
    if !(extras.normals && extras.colours) {
        return 0;
    }
    let mut cursor = Cursor::new(bytes, start..bytes.len(), Lines::Rows);
    let (mut components, mut lead_of_colour_first) = (None, 0);
    for _ in 0..vertices.min(SAMPLED_ROWS) {
        cursor.seek_row();
        let row: Vec<f64> = std::iter::from_fn(|| cursor.number().ok()).take(16).collect();
        let end = row.len().saturating_sub(2 * usize::from(extras.texture_coordinates));
        let Some(values) = row.get(3..end).filter(|values| (4..=7).contains(&values.len())) else { break };
        let colour = *components.get_or_insert(values.len() - 3);
        let fit = |normal: &[f64], colour: &[f64]| {
            let is_unit = (normal.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 0.05;
            i32::from(is_unit) - 2 * i32::from(colour.iter().any(|&value| value < 0.0))
        };
        lead_of_colour_first += fit(&values[colour..], &values[..colour]) - fit(&values[..3], &values[3..]);
    }
    let is_colour_first = lead_of_colour_first > 0 || (lead_of_colour_first == 0 && extras.before_normal > 0);
    if is_colour_first { components.unwrap_or(extras.before_normal) } else { 0 }
}

/// The ways that binary OFF is written, likeliest first. Geomview's is big-endian and ends each face with a list
/// of colour components. Other programs write their machine's byte order, and some leave that list out.
fn binary_dialects(bytes: &[u8], header: &OffHeader) -> Result<Vec<(ByteOrder, [Element; 2])>> {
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
    let others = |count| std::iter::repeat_n(Property::single(Scalar::F32, Meaning::Other), count);
    if extras.normals {
        vertex.extend(others(extras.before_normal).chain(triple(Role::VertexNormal)));
    }
    if face_colours.is_some() {
        let all = 4 * usize::from(extras.colours) + 2 * usize::from(extras.texture_coordinates);
        vertex.extend(others(all - extras.before_normal));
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
