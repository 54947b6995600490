//! STL, in text and in binary. Every facet has its own vertices and a normal.

use std::ops::Range;

use rayon::prelude::*;

use super::binary::{self, Column, Places};
use super::document::Document;
use super::error::{FormatErrorKind, Result, zero_filled};
use super::estimate::{Census, Estimate};
use super::normals::StoredNormals;
use super::reader::{Buffer, Reader};
use super::role::Role;
use super::scalar::{ByteOrder, Scalar, whole};
use super::sniff::{self, starts_with_ignoring_case};
use super::text::{self, Cursor, Lines, Parsed, Piece, Room};
use super::{limits, mtl, unwritten};
use crate::mesh::{CHUNK, Faces, Mesh, Positions};

const COUNT_OFFSET: usize = 80;
const HEADER_BYTES: usize = 84;
/// A normal, three corners, and an attribute word.
const FACET_BYTES: usize = 50;
const TRIPLE_BYTES: usize = 12;

/// How much of a text is looked at to estimate it.
const SAMPLE_BYTES: usize = 16 << 10;

pub(super) struct Stl;

impl Reader for Stl {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let Ok(facets) = binary_facets(bytes) else { return Estimate::default() };
        let faces = facets.unwrap_or_else(|| estimate_text_facets(bytes));
        let (vertices, is_text) = (3 * faces, facets.is_none());
        Census { vertices, faces, corners: vertices, face_normals: faces, is_text, ..Census::default() }
            .estimate()
    }

    fn decode<'a>(&self, bytes: &'a [u8], _: &[Buffer<'a>]) -> Result<Document<'a>> {
        match binary_facets(bytes)? {
            Some(facets) => decode_binary(bytes, facets),
            None => decode_text(bytes).map_err(|error| error.in_text(bytes)),
        }
    }
}

/// The number of facets if the file is binary, or `None` if it is text. A binary header may start with `solid`
/// too, so the size decides first, and then whether the start is free of the zeros that any count has.
fn binary_facets(bytes: &[u8]) -> Result<Option<usize>> {
    let announced = Scalar::U32.read(bytes, COUNT_OFFSET, ByteOrder::Little).and_then(whole);
    let data = bytes.len().saturating_sub(HEADER_BYTES);
    let (room, is_even) = (data / FACET_BYTES, data.is_multiple_of(FACET_BYTES));
    // A writer that streams its facets cannot go back to count them.
    if is_even && (announced == Some(room) || announced == Some(0)) {
        return Ok(Some(room));
    }
    let looks_like_text = !bytes[..bytes.len().min(HEADER_BYTES + FACET_BYTES)].contains(&0);
    if looks_like_text {
        let mut cursor = Cursor::new(bytes, sniff::text_start(bytes)..bytes.len(), Lines::Flowing);
        let is_solid = starts_with_ignoring_case(cursor.word(), b"solid");
        return if is_solid { Ok(None) } else { Err(sniff::wrong_format(bytes, "an STL file")) };
    }
    match announced {
        Some(facets) if facets <= room && (facets > 0 || room == 0) => Ok(announced),
        _ => Err(sniff::impostor(bytes, "an STL file").unwrap_or_else(|| {
            let place =
                announced.map_or("within its header".into(), |all| format!("after {room} of {all} facets"));
            let cause = format!("the file is truncated or its header is wrong: it ends {place}");
            FormatErrorKind::Truncated.at(bytes.len(), cause)
        })),
    }
}

