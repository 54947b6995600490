//! STL, in text and in binary. Every facet has its own vertices and a normal.

mod binary;
mod facets;
mod text;

use super::document::Document;
use super::error::Result;
use super::estimate::{Census, Estimate};
use super::reader::{Reader, Request};

pub(super) struct Stl;

impl Reader for Stl {
    fn estimate(&self, bytes: &[u8]) -> Estimate {
        let Ok(facets) = binary::facets(bytes) else { return Estimate::default() };
        let faces = facets.unwrap_or_else(|| text::estimate_facets(bytes));
        let corners = 3 * faces;
        let census = match facets {
            // Its corners are joined as they are read, and a surface has a point for two triangles.
            Some(_) => Census { vertices: faces / 2, faces, corners, ..Census::default() },
            None => Census {
                vertices: corners,
                faces,
                corners,
                face_normals: faces,
                is_text: true,
                ..Census::default()
            },
        };
        // Joining them takes about as much as holding them all, which measuring does instead.
        census.estimate().with_passing(facets.map_or(0, |_| 12 * corners as u64))
    }

    fn decode<'a>(&self, bytes: &'a [u8], request: Request) -> Result<Document<'a>> {
        match binary::facets(bytes)? {
            Some(facets) => binary::decode(bytes, facets, request.joins_copies),
            None => text::decode(bytes).map_err(|error| error.in_text(bytes)),
        }
    }
}
