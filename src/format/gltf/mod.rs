//! glTF 2, as JSON and as GLB. All its meshes become one, in the scene's coordinates. Those that stand in for
//! each other, by their [`showing`], are marked as alternatives.
//!
//! Reading goes from the [`json`] through the buffers ([`data`]) and the [`primitives`] to a [`surface`]. Writing
//! puts new values into [`drafts`] of the buffers, and [`repack`] brings the compressed data and the JSON in line.

mod clashes;
mod column;
mod container;
mod data;
mod draco;
mod drafts;
mod estimate;
mod frame;
mod hierarchy;
mod json;
mod lattice;
mod meshopt;
mod model;
mod named_files;
mod outline;
mod primitives;
mod repack;
mod rewrite;
mod scene;
mod separate;
mod showing;
mod surface;
#[cfg(test)]
mod tests;
mod transform;
mod uri;

use std::io;
use std::path::PathBuf;

use super::changes::Changes;
use super::document::Document;
use super::error::Result;
use super::estimate::Estimate;
use super::reader::{Buffer, Reader, Request};
use super::scalar::Scalar;
use super::storage::{Sink, Storage, Written};
use crate::mesh::Rounding;
use container::Container;
use data::Stores;
use drafts::Drafts;
use json::Json;
use primitives::Primitives;
use repack::{DracoEncoder, Repacker};
use surface::SceneSurface;

pub(super) struct Gltf;

impl Reader for Gltf {
    fn may_be_packed(&self) -> bool {
        false
    }

    fn head_length(&self, start: &[u8]) -> Option<usize> {
        container::json_end(start)
    }

    fn head_memory(&self, bytes: &[u8]) -> u64 {
        estimate::of_json(bytes)
    }

    fn buffer_names(&self, bytes: &[u8]) -> Result<Vec<PathBuf>> {
        uri::buffer_names(&Json::of(bytes)?.model()?)
    }

    fn estimate(&self, bytes: &[u8]) -> Estimate {
        estimate::of(bytes).unwrap_or_default()
    }

    fn decode<'a>(&self, bytes: &'a [u8], request: Request<'a, '_>) -> Result<Document<'a>> {
        decode(bytes, request.buffers, draco::Geometry::encode)
    }
}

fn decode<'a>(bytes: &'a [u8], buffers: &[Buffer<'a>], encode_draco: DracoEncoder) -> Result<Document<'a>> {
    let (container, json) = (Container::parse(bytes)?, Json::of(bytes)?);
    let mut model = json.model()?;
    // Without triangles the file is copied, so nothing that it requires has to be understood.
    let unread_vertices = match json.check_extensions(&model) {
        Ok(()) => None,
        Err(_) if !model.has_triangles() => Some(model.leave_geometry_unread()),
        Err(refusal) => return Err(refusal),
    };
    let (references, network_warning) = uri::references(&model);

    let mut data = Stores::new(model, container.binary.clone().map(|chunk| &bytes[chunk]), buffers)?;
    let primitives = Primitives::read(&mut data)?;
    let (surface, mesh, normals, alternatives) = SceneSurface::read(&mut data, &primitives)?;

    let warnings = surface.warnings(&primitives).chain(network_warning).collect();
    let reason_to_copy =
        unread_vertices.map(|_| "it has no triangles").or(surface.reason_to_copy(&primitives));
    let layout = GltfLayout { container, json, data, primitives, surface, encode_draco };
    let mut document = Document::new(bytes, mesh, normals, [[Scalar::F32; 3]; 3], layout);
    (document.references, document.warnings, document.reason_to_copy) =
        (references, warnings, reason_to_copy);
    (document.vertices, document.alternatives) = (unread_vertices.unwrap_or(document.vertices), alternatives);
    Ok(document)
}

struct GltfLayout<'a> {
    container: Container,
    json: Json<'a>,
    data: Stores<'a>,
    primitives: Primitives,
    surface: SceneSurface,
    encode_draco: DracoEncoder,
}

impl Storage for GltfLayout<'_> {
    fn rounding(&self, _: [Scalar; 3]) -> Option<Box<Rounding<'_>>> {
        self.surface.rounding(&self.data)
    }

    /// No byte's place is known beforehand: the JSON comes first, and holds the bounds of the new positions.
    fn write_changed(&self, bytes: &[u8], changes: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        let mut drafts = Drafts::new(&self.data, self.surface.columns());
        self.surface.store(changes, &mut drafts);
        drafts.fold_sparse();
        let streams = repack::compress(&mut drafts, &self.surface.tangents(), self.encode_draco)?;
        let repacker = Repacker::new(&self.data, &self.primitives, &self.json, drafts, streams)?;
        repacker.write(&self.container, bytes, sink)
    }
}
