//! Reads the mesh out of binary tables.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::rows::{Cell, Grid, Rows};
use super::{Block, Column, Layout, MIN_TASK_ROWS};
use crate::format::document::Role;
use crate::format::error::{Result, no_such_vertex};
use crate::format::limits;
use crate::format::scalar::{ByteOrder, Scalar, whole};
use crate::format::schema::{self, Element, Meaning, Strip};
use crate::mesh::{Faces, Mesh, Positions};

pub(in crate::format) fn read_elements(
    bytes: &[u8],
    mut start: usize,
    elements: &[Element],
    order: ByteOrder,
) -> Result<(Mesh, Layout, usize)> {
    let vertices = schema::vertex_count(elements);
    let mut mesh = Mesh { positions: Positions::Single(Vec::new()), faces: Faces::default() };
    let mut layout = Layout::default();
    for element in elements.iter().filter(|element| element.count > 0) {
        let rows = Rows { bytes, element, order, start };
        let grid = rows.grid()?;
        start = match &grid {
            Some(grid) => start + grid.stride * element.count,
            None => rows.walk(|_| Ok(()))?,
        };
        let columns = columns(&rows, grid.as_ref())?;
        for column in columns.iter().filter(|column| column.role == Role::Position) {
            mesh.positions = column.read_positions(bytes, element.count);
        }
        if !columns.is_empty() {
            layout.blocks.push(Block { rows: element.count, columns });
        }
        if let Some(list) = element.find(Meaning::Corners) {
            mesh.faces = faces(&rows, grid.as_ref(), list, vertices)?;
        }
        if let Some(list) = element.find(Meaning::Strips) {
            mesh.faces = strips(&rows, list, vertices)?;
        }
    }
    Ok((mesh, layout, start))
}

fn columns(rows: &Rows, grid: Option<&Grid>) -> Result<Vec<Column>> {
    let column = |role, properties: [usize; 3]| {
        let types = properties.map(|property| rows.element.properties[property].scalar);
        let places = rows.places(grid, properties)?;
        Ok(Column { role, types, order: rows.order, places, first_item: 0, items_per_row: 1 })
    };
    let roles = [Role::Position, Role::VertexNormal, Role::FaceNormal];
    roles.into_iter().filter_map(|role| Some(column(role, rows.element.triple(role)?))).collect()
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
            corners.push(vertex(index, vertices, offset)?);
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
fn strips(rows: &Rows, list: usize, vertices: usize) -> Result<Faces> {
    let mut triangles = Vec::new();
    rows.walk(|cells| {
        let mut strip = Strip::default();
        for (offset, index) in values(rows, list, cells[list]) {
            if Strip::is_restart(index, rows.element.properties[list].scalar, vertices) {
                strip = Strip::default();
            } else {
                triangles.extend(strip.push(vertex(index, vertices, offset)?));
            }
        }
        Ok(())
    })?;
    Ok(triangles.into())
}

/// The values of property number `list` in one row, each with its offset.
fn values(rows: &Rows, list: usize, cell: Cell) -> impl Iterator<Item = (usize, f64)> {
    let scalar = rows.element.properties[list].scalar;
    let offsets = (cell.offset..).step_by(scalar.size()).take(cell.values);
    offsets.map(move |offset| (offset, scalar.read(rows.bytes, offset, rows.order).unwrap_or(f64::NAN)))
}

#[inline]
fn vertex(index: f64, vertices: usize, offset: usize) -> Result<u32> {
    let vertex = whole(index).filter(|&vertex| vertex < vertices);
    vertex.map(|vertex| vertex as u32).ok_or_else(|| no_such_vertex(offset, index, vertices))
}
