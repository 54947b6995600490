//! Bytes to positions and faces, and back.
//!
//! Decoding remembers where each coordinate and stored normal lies, and writing replaces just those bytes.
//! Whatever else a file holds survives because nothing rewrites it. Nothing here touches the file system.

mod alternatives;
mod binary;
mod changes;
mod document;
mod error;
mod estimate;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod exercise;
mod gltf;
pub(crate) mod gzip;
mod las;
mod limits;
mod mtl;
mod normals;
mod obj;
mod off;
mod pcd;
mod ply;
mod reader;
mod role;
mod scalar;
mod schema;
mod sniff;
mod stl;
mod storage;
#[cfg(test)]
mod tests;
mod text;
mod unsupported;
mod unwritten;
mod xyz;

use std::path::{Path, PathBuf};

pub(crate) use alternatives::Alternatives;
pub(crate) use document::{Document, Rewrite};
pub use error::{FormatError, FormatErrorKind};
pub(crate) use estimate::Estimate;
pub(crate) use mtl::material_references;
pub(crate) use ply::write_scalar_map;
pub(crate) use reader::Buffer;
use reader::{Masked, Reader, Release, Request};
pub(crate) use sniff::without_byte_order_mark;
pub(crate) use storage::{PAGE, Sink, Written};
pub(crate) use unsupported::unsupported_extension;

/// Declares [`Format`] from a list of names, extensions and readers.
macro_rules! formats {
    ($($name:ident: $extension:literal => $reader:path,)*) => {
        /// A file format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Format {
            $($name,)*
        }

        const FORMATS: &[(Format, &str, &dyn Reader)] = &[$((Format::$name, $extension, &$reader),)*];
    };
}

formats! {
    Ply: "ply" => ply::Ply,
    Obj: "obj" => obj::Obj,
    Off: "off" => off::Off,
    Stl: "stl" => stl::Stl,
    Gltf: "gltf" => gltf::Gltf,
    Glb: "glb" => gltf::Gltf,
    Las: "las" => las::Las,
    Laz: "laz" => las::Las,
    Pcd: "pcd" => pcd::Pcd,
    Xyz: "xyz" => xyz::Xyz,
    Pts: "pts" => xyz::Xyz,
}

impl Format {
    /// The format that the extension names, in any letter case and before any `.gz`.
    pub fn from_path(path: &Path) -> Option<Format> {
        let is_packed = gzip::is_named(path);
        let extension = if is_packed { Path::new(path.file_stem()?) } else { path }.extension()?;
        let &(format, _, reader) =
            FORMATS.iter().find(|(_, name, _)| extension.eq_ignore_ascii_case(name))?;
        (!is_packed || reader.may_be_packed()).then_some(format)
    }

    fn reader(self) -> &'static dyn Reader {
        FORMATS[self as usize].2
    }
}

/// Sizes up a file from its header or a sample. Never claims more than the bytes and buffers could hold.
pub(crate) fn estimate(bytes: &[u8], format: Format) -> Estimate {
    format.reader().estimate(bytes)
}

/// How many bytes [`buffer_names`] needs of a file that begins with `start`.
pub(crate) fn head_length(start: &[u8], format: Format) -> u64 {
    format.reader().head_length(start).map_or(u64::MAX, |length| length as u64)
}

/// The memory that [`buffer_names`] and [`estimate`] need for this file. Asking takes none.
pub(crate) fn head_memory(bytes: &[u8], format: Format) -> u64 {
    format.reader().head_memory(bytes)
}

/// The other files that hold a part of this one's data, each once. Not to be trusted.
pub(crate) fn buffer_names(bytes: &[u8], format: Format) -> Result<Vec<PathBuf>, FormatError> {
    if bytes.is_empty() { Ok(Vec::new()) } else { format.reader().buffer_names(bytes) }
}

/// Reads a file that has no external buffers, and checks all of it that a mesh depends on.
#[cfg(any(test, feature = "internals"))]
pub(crate) fn decode(bytes: &[u8], format: Format) -> Result<Document<'_>, FormatError> {
    decode_with(bytes, format, &[])
}

/// As [`decode`], with a buffer for each of the file's [`buffer_names`].
pub(crate) fn decode_with<'a>(
    bytes: &'a [u8],
    format: Format,
    buffers: &[Buffer<'a>],
) -> Result<Document<'a>, FormatError> {
    checked(bytes, format, Request { buffers, release: &drop, joins_copies: false })
}

/// As [`decode_with`], but in less memory: the mesh may have one vertex for all corners at one place.
pub(crate) fn decode_to_smooth<'a>(
    bytes: &'a [u8],
    format: Format,
    buffers: &[Buffer<'a>],
    release: Release,
) -> Result<Document<'a>, FormatError> {
    checked(bytes, format, Request { buffers, release, joins_copies: true })
}

fn checked<'a>(
    bytes: &'a [u8],
    format: Format,
    request: Request<'a, '_>,
) -> Result<Document<'a>, FormatError> {
    let document =
        if bytes.is_empty() { Document::empty() } else { format.reader().decode(bytes, request)? };
    limits::check_mesh(document.mesh(), bytes.len())?;
    Ok(document)
}

/// As [`decode`], with the vertex property `name` as the document's mask. Without such a property, it gives the
/// names of those that there are, if the format has names for them.
pub(crate) fn decode_masked<'a>(
    bytes: &'a [u8],
    format: Format,
    name: &str,
) -> Result<Masked<'a>, FormatError> {
    let found = format.reader().decode_masked(bytes, name)?;
    found.iter().try_for_each(|document| limits::check_mesh(document.mesh(), bytes.len()))?;
    Ok(found)
}
