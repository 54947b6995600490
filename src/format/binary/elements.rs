//! Reads the mesh out of binary tables.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::rows::{Cell, Grid, Rows};
use super::{Column, Layout, MIN_TASK_ROWS};
use crate::format::document::{Document, Role, Storage};
use crate::format::error::{FormatErrorKind, Result, zero_filled};
use crate::format::limits;
use crate::format::normals::StoredNormals;
use crate::format::scalar::{ByteOrder, Scalar};
use crate::format::schema::{self, Element, Meaning, Strip};
use crate::mesh::{Faces, Mesh, Positions};

/// One way to understand a binary file.
pub(in crate::format) struct Reading<'a> {
    pub start: usize,
    pub elements: &'a [Element],
    pub order: ByteOrder,
}

pub(in crate::format) fn decode_elements<'a>(bytes: &'a [u8], reading: Reading) -> Result<Document<'a>> {
    read(bytes, reading).map(|(document, end)| document.with_data_ending_at(end))
}

/// Decodes a file whose header leaves a choice, by the first reading that uses up all its bytes, or else by
/// the `likeliest`.
pub(in crate::format) fn decode_ambiguous<'a, 'b>(
    bytes: &'a [u8],
    likeliest: Reading,
    others: impl IntoIterator<Item = Reading<'b>>,
) -> Result<Document<'a>> {
    // A wrong reading takes some zero for the length of a face.
    let plausible = |(document, end): (Document<'a>, usize)| {
        if document.mesh().faces.iter().any(<[u32]>::is_empty) {
            return Err(
                FormatErrorKind::Syntax.at(end, "the file is truncated or damaged: a face has no corners")
            );
        }
        Ok((document, end))
    };
    let fits = |result: &Result<(Document, usize)>| result.as_ref().is_ok_and(|&(_, end)| end == bytes.len());
    let mut best = read(bytes, likeliest).and_then(plausible);
    for reading in others {
        if fits(&best) {
            break;
        }
        let other = read(bytes, reading).and_then(plausible);
        if fits(&other) {
            best = other;
        }
    }
    best.map(|(document, end)| document.with_data_ending_at(end))
}

/// The document, and where its last element ends.
fn read<'a>(
    bytes: &'a [u8],
    Reading { mut start, elements, order }: Reading,
) -> Result<(Document<'a>, usize)> {
    let vertices = schema::vertex_count(elements);
    let (mut positions, mut normals) = (Positions::Single(Vec::new()), StoredNormals::default());
    let (mut polygons, mut strip_triangles) = (Faces::default(), Vec::new());
    let mut layout = Layout::default();
    for element in elements.iter().filter(|element| element.is_stored()) {
        let rows = Rows { bytes, element, order, start };
        let grid = rows.grid()?;
        start = rows.end(grid.as_ref())?;
        let columns = columns(&rows, grid.as_ref())?;
        for column in &columns {
            match column.role {
                Role::Position => positions = column.read_positions(bytes, element.count),
                Role::VertexNormal => normals.of_vertices = column.read_singles(bytes, element.count),
                Role::FaceNormal => normals.of_faces = column.read_singles(bytes, element.count),
            }
        }
        layout.push(element.count, columns);
        if let Some(list) = element.find(Meaning::Corners) {
            polygons = faces(&rows, grid.as_ref(), list, vertices)?;
        } else if let Some(list) = element.find(Meaning::Strips) {
            strip_triangles = strips(&rows, list, vertices)?;
        }
    }
    // Zeros where the rest of an interrupted copy should be read as empty faces, and leave bytes over.
    if start < bytes.len() && !polygons.is_empty() && polygons.face(polygons.len() - 1).is_empty() {
        return Err(zero_filled(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)));
    }
    let mesh = Mesh { positions, faces: schema::join_faces(polygons, strip_triangles) };
    Ok((Document::new(bytes, mesh, normals, schema::types(elements), Storage::Binary(layout)), start))
}

