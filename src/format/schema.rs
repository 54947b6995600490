//! Files that are tables of typed rows. A PLY header spells its tables out; an OFF header implies them.

use super::document::Role;
use super::error::{FormatError, FormatErrorKind, quoted};
use super::scalar::Scalar;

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

/// The types of the three components of `role`.
pub(super) fn types(elements: &[Element], role: Role) -> Option<[Scalar; 3]> {
    elements
        .iter()
        .find_map(|element| Some(element.triple(role)?.map(|index| element.properties[index].scalar)))
}

/// Turns a triangle strip into triangles, one index at a time.
#[derive(Default)]
pub(super) struct Strip {
    last: [u32; 2],
    length: usize,
}

impl Strip {
    /// Whether `index` is the mark that starts a new strip: -1, or all ones in an unsigned type.
    pub fn is_restart(index: f64, scalar: Scalar, vertices: usize) -> bool {
        index == -1.0 || (index == scalar.range().1 && index >= vertices as f64)
    }

    /// The triangle that `vertex` completes, unless it is one of the empty ones that join strips.
    pub fn push(&mut self, vertex: u32) -> Option<[u32; 3]> {
        let [a, b] = self.last;
        self.last = [b, vertex];
        self.length += 1;
        let triangle = if self.length % 2 == 1 { [a, b, vertex] } else { [b, a, vertex] };
        (self.length >= 3 && a != b && a != vertex && b != vertex).then_some(triangle)
    }
}
