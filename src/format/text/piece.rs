//! A text is cut into pieces that are parsed side by side, and then joined.

use std::ops::Range;

use rayon::prelude::*;

use super::cursor::Cursor;
use super::layout::{Layout, Slot, Stretch};
use super::notation::{self, Notation};
use super::number::Digits;
use crate::format::document::{Document, Role, Storage, Types};
use crate::format::error::Result;
use crate::format::limits::{self, MAX_NUMBER_BYTES};
use crate::format::normals::StoredNormals;
use crate::format::scalar::Scalar;
use crate::format::schema;
use crate::mesh::{Faces, Mesh, Positions};
use crate::vector::Vector;

/// Large enough to hide the cost of a task and of a system call, small enough to stay in cache.
const MAX_PIECE_BYTES: usize = 256 << 10;

/// Cuts `bytes[start..]` into pieces, each at the start of a line that `may_cut` accepts.
pub(in crate::format) fn cut(
    bytes: &[u8],
    mut start: usize,
    may_cut: impl Fn(usize) -> bool,
) -> Vec<Range<usize>> {
    let size = (bytes.len() / 4).min(MAX_PIECE_BYTES);
    let mut pieces = Vec::new();
    while start < bytes.len() {
        let least_end = bytes.len().min(start + size);
        let mut line_starts =
            memchr::memchr2_iter(b'\n', b'\r', &bytes[least_end..]).map(|at| least_end + at + 1);
        let end = line_starts.find(|&at| may_cut(at)).unwrap_or(bytes.len());
        pieces.push(start..end);
        start = end;
    }
    pieces
}

/// Parses all pieces. Of several errors, the first in the file is returned, whichever thread found it.
pub(in crate::format) fn parse_all<T: Send>(
    ranges: &[Range<usize>],
    parse: impl Fn(usize, Range<usize>) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let numbered = ranges.par_iter().enumerate();
    let results: Vec<_> = numbered.map(|(number, range)| parse(number, range.clone())).collect();
    results.into_iter().collect()
}

/// What one piece holds.
#[derive(Default)]
pub(in crate::format) struct Piece {
    pub range: Range<usize>,
    pub faces: Faces,
    pub strip_triangles: Vec<[u32; 3]>,
    positions: Vec<Vector>,
    vertex_normals: Vec<[f32; 3]>,
    face_normals: Vec<[f32; 3]>,
    slots: Vec<Slot>,
    digits: [[Digits; 3]; 3],
}

impl Piece {
    pub fn new(range: Range<usize>) -> Self {
        Piece { range, ..Piece::default() }
    }

    /// Makes room for this many positions and normals, which the piece's text must be known to hold.
    pub fn reserve(&mut self, positions: usize, vertex_normals: usize) {
        self.positions.reserve_exact(positions);
        self.vertex_normals.reserve_exact(vertex_normals);
        self.slots.reserve_exact(3 * (positions + vertex_normals));
    }

    /// Reads one number of a position or a normal, and remembers its place.
    #[inline(always)]
    pub fn component(&mut self, cursor: &mut Cursor, role: Role, axis: usize) -> Result<f64> {
        let (value, digits, start) = cursor.number_in_full()?;
        limits::check(cursor.at - start, MAX_NUMBER_BYTES, "characters in one number", start)?;
        self.slots.push(Slot::new(start..cursor.at, role, axis));
        let finest = &mut self.digits[role as usize][axis];
        *finest = finest.max(digits);
        Ok(value)
    }

    /// Adds the position or normal whose three components were just read.
    #[inline(always)]
    pub fn push(&mut self, role: Role, values: Vector) {
        match role {
            Role::Position => self.positions.push(values),
            Role::VertexNormal => self.vertex_normals.push(values.map(|value| value as f32)),
            Role::FaceNormal => self.face_normals.push(values.map(|value| value as f32)),
        }
    }

