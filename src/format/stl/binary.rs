//! Binary STL: a header, a count, and fifty bytes for each facet.

use std::io;
use std::ops::Range;

use super::facets::{FACET_BYTES, FacetBytes, corners, move_facets};
use crate::format::binary::patch_in_pieces;
use crate::format::changes::Changes;
use crate::format::document::Document;
use crate::format::error::{FormatErrorKind, Result, zero_filled};
use crate::format::normals::StoredNormals;
use crate::format::scalar::{ByteOrder, Scalar, whole};
use crate::format::sniff::{self, starts_with_ignoring_case};
use crate::format::storage::{Sink, Storage, Written};
use crate::format::text::{Cursor, Lines};
use crate::format::{limits, unwritten};
use crate::mesh::{Faces, Mesh, Positions, Weld, map_slice};

const COUNT_OFFSET: usize = 80;
const HEADER_BYTES: usize = 84;

/// The number of facets if the file is binary, or `None` if it is text. A binary header may start with `solid`
/// too, so the size decides first, and then whether the start is free of the zeros that any count has.
pub(super) fn facets(bytes: &[u8]) -> Result<Option<usize>> {
    let announced = Scalar::U32.read(bytes, COUNT_OFFSET, ByteOrder::Little).and_then(whole);
    let data = bytes.len().saturating_sub(HEADER_BYTES);
    let (room, is_even) = (data / FACET_BYTES, data.is_multiple_of(FACET_BYTES));
    // A writer that streams its facets cannot go back to count them.
    if is_even && (announced == Some(room) || announced == Some(0)) {
        return Ok(Some(room));
    }
    // For an empty part, some exporters write the header and no count. A text that is cut there has begun a facet.
    let has_facet = || memchr::memmem::find(&bytes.to_ascii_lowercase(), b"facet").is_some();
    if bytes.len() == COUNT_OFFSET && !has_facet() && sniff::impostor(bytes, "an STL file").is_none() {
        return Ok(Some(0));
    }
    let looks_like_text = !bytes[..bytes.len().min(HEADER_BYTES + FACET_BYTES)].contains(&0);
    if looks_like_text {
        let mut cursor = Cursor::new(bytes, sniff::text_start(bytes)..bytes.len(), Lines::Flowing);
        let is_solid = starts_with_ignoring_case(cursor.word(), b"solid");
        return if is_solid { Ok(None) } else { Err(sniff::wrong_format(bytes, "an STL file")) };
    }
    match announced {
        Some(facets) if let Some(at) = first_extra_bytes(bytes, facets) => Err(FormatErrorKind::Syntax.at(
            at,
            "the attribute words count extra bytes after their facets, which are not supported; export the file without them",
        )),
        Some(facets) if facets <= room && (facets > 0 || room == 0) => Ok(announced),
        _ => Err(sniff::impostor(bytes, "an STL file").unwrap_or_else(|| {
            let place =
                announced.map_or("within its header".into(), |all| format!("after {room} of {all} facets"));
            let cause = format!("the file is truncated or its header is wrong: it ends {place}");
            FormatErrorKind::Truncated.at(bytes.len(), cause)
        })),
    }
}

/// In a file whose size does not fit its `count`, the first attribute word that counts bytes between two facets.
/// Most are colours, so this takes evidence. Either the counts lead exactly to the end of the file, or the same one
/// recurs where it says and not where plain facets have theirs.
fn first_extra_bytes(bytes: &[u8], count: usize) -> Option<usize> {
    let word =
        |facet: usize| Scalar::U16.read(bytes, facet + FACET_BYTES - 2, ByteOrder::Little).and_then(whole);
    let next = |&facet: &usize| Some(facet + FACET_BYTES + word(facet)?);
    let starts = || std::iter::successors(Some(HEADER_BYTES), next);
    let first = starts().take(count.saturating_sub(1)).find(|&facet| word(facet) > Some(0))?;
    let recurs =
        std::iter::successors(Some(first), next).take(4).filter(|&facet| word(facet) == word(first)).count()
            == 4
            && word(first + FACET_BYTES) != word(first);
    (recurs || starts().nth(count) == Some(bytes.len())).then_some(first + FACET_BYTES - 2)
}

/// With `joins_copies`, the corners at one place become one vertex as they are read, which spares two thirds of
/// the memory that smoothing the file would take.
pub(super) fn decode(bytes: &[u8], count: usize, joins_copies: bool) -> Result<Document<'_>> {
    limits::check_vertices(3 * count, COUNT_OFFSET)?;
    let (start, end) = (HEADER_BYTES.min(bytes.len()), offset(count).min(bytes.len()));
    let find_zeros = || unwritten::tail(&bytes[..end], start, FACET_BYTES).or_else(|| unwritten::hole(bytes));
    let (facets, _) = bytes[start..end].as_chunks();
    let (zeros, (positions, faces)) = rayon::join(find_zeros, || read(facets, joins_copies));
    if let Some(offset) = zeros {
        return Err(zero_filled(offset));
    }
    let mesh = Mesh { positions: Positions::Single(positions), faces };
    let mut document =
        Document::new(bytes, mesh, StoredNormals::default(), [[Scalar::F32; 3]; 3], Facets { count });
    document.vertices = 3 * count;
    Ok(document.with_data_ending_at(end))
}

fn read(facets: &[FacetBytes], joins_copies: bool) -> (Vec<[f32; 3]>, Faces<'static>) {
    if !joins_copies {
        return (map_slice(facets, corners).into_flattened(), Faces::separate_triangles(facets.len()));
    }
    let (weld, points) = Weld::of_soup(3 * facets.len(), |vertices, read| {
        read.resize(vertices.len(), [0.0; 3]);
        read.as_chunks_mut()
            .0
            .iter_mut()
            .zip(&facets[vertices.start / 3..])
            .for_each(|(read, facet)| *read = corners(facet));
    });
    (points, Faces::from_bounds(weld.into_points(), Vec::new()))
}

fn offset(facet: usize) -> usize {
    HEADER_BYTES + facet * FACET_BYTES
}

/// Finds a corner's vertex through the faces, and a stored normal in the file itself.
struct Facets {
    count: usize,
}

impl Storage for Facets {
    fn needs_faces(&self) -> bool {
        true
    }

    fn write_unchanged(&self, bytes: &[u8], sink: &dyn Sink) -> io::Result<()> {
        let parts = [0..HEADER_BYTES.min(bytes.len()), offset(self.count)..bytes.len()].into_iter();
        parts
            .filter(|part| !part.is_empty())
            .try_for_each(|part| sink.write_at(part.start as u64, &bytes[part]))
    }

    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        let (Positions::Single(new), Some(faces)) = (changes.new, changes.old.faces.as_triangles()) else {
            unreachable!("an edit has the precision of its mesh, and this one is of triangles")
        };
        let patch =
            |rows: Range<usize>, buffer: &mut [u8]| move_facets(buffer.as_chunks_mut().0, &faces[rows], new);
        patch_in_pieces(bytes, self.count, |rows| offset(rows.start)..offset(rows.end), patch, sink)?;
        Ok(Written::default())
    }
}
