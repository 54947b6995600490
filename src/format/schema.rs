//! Files that are tables of typed rows. A PLY header spells its tables out; an OFF header implies them.

use super::error::{FormatError, FormatErrorKind, Result, no_such_vertex, quoted};
use super::role::{Role, Types};
use super::scalar::{ByteOrder, Scalar, whole};
use crate::mesh::Faces;

/// How the rows are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Text,
    Binary(ByteOrder),
}

/// One table.
#[derive(Clone, Debug)]
pub(super) struct Element {
    pub name: String,
    /// The number of rows, on the header's word alone.
    pub count: usize,
    pub properties: Vec<Property>,
}

/// One column of a table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Property {
    pub scalar: Scalar,
    /// The type of the length that precedes the values, if this is a list.
    pub length: Option<Scalar>,
    pub meaning: Meaning,
}

/// What a property is to us. A role has all three axes in one element, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Meaning {
    Other,
    Component {
        role: Role,
        axis: usize,
    },
    /// How far a vertex may move.
    Mask,
    Corners,
    /// Triangle strips, separated by -1.
    Strips,
}

impl Property {
    pub fn single(scalar: Scalar, meaning: Meaning) -> Self {
        Property { scalar, length: None, meaning }
    }

    pub fn list(length: Scalar, scalar: Scalar, meaning: Meaning) -> Self {
        Property { scalar, length: Some(length), meaning }
    }
}

impl Element {
    /// The index of the property with this meaning.
    pub fn find(&self, meaning: Meaning) -> Option<usize> {
        self.properties.iter().position(|property| property.meaning == meaning)
    }

    /// The indices of the three properties that make up `role`.
    pub fn triple(&self, role: Role) -> Option<[usize; 3]> {
        let find = |axis| self.find(Meaning::Component { role, axis });
        Some([find(0)?, find(1)?, find(2)?])
    }

    /// Whether the rows take up any room in the file.
    pub fn is_stored(&self) -> bool {
        self.count > 0 && !self.properties.is_empty()
    }

    /// The error for a file that ends at `offset`, after `complete` rows of this element.
    pub fn truncated(&self, complete: usize, offset: usize) -> FormatError {
        let (count, name) = (self.count, quoted(self.name.as_bytes()));
        let cause = format!(
            "the file is truncated or its header is wrong: it ends after {complete} of {count} {name} rows"
        );
        FormatErrorKind::Truncated.at(offset, cause)
    }
}

/// The number of vertices that faces may refer to.
pub(super) fn vertex_count(elements: &[Element]) -> usize {
    elements
        .iter()
        .find(|element| element.triple(Role::Position).is_some())
        .map_or(0, |element| element.count)
}

/// The vertex that the `index` at `offset` names.
#[inline]
pub(super) fn vertex(index: f64, vertices: usize, offset: usize) -> Result<u32> {
    let vertex = whole(index).filter(|&vertex| vertex < vertices);
    vertex.map(|vertex| vertex as u32).ok_or_else(|| no_such_vertex(offset, index, vertices))
}

/// The declared types of each role's components.
pub(super) fn types(elements: &[Element]) -> Types {
    let mut types = [[Scalar::F64; 3]; 3];
    for property in elements.iter().flat_map(|element| &element.properties) {
        if let Meaning::Component { role, axis } = property.meaning {
            types[role as usize][axis] = property.scalar;
        }
    }
    types
}

/// The faces of a file that may have both kinds. Strips come last, so that face normals keep their numbers.
pub(super) fn join_faces(mut faces: Faces, strip_triangles: Vec<[u32; 3]>) -> Faces {
    if faces.is_empty() {
        return strip_triangles.into();
    }
    faces.append(&strip_triangles.into());
    faces
}

/// Appends the triangles of one list of strips, but for the empty ones that join strips. Its `indices` have the type
/// `scalar`, and each comes after its offset.
pub(super) fn push_strips(
    indices: impl Iterator<Item = Result<(usize, f64)>>,
    scalar: Scalar,
    vertices: usize,
    triangles: &mut Vec<[u32; 3]>,
) -> Result<()> {
    let ([mut a, mut b], mut length) = ([0; 2], 0usize);
    for next in indices {
        let (offset, index) = next?;
        // A new strip starts after -1, or all ones in an unsigned type.
        if index == -1.0 || (index == scalar.range().1 && index >= vertices as f64) {
            length = 0;
            continue;
        }
        let c = vertex(index, vertices, offset)?;
        if length >= 2 && a != b && a != c && b != c {
            triangles.push(if length % 2 == 0 { [a, b, c] } else { [b, a, c] });
        }
        (a, b, length) = (b, c, length + 1);
    }
    Ok(())
}
