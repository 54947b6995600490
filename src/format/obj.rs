//! Wavefront OBJ. Statements other than vertices, normals, faces and `mtllib` pass through unread.

use std::ops::Range;

use super::document::Document;
use super::error::{FormatError, FormatErrorKind, Result, changed_meanwhile, zero_filled};
use super::estimate::{Census, Estimate};
use super::normals::NONE;
use super::reader::{Reader, Request};
use super::role::Role;
use super::scalar::Scalar;
use super::text::{self, Capacity, Cursor, Lines, Parsed, TextPiece, ends_word};
use super::{limits, mtl, sniff};
use crate::mesh::map_jobs;
use crate::simd::vectorised;

/// The three lists that a corner `v/vt/vn` refers to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CornerList {
    Vertices,
    TextureCoordinates,
    Normals,
}

/// How many items of each [`CornerList`].
type Counts = [usize; 3];

enum Statement {
    Item(CornerList),
    Face,
    Library,
    /// A `v` or an `f` with something other than a space after it. To skip it would shift all indices.
    Glued,
    Other,
}

/// A file with none of our statements is still an OBJ file if it starts with one of these.
const OTHER_KEYWORDS: [&[u8]; 7] = [b"o", b"g", b"s", b"usemtl", b"mtllib", b"vp", b"call"];

/// A run of zeros this long is no text. Interrupted downloads and copies leave such holes.
const HOLE: [u8; 64] = [0; 64];

pub(super) struct Obj;

impl Reader for Obj {
    /// Counts statements in windows spread over the file.
    fn estimate(&self, bytes: &[u8]) -> Estimate {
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
                    Statement::Item(CornerList::Vertices) => census.vertices += 1,
                    Statement::Item(CornerList::Normals) => census.vertex_normals += 1,
                    Statement::Face => {
                        census.faces += 1;
                        census.corners += cursor.words().count();
                    }
                    _ => {}
                }
                cursor.skip_line();
            }
        }
        for count in
            [&mut census.vertices, &mut census.vertex_normals, &mut census.faces, &mut census.corners]
        {
            *count = (*count * bytes.len() / sampled.max(1)).min(bytes.len() / 2);
        }
        census.estimate()
    }

    fn decode<'a>(&self, bytes: &'a [u8], _: Request) -> Result<Document<'a>> {
        if let Some(error) = sniff::impostor(bytes, "an OBJ file") {
            return Err(error);
        }
        let start = sniff::text_start(bytes);
        let is_continued = |at: usize| bytes[at.saturating_sub(256)..at].trim_ascii_end().ends_with(b"\\");
        let ranges = text::cut(bytes, start, |at| !is_continued(at));
        // Negative indices count back from the items so far, so each piece must know how many precede it.
        let counts: Vec<Counts> = map_jobs(&ranges, &|range| count_items(bytes, range.clone()));
        let mut firsts = vec![[0; 3]];
        for counts in &counts {
            firsts.push([0, 1, 2].map(|list| firsts[firsts.len() - 1][list] + counts[list]));
        }
        let totals = firsts[ranges.len()];
        limits::check_vertices(totals.into_iter().max().unwrap_or(0), bytes.len())?;
        if totals[CornerList::Vertices as usize] == 0 && !starts_like_obj(bytes, start) {
            return Err(sniff::wrong_format(bytes, "an OBJ file"));
        }
        let room = |[vertices, _, normals]: Counts, faces| Capacity {
            triples: [vertices, normals, 0],
            faces,
            is_certain: false,
        };
        let parse = |number: usize, range| {
            let piece = TextPiece::new(room(counts[number], 0));
            let reader = PieceReader {
                piece,
                so_far: firsts[number],
                totals,
                corners: Vec::new(),
                corner_normals: Vec::new(),
            };
            vectorised(
                #[inline(always)]
                || reader.read(Cursor::new(bytes, range, Lines::Continued)),
            )
        };
        // A closed mesh of triangles has two faces for each vertex.
        let whole = room(totals, 2 * totals[CornerList::Vertices as usize]);
        let parsed = Parsed::new(&ranges, whole, parse).map_err(|error| error.in_text(bytes))?;
        if parsed.contents.counts() != whole.triples {
            return Err(changed_meanwhile());
        }
        Ok(parsed.into_document(bytes, [[Scalar::F64; 3]; 3]))
    }
}

/// Reads the keyword that starts a line.
#[inline(always)]
fn statement(cursor: &mut Cursor) -> Statement {
    match cursor.word() {
        b"v" | b"V" => Statement::Item(CornerList::Vertices),
        b"vt" | b"VT" => Statement::Item(CornerList::TextureCoordinates),
        b"vn" | b"VN" => Statement::Item(CornerList::Normals),
        b"f" | b"F" | b"fo" => Statement::Face,
        b"mtllib" | b"MTLLIB" => Statement::Library,
        [b'v' | b'f', next, ..] if !next.is_ascii_alphabetic() => Statement::Glued,
        _ => Statement::Other,
    }
}

