//! Reads faces and triangle strips from binary rows.

use super::rows::{ElementRows, EvenRows, FieldSpan};
use crate::format::error::{Result, changed_meanwhile};
use crate::format::limits;
use crate::format::scalar::{ByteOrder, Scalar};
use crate::format::schema;
use crate::mesh::{CHUNK, Faces, fill_chunks, map_jobs, zeros};

/// The faces in property number `list`, if all are triangles, have good indices, and lie where `grid` guesses.
/// That is the usual case, and is read in parallel. Anything else is left to [`polygons`].
pub(super) fn triangles(
    rows: &ElementRows,
    grid: &EvenRows,
    list: usize,
    vertices: usize,
) -> Option<Vec<[u32; 3]>> {
    let (cell, property) = (grid.cells[list], rows.element.properties[list]);
    if cell.values != 3 {
        return None;
    }
    let mut length_mask = [0; WINDOW];
    length_mask[WINDOW.checked_sub(property.length?.size())?..].fill(0xFF);
    let table = FaceTable {
        bytes: &rows.bytes[cell.offset.checked_sub(WINDOW)?..],
        stride: grid.stride,
        count: rows.element.count,
        length_mask: u32::from_ne_bytes(length_mask),
        bound: bound(property.scalar, vertices),
    };
    match (property.scalar, rows.order) {
        (Scalar::I32 | Scalar::U32, ByteOrder::Little) => table.gather(u32::from_le_bytes),
        (Scalar::I32 | Scalar::U32, ByteOrder::Big) => table.gather(u32::from_be_bytes),
        (Scalar::I16 | Scalar::U16, ByteOrder::Little) => {
            table.gather(|bytes| u16::from_le_bytes(bytes).into())
        }
        (Scalar::I16 | Scalar::U16, ByteOrder::Big) => table.gather(|bytes| u16::from_be_bytes(bytes).into()),
        _ => None,
    }
}

/// What good indices are below when they are read as unsigned, which puts negative ones above their type's range.
fn bound(scalar: Scalar, vertices: usize) -> u32 {
    (vertices as f64).min(scalar.range().1 + 1.0) as u32
}

/// How many bytes before a row's indices are loaded to check its length.
const WINDOW: usize = 4;

#[derive(Clone, Copy)]
struct FaceTable<'a> {
    /// From the first row's window on.
    bytes: &'a [u8],
    stride: usize,
    count: usize,
    /// The part of the window that holds the length.
    length_mask: u32,
    bound: u32,
}

impl FaceTable<'_> {
    fn gather<const SIZE: usize>(
        self,
        decode: impl Fn([u8; SIZE]) -> u32 + Send + Sync,
    ) -> Option<Vec<[u32; 3]>> {
        let (triangles, fit) =
            fill_chunks(self.count, |first, triangles| self.fill(first, triangles, &decode));
        (!fit.contains(&false)).then_some(triangles)
    }

    /// Fills `triangles` from row `first` on, and tells whether all those rows were as expected.
    fn fill<const SIZE: usize>(
        self,
        first: usize,
        triangles: &mut [[u32; 3]],
        decode: impl Fn([u8; SIZE]) -> u32,
    ) -> bool {
        let window = |row: &[u8]| bytemuck::pod_read_unaligned::<u32>(&row[..WINDOW]);
        let (first_window, mut differences, mut greatest) = (window(self.bytes), 0, 0);
        let mut offset = first * self.stride;
        for triangle in triangles {
            let row = &self.bytes[offset..][..WINDOW + 3 * SIZE];
            let (indices, _) = row[WINDOW..].as_chunks();
            let [a, b, c] = [decode(indices[0]), decode(indices[1]), decode(indices[2])];
            *triangle = [a, b, c];
            greatest = a.max(b).max(c).max(greatest);
            differences |= window(row) ^ first_window;
            offset += self.stride;
        }
        greatest < self.bound && differences & self.length_mask == 0
    }
}

/// The faces in property number `list`, and where the last row ends.
///
/// One quick walk finds where each chunk of rows starts, and then all threads read the indices.
pub(super) fn polygons(rows: &ElementRows, list: usize, vertices: usize) -> Result<(Faces<'static>, usize)> {
    let chunk = |first: usize| first..rows.element.count.min(first + CHUNK);
    let (mut bounds, mut starts, mut total) = (vec![0], Vec::new(), 0);
    let end = (0..rows.element.count).step_by(CHUNK).try_fold(rows.start, |start, first| {
        starts.push((first, start));
        rows.walk_part(chunk(first), start, |cells| {
            limits::check_face_corners(cells[list].values, cells[list].offset)?;
            total += cells[list].values;
            bounds.push(total);
            Ok(())
        })
    });

    // The rows before a bad one are read all the same, since the first error in the file says most.
    let mut corners = zeros(total);
    let whole_rows = |first: usize| first..chunk(first).end.min(bounds.len() - 1);
    let mut rest = &mut corners[..];
    let shares = starts.into_iter().map(|(first, start)| {
        let own = ..bounds[whole_rows(first).end] - bounds[first];
        (whole_rows(first), start, rest.split_off_mut(own).unwrap_or_default())
    });
    let read = |(part, start, mut corners): (_, _, &mut [u32])| {
        rows.walk_part(part, start, |cells| {
            let face = corners.split_off_mut(..cells[list].values).ok_or_else(changed_meanwhile)?;
            read_face(rows, list, cells[list], vertices, face)
        })
    };
    match map_jobs(shares, &read).into_iter().find_map(Result::err) {
        Some(error) => Err(error),
        None => end.map(|end| (Faces::from_bounds(corners, bounds), end)),
    }
}

#[inline(always)]
fn read_face(
    rows: &ElementRows,
    list: usize,
    cell: FieldSpan,
    vertices: usize,
    face: &mut [u32],
) -> Result<()> {
    let scalar = rows.element.properties[list].scalar;
    if matches!(scalar, Scalar::I32 | Scalar::U32) && rows.order == ByteOrder::Little {
        let indices = face.iter_mut().zip(rows.bytes[cell.offset..].as_chunks().0);
        let greatest = indices.fold(0, |greatest, (corner, &index)| {
            *corner = u32::from_le_bytes(index);
            greatest.max(*corner)
        });
        // No mesh has so many vertices that a negative index could pass.
        if (greatest as usize) < vertices {
            return Ok(());
        }
    }
    for (corner, (offset, index)) in face.iter_mut().zip(values(rows, list, cell)) {
        *corner = schema::vertex(index, vertices, offset)?;
    }
    Ok(())
}

/// The triangles of the strips in property number `list`.
pub(super) fn strips(rows: &ElementRows, list: usize, vertices: usize) -> Result<Vec<[u32; 3]>> {
    let (scalar, mut triangles) = (rows.element.properties[list].scalar, Vec::new());
    rows.walk(|cells| {
        schema::push_strips(values(rows, list, cells[list]).map(Ok), scalar, vertices, &mut triangles)
    })?;
    Ok(triangles)
}

/// The values of property number `list` in one row, each with its offset.
fn values(rows: &ElementRows, list: usize, cell: FieldSpan) -> impl Iterator<Item = (usize, f64)> {
    let scalar = rows.element.properties[list].scalar;
    let offsets = (0..cell.values).map(move |value| cell.offset + value * scalar.size());
    offsets.map(move |offset| (offset, scalar.read(rows.bytes, offset, rows.order).unwrap_or(f64::NAN)))
}
