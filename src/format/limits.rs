//! The sizes beyond which a file is refused. docs/formats.md lists them.

use super::error::{FormatErrorKind, Result};
use crate::mesh::{MAX_ELEMENTS, Mesh};

/// The longest PLY header.
pub(super) const MAX_HEADER_BYTES: usize = 16 << 20;

/// The most corners that one face may have. The time to cut a concave one into triangles grows with their square.
const MAX_FACE_CORNERS: usize = 20_000;

/// The most corners of all faces together, so that a corner's number fits in 32 bits.
const MAX_CORNERS: usize = 4_000_000_000;

/// The most characters that one number may have in text.
pub(super) const MAX_NUMBER_BYTES: usize = 4096;

/// The most levels of arrays and objects in JSON.
pub(super) const MAX_JSON_DEPTH: usize = 100;

/// How many vertices, faces or unpacked bytes a glTF may yield for each byte that it has.
pub(super) const MAX_EXPANSION: usize = 1024;

/// Refuses a `count` of `things` above `limit`.
#[inline]
pub(super) fn check(count: usize, limit: usize, things: &str, offset: usize) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(FormatErrorKind::TooLarge.at(offset, format!("{count} {things} are more than the limit of {limit}")))
}

pub(super) fn check_mesh(mesh: &Mesh, offset: usize) -> Result<()> {
    check_vertices(mesh.positions.len(), offset)?;
    check(mesh.faces.len(), MAX_ELEMENTS, "faces", offset)?;
    check(mesh.faces.corners().len(), MAX_CORNERS, "corners", offset)
}

pub(super) fn check_vertices(count: usize, offset: usize) -> Result<()> {
    check(count, MAX_ELEMENTS, "vertices", offset)
}

#[inline]
pub(super) fn check_face_corners(count: usize, offset: usize) -> Result<()> {
    check(count, MAX_FACE_CORNERS, "corners in one face", offset)
}
