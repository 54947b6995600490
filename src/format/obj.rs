//! Wavefront OBJ. Statements other than vertices, normals, faces and `mtllib` pass through unread.

use std::ops::Range;

use rayon::prelude::*;

use super::document::{Document, Role};
use super::error::{FormatError, FormatErrorKind, Result, changed_meanwhile, zero_filled};
use super::estimate::{Census, Estimate};
use super::normals::NONE;
use super::scalar::Scalar;
use super::text::{self, Cursor, Joined, Lines, Piece, ends_word};
use super::{limits, mtl, sniff};

/// The three lists that a corner `v/vt/vn` refers to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum List {
    Vertices,
    TextureCoordinates,
    Normals,
}

/// How many items of each [`List`].
type Counts = [usize; 3];

enum Statement {
    Item(List),
    Face,
    Library,
    Other,
}

/// A file with none of our statements is still an OBJ file if it starts with one of these.
const OTHER_KEYWORDS: [&[u8]; 7] = [b"o", b"g", b"s", b"usemtl", b"mtllib", b"vp", b"call"];

/// A run of zeros this long is no text. Interrupted downloads and copies leave such holes.
const HOLE: [u8; 64] = [0; 64];

pub(super) fn decode(bytes: &[u8]) -> Result<Document<'_>> {
    if let Some(error) = sniff::impostor(bytes, "an OBJ file") {
        return Err(error);
    }
    let start = sniff::text_start(bytes);
    let is_continued = |at: usize| bytes[at.saturating_sub(256)..at].trim_ascii_end().ends_with(b"\\");
    let ranges = text::cut(bytes, start, |at| !is_continued(at));
    // Negative indices count back from the items so far, so each piece must know how many precede it.
    let counts: Vec<Counts> = ranges.par_iter().map(|range| count_items(bytes, range.clone())).collect();
    let mut firsts = vec![[0; 3]];
    for counts in &counts {
        firsts.push([0, 1, 2].map(|list| firsts[firsts.len() - 1][list] + counts[list]));
    }
    let totals = firsts[ranges.len()];
    limits::check_vertices(totals.into_iter().max().unwrap_or(0), bytes.len())?;
    if totals[List::Vertices as usize] == 0 && !starts_like_obj(bytes, start) {
        return Err(sniff::wrong_format(bytes, "an OBJ file"));
    }
    let parse =
        |number: usize, range| Reader::new(bytes, range, firsts[number], counts[number], totals).read();
    let readers = text::parse_all(&ranges, parse).map_err(|error| error.in_text(bytes))?;
    join(bytes, readers, totals)
}

fn join<'a>(bytes: &'a [u8], readers: Vec<Reader<'a>>, totals: Counts) -> Result<Document<'a>> {
    let references = mtl::paths(readers.iter().flat_map(|reader| reader.libraries.iter().copied()));
    let at_corners = text::concat(readers.iter().map(|reader| &reader.corner_normals[..]));
    let mut joined = Joined::new(readers.into_iter().map(|reader| reader.piece).collect());
    let [vertices, _, normals] = totals;
    if joined.mesh.positions.len() != vertices || joined.normals.of_vertices.len() != normals {
        return Err(changed_meanwhile());
    }
    joined.normals.at_corners = (normals > 0).then_some(at_corners);
    let mut document = joined.into_document(bytes, [[Scalar::F64; 3]; 3]);
    document.references = references;
    Ok(document)
}

/// Counts statements in windows spread over the file.
pub(super) fn estimate(bytes: &[u8]) -> Estimate {
    const WINDOWS: usize = 64;
    const WINDOW_BYTES: usize = 512;
    let (mut census, mut sampled) = (Census { is_text: true, ..Census::default() }, 0);
    for start in (0..bytes.len()).step_by((bytes.len() / WINDOWS).max(WINDOW_BYTES)) {
        let end = bytes.len().min(start + WINDOW_BYTES);
        // The line that crosses the window's end is read to its own, within reason.
        let mut cursor = Cursor::new(bytes, start..bytes.len().min(end + WINDOW_BYTES), Lines::Rows);
        sampled += end - start;
        while cursor.seek_row() && cursor.at < end {
            match statement(&mut cursor) {
                Statement::Item(List::Vertices) => census.vertices += 1,
                Statement::Item(List::Normals) => census.vertex_normals += 1,
                Statement::Face => {
                    census.faces += 1;
                    census.corners +=
                        std::iter::repeat_with(|| cursor.word()).take_while(|w| !w.is_empty()).count();
                }
                _ => {}
            }
            cursor.skip_line();
        }
    }
    for count in [&mut census.vertices, &mut census.vertex_normals, &mut census.faces, &mut census.corners] {
        *count = (*count * bytes.len() / sampled.max(1)).min(bytes.len() / 2);
    }
    census.estimate()
}

/// Reads the keyword that starts a line.
#[inline(always)]
fn statement(cursor: &mut Cursor) -> Statement {
    match cursor.word() {
        b"v" | b"V" => Statement::Item(List::Vertices),
        b"vt" | b"VT" => Statement::Item(List::TextureCoordinates),
        b"vn" | b"VN" => Statement::Item(List::Normals),
        b"f" | b"F" | b"fo" => Statement::Face,
        b"mtllib" | b"MTLLIB" => Statement::Library,
        _ => Statement::Other,
    }
}

fn starts_like_obj(bytes: &[u8], start: usize) -> bool {
    let mut cursor = Cursor::new(bytes, start..bytes.len(), Lines::Flowing);
    let has_other_keyword = mtl::is_one_of(cursor.clone().word(), &OTHER_KEYWORDS);
    let is_known =
        !cursor.seek_word() || has_other_keyword || !matches!(statement(&mut cursor), Statement::Other);
    is_known && memchr::memchr(0, bytes).is_none()
}

