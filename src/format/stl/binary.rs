//! Binary STL: a header, a count, and fifty bytes for each facet.

use std::io;
use std::ops::Range;

use glam::DVec3;
use rayon::prelude::*;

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
use crate::geometry::direction;
use crate::mesh::{CHUNK, Faces, Mesh, Positions, Rounding, Weld};
use crate::simd::vectorised;

const COUNT_OFFSET: usize = 80;
const HEADER_BYTES: usize = 84;
/// A normal, three corners, and an attribute word.
const FACET_BYTES: usize = 50;
const TRIPLE_BYTES: usize = 12;
/// Facets whose normals wait on the stack between two loops.
const BATCH: usize = 64;

type FacetBytes = [u8; FACET_BYTES];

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

/// With `joins_copies`, the corners at one place become one vertex as they are read, which spares two thirds of
/// the memory that smoothing the file would take.
pub(super) fn decode(bytes: &[u8], count: usize, joins_copies: bool) -> Result<Document<'_>> {
    limits::check_vertices(3 * count, COUNT_OFFSET)?;
    let end = offset(count);
    let find_zeros =
        || unwritten::tail(&bytes[..end], HEADER_BYTES, FACET_BYTES).or_else(|| unwritten::hole(bytes));
    let (facets, _) = bytes[HEADER_BYTES..end].as_chunks();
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

fn read(facets: &[FacetBytes], joins_copies: bool) -> (Vec<[f32; 3]>, Faces) {
    let corners = |facet: &FacetBytes| [triple(facet, 1), triple(facet, 2), triple(facet, 3)];
    if !joins_copies {
        let corners: Vec<_> = facets.par_iter().with_min_len(CHUNK).map(corners).collect();
        return (corners.into_flattened(), Faces::separate_triangles(facets.len()));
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

/// The normal, which is number 0, or a corner.
#[inline(always)]
fn triple(facet: &FacetBytes, number: usize) -> [f32; 3] {
    let (values, _) = facet[number * TRIPLE_BYTES..].as_chunks();
    [f32::from_le_bytes(values[0]), f32::from_le_bytes(values[1]), f32::from_le_bytes(values[2])]
}

#[inline(always)]
fn put(facet: &mut FacetBytes, number: usize, [x, y, z]: [f32; 3]) {
    facet[number * TRIPLE_BYTES..][..TRIPLE_BYTES]
        .copy_from_slice([x.to_le_bytes(), y.to_le_bytes(), z.to_le_bytes()].as_flattened());
}

/// Finds a corner's vertex through the faces, and a stored normal in the file itself.
struct Facets {
    count: usize,
}

impl Storage for Facets {
    fn rounding(&self, _: [Scalar; 3]) -> Option<Box<Rounding<'_>>> {
        None
    }

    fn needs_faces(&self) -> bool {
        true
    }

    fn write_unchanged(&self, bytes: &[u8], sink: &dyn Sink) -> io::Result<()> {
        let parts = [0..HEADER_BYTES, offset(self.count)..bytes.len()].into_iter();
        parts
            .filter(|part| !part.is_empty())
            .try_for_each(|part| sink.write_at(part.start as u64, &bytes[part]))
    }

    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        let (Positions::Single(old), Positions::Single(new), Some(faces)) =
            (&changes.old.positions, changes.new, changes.old.faces.as_triangles())
        else {
            unreachable!("an edit has the precision of its mesh, and this one is of triangles")
        };
        let bits = |point: [f32; 3]| -> [u32; 3] { bytemuck::cast(point) };
        let patch = |rows: Range<usize>, buffer: &mut [u8]| {
            vectorised(
                #[inline(always)]
                || {
                    // The normals' roots and divisions have a loop of their own, where they overlap.
                    let mut normals = [DVec3::ZERO; BATCH];
                    for (facets, faces) in
                        buffer.as_chunks_mut().0.chunks_mut(BATCH).zip(faces[rows].chunks(BATCH))
                    {
                        for ((facet, face), normal) in facets.iter_mut().zip(faces).zip(&mut normals) {
                            *normal = changes.normals.in_place_of(triple(facet, 0), face);
                            for (corner, &vertex) in (1..).zip(face) {
                                if bits(new[vertex as usize]) != bits(old[vertex as usize]) {
                                    put(facet, corner, new[vertex as usize]);
                                }
                            }
                        }
                        // Adding zero turns -0 into 0.
                        let units =
                            normals.map(|normal| (direction(normal).unwrap_or(DVec3::NAN) + 0.0).as_vec3());
                        for (facet, unit) in facets.iter_mut().zip(units).filter(|(_, unit)| !unit.x.is_nan())
                        {
                            put(facet, 0, unit.to_array());
                        }
                    }
                },
            );
        };
        patch_in_pieces(bytes, self.count, |rows| offset(rows.start)..offset(rows.end), patch, sink)?;
        Ok(Written::default())
    }
}
