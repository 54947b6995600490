//! A text is cut into pieces that are parsed side by side.

use std::ops::Range;
use std::path::PathBuf;

use super::cursor::Cursor;
use super::layout::{ALL_AXES, Slot};
use super::number::Digits;
use super::plain;
use crate::format::error::Result;
use crate::format::limits::{self, MAX_NUMBER_BYTES};
use crate::format::normals::StoredNormals;
use crate::format::role::Role;
use crate::mesh::{Faces, zeros};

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

/// How many items to make room for. Never more than the text is known to have room for.
#[derive(Clone, Copy, Default)]
pub(in crate::format) struct Capacity {
    /// For each [`Role`].
    pub triples: [usize; 3],
    pub faces: usize,
    /// Whether a good text is sure to fill it. All threads then fault its pages in, not just the one that fills it.
    pub is_certain: bool,
}

impl Capacity {
    fn for_items<T: Copy + Default + Send>(self, count: usize) -> Vec<T> {
        let mut items = if self.is_certain { zeros(count) } else { Vec::with_capacity(count) };
        items.clear();
        items
    }
}

/// What a piece, or a whole text, holds.
pub(in crate::format) struct Contents {
    pub positions: Vec<[f64; 3]>,
    pub normals: StoredNormals,
    pub mask: Vec<f32>,
    pub faces: Faces<'static>,
    pub strip_triangles: Vec<[u32; 3]>,
    pub references: Vec<PathBuf>,
    /// Where the last announced row ends. 0 if there is none here.
    pub data_end: usize,
    /// The most precise of each axis of each [`Role`].
    pub(super) digits: [[Digits; 3]; 3],
}

impl Contents {
    pub(super) fn new(room: Capacity) -> Self {
        let [positions, of_vertices, of_faces] = room.triples;
        let (of_vertices, of_faces) = (room.for_items(of_vertices), room.for_items(of_faces));
        Contents {
            positions: room.for_items(positions),
            normals: StoredNormals { of_vertices, of_faces, at_corners: None },
            mask: Vec::new(),
            faces: room.for_items(room.faces).into(),
            strip_triangles: Vec::new(),
            references: Vec::new(),
            data_end: 0,
            digits: Default::default(),
        }
    }

    /// The number of items of each [`Role`].
    pub fn counts(&self) -> [usize; 3] {
        [self.positions.len(), self.normals.of_vertices.len(), self.normals.of_faces.len()]
    }

    pub(super) fn append(&mut self, next: Contents) {
        self.positions.extend(next.positions);
        self.normals.of_vertices.extend(next.normals.of_vertices);
        self.normals.of_faces.extend(next.normals.of_faces);
        if let Some(at_corners) = next.normals.at_corners {
            self.normals.at_corners.get_or_insert_default().extend(at_corners);
        }
        self.mask.extend(next.mask);
        self.faces.append(&next.faces);
        self.strip_triangles.extend(next.strip_triangles);
        self.references.extend(next.references);
        self.data_end = self.data_end.max(next.data_end);
        for (finest, &digits) in self.digits.as_flattened_mut().iter_mut().zip(next.digits.as_flattened()) {
            *finest = finest.max(digits);
        }
    }
}

/// A piece as it is parsed.
pub(in crate::format) struct TextPiece {
    pub contents: Contents,
    pub(super) slots: Vec<Slot>,
}

impl TextPiece {
    pub fn new(room: Capacity) -> Self {
        TextPiece { contents: Contents::new(room), slots: Vec::with_capacity(room.triples.iter().sum()) }
    }

    /// Reads one number of a position or a normal, and remembers its place.
    #[inline(always)]
    pub fn component(&mut self, cursor: &mut Cursor, role: Role, axis: usize) -> Result<f64> {
        let (value, place) = self.number(cursor, role, axis)?;
        self.slots.push(Slot::new(place, role, axis));
        Ok(value)
    }

    #[inline(always)]
    fn number(&mut self, cursor: &mut Cursor, role: Role, axis: usize) -> Result<(f64, Range<usize>)> {
        let (value, digits, start) = cursor.number_in_full()?;
        limits::check(cursor.at - start, MAX_NUMBER_BYTES, "characters in one number", start)?;
        self.note_digits(role, axis, digits);
        Ok((value, start..cursor.at))
    }

    #[inline(always)]
    fn note_digits(&mut self, role: Role, axis: usize, digits: Digits) {
        let finest = &mut self.contents.digits[role as usize][axis];
        *finest = finest.max(digits);
    }

    /// Adds the position or normal whose three components were just read.
    #[inline(always)]
    pub fn push(&mut self, role: Role, values: [f64; 3]) {
        match role {
            Role::Position => self.contents.positions.push(values),
            Role::VertexNormal => self.contents.normals.of_vertices.push(values.map(|value| value as f32)),
            Role::FaceNormal => self.contents.normals.of_faces.push(values.map(|value| value as f32)),
        }
    }

    /// Reads and adds x, y and z.
    #[inline(always)]
    pub fn triple(&mut self, cursor: &mut Cursor, role: Role) -> Result<()> {
        cursor.seek_word();
        let Some((numbers, end)) = plain::decimals(cursor.bytes, cursor.at) else {
            cursor.at = self.triple_word_by_word(*cursor, role)?;
            return Ok(());
        };
        self.slots.push(Slot::new(cursor.at..end, role, ALL_AXES));
        (0..3).for_each(|axis| self.note_digits(role, axis, numbers[axis].1));
        self.push(role, [numbers[0].0, numbers[1].0, numbers[2].0]);
        cursor.at = end;
        Ok(())
    }

    /// Returns where the last number ends.
    #[inline(never)]
    fn triple_word_by_word(&mut self, start: Cursor, role: Role) -> Result<usize> {
        let cursor = &mut { start };
        let (x, first) = self.number(cursor, role, 0)?;
        let (y, second) = self.number(cursor, role, 1)?;
        let (z, third) = self.number(cursor, role, 2)?;
        if cursor.bytes[first.end..second.start] == *b" " && cursor.bytes[second.end..third.start] == *b" " {
            self.slots.push(Slot::new(first.start..third.end, role, ALL_AXES));
        } else {
            let places = [first, second, third].into_iter().enumerate();
            self.slots.extend(places.map(|(axis, place)| Slot::new(place, role, axis)));
        }
        self.push(role, [x, y, z]);
        Ok(cursor.at)
    }
}
