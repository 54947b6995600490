//! The reading half of a format.

use std::ops::Range;
use std::path::PathBuf;

use super::document::Document;
use super::error::Result;
use super::estimate::Estimate;

/// A document with a mask; or else the names of the vertex properties that there are, if the format names them.
pub(super) type Masked<'a> = std::result::Result<Document<'a>, Option<Vec<String>>>;

/// Is told of bytes that decoding is done with, so that their memory can go.
pub(crate) type Release<'a> = &'a dyn Fn(Range<usize>);

/// Another file that holds a part of a mesh's data.
#[derive(Clone, Copy)]
pub(crate) struct Buffer<'a> {
    pub bytes: &'a [u8],
    /// The file name that it gets if it changes, where other meshes still need it as it is.
    pub new_name: Option<&'a str>,
}

/// What decoding is given beside the file.
#[derive(Clone, Copy)]
pub(super) struct Request<'a, 'b> {
    pub buffers: &'b [Buffer<'a>],
    pub release: Release<'b>,
    /// Whether the mesh may have one vertex for all corners at one place, which takes less memory.
    pub joins_copies: bool,
}

pub(super) trait Reader {
    /// Whether `.gz` may follow the extension.
    fn may_be_packed(&self) -> bool {
        true
    }

    /// How many bytes name the buffers of a file that begins with `start`, unless it takes all.
    fn head_length(&self, _start: &[u8]) -> Option<usize> {
        None
    }

    /// The most bytes that [`Self::buffer_names`] and [`Self::estimate`] hold, where that grows with the file.
    fn head_memory(&self, _bytes: &[u8]) -> u64 {
        0
    }

    /// The names of the buffers that [`Self::decode`] needs.
    fn buffer_names(&self, _bytes: &[u8]) -> Result<Vec<PathBuf>> {
        Ok(Vec::new())
    }

    /// Sizes up a file from its header or a sample.
    fn estimate(&self, bytes: &[u8]) -> Estimate;

    /// Reads a file that has at least one byte.
    fn decode<'a>(&self, bytes: &'a [u8], request: Request<'a, '_>) -> Result<Document<'a>>;

    /// As [`Self::decode`], with the vertex property `name` as the document's mask.
    fn decode_masked<'a>(&self, _bytes: &'a [u8], _name: &str) -> Result<Masked<'a>> {
        Ok(Err(None))
    }
}
