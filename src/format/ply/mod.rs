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
    let (start, other_start) = header.data_start;
    let mut document = match header.encoding {
        Encoding::Text => text::decode_elements(bytes, start, elements)?,
        Encoding::Binary(order) => {
            let reading = |start| Reading { start, elements, order };
            match other_start {
                None => binary::decode_elements(bytes, reading(start))?,
                Some(other) => binary::decode_ambiguous(bytes, reading(start), [reading(other)])?,
            }
        }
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
