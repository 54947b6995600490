//! The Stanford polygon format, in text and in binary.

mod header;
mod meaning;

use super::document::{Document, Role};
use super::error::{FormatErrorKind, Result};
use super::{binary, mtl, schema};
use header::{Encoding, Header};

pub(super) fn decode(bytes: &[u8]) -> Result<Document<'_>> {
    let header = Header::parse(bytes)?;
    let elements = meaning::assign(header.elements).map_err(|error| error.in_text(bytes))?;
    let Encoding::Binary(order) = header.encoding else {
        return Err(FormatErrorKind::Header.at(0, "ASCII PLY is not read yet"));
    };
    let (mesh, layout, _) = binary::read_elements(bytes, header.data_starts[0], &elements, order)?;
    let types = schema::types(&elements, Role::Position).unwrap_or([super::scalar::Scalar::F32; 3]);
    let vertices = mesh.positions.len();
    Ok(Document {
        bytes,
        mesh,
        layout,
        types,
        vertices,
        warnings: Vec::new(),
        references: mtl::paths(header.textures),
    })
}
