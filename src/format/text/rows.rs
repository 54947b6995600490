//! Reads the rows of tables in one piece of text.

use super::cursor::{Cursor, Lines};
use super::piece::{Capacity, TextPiece};
use crate::format::error::{Result, no_such_vertex};
use crate::format::limits;
use crate::format::mtl::is_one_of;
use crate::format::role::Role;
use crate::format::scalar::Scalar;
use crate::format::schema::{self, Element, Meaning, Property};

/// What to read next in a row.
#[derive(Clone, Copy)]
enum RowStep {
    /// An x, y and z that follow each other.
    Triple(Role),
    Component(Role, usize),
    Mask,
    Face,
    Strips(Scalar),
    OtherValue,
    OtherList,
}

fn steps(mut properties: &[Property]) -> Vec<RowStep> {
    let mut steps = Vec::new();
    while let Some(property) = properties.first() {
        let starts_triple = |role| {
            let triple = (0..3).map(|axis| Meaning::Component { role, axis });
            properties.iter().take(3).map(|property| property.meaning).eq(triple)
        };
        let (step, length) = match property.meaning {
            Meaning::Component { role, .. } if starts_triple(role) => (RowStep::Triple(role), 3),
            Meaning::Component { role, axis } => (RowStep::Component(role, axis), 1),
            Meaning::Mask => (RowStep::Mask, 1),
            Meaning::Corners => (RowStep::Face, 1),
            Meaning::Strips => (RowStep::Strips(property.scalar), 1),
            Meaning::Other if property.length.is_some() => (RowStep::OtherList, 1),
            Meaning::Other => (RowStep::OtherValue, 1),
        };
        steps.push(step);
        properties = &properties[length..];
    }
    steps
}

pub(super) struct RowReader {
    piece: TextPiece,
    vertices: usize,
    corners: Vec<u32>,
    /// For each role, the components that were read last, and how many of the current row's are among them.
    triples: [([f64; 3], u8); 3],
}

impl RowReader {
    pub fn new(room: Capacity, vertices: usize) -> Self {
        RowReader { piece: TextPiece::new(room), vertices, corners: Vec::new(), triples: Default::default() }
    }

    /// Reads so many rows of each element.
    pub fn read<'a>(
        mut self,
        mut cursor: Cursor,
        shares: impl Iterator<Item = (&'a Element, usize)>,
    ) -> Result<TextPiece> {
        for (element, rows) in shares.filter(|&(_, rows)| rows > 0) {
            cursor.at = self.rows(cursor, element, rows)?;
            self.piece.contents.data_end = cursor.at;
        }
        Ok(self.piece)
    }

    /// Returns where the last row ends.
    fn rows(&mut self, start: Cursor, element: &Element, rows: usize) -> Result<usize> {
        // The commonest rows get loops of their own, in which the steps are constants.
        match steps(&element.properties)[..] {
            [RowStep::Triple(Role::Position)] => self.repeat(start, &[RowStep::Triple(Role::Position)], rows),
            [RowStep::Face] => self.repeat(start, &[RowStep::Face], rows),
            ref steps => self.repeat(start, steps, rows),
        }
    }

    #[inline(always)]
    fn repeat(&mut self, start: Cursor, steps: &[RowStep], rows: usize) -> Result<usize> {
        let cursor = &mut { start };
        for _ in 0..rows {
            cursor.seek_row();
            for &step in steps {
                match step {
                    RowStep::Triple(role) => self.piece.triple(cursor, role)?,
                    RowStep::Component(role, axis) => self.component(cursor, role, axis)?,
                    RowStep::Mask => self.piece.contents.mask.push(value(cursor)? as f32),
                    RowStep::Face => self.face(cursor)?,
                    RowStep::Strips(scalar) => cursor.at = self.strips(*cursor, scalar)?,
                    RowStep::OtherValue => _ = value(cursor)?,
                    RowStep::OtherList => {
                        for _ in 0..cursor.count()? {
                            value(cursor)?;
                        }
                    }
                }
            }
            if cursor.lines != Lines::Flowing {
                cursor.skip_line();
            }
        }
        Ok(cursor.at)
    }

    #[inline(always)]
    fn component(&mut self, cursor: &mut Cursor, role: Role, axis: usize) -> Result<()> {
        let (values, count) = &mut self.triples[role as usize];
        values[axis] = self.piece.component(cursor, role, axis)?;
        *count += 1;
        if *count == 3 {
            *count = 0;
            self.piece.push(role, *values);
        }
        Ok(())
    }

    #[inline(always)]
    fn face(&mut self, cursor: &mut Cursor) -> Result<()> {
        let vertices = self.vertices.min(u32::MAX as usize) as u32;
        if let Some(triangle) = cursor.plain_indices([b"3 ", b" ", b" "], 0, [vertices; 3]) {
            self.piece.contents.faces.push(&triangle);
            return Ok(());
        }
        let count = cursor.count()?;
        limits::check_face_corners(count, cursor.at)?;
        self.corners.clear();
        for _ in 0..count {
            self.corners.push(self.vertex(cursor)?);
        }
        self.piece.contents.faces.push(&self.corners);
        Ok(())
    }

    #[inline(always)]
    fn vertex(&self, cursor: &mut Cursor) -> Result<u32> {
        match cursor.plain_count() {
            Some(index) if index < self.vertices => Ok(index as u32),
            Some(index) => Err(no_such_vertex(cursor.at - 1, index, self.vertices)),
            None => {
                let (index, after) = cursor.rare_number()?;
                cursor.at = after.at;
                schema::vertex(index, self.vertices, cursor.at - 1)
            }
        }
    }

    /// Returns where the list ends.
    #[inline(never)]
    fn strips(&mut self, mut cursor: Cursor, scalar: Scalar) -> Result<usize> {
        let indices = (0..cursor.count()?).map(|_| cursor.number().map(|index| (cursor.at - 1, index)));
        schema::push_strips(indices, scalar, self.vertices, &mut self.piece.contents.strip_triangles)?;
        Ok(cursor.at)
    }
}

/// A number, or a truth value.
#[inline(always)]
fn value(cursor: &mut Cursor) -> Result<f64> {
    cursor.number().or_else(|error| match cursor.word() {
        word if is_one_of(word, &[b"true"]) => Ok(1.0),
        word if is_one_of(word, &[b"false"]) => Ok(0.0),
        _ => Err(error),
    })
}
