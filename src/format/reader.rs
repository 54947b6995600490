//! The reading half of a format.

use super::document::Document;
use super::error::Result;
use super::estimate::Estimate;

/// A document with a mask; or else the names of the vertex properties that there are, if the format names them.
pub(super) type Masked<'a> = std::result::Result<Document<'a>, Option<Vec<String>>>;

pub(super) trait Reader {
    /// Sizes up a file from its header or a sample.
    fn estimate(&self, bytes: &[u8]) -> Estimate;

    /// Reads a file that has at least one byte.
    fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Document<'a>>;

    /// As [`Self::decode`], with the vertex property `name` as the document's mask.
    fn decode_masked<'a>(&self, _bytes: &'a [u8], _name: &str) -> Result<Masked<'a>> {
        Ok(Err(None))
    }
}
