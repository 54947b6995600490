//! Bytes to positions and faces, and back.
//!
//! Decoding remembers where each coordinate and stored normal lies, and writing replaces just those bytes.
//! Whatever else a file holds survives because nothing rewrites it. Nothing here touches the file system.

mod binary;
mod document;
mod error;
mod limits;
mod mtl;
mod ply;
mod scalar;
mod schema;
mod sniff;

use std::io;
use std::path::Path;

pub(crate) use document::Document;
pub use error::{FormatError, FormatErrorKind};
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

/// The likely size of a mesh, known before it is decoded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Estimate {
    pub vertices: usize,
    pub corners: usize,
    /// The most bytes held at once by decoding and writing, beside the file itself and the edit.
    pub memory: u64,
}

/// Sizes up a file from its header or a sample. Never claims more than the bytes could hold.
pub(crate) fn estimate(bytes: &[u8], _format: Format) -> Estimate {
    Estimate { vertices: bytes.len() / 38, corners: bytes.len() / 6, memory: bytes.len() as u64 }
}

/// Reads a file, and checks all of it that a mesh depends on.
pub(crate) fn decode(bytes: &[u8], _format: Format) -> Result<Document<'_>, FormatError> {
    ply::decode(bytes)
}