fn starts_like_obj(bytes: &[u8], start: usize) -> bool {
    let mut cursor = Cursor::new(bytes, start..bytes.len(), Lines::Flowing);
    let has_other_keyword = mtl::is_one_of({ cursor }.word(), &OTHER_KEYWORDS);
    let is_known =
        !cursor.seek_word() || has_other_keyword || !matches!(statement(&mut cursor), Statement::Other);
    is_known && memchr::memchr(0, bytes).is_none()
}

/// Looks only at each `v`, which skips the faces at the speed of memory.
fn count_items(bytes: &[u8], range: Range<usize>) -> Counts {
    if let Some(counts) = count_plain_items(&bytes[range.start.saturating_sub(1)..range.end]) {
        return counts;
    }
    let mut counts = [0; 3];
    let piece = &bytes[range];
    for at in memchr::memchr2_iter(b'v', b'V', piece) {
        let mut before = piece[..at].iter().rev();
        let starts_line = before
            .find(|&&byte| byte > b' ' || byte == b'\n' || byte == b'\r')
            .is_none_or(|&byte| byte < b' ');
        if starts_line
            && let Statement::Item(list) = statement(&mut Cursor::new(piece, at..piece.len(), Lines::Rows))
        {
            counts[list as usize] += 1;
        }
    }
    counts
}

/// The same in vector instructions, if each `v` follows a line feed and begins a keyword with a space after it.
fn count_plain_items(text: &[u8]) -> Option<Counts> {
    const BLOCK: usize = 192;
    let Some(first) = memchr::memchr2(b'v', b'V', text) else { return Some([0; 3]) };
    let (text, mut counts, mut all) = (&text[first.checked_sub(1)?..], [0; 3], 0);
    let (blocks, rest) = text.split_at(text.len().saturating_sub(3) / BLOCK * BLOCK);
    let mut last = [0; 2 * BLOCK + 3];
    last[..rest.len()].copy_from_slice(rest);
    let windows = text.array_windows().step_by(BLOCK).take(blocks.len() / BLOCK);
    vectorised(
        #[inline(always)]
        || {
            for window in windows.chain(last.array_windows::<{ BLOCK + 3 }>().step_by(BLOCK)) {
                let mut found = [0u8; 4];
                for &[before, here, second, third] in window.array_windows() {
                    let starts = (before == b'\n') & (here == b'v');
                    found[0] += u8::from(starts & (second == b' '));
                    found[1] += u8::from(starts & (second == b't') & (third == b' '));
                    found[2] += u8::from(starts & (second == b'n') & (third == b' '));
                    found[3] += u8::from(here | 0x20 == b'v');
                }
                (0..3).for_each(|list| counts[list] += usize::from(found[list]));
                all += usize::from(found[3]);
            }
        },
    );
    (counts.iter().sum::<usize>() == all).then_some(counts)
}

struct PieceReader {
    piece: TextPiece,
    /// The items before the cursor, and in the whole file.
    so_far: Counts,
    totals: Counts,
    corners: Vec<u32>,
    /// Filled only if the file has normals.
    corner_normals: Vec<u32>,
}

impl PieceReader {
    #[inline(always)]
    fn read(mut self, mut cursor: Cursor) -> Result<TextPiece> {
        let text = &cursor.bytes[cursor.at..];
        if let Some(hole) = memchr::memchr(0, text).and_then(|_| memchr::memmem::find(text, &HOLE)) {
            return Err(zero_filled(cursor.at + hole));
        }
        while cursor.seek_row() {
            let start = cursor;
            match statement(&mut cursor) {
                Statement::Glued => return Err(start.expected("a keyword and a space")),
                Statement::Item(list) => self.item(&mut cursor, list)?,
                Statement::Face => self.face(&mut cursor)?,
                Statement::Library => {
                    self.piece
                        .contents
                        .references
                        .extend(mtl::paths(mtl::library_names(cursor.rest_of_line())));
                }
                Statement::Other => {}
            }
            cursor.skip_line();
        }
        self.piece.contents.normals.at_corners = self.has(CornerList::Normals).then_some(self.corner_normals);
        Ok(self.piece)
    }

    fn has(&self, list: CornerList) -> bool {
        self.totals[list as usize] > 0
    }

    /// Whatever follows three coordinates, such as a weight or a colour, is passed over.
    #[inline(always)]
    fn item(&mut self, cursor: &mut Cursor, list: CornerList) -> Result<()> {
        self.so_far[list as usize] += 1;
        if list != CornerList::TextureCoordinates {
            return self.piece.triple(
                cursor,
                if list == CornerList::Vertices { Role::Position } else { Role::VertexNormal },
            );
        }
        if cursor.skip_plain_pair() {
            return Ok(());
        }
        cursor.number()?;
        if cursor.seek_word() { cursor.number().map(drop) } else { Ok(()) }
    }

