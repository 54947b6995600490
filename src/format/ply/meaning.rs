//! Finds the mesh among the elements and properties of a PLY header, by their names.

use super::header::Declaration;
use crate::format::error::{FormatErrorKind, Result};
use crate::format::mtl::is_one_of;
use crate::format::role::Role;
use crate::format::schema::{Element, Meaning};

const VERTEX_NAMES: [&[u8]; 2] = [b"vertex", b"vertices"];
const POSITION_NAMES: [[&[u8]; 3]; 1] = [[b"x", b"y", b"z"]];
const NORMAL_NAMES: [[&[u8]; 3]; 2] = [[b"nx", b"ny", b"nz"], [b"normal_x", b"normal_y", b"normal_z"]];
const INDEX_NAMES: [&[u8]; 2] = [b"vertex_indices", b"vertex_index"];

/// Gives a meaning to each property that is part of the mesh. Where a name is repeated, the first counts.
pub(super) fn assign(declarations: &mut [Declaration]) -> Result<()> {
    let mut has_faces = false;
    if let Some(faces) = first_filled(declarations, &[b"face", b"faces"]) {
        assign_indices(faces, Meaning::Corners)?;
        assign_triple(faces, Role::FaceNormal, &NORMAL_NAMES);
        has_faces = true;
    }
    if let Some(strips) = first_filled(declarations, &[b"tristrips"]) {
        assign_indices(strips, Meaning::Strips)?;
        has_faces = true;
    }
    if let Some(vertices) = first_filled(declarations, &VERTEX_NAMES) {
        if assign_triple(vertices, Role::Position, &POSITION_NAMES) {
            assign_triple(vertices, Role::VertexNormal, &NORMAL_NAMES);
        } else if has_faces {
            return Err(FormatErrorKind::Header.at(vertices.offset, "the vertices lack one of x, y and z"));
        }
    }
    Ok(())
}

/// Marks the vertex property `name` as the mask, unless it has a meaning already, and returns its meaning. The
/// error lists the properties that could have served.
pub(super) fn assign_mask(
    declarations: &mut [Declaration],
    name: &[u8],
) -> std::result::Result<Meaning, Vec<String>> {
    let vertices = first_filled(declarations, &VERTEX_NAMES).ok_or_else(Vec::new)?;
    let Some(index) = find_single(vertices, name) else {
        let singles = vertices.properties.iter().filter(|(_, property)| property.length.is_none());
        return Err(singles.map(|(name, _)| String::from_utf8_lossy(name).into_owned()).collect());
    };
    let meaning = &mut vertices.properties[index].1.meaning;
    if *meaning == Meaning::Other {
        *meaning = Meaning::Mask;
    }
    Ok(*meaning)
}

/// Whether the vertices have a size and a turn. Their places were fitted to pictures, and are no samples of a surface.
pub(super) fn are_splats(declarations: &[Declaration]) -> bool {
    declarations
        .iter()
        .any(|element| [&b"scale_0"[..], b"rot_0"].iter().all(|name| find_single(element, name).is_some()))
}

pub(super) fn elements(declarations: Vec<Declaration>) -> Vec<Element> {
    declarations.into_iter().map(into_element).collect()
}

/// The property of this name that is no list, in any letter case if none has the very same.
fn find_single(element: &Declaration, wanted: &[u8]) -> Option<usize> {
    let singles = || element.properties.iter().enumerate().filter(|(_, (_, p))| p.length.is_none());
    let exact = singles().find(|(_, (name, _))| *name == wanted);
    exact
        .or_else(|| singles().find(|(_, (name, _))| name.eq_ignore_ascii_case(wanted)))
        .map(|(index, _)| index)
}

fn first_filled<'a, 'b>(all: &'a mut [Declaration<'b>], names: &[&[u8]]) -> Option<&'a mut Declaration<'b>> {
    all.iter_mut().find(|element| element.count > 0 && is_one_of(element.name, names))
}

/// Marks the three properties of `role`, and tells whether all were there.
fn assign_triple(element: &mut Declaration, role: Role, spellings: &[[&[u8]; 3]]) -> bool {
    let find = |wanted: &[u8]| find_single(element, wanted);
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
