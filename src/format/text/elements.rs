//! Reads the mesh out of tables in text.

use std::ops::Range;

use rayon::prelude::*;

use super::{Cursor, Joined, Lines, Piece, cut, parse_all};
use crate::format::document::{Document, Role};
use crate::format::error::{Result, changed_meanwhile, no_such_vertex};
use crate::format::limits;
use crate::format::mtl::is_one_of;
use crate::format::scalar::Scalar;
use crate::format::schema::{self, Element, Meaning, Strip};

/// Decodes the rows of `elements` from `start` on.
pub(in crate::format) fn decode_elements<'a>(
    bytes: &'a [u8],
    start: usize,
    elements: &[Element],
) -> Result<Document<'a>> {
    let stored: Vec<&Element> = elements.iter().filter(|element| element.is_stored()).collect();
    let tables = Tables { bytes, elements: &stored, vertices: schema::vertex_count(elements) };
    let (pieces, end) = (tables.read_a_row_a_line(start))
        .or_else(|error| tables.read_flowing(start).ok_or(error))
        .map_err(|error| error.in_text(bytes))?;
    let joined = Joined::new(pieces);
    if !tables.are_complete(&joined) {
        return Err(changed_meanwhile());
    }
    Ok(joined.into_document(bytes, schema::types(elements)).with_data_ending_at(end))
}

struct Tables<'a> {
    bytes: &'a [u8],
    elements: &'a [&'a Element],
    vertices: usize,
}

impl Tables<'_> {
    /// The pieces, and where the last row ends. Values beyond the declared ones on a line are passed over.
    fn read_a_row_a_line(&self, start: usize) -> Result<(Vec<Piece>, usize)> {
        let ranges = cut(self.bytes, start, |_| true);
        let counts: Vec<usize> =
            ranges.par_iter().map(|range| count_rows(self.bytes, range.clone())).collect();
        let mut first_rows = vec![0];
        counts.iter().for_each(|count| first_rows.push(first_rows[first_rows.len() - 1] + count));

        let parse = |number: usize, range: Range<usize>| {
            let mut reader = RowReader::new(self, range, Lines::Rows);
            let end = reader.read(self.elements, first_rows[number]..first_rows[number + 1])?;
            Ok((reader.piece, end))
        };
        let (pieces, ends): (Vec<_>, Vec<_>) = parse_all(&ranges, parse)?.into_iter().unzip();
        self.check_enough_rows(first_rows[ranges.len()])?;
        let mut rest = Cursor::new(
            self.bytes,
            ends.into_iter().flatten().last().unwrap_or(start)..self.bytes.len(),
            Lines::Rows,
        );
        rest.seek_row();
        Ok((pieces, rest.at))
    }

    fn check_enough_rows(&self, rows: usize) -> Result<()> {
        let take = |left: usize, element: &&Element| {
            left.checked_sub(element.count).ok_or_else(|| element.truncated(left, self.bytes.len()))
        };
        self.elements.iter().try_fold(rows, take).map(drop)
    }

    /// Reads rows that are broken over lines, or share them. Since nothing then marks where a row ends, the
    /// words must make a proper mesh and come out exactly even.
    fn read_flowing(&self, start: usize) -> Option<(Vec<Piece>, usize)> {
        let mut reader = RowReader::new(self, start..self.bytes.len(), Lines::Flowing);
        for element in self.elements {
            (0..element.count).try_for_each(|_| reader.row(element)).ok()?;
        }
        let is_proper = reader.piece.faces.iter().all(|face| face.len() >= 3);
        (is_proper && !reader.cursor.seek_row()).then(|| (vec![reader.piece], self.bytes.len()))
    }

    fn are_complete(&self, Joined { mesh, normals, .. }: &Joined) -> bool {
        mesh.positions.len() == self.vertices
            && [0, self.vertices].contains(&normals.of_vertices.len())
            && normals.of_faces.len() <= mesh.faces.len()
    }
}