    #[inline(always)]
    fn face(&mut self, cursor: &mut Cursor) -> Result<()> {
        let [v, t, n] = [self.totals[0] as u32, self.totals[1] as u32, self.totals[2] as u32];
        self.corners.clear();
        let triangle = match (t > 0, n > 0) {
            (false, false) => self.plain_corners::<1, 3>(cursor, [b" "], [v], false),
            (true, false) => self.plain_corners::<2, 6>(cursor, [b" ", b"/"], [v, t], false),
            (false, true) => self.plain_corners::<2, 6>(cursor, [b" ", b"//"], [v, n], true),
            (true, true) => self.plain_corners::<3, 9>(cursor, [b" ", b"/", b"/"], [v, t, n], true),
        };
        if let Some(triangle) = triangle {
            self.piece.contents.faces.push(&triangle);
            return Ok(());
        }
        while cursor.seek_word() {
            self.corner(cursor)?;
        }
        // Elsewhere a short face is merely degenerate. At the very end it was cut off.
        if self.corners.len() < 3 && cursor.at == cursor.bytes.len() {
            return Err(cursor.expected("a vertex index"));
        }
        limits::check_face_corners(self.corners.len(), cursor.at)?;
        self.piece.contents.faces.push(&self.corners);
        Ok(())
    }

    /// Reads corners for as long as they name an item of each of the file's `LISTS`, and count from the start. The first
    /// three have `AT_ONCE` indices, and are read as one. A triangle is returned, and any other face goes to `corners`.
    #[inline(always)]
    fn plain_corners<const LISTS: usize, const AT_ONCE: usize>(
        &mut self,
        cursor: &mut Cursor,
        gaps: [&[u8]; LISTS],
        totals: [u32; LISTS],
        has_normals: bool,
    ) -> Option<[u32; 3]> {
        let (mut all_gaps, mut all_totals) = ([gaps[0]; AT_ONCE], [0; AT_ONCE]);
        for place in 0..AT_ONCE {
            (all_gaps[place], all_totals[place]) = (gaps[place % LISTS], totals[place % LISTS]);
        }
        let indices = cursor.plain_indices(all_gaps, 1, all_totals)?;
        let of_list = |list: usize| [indices[list], indices[LISTS + list], indices[2 * LISTS + list]];
        if has_normals {
            self.corner_normals.extend(of_list(LISTS - 1));
        }
        if matches!(cursor.bytes.get(cursor.at), Some(b'\n' | b'\r')) {
            return Some(of_list(0));
        }
        self.corners.extend(of_list(0));
        while let Some(indices) = cursor.plain_indices(gaps, 1, totals) {
            self.corners.push(indices[0]);
            self.corner_normals.extend(has_normals.then_some(indices[LISTS - 1]));
        }
        None
    }

    /// Reads `v`, `v/vt`, `v//vn` or `v/vt/vn`.
    #[inline(always)]
    fn corner(&mut self, cursor: &mut Cursor) -> Result<()> {
        let start = *cursor;
        let Some(index) = cursor.leading_integer() else { return Err(start.expected("a vertex index")) };
        self.corners.push(self.resolve(CornerList::Vertices, index, start.at)?);
        self.optional_index(cursor, CornerList::TextureCoordinates)?;
        let normal = self.optional_index(cursor, CornerList::Normals)?;
        if self.has(CornerList::Normals) {
            self.corner_normals.push(normal);
        }
        if ends_word(cursor.bytes.get(cursor.at)) { Ok(()) } else { Err(start.expected("a vertex index")) }
    }

    /// Reads a slash and an index. Exporters write 0, or indices into a list that they left out, to mean none.
    #[inline(always)]
    fn optional_index(&self, cursor: &mut Cursor, list: CornerList) -> Result<u32> {
        if cursor.bytes.get(cursor.at) != Some(&b'/') {
            return Ok(NONE);
        }
        cursor.at += 1;
        let start = cursor.at;
        match cursor.leading_integer() {
            Some(index) if index != 0 && self.has(list) => self.resolve(list, index, start),
            _ => Ok(NONE),
        }
    }

    /// An index counts from 1, or back from the latest item if it is negative.
    #[inline(always)]
    fn resolve(&self, list: CornerList, index: i64, offset: usize) -> Result<u32> {
        let item = if index < 0 { self.so_far[list as usize] as i64 + index } else { index - 1 };
        match (0..self.totals[list as usize] as i64).contains(&item) {
            true => Ok(item as u32),
            false => Err(self.out_of_range(list, index, offset)),
        }
    }

    #[cold]
    fn out_of_range(&self, list: CornerList, index: i64, offset: usize) -> FormatError {
        let (item, items) = match list {
            CornerList::Vertices => ("vertex", "vertices"),
            CornerList::TextureCoordinates => ("texture coordinate", "texture coordinates"),
            CornerList::Normals => ("normal", "normals"),
        };
        let reason = match index {
            ..0 => format!("only {} {items} precede it", self.so_far[list as usize]),
            0 => "OBJ counts from 1".into(),
            _ => format!("the file has {} {items}", self.totals[list as usize]),
        };
        FormatErrorKind::IndexOutOfRange.at(offset, format!("{item} index {index} is out of range: {reason}"))
    }
}
