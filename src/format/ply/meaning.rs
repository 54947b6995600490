//! Finds the mesh among the elements and properties of a PLY header, by their names.

use super::header::Declaration;
use crate::format::document::Role;
use crate::format::error::{FormatErrorKind, Result};
use crate::format::mtl::is_one_of;
use crate::format::schema::{Element, Meaning};

const POSITION_NAMES: [[&[u8]; 3]; 1] = [[b"x", b"y", b"z"]];
const NORMAL_NAMES: [[&[u8]; 3]; 2] = [[b"nx", b"ny", b"nz"], [b"normal_x", b"normal_y", b"normal_z"]];
const INDEX_NAMES: [&[u8]; 2] = [b"vertex_indices", b"vertex_index"];

/// The declared elements, with a meaning for each property that is part of the mesh.
/// Where a name is repeated, the first counts.
pub(super) fn assign(mut declarations: Vec<Declaration>) -> Result<Vec<Element>> {
    let mut has_faces = false;
    if let Some(faces) = first_filled(&mut declarations, &[b"face", b"faces"]) {
        assign_indices(faces, Meaning::Corners)?;
        assign_triple(faces, Role::FaceNormal, &NORMAL_NAMES);
        has_faces = true;
    }
    if let Some(strips) = first_filled(&mut declarations, &[b"tristrips"]) {
        assign_indices(strips, Meaning::Strips)?;
        has_faces = true;
    }
    if let Some(vertices) = first_filled(&mut declarations, &[b"vertex", b"vertices"]) {
        if assign_triple(vertices, Role::Position, &POSITION_NAMES) {
            assign_triple(vertices, Role::VertexNormal, &NORMAL_NAMES);
        } else if has_faces {
            return Err(FormatErrorKind::Header.at(vertices.offset, "the vertices lack one of x, y and z"));
        }
    }
    Ok(declarations.into_iter().map(into_element).collect())
}

fn first_filled<'a, 'b>(all: &'a mut [Declaration<'b>], names: &[&[u8]]) -> Option<&'a mut Declaration<'b>> {
    all.iter_mut().find(|element| element.count > 0 && is_one_of(element.name, names))
}

/// Marks the three properties of `role`, and tells whether all were there.
fn assign_triple(element: &mut Declaration, role: Role, spellings: &[[&[u8]; 3]]) -> bool {
    let find = |wanted: &[u8]| {
        let singles = || element.properties.iter().enumerate().filter(|(_, (_, p))| p.length.is_none());
        let exact = singles().find(|(_, (name, _))| *name == wanted);
        exact
            .or_else(|| singles().find(|(_, (name, _))| name.eq_ignore_ascii_case(wanted)))
            .map(|(index, _)| index)
    };
    let found = spellings.iter().find_map(|[x, y, z]| Some([find(x)?, find(y)?, find(z)?]));
    for (axis, &index) in found.iter().flatten().enumerate() {
        element.properties[index].1.meaning = Meaning::Component { role, axis };
    }
    found.is_some()
}

/// Marks the list of vertex indices: the one with a usual name, or else the only list of integers.
fn assign_indices(element: &mut Declaration, meaning: Meaning) -> Result<()> {
    let mut lists: Vec<_> = element.properties.iter_mut().filter(|(_, list)| list.length.is_some()).collect();
    match lists.iter().position(|(name, _)| is_one_of(name, &INDEX_NAMES)) {
        Some(named) => lists = vec![lists.swap_remove(named)],
        None => lists.retain(|(_, list)| list.scalar.is_integer()),
    }
    let [(_, list)] = &mut lists[..] else {
        return Err(FormatErrorKind::Header.at(element.offset, "the faces have no vertex_indices list"));
    };
    list.meaning = meaning;
    Ok(())
}

fn into_element(declaration: Declaration) -> Element {
    Element {
        name: String::from_utf8_lossy(declaration.name).into_owned(),
        count: declaration.count,
        properties: declaration.properties.into_iter().map(|(_, property)| property).collect(),
    }
}
