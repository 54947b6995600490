//! The Stanford polygon format, in text and in binary.

mod header;
mod meaning;

use super::binary::{self, Reading};
use super::document::Document;
use super::error::Result;
use super::estimate::{Census, Estimate};
use super::schema::Encoding;
use super::{mtl, text};
use header::Header;

pub(super) fn decode(bytes: &[u8]) -> Result<Document<'_>> {
    let header = Header::parse(bytes)?;
    let elements = &meaning::assign(header.elements).map_err(|error| error.in_text(bytes))?;
    let start = header.data_start;
    let mut document = match header.encoding {
        Encoding::Text => text::decode_elements(bytes, start, elements)?,
        Encoding::Binary(order) => binary::decode_elements(bytes, Reading { start, elements, order })?,
    };
    document.references = mtl::paths(header.textures);
    Ok(document)
}

pub(super) fn estimate(bytes: &[u8]) -> Estimate {
    let census = Header::parse(bytes).and_then(|header| {
        Ok(Census::of_elements(&meaning::assign(header.elements)?, header.encoding, bytes.len()))
    });
    census.unwrap_or_default().estimate()
}