/// The number of lines that hold more than blanks or a comment.
fn count_rows(bytes: &[u8], range: Range<usize>) -> usize {
    let mut cursor = Cursor::new(bytes, range, Lines::Rows);
    let mut rows = 0;
    while cursor.seek_row() {
        rows += 1;
        cursor.skip_line();
    }
    rows
}

struct RowReader<'a> {
    cursor: Cursor<'a>,
    piece: Piece,
    vertices: usize,
    corners: Vec<u32>,
}

impl<'a> RowReader<'a> {
    fn new(tables: &Tables<'a>, range: Range<usize>, lines: Lines) -> Self {
        let cursor = Cursor::new(tables.bytes, range.clone(), lines);
        RowReader { cursor, piece: Piece::new(range), vertices: tables.vertices, corners: Vec::new() }
    }

    /// Reads `rows`, which are numbered through all elements. Returns where the last ends, if any belongs to one.
    fn read(&mut self, elements: &[&Element], rows: Range<usize>) -> Result<Option<usize>> {
        let (mut first_row, mut end) = (0usize, None);
        for element in elements {
            let next_first_row = first_row.saturating_add(element.count);
            let count = (rows.start.max(first_row)..rows.end.min(next_first_row)).len();
            let count_of = |role| element.triple(role).map_or(0, |_| count);
            self.piece.reserve(count_of(Role::Position), count_of(Role::VertexNormal));
            for _ in 0..count {
                self.cursor.seek_row();
                self.row(element)?;
                self.cursor.skip_line();
                end = Some(self.cursor.at);
            }
            first_row = next_first_row;
        }
        Ok(end)
    }

    #[inline]
    fn row(&mut self, element: &Element) -> Result<()> {
        let (mut triples, mut components) = ([[0.0; 3]; 3], [0; 3]);
        for property in &element.properties {
            match property.meaning {
                Meaning::Component { role, axis } => {
                    triples[role as usize][axis] = self.piece.component(&mut self.cursor, role, axis)?;
                    components[role as usize] += 1;
                    if components[role as usize] == 3 {
                        self.piece.push(role, triples[role as usize]);
                    }
                }
                Meaning::Corners => self.face()?,
                Meaning::Strips => self.strips(property.scalar)?,
                Meaning::Other if property.length.is_none() => self.other()?,
                Meaning::Other => (0..self.cursor.count()?).try_for_each(|_| self.other())?,
            }
        }
        Ok(())
    }

    /// Checks and passes a value that we have no use for.
    #[inline]
    fn other(&mut self) -> Result<()> {
        match self.cursor.number() {
            Err(error) if !is_one_of(self.cursor.word(), &[b"true", b"false"]) => Err(error),
            _ => Ok(()),
        }
    }

    #[inline]
    fn face(&mut self) -> Result<()> {
        let count = self.cursor.count()?;
        if count == 3 {
            let triangle = [self.vertex()?, self.vertex()?, self.vertex()?];
            self.piece.faces.push(&triangle);
            return Ok(());
        }
        limits::check_face_corners(count, self.cursor.at)?;
        self.corners.clear();
        for _ in 0..count {
            let vertex = self.vertex()?;
            self.corners.push(vertex);
        }
        self.piece.faces.push(&self.corners);
        Ok(())
    }

    fn strips(&mut self, scalar: Scalar) -> Result<()> {
        let mut strip = Strip::default();
        for _ in 0..self.cursor.count()? {
            let index = self.cursor.number()?;
            if Strip::is_restart(index, scalar, self.vertices) {
                strip = Strip::default();
            } else {
                let vertex = self.checked(index)?;
                self.piece.strip_triangles.extend(strip.push(vertex));
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn vertex(&mut self) -> Result<u32> {
        match self.cursor.plain_count() {
            Some(index) if index < self.vertices => Ok(index as u32),
            Some(index) => Err(no_such_vertex(self.cursor.at - 1, index, self.vertices)),
            None => self.cursor.number().and_then(|index| self.checked(index)),
        }
    }

    fn checked(&self, index: f64) -> Result<u32> {
        schema::vertex(index, self.vertices, self.cursor.at - 1)
    }
}
