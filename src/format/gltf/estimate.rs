//! Sizes up a glTF from its JSON.

use rustc_hash::FxHashSet;

use super::container::Container;
use super::json::Json;
use super::model::{Mode, Model, Whole};
use super::uri::{self, Target};
use crate::format::error::Result;
use crate::format::estimate::{Census, Estimate};
use crate::format::limits::MAX_EXPANSION;

/// The JSON is held as a model and as its new text, and base64 in it as bytes, as a draft and as text again.
const BYTES_PER_JSON_BYTE: usize = 6;

/// The decoded and the verified mesh, the copy for the encoder, and the encoder's own tables.
const DRACO_BYTES_PER_CORNER: usize = 100;

pub(super) fn of(bytes: &[u8]) -> Result<Estimate> {
    let (container, model) = (Container::parse(bytes)?, Json::of(bytes)?.model()?);
    // The length of an external buffer is taken on trust, since it is checked before anything is decoded.
    let is_external = |uri: &str| matches!(uri::target(uri), Target::File(_));
    let external = model.buffers.iter().filter(|buffer| buffer.uri.as_deref().is_some_and(is_external));
    let external =
        external.fold(0, |sum: usize, buffer| sum.saturating_add(buffer.byte_length.0)).min(1 << 40);
    let stored = bytes.len() + external;

    let mut census =
        Census { is_double: model.nodes.iter().any(|node| node.is_placed()), ..Census::default() };
    let (mut sheets, mut drawn, mut draco_corners) = (FxHashSet::default(), FxHashSet::default(), 0);
    let add = |sum: &mut usize, more: usize| *sum = (*sum + more).min(MAX_EXPANSION * stored);
    let mut has_normals = false;
    for (.., primitive) in model.primitives() {
        let Some(&positions) = primitive.attributes.get("POSITION") else { continue };
        let draco = primitive.draco().map(|draco| draco.buffer_view);
        let count = |accessor| count(&model, accessor, draco, stored);
        has_normals |= primitive.attributes.contains_key("NORMAL");
        if sheets.insert((positions, draco)) {
            add(&mut census.vertices, count(positions));
        }
        if let Some(mode) =
            primitive.mode().filter(|&mode| drawn.insert((positions, draco, primitive.indices, mode)))
        {
            let corners =
                count(primitive.indices.unwrap_or(positions)) * if mode == Mode::Triangles { 1 } else { 3 };
            add(&mut census.faces, corners / 3);
            add(&mut draco_corners, draco.map_or(0, |_| corners));
        }
    }
    census.corners = 3 * census.faces;
    census.vertex_normals = if has_normals { census.vertices } else { 0 };

    let mut meshopt = 0;
    model
        .buffer_views
        .iter()
        .filter(|view| view.meshopt().is_some())
        .for_each(|view| add(&mut meshopt, view.extent().length));
    // Each buffer may have a draft, and an external one is then joined up whole.
    let copies = stored + external + 4 * meshopt + BYTES_PER_JSON_BYTE * container.json.len();
    let estimate = census.estimate();
    let memory = estimate.memory + (copies + DRACO_BYTES_PER_CORNER * draco_corners) as u64;
    Ok(Estimate { memory, ..estimate })
}

/// The number of an accessor's elements. It is 0 if they cannot all be there, which decoding will then refuse.
fn count(model: &Model, accessor: Whole, draco: Option<Whole>, stored: usize) -> usize {
    let Some(accessor) = model.accessors.get(accessor.0) else { return 0 };
    let view = draco.or(accessor.views().next()).and_then(|view| model.buffer_views.get(view.0));
    let room = view.map_or(0, |view| match (draco, view.meshopt()) {
        (Some(_), _) => 3 * MAX_EXPANSION * view.extent().length.min(stored),
        (None, Some(_)) => view.extent().length.min(MAX_EXPANSION * stored) / accessor.element_size(),
        (None, None) => view.extent().length.min(stored) / accessor.element_size(),
    });
    if accessor.count.0 <= room { accessor.count.0 } else { 0 }
}
