//! STL as text.

use std::ops::Range;

use crate::format::document::Document;
use crate::format::error::{FormatErrorKind, Result};
use crate::format::role::Role;
use crate::format::scalar::Scalar;
use crate::format::sniff::{self, starts_with_ignoring_case};
use crate::format::text::{self, Capacity, Cursor, Lines, Parsed, TextPiece};
use crate::format::{limits, mtl};
use crate::mesh::Faces;

/// How much of a text is looked at to estimate it.
const SAMPLE_BYTES: usize = 16 << 10;

pub(super) fn decode(bytes: &[u8]) -> Result<Document<'_>> {
    // Zeros may pad the end. Anywhere else they are damage, and an edit could move them to where they mean binary.
    let padding = bytes.iter().rev().take_while(|&&byte| byte <= b' ').count();
    if let Some(at) = memchr::memchr(0, &bytes[..bytes.len() - padding]) {
        return Err(
            FormatErrorKind::Syntax.at(at, "a zero byte in the middle of the text: the file is damaged")
        );
    }
    let starts_facet = |at| {
        let mut line = Cursor::new(bytes, at..bytes.len().min(at + 64), Lines::Rows);
        line.word().eq_ignore_ascii_case(b"facet") && line.word().eq_ignore_ascii_case(b"normal")
    };
    let ranges = text::cut(bytes, sniff::text_start(bytes), starts_facet);
    let room = |faces| Capacity { triples: [3 * faces, 0, faces], faces, is_certain: false };
    let faces = estimate_facets(bytes) * 9 / 8;
    let parse = |_, range: Range<usize>| {
        let piece = TextPiece::new(room(faces / ranges.len()));
        read_piece(Cursor::new(bytes, range.clone(), Lines::Flowing), piece, range.end == bytes.len())
    };
    let mut parsed = Parsed::new(&ranges, room(faces), parse)?;
    limits::check_vertices(parsed.contents.positions.len(), bytes.len())?;
    parsed.contents.faces = renumbered(&parsed.contents.faces);
    Ok(parsed.into_document(bytes, [[Scalar::F64; 3]; 3]))
}

pub(super) fn estimate_facets(bytes: &[u8]) -> usize {
    const SHORTEST_FACET: usize = 84;
    let sample = bytes[..bytes.len().min(SAMPLE_BYTES)].to_ascii_lowercase();
    let facets = memchr::memmem::find_iter(&sample, b"outer").count() * bytes.len() / sample.len();
    facets.min(bytes.len() / SHORTEST_FACET)
}

/// Faces of the same sizes, whose corners are all vertices in order. Each piece numbered its own from 0.
fn renumbered(faces: &Faces) -> Faces<'static> {
    if faces.as_triangles().is_some() {
        return Faces::separate_triangles(faces.len());
    }
    let vertices: Vec<u32> = (0..faces.corners().len() as u32).collect();
    (0..faces.len()).map(|face| &vertices[faces.corner_range(face)]).collect()
}

fn read_piece(mut cursor: Cursor, mut piece: TextPiece, is_last: bool) -> Result<TextPiece> {
    let mut corners = Vec::new();
    let mut is_closed = false;
    while cursor.seek_word() {
        let before = cursor;
        let word = cursor.word();
        if word.eq_ignore_ascii_case(b"facet") {
            read_facet(&mut cursor, &mut piece, &mut corners)?;
            is_closed = false;
            continue;
        }
        is_closed = starts_with_ignoring_case(word, b"endsolid")
            || (word.eq_ignore_ascii_case(b"end") && cursor.expect("solid").is_ok());
        if !is_closed && !starts_with_ignoring_case(word, b"solid") && !mtl::is_one_of(word, &[b"color"]) {
            return Err(before.expected("\"facet\" or \"endsolid\""));
        }
        cursor.skip_line();
    }
    if is_last && !is_closed {
        return Err(cursor.expected("\"endsolid\""));
    }
    Ok(piece)
}

/// Reads what follows the word `facet`.
#[inline(always)]
fn read_facet(cursor: &mut Cursor, piece: &mut TextPiece, corners: &mut Vec<u32>) -> Result<()> {
    cursor.expect("normal")?;
    piece.triple(cursor, Role::FaceNormal)?;
    cursor.expect("outer")?;
    cursor.expect("loop")?;
    corners.clear();
    while corners.len() < 3
        || (cursor.seek_word() && starts_with_ignoring_case(&cursor.bytes[cursor.at..], b"v"))
    {
        cursor.expect("vertex")?;
        corners.push(piece.contents.positions.len() as u32);
        piece.triple(cursor, Role::Position)?;
    }
    limits::check_face_corners(corners.len(), cursor.at)?;
    piece.contents.faces.push(corners);
    expect_end(cursor, "endloop")?;
    expect_end(cursor, "endfacet")
}

/// Passes a keyword that starts with `end`, which some exporters write as two words.
#[inline(always)]
fn expect_end(cursor: &mut Cursor, keyword: &str) -> Result<()> {
    cursor.seek_word();
    let is_split = cursor.bytes.get(cursor.at + 3).is_some_and(u8::is_ascii_whitespace);
    let (end, rest) = keyword.split_at(3);
    if is_split { cursor.expect(end).and_then(|()| cursor.expect(rest)) } else { cursor.expect(keyword) }
}
