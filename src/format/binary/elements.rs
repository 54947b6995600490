//! Reads the mesh out of binary tables.

use super::column::TripleColumn;
use super::faces;
use super::layout::BinaryLayout;
use super::rows::{ElementRows, EvenRows};
use crate::format::document::Document;
use crate::format::error::{FormatErrorKind, Result, zero_filled};
use crate::format::normals::StoredNormals;
use crate::format::reader::Release;
use crate::format::role::Role;
use crate::format::scalar::ByteOrder;
use crate::format::schema::{self, Element, Meaning};
use crate::mesh::{Faces, Mesh, Positions};

/// One way to understand a binary file.
pub(in crate::format) struct Interpretation<'a> {
    pub start: usize,
    pub elements: &'a [Element],
    pub order: ByteOrder,
}

pub(in crate::format) fn decode_elements<'a>(
    bytes: &'a [u8],
    interpretation: Interpretation,
    release: Release,
) -> Result<Document<'a>> {
    read(bytes, interpretation, release).map(|(document, end)| document.with_data_ending_at(end))
}

/// Decodes a file whose header leaves a choice, by the first interpretation that uses up all its bytes, or else by
/// the `likeliest`.
pub(in crate::format) fn decode_ambiguous<'a, 'b>(
    bytes: &'a [u8],
    likeliest: Interpretation,
    others: impl IntoIterator<Item = Interpretation<'b>>,
) -> Result<Document<'a>> {
    // A wrong interpretation takes some zero for the length of a face.
    let plausible = |(document, end): (Document<'a>, usize)| {
        if document.mesh().faces.iter().any(<[u32]>::is_empty) {
            return Err(
                FormatErrorKind::Syntax.at(end, "the file is truncated or damaged: a face has no corners")
            );
        }
        Ok((document, end))
    };
    let fits = |result: &Result<(Document, usize)>| result.as_ref().is_ok_and(|&(_, end)| end == bytes.len());
    let mut best = read(bytes, likeliest, &drop).and_then(plausible);
    for interpretation in others {
        if fits(&best) {
            break;
        }
        let other = read(bytes, interpretation, &drop).and_then(plausible);
        if fits(&other) {
            best = other;
        }
    }
    best.map(|(document, end)| document.with_data_ending_at(end))
}

/// The document, and where its last element ends.
fn read<'a>(
    bytes: &'a [u8],
    Interpretation { mut start, elements, order }: Interpretation,
    release: Release,
) -> Result<(Document<'a>, usize)> {
    let mut found = Gathered { vertices: schema::vertex_count(elements), ..Gathered::default() };
    for element in elements.iter().filter(|element| element.is_stored()) {
        let end = found.read(&ElementRows { bytes, element, order, start })?;
        release(start..end);
        start = end;
    }
    // Zeros where the rest of an interrupted copy should be read as empty faces, and leave bytes over.
    let last_face = found.faces.len().checked_sub(1).map(|last| found.faces.face(last));
    if start < bytes.len() && last_face.is_some_and(<[u32]>::is_empty) {
        return Err(zero_filled(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)));
    }
    let positions = found.positions.unwrap_or(Positions::Single(Vec::new()));
    let mesh = Mesh { positions, faces: schema::join_faces(found.faces, found.strip_triangles) };
    let mut document = Document::new(bytes, mesh, found.normals, schema::types(elements), found.layout);
    document.mask = found.mask;
    Ok((document, start))
}

/// What the elements so far hold.
#[derive(Default)]
struct Gathered {
    vertices: usize,
    positions: Option<Positions>,
    normals: StoredNormals,
    mask: Vec<f32>,
    faces: Faces<'static>,
    strip_triangles: Vec<[u32; 3]>,
    layout: BinaryLayout,
}

impl Gathered {
    /// Reads one element, and returns where it ends.
    fn read(&mut self, rows: &ElementRows) -> Result<usize> {
        let (grid, end) = self.read_faces(rows)?;
        let (count, columns) = (rows.element.count, columns(rows, grid.as_ref())?);
        for column in &columns {
            match column.role {
                Role::Position => self.positions = Some(column.read_positions(rows.bytes, count)),
                Role::VertexNormal => self.normals.of_vertices = column.read_singles(rows.bytes, count),
                Role::FaceNormal => self.normals.of_faces = column.read_singles(rows.bytes, count),
            }
        }
        self.layout.push(count, columns);
        if let Some(mask) = rows.element.find(Meaning::Mask) {
            self.mask = column(rows, grid.as_ref(), Role::Position, [mask; 3])?.read_x(rows.bytes, count);
        }
        if let Some(list) = rows.element.find(Meaning::Strips) {
            self.strip_triangles = faces::strips(rows, list, self.vertices)?;
        }
        Ok(end)
    }

    /// Reads the faces, if these rows are any. Returns the rows' grid, if they are even, and their end.
    fn read_faces(&mut self, rows: &ElementRows) -> Result<(Option<EvenRows>, usize)> {
        let guess = rows.guess_grid()?;
        let Some(list) = rows.element.find(Meaning::Corners) else {
            let grid = guess.filter(|grid| rows.fit(grid, None));
            let end = grid.as_ref().map_or_else(|| rows.walk(|_| Ok(())), |grid| Ok(grid.end))?;
            return Ok((grid, end));
        };
        if let Some(grid) = guess.filter(|grid| rows.fit(grid, Some(list)))
            && let Some(triangles) = faces::triangles(rows, &grid, list, self.vertices)
        {
            self.faces = triangles.into();
            let end = grid.end;
            return Ok((Some(grid), end));
        }
        let (polygons, end) = faces::polygons(rows, list, self.vertices)?;
        self.faces = polygons;
        Ok((None, end))
    }
}

fn columns(rows: &ElementRows, grid: Option<&EvenRows>) -> Result<Vec<TripleColumn>> {
    Role::ALL
        .into_iter()
        .filter_map(|role| Some(column(rows, grid, role, rows.element.triple(role)?)))
        .collect()
}

fn column(
    rows: &ElementRows,
    grid: Option<&EvenRows>,
    role: Role,
    properties: [usize; 3],
) -> Result<TripleColumn> {
    let types = properties.map(|property| rows.element.properties[property].scalar);
    let places = rows.places(grid, properties)?;
    Ok(TripleColumn { role, types, order: rows.order, places })
}