fn decode_binary(bytes: &[u8], facets: usize) -> Result<Document<'_>> {
    limits::check_vertices(3 * facets, COUNT_OFFSET)?;
    let end = HEADER_BYTES + facets * FACET_BYTES;
    if let Some(offset) =
        unwritten::tail(&bytes[..end], HEADER_BYTES, FACET_BYTES).or_else(|| unwritten::hole(bytes))
    {
        return Err(zero_filled(offset));
    }
    let (rows, _) = bytes[HEADER_BYTES..end].as_chunks::<FACET_BYTES>();
    let read = |row: &[u8; FACET_BYTES]| {
        let mut values = [0.0; 12];
        values
            .iter_mut()
            .zip(row.as_chunks().0)
            .for_each(|(value, &bytes)| *value = f32::from_le_bytes(bytes));
        let [normal, a, b, c]: [[f32; 3]; 4] = bytemuck::cast(values);
        (normal, [a, b, c])
    };
    let (mut normals, mut corners) = (StoredNormals::default(), Vec::new());
    rows.par_iter().with_min_len(CHUNK).map(read).unzip_into_vecs(&mut normals.of_faces, &mut corners);
    let mesh =
        Mesh { positions: Positions::Single(corners.into_flattened()), faces: separate_triangles(facets) };

    let normal = column(Role::FaceNormal, 0, 0, 1);
    let corners = (0..3).map(|corner| column(Role::Position, 1 + corner, corner, 3));
    let mut layout = binary::Layout::default();
    layout.push(facets, corners.chain([normal]).collect());
    Ok(Document::new(bytes, mesh, normals, [[Scalar::F32; 3]; 3], layout).with_data_ending_at(end))
}

/// The column for triple number `triple` of each facet.
fn column(role: Role, triple: usize, first_item: usize, items_per_row: usize) -> Column {
    let first = [0, 4, 8].map(|offset| HEADER_BYTES + triple * TRIPLE_BYTES + offset);
    let places = Places::Strided { first, stride: FACET_BYTES };
    Column { role, types: [Scalar::F32; 3], order: ByteOrder::Little, places, first_item, items_per_row }
}

fn separate_triangles(count: usize) -> Faces {
    let faces = (0..count as u32).into_par_iter().with_min_len(CHUNK);
    faces.map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect::<Vec<_>>().into()
}

fn decode_text(bytes: &[u8]) -> Result<Document<'_>> {
    // Zeros may pad the end. Anywhere else they are damage, and an edit could move them to where they mean binary.
    let padding = bytes.iter().rev().take_while(|&&byte| byte <= b' ').count();
    if let Some(at) = memchr::memchr(0, &bytes[..bytes.len() - padding]) {
        return Err(
            FormatErrorKind::Syntax.at(at, "a zero byte in the middle of the text: the file is damaged")
        );
    }
    let starts_facet = |at| {
        Cursor::new(bytes, at..bytes.len().min(at + 64), Lines::Rows).word().eq_ignore_ascii_case(b"facet")
    };
    let ranges = text::cut(bytes, sniff::text_start(bytes), starts_facet);
    let room = |faces| Room { triples: [3 * faces, 0, faces], faces, is_certain: false };
    let faces = estimate_text_facets(bytes) * 9 / 8;
    let parse = |_, range: Range<usize>| {
        let piece = Piece::new(room(faces / ranges.len()));
        read_piece(Cursor::new(bytes, range.clone(), Lines::Flowing), piece, range.end == bytes.len())
    };
    let mut parsed = Parsed::new(&ranges, room(faces), parse)?;
    limits::check_vertices(parsed.contents.positions.len(), bytes.len())?;
    parsed.contents.faces = renumbered(&parsed.contents.faces);
    Ok(parsed.into_document(bytes, [[Scalar::F64; 3]; 3]))
}

fn estimate_text_facets(bytes: &[u8]) -> usize {
    const SHORTEST_FACET: usize = 84;
    let sample = bytes[..bytes.len().min(SAMPLE_BYTES)].to_ascii_lowercase();
    let facets = memchr::memmem::find_iter(&sample, b"endfacet").count() * bytes.len() / sample.len();
    facets.min(bytes.len() / SHORTEST_FACET)
}

/// Faces of the same sizes, whose corners are all vertices in order. Each piece numbered its own from 0.
fn renumbered(faces: &Faces) -> Faces {
    if faces.as_triangles().is_some() {
        return separate_triangles(faces.len());
    }
    let vertices: Vec<u32> = (0..faces.corners().len() as u32).collect();
    (0..faces.len()).map(|face| &vertices[faces.corner_range(face)]).collect()
}

fn read_piece(mut cursor: Cursor, mut piece: Piece, is_last: bool) -> Result<Piece> {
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
fn read_facet(cursor: &mut Cursor, piece: &mut Piece, corners: &mut Vec<u32>) -> Result<()> {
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
    cursor.expect("endloop")?;
    cursor.expect("endfacet")
}
