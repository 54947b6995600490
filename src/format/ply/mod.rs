//! The Stanford polygon format, in text and in binary.

mod header;
mod meaning;
mod scalar_map;

use super::binary::{self, Interpretation};
use super::document::Document;
use super::error::Result;
use super::estimate::{Census, Estimate};
use super::reader::{Masked, Reader, Release, Request};
use super::schema::{Encoding, Meaning};
use super::{mtl, text};
use header::PlyHeader;
pub(crate) use scalar_map::write_scalar_map;

pub(super) struct Ply;

impl Reader for Ply {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let Ok(header) = read_header(bytes) else { return Estimate::default() };
        Census::of_elements(&meaning::elements(header.elements), header.encoding, bytes.len()).estimate()
    }

    fn decode<'a>(&self, bytes: &'a [u8], request: Request) -> Result<Document<'a>> {
        decode_rows(bytes, read_header(bytes)?, request.release)
    }

    fn decode_masked<'a>(&self, bytes: &'a [u8], name: &str) -> Result<Masked<'a>> {
        if bytes.is_empty() {
            return Ok(Err(Some(Vec::new())));
        }
        let mut header = read_header(bytes)?;
        let meaning = match meaning::assign_mask(&mut header.elements, name.as_bytes()) {
            Ok(meaning) => meaning,
            Err(names) => return Ok(Err(Some(names))),
        };
        let mut document = decode_rows(bytes, header, &drop)?;
        if let Meaning::Component { role, axis } = meaning {
            document.mask_by(role, axis);
        }
        Ok(Ok(document))
    }
}

fn read_header(bytes: &[u8]) -> Result<PlyHeader<'_>> {
    let mut header = PlyHeader::parse(bytes)?;
    meaning::assign(&mut header.elements).map_err(|error| error.in_text(bytes))?;
    Ok(header)
}

fn decode_rows<'a>(bytes: &'a [u8], header: PlyHeader, release: Release) -> Result<Document<'a>> {
    let is_splats = meaning::are_splats(&header.elements);
    let (elements, start) = (&meaning::elements(header.elements), header.data_start);
    let mut document = match header.encoding {
        Encoding::Text => text::decode_elements(bytes, start, elements)?,
        Encoding::Binary(order) => {
            binary::decode_elements(bytes, Interpretation { start, elements, order }, release)?
        }
    };
    document.references = mtl::paths(header.textures);
    document.reason_to_copy =
        (is_splats && document.faces() == 0).then_some("it holds Gaussian splats, not a surface");
    Ok(document)
}