fn columns(rows: &Rows, grid: Option<&Grid>) -> Result<Vec<Column>> {
    let column = |role, properties: [usize; 3]| {
        let types = properties.map(|property| rows.element.properties[property].scalar);
        let places = rows.places(grid, properties)?;
        Ok(Column { role, types, order: rows.order, places, first_item: 0, items_per_row: 1 })
    };
    Role::ALL.into_iter().filter_map(|role| Some(column(role, rows.element.triple(role)?))).collect()
}

/// The faces in property number `list`.
fn faces(rows: &Rows, grid: Option<&Grid>, list: usize, vertices: usize) -> Result<Faces> {
    if let Some(triangles) = grid.and_then(|grid| triangles(rows, grid, list, vertices)) {
        return Ok(triangles.into());
    }
    let (mut faces, mut corners) = (Faces::default(), Vec::new());
    rows.walk(|cells| {
        limits::check_face_corners(cells[list].values, cells[list].offset)?;
        corners.clear();
        for (offset, index) in values(rows, list, cells[list]) {
            corners.push(schema::vertex(index, vertices, offset)?);
        }
        faces.push(&corners);
        Ok(())
    })?;
    Ok(faces)
}

/// The fast way through faces that are all triangles. Anything else, a bad index too, is left to the slow way.
fn triangles(rows: &Rows, grid: &Grid, list: usize, vertices: usize) -> Option<Vec<[u32; 3]>> {
    if grid.cells[list].values != 3 {
        return None;
    }
    let table = (&rows.bytes[grid.cells[list].offset..], grid.stride, rows.element.count);
    let scalar = rows.element.properties[list].scalar;
    // Read as unsigned, a negative index lands above the greatest of its type.
    let bound = (vertices as f64).min(scalar.range().1 + 1.0) as u32;
    match (scalar, rows.order) {
        (Scalar::I32 | Scalar::U32, ByteOrder::Little) => gather(table, bound, u32::from_le_bytes),
        (Scalar::I32 | Scalar::U32, ByteOrder::Big) => gather(table, bound, u32::from_be_bytes),
        (Scalar::I16 | Scalar::U16, ByteOrder::Little) => {
            gather(table, bound, |b| u16::from_le_bytes(b).into())
        }
        (Scalar::I16 | Scalar::U16, ByteOrder::Big) => gather(table, bound, |b| u16::from_be_bytes(b).into()),
        _ => None,
    }
}

/// The first three indices of each row, if all are below `bound`.
fn gather<const SIZE: usize>(
    (bytes, stride, count): (&[u8], usize, usize),
    bound: u32,
    decode: impl Fn([u8; SIZE]) -> u32 + Copy + Send + Sync,
) -> Option<Vec<[u32; 3]>> {
    let out_of_range = &AtomicBool::new(false);
    let read = move |row: usize| {
        let (indices, _) = bytes[row * stride..][..3 * SIZE].as_chunks();
        let [a, b, c] = [decode(indices[0]), decode(indices[1]), decode(indices[2])];
        if a.max(b).max(c) >= bound {
            out_of_range.store(true, Ordering::Relaxed);
        }
        [a, b, c]
    };
    let triangles = (0..count).into_par_iter().with_min_len(MIN_TASK_ROWS).map(read).collect();
    (!out_of_range.load(Ordering::Relaxed)).then_some(triangles)
}

/// The triangles of the strips in property number `list`.
fn strips(rows: &Rows, list: usize, vertices: usize) -> Result<Vec<[u32; 3]>> {
    let mut triangles = Vec::new();
    rows.walk(|cells| {
        let mut strip = Strip::default();
        for (offset, index) in values(rows, list, cells[list]) {
            if Strip::is_restart(index, rows.element.properties[list].scalar, vertices) {
                strip = Strip::default();
            } else {
                triangles.extend(strip.push(schema::vertex(index, vertices, offset)?));
            }
        }
        Ok(())
    })?;
    Ok(triangles)
}

/// The values of property number `list` in one row, each with its offset.
fn values(rows: &Rows, list: usize, cell: Cell) -> impl Iterator<Item = (usize, f64)> {
    let scalar = rows.element.properties[list].scalar;
    let offsets = (cell.offset..).step_by(scalar.size()).take(cell.values);
    offsets.map(move |offset| (offset, scalar.read(rows.bytes, offset, rows.order).unwrap_or(f64::NAN)))
}
