//! Bytes to positions and faces, and back.
//!
//! Decoding remembers where each coordinate and stored normal lies, and writing replaces just those bytes.
//! Whatever else a file holds survives because nothing rewrites it. Nothing here touches the file system.

mod binary;
mod changes;
mod document;
mod error;
mod estimate;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod exercise;
mod limits;
mod mtl;
mod normals;
mod obj;
mod off;
mod ply;
mod scalar;
mod schema;
mod sniff;
mod stl;
#[cfg(test)]
mod tests;
mod text;

use std::io;
use std::path::Path;

pub(crate) use document::Document;
pub use error::{FormatError, FormatErrorKind};
pub(crate) use estimate::Estimate;
pub(crate) use mtl::material_references;

/// A file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Ply,
    Obj,
    Off,
    Stl,
}

impl Format {
    /// The format that the extension names, in any letter case.
    pub fn from_path(path: &Path) -> Option<Format> {
        let extension = path.extension()?;
        let formats =
            [("ply", Format::Ply), ("obj", Format::Obj), ("off", Format::Off), ("stl", Format::Stl)];
        formats.into_iter().find(|(name, _)| extension.eq_ignore_ascii_case(name)).map(|(_, format)| format)
    }
}

/// Where an output goes. Pieces arrive in any order, from several threads, and never overlap.
pub(crate) trait Sink: Sync {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;
}

/// Sizes up a file from its header or a sample. Never claims more than the bytes could hold.
pub(crate) fn estimate(bytes: &[u8], format: Format) -> Estimate {
    match format {
        Format::Ply => ply::estimate(bytes),
        Format::Obj => obj::estimate(bytes),
        Format::Off => off::estimate(bytes),
        Format::Stl => stl::estimate(bytes),
    }
}

/// Reads a file, and checks all of it that a mesh depends on.
pub(crate) fn decode(bytes: &[u8], format: Format) -> Result<Document<'_>, FormatError> {
    let document = match format {
        _ if bytes.is_empty() => Document::empty(),
        Format::Ply => ply::decode(bytes)?,
        Format::Obj => obj::decode(bytes)?,
        Format::Off => off::decode(bytes)?,
        Format::Stl => stl::decode(bytes)?,
    };
    limits::check_mesh(document.mesh(), bytes.len())?;
    Ok(document)
}

/// As [`decode`], with the vertex property `name` as the document's mask. Without such a property, it gives the
/// names of those that there are, if the format has names for them.
pub(crate) fn decode_masked<'a>(
    bytes: &'a [u8],
    format: Format,
    name: &str,
) -> Result<Result<Document<'a>, Option<Vec<String>>>, FormatError> {
    if format != Format::Ply {
        return Ok(Err(None));
    }
    let found = if bytes.is_empty() { Err(Vec::new()) } else { ply::decode_masked(bytes, name)? };
    found.iter().try_for_each(|document| limits::check_mesh(document.mesh(), bytes.len()))?;
    Ok(found.map_err(Some))
}