    /// Reads and adds x, y and z.
    #[inline]
    pub fn triple(&mut self, cursor: &mut Cursor, role: Role) -> Result<()> {
        let mut values = [0.0; 3];
        for (axis, value) in values.iter_mut().enumerate() {
            *value = self.component(cursor, role, axis)?;
        }
        self.push(role, values);
        Ok(())
    }

    /// How many items of `role` were added.
    pub fn count(&self, role: Role) -> usize {
        match role {
            Role::Position => self.positions.len(),
            Role::VertexNormal => self.vertex_normals.len(),
            Role::FaceNormal => self.face_normals.len(),
        }
    }
}

/// All pieces of a text, joined.
pub(in crate::format) struct Joined {
    pub mesh: Mesh,
    pub normals: StoredNormals,
    stretches: Vec<Stretch>,
    digits: [[Digits; 3]; 3],
}

impl Joined {
    pub fn new(pieces: Vec<Piece>) -> Self {
        let positions = Positions::Double(concat(pieces.iter().map(|piece| &piece.positions[..])));
        let strip_triangles = concat(pieces.iter().map(|piece| &piece.strip_triangles[..]));
        let mesh = Mesh { positions, faces: schema::join_faces(concat_faces(&pieces), strip_triangles) };
        let normals = StoredNormals {
            of_vertices: concat(pieces.iter().map(|piece| &piece.vertex_normals[..])),
            of_faces: concat(pieces.iter().map(|piece| &piece.face_normals[..])),
            at_corners: None,
        };
        let mut joined = Joined { mesh, normals, stretches: Vec::new(), digits: Default::default() };
        let mut first_items = [0; 3];
        for piece in pieces {
            let finest = joined.digits.as_flattened_mut().iter_mut();
            finest
                .zip(piece.digits.as_flattened())
                .for_each(|(finest, &digits)| *finest = finest.max(digits));
            let next_items = Role::ALL.map(|role| first_items[role as usize] + piece.count(role));
            joined.stretches.push(Stretch { range: piece.range, slots: piece.slots, first_items });
            first_items = next_items;
        }
        joined
    }

    /// Chooses how new values will be written. Every corner must be known to name a vertex by now.
    pub fn into_document(self, bytes: &[u8], mut types: Types) -> Document<'_> {
        let notations = Role::ALL.map(|role| {
            let digits = self.digits[role as usize];
            let finest = digits.into_iter().fold(Digits::default(), Digits::max);
            let decimal = match role {
                Role::Position => Notation::decimal(finest, notation::decimals_for_edges(&self.mesh)),
                _ => Notation::for_normals(finest),
            };
            [0, 1, 2].map(|axis| {
                // A declared type only binds where it is an integer and the values bear that out.
                let scalar = &mut types[role as usize][axis];
                if scalar.is_integer() && digits[axis].decimals <= 0 {
                    return Notation::Integer(*scalar);
                }
                *scalar = Scalar::F64;
                decimal
            })
        });
        Document::new(
            bytes,
            self.mesh,
            self.normals,
            types,
            Storage::Text(Layout::new(self.stretches, notations)),
        )
    }
}

fn concat_faces(pieces: &[Piece]) -> Faces {
    match pieces.iter().map(|piece| piece.faces.as_triangles()).collect::<Option<Vec<_>>>() {
        Some(triangles) => concat(triangles.into_iter()).into(),
        None => pieces.iter().flat_map(|piece| piece.faces.iter()).collect(),
    }
}

/// Copies `parts` end to end, in parallel.
pub(in crate::format) fn concat<'a, T: Copy + Default + Send + Sync + 'a>(
    parts: impl Iterator<Item = &'a [T]> + Clone,
) -> Vec<T> {
    let mut all = vec![T::default(); parts.clone().map(<[T]>::len).sum()];
    let mut rest = &mut all[..];
    let place = |part: &'a [T]| Some((rest.split_off_mut(..part.len())?, part));
    let copies: Vec<_> = parts.filter(|part| !part.is_empty()).filter_map(place).collect();
    copies.into_par_iter().for_each(|(place, part)| place.copy_from_slice(part));
    all
}
