//! Reads the rows of tables in one piece of text.

use super::{Cursor, Lines, Piece, Room};
use crate::format::error::{Result, no_such_vertex};
use crate::format::limits;
use crate::format::mtl::is_one_of;
use crate::format::scalar::Scalar;
use crate::format::schema::{self, Element, Meaning, Strip};

pub(super) struct RowReader {
    piece: Piece,
    vertices: usize,
    corners: Vec<u32>,
    /// For each role, the components that were read last, and how many of the current row's are among them.
    triples: [([f64; 3], u8); 3],
}

impl RowReader {
    pub fn new(room: Room, vertices: usize) -> Self {
        RowReader { piece: Piece::new(room), vertices, corners: Vec::new(), triples: Default::default() }
    }

    /// Reads so many rows of each element.
    pub fn read<'a>(
        mut self,
        mut cursor: Cursor,
        shares: impl Iterator<Item = (&'a Element, usize)>,
    ) -> Result<Piece> {
        for (element, rows) in shares.filter(|&(_, rows)| rows > 0) {
            cursor.at = self.rows(cursor, element, rows)?;
            self.piece.contents.data_end = cursor.at;
        }
        Ok(self.piece)
    }

    /// Returns where the last row ends.
    fn rows(&mut self, start: Cursor, element: &Element, rows: usize) -> Result<usize> {
        let cursor = &mut { start };
        for _ in 0..rows {
            cursor.seek_row();
            for property in &element.properties {
                match property.meaning {
                    Meaning::Component { role, axis } => {
                        let (values, count) = &mut self.triples[role as usize];
                        values[axis] = self.piece.component(cursor, role, axis)?;
                        *count += 1;
                        if *count == 3 {
                            *count = 0;
                            self.piece.push(role, *values);
                        }
                    }
                    Meaning::Corners => self.face(cursor)?,
                    Meaning::Strips => cursor.at = self.strips(*cursor, property.scalar)?,
                    Meaning::Other => {
                        for _ in 0..if property.length.is_some() { cursor.count()? } else { 1 } {
                            pass_value(cursor)?;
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
    fn face(&mut self, cursor: &mut Cursor) -> Result<()> {
        let count = cursor.count()?;
        if count == 3 {
            let triangle = [self.vertex(cursor)?, self.vertex(cursor)?, self.vertex(cursor)?];
            self.piece.contents.faces.push(&triangle);
            return Ok(());
        }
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
        let mut strip = Strip::default();
        for _ in 0..cursor.count()? {
            let index = cursor.number()?;
            if Strip::is_restart(index, scalar, self.vertices) {
                strip = Strip::default();
            } else {
                let vertex = schema::vertex(index, self.vertices, cursor.at - 1)?;
                self.piece.contents.strip_triangles.extend(strip.push(vertex));
            }
        }
        Ok(cursor.at)
    }
}

/// Checks and passes a value that we have no use for.
#[inline(always)]
fn pass_value(cursor: &mut Cursor) -> Result<()> {
    match cursor.number() {
        Err(error) if !is_one_of(cursor.word(), &[b"true", b"false"]) => Err(error),
        _ => Ok(()),
    }
}
