//! How large a mesh is likely to be, and how much memory its file will take to read and write.

use super::role::Role;
use super::schema::{Element, Encoding, Meaning, Property};

/// About what the pieces of a text take that are being parsed or written at one time.
const TEXT_BUFFER_BYTES: usize = 16 << 20;

/// The likely size of a mesh, known before it is decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Estimate {
    pub vertices: usize,
    pub corners: usize,
    /// The most bytes held at once by decoding and writing, beside the file itself.
    pub memory: u64,
    /// The part of that which is free between the two, while the mesh is worked on.
    pub passing: u64,
}

impl Estimate {
    /// With so many `bytes` more, which are free while the mesh is worked on.
    pub(super) fn with_passing(self, bytes: u64) -> Self {
        Estimate { memory: self.memory + bytes, passing: self.passing + bytes, ..self }
    }
}

/// What a file is thought to hold.
#[derive(Default)]
pub(super) struct Census {
    pub vertices: usize,
    pub faces: usize,
    pub corners: usize,
    pub vertex_normals: usize,
    pub face_normals: usize,
    pub is_text: bool,
    pub is_double: bool,
    /// Whether the offset of each binary vertex may have to be remembered.
    pub has_uneven_rows: bool,
}

impl Census {
    /// What `elements` announce, cut down to what `length` bytes could hold.
    pub fn of_elements(elements: &[Element], encoding: Encoding, length: usize) -> Self {
        let is_text = encoding == Encoding::Text;
        let least_bytes =
            |property: &Property| if is_text { 2 } else { property.length.unwrap_or(property.scalar).size() };
        let mut census = Census { is_text, ..Census::default() };
        for element in elements.iter().filter(|element| element.is_stored()) {
            let rows = element.count.min(length / element.properties.iter().map(least_bytes).sum::<usize>());
            if let Some(axes) = element.triple(Role::Position) {
                census.vertices = rows;
                census.is_double = axes.iter().any(|&axis| !element.properties[axis].scalar.fits_single());
                census.has_uneven_rows = !is_text && element.properties.iter().any(|p| p.length.is_some());
            }
            census.vertex_normals += element.triple(Role::VertexNormal).map_or(0, |_| rows);
            census.face_normals += element.triple(Role::FaceNormal).map_or(0, |_| rows);
            census.faces += element.find(Meaning::Corners).map_or(0, |_| rows);
        }
        if elements.iter().any(|element| element.find(Meaning::Strips).is_some()) {
            census.faces += 2 * census.vertices;
        }
        // Euler's formula tells triangles, with two faces a vertex, from quadrilaterals, with one.
        let are_quadrilaterals = (census.vertices / 2..census.vertices * 5 / 4).contains(&census.faces);
        census.corners = (census.faces * if are_quadrilaterals { 4 } else { 3 }).min(length);
        census
    }

    pub fn estimate(&self) -> Estimate {
        let has_polygons = self.corners != 3 * self.faces;
        let normals = self.vertex_normals + self.face_normals;
        let triples = self.vertices + normals;
        let when = |condition: bool, bytes: usize| if condition { bytes } else { 0 };

        let positions = self.vertices * if self.is_double || self.is_text { 24 } else { 12 };
        let mesh = positions + 4 * self.corners + when(has_polygons, 8 * self.faces) + 12 * normals;
        // Text takes a third of this where x, y and z are one space apart, which no header tells.
        let places = when(self.is_text || self.has_uneven_rows, 24 * triples);
        // New values and the faces of each tile; and, at seams, the groups of copies.
        let new_normals = when(self.vertex_normals > 0, 28 * self.vertex_normals + 4 * self.corners);

        // The edit has positions of its own.
        let passing = positions + new_normals + when(self.is_text, (mesh / 2).min(TEXT_BUFFER_BYTES));
        let memory = (mesh + places + passing) as u64;
        Estimate { vertices: self.vertices, corners: self.corners, memory, passing: passing as u64 }
    }
}