fn count_items(bytes: &[u8], range: Range<usize>) -> Counts {
    let mut cursor = Cursor::new(bytes, range, Lines::Continued);
    let mut counts = [0; 3];
    while cursor.seek_row() {
        if let Statement::Item(list) = statement(&mut cursor) {
            counts[list as usize] += 1;
        }
        cursor.skip_line();
    }
    counts
}

/// Reads one piece.
struct Reader<'a> {
    cursor: Cursor<'a>,
    piece: Piece,
    /// The items before the cursor, and in the whole file.
    so_far: Counts,
    totals: Counts,
    corners: Vec<u32>,
    /// Filled only if the file has normals.
    corner_normals: Vec<u32>,
    libraries: Vec<&'a [u8]>,
}

impl<'a> Reader<'a> {
    fn new(
        bytes: &'a [u8],
        range: Range<usize>,
        so_far: Counts,
        [vertices, _, normals]: Counts,
        totals: Counts,
    ) -> Self {
        let cursor = Cursor::new(bytes, range.clone(), Lines::Continued);
        let mut piece = Piece::new(range);
        piece.reserve(vertices, normals);
        Reader {
            cursor,
            piece,
            so_far,
            totals,
            corners: Vec::new(),
            corner_normals: Vec::new(),
            libraries: Vec::new(),
        }
    }

    fn read(mut self) -> Result<Self> {
        if let Some(hole) = memchr::memmem::find(&self.cursor.bytes[self.cursor.at..], &HOLE) {
            return Err(zero_filled(self.cursor.at + hole));
        }
        while self.cursor.seek_row() {
            match statement(&mut self.cursor) {
                Statement::Item(list) => self.item(list)?,
                Statement::Face => self.face()?,
                Statement::Library => self.libraries.extend(mtl::library_names(self.cursor.rest_of_line())),
                Statement::Other => {}
            }
            self.cursor.skip_line();
        }
        Ok(self)
    }

    /// Whatever follows three coordinates, such as a weight or a colour, is passed over.
    #[inline]
    fn item(&mut self, list: List) -> Result<()> {
        self.so_far[list as usize] += 1;
        match list {
            List::Vertices => self.piece.triple(&mut self.cursor, Role::Position),
            List::Normals => self.piece.triple(&mut self.cursor, Role::VertexNormal),
            List::TextureCoordinates => {
                self.cursor.number()?;
                if self.cursor.seek_word() { self.cursor.number().map(drop) } else { Ok(()) }
            }
        }
    }

    #[inline]
    fn face(&mut self) -> Result<()> {
        self.corners.clear();
        while self.cursor.seek_word() {
            self.corner()?;
        }
        // Elsewhere a short face is merely degenerate. At the very end it was cut off.
        if self.corners.len() < 3 && self.cursor.at == self.cursor.bytes.len() {
            return Err(self.cursor.expected("a vertex index"));
        }
        limits::check_face_corners(self.corners.len(), self.cursor.at)?;
        self.piece.faces.push(&self.corners);
        Ok(())
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    #[inline(always)]
    fn corner(&mut self) -> Result<()> {
        let start = self.cursor.at;
        let malformed = |cursor: &Cursor| Cursor { at: start, ..cursor.clone() }.expected("a vertex index");
        let index = self.cursor.leading_integer().ok_or_else(|| malformed(&self.cursor))?;
        let vertex = self.resolve(List::Vertices, index)?;
        self.corners.push(vertex);
        self.optional_index(List::TextureCoordinates)?;
        let normal = self.optional_index(List::Normals)?;
        if self.totals[List::Normals as usize] > 0 {
            self.corner_normals.push(normal);
        }
        if ends_word(self.cursor.bytes.get(self.cursor.at)) { Ok(()) } else { Err(malformed(&self.cursor)) }
    }

    /// Reads a slash and an index. Exporters write 0, or indices into a list that they left out, to mean none.
    #[inline(always)]
    fn optional_index(&mut self, list: List) -> Result<u32> {
        if self.cursor.bytes.get(self.cursor.at) != Some(&b'/') {
            return Ok(NONE);
        }
        self.cursor.at += 1;
        match self.cursor.leading_integer() {
            Some(index) if index != 0 && self.totals[list as usize] > 0 => self.resolve(list, index),
            _ => Ok(NONE),
        }
    }

    /// An index counts from 1, or back from the latest item if it is negative.
    #[inline(always)]
    fn resolve(&self, list: List, index: i64) -> Result<u32> {
        let item = if index < 0 { self.so_far[list as usize] as i64 + index } else { index - 1 };
        match (0..self.totals[list as usize] as i64).contains(&item) {
            true => Ok(item as u32),
            false => Err(self.out_of_range(list, index)),
        }
    }

    #[cold]
    fn out_of_range(&self, list: List, index: i64) -> FormatError {
        let (item, items) = match list {
            List::Vertices => ("vertex", "vertices"),
            List::TextureCoordinates => ("texture coordinate", "texture coordinates"),
            List::Normals => ("normal", "normals"),
        };
        let reason = match index {
            ..0 => format!("only {} {items} precede it", self.so_far[list as usize]),
            0 => "OBJ counts from 1".into(),
            _ => format!("the file has {} {items}", self.totals[list as usize]),
        };
        FormatErrorKind::IndexOutOfRange
            .at(self.cursor.at - 1, format!("{item} index {index} is out of range: {reason}"))
    }
}
