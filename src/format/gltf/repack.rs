//! From drafts to files: compresses again what was compressed, and has the JSON describe the result.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use rayon::prelude::*;
use serde_json::json;

use super::column::{Bounds, Column, NO_BOUNDS, union};
use super::container::Container;
use super::data::{Origin, Store, Stores};
use super::draco::{Encoded, Geometry};
use super::drafts::Drafts;
use super::json::Json;
use super::model::{AccessorType, COMPONENT_CODES, DRACO, Extent, MESHOPT, Primitive};
use super::primitives::Primitives;
use super::rewrite::{JsonSpan, Object, Rewrite};
use super::uri;
use crate::format::scalar::Scalar;
use crate::format::storage::{Sink, Written};
use crate::warning::Warning;

/// What follows compressed data in its buffer moves by a multiple of this, and so stays aligned.
const ALIGNMENT: usize = 8;

/// [`Geometry::encode`], or what a test puts in its place.
pub(super) type DracoEncoder = fn(&Geometry, &mut [u8], &[Column]) -> Option<Encoded>;

/// The new compressed data of stores, by their numbers. It is absent where Draco could not keep a store whole.
type Streams = Vec<(usize, Option<Encoded>)>;

/// Compresses each store that changed, and leaves in its draft what a decoder will find.
pub(super) fn compress(
    drafts: &mut Drafts,
    tangents: &[Column],
    encode_draco: DracoEncoder,
) -> io::Result<Streams> {
    let encode = |(number, store, new): (usize, &Store, &mut [u8])| match &store.origin {
        Origin::Meshopt { stream, .. } => {
            let packed = stream.encode(&store.bytes, new).map_err(io::Error::other);
            Some(packed.map(|stream| (number, Some(Encoded { stream, warnings: Vec::new() }))))
        }
        Origin::Draco { geometry, .. } => Some(Ok((number, encode_draco(geometry, new, tangents)))),
        _ => None,
    };
    drafts.changed_unfolded().filter_map(encode).collect()
}

/// New bytes in the place of an extent.
struct Splice {
    old: Range<usize>,
    /// With padding.
    new: Vec<u8>,
    /// Without it.
    length: usize,
    /// How far this splice and those before it move what follows.
    shift: isize,
}

pub(super) struct Repacker<'a> {
    data: &'a Stores<'a>,
    primitives: &'a Primitives,
    drafts: Drafts<'a>,
    /// For each store, in order.
    splices: Vec<Vec<Splice>>,
    /// The Draco data that is written uncompressed, by the number of its view.
    unpacked: BTreeMap<usize, &'a Geometry>,
    root: Object<'a>,
    rewrite: Rewrite<'a>,
    warnings: Vec<Warning>,
}

impl<'a> Repacker<'a> {
    /// Puts the `streams` in the place of the old ones.
    pub fn new(
        data: &'a Stores<'a>,
        primitives: &'a Primitives,
        json: &'a Json,
        drafts: Drafts<'a>,
        streams: Streams,
    ) -> io::Result<Self> {
        let mut repacker = Repacker {
            data,
            primitives,
            drafts,
            splices: data.stores.iter().map(|_| Vec::new()).collect(),
            unpacked: BTreeMap::new(),
            root: Object::parse(json.text.trim_start())?,
            rewrite: Rewrite::new(&json.text),
            warnings: Vec::new(),
        };
        streams.into_iter().for_each(|(store, encoded)| repacker.take_in(store, encoded));
        for splices in &mut repacker.splices {
            splices.sort_by_key(|splice| splice.old.start);
            splices.iter_mut().fold(0, |before, splice| {
                splice.shift = before + splice.new.len() as isize - splice.old.len() as isize;
                splice.shift
            });
        }
        Ok(repacker)
    }

    fn take_in(&mut self, store: usize, encoded: Option<Encoded>) {
        let (views, new) = (&self.data.model.buffer_views, self.drafts.unfolded(store));
        match (&self.data.stores[store].origin, encoded) {
            (&Origin::Meshopt { view, .. }, Some(Encoded { stream, .. })) => {
                // The view's own extent is the plain fallback, which need not exist.
                views[view]
                    .extents()
                    .zip([new.to_vec(), stream])
                    .for_each(|(old, new)| self.splice(old, new));
            }
            (&Origin::Draco { view, .. }, Some(Encoded { stream, warnings })) => {
                self.splice(views[view].extent(), stream);
                warnings.into_iter().for_each(|warning| self.warn(warning));
            }
            (Origin::Draco { view, geometry }, None) => {
                let extent = views[*view].extent();
                self.splice(extent, [&[0; 4][..plain_padding(extent)], new].concat());
                self.unpacked.insert(*view, geometry);
                self.warn(Warning::DracoUncompressed);
            }
            _ => unreachable!("only compressed stores have streams, and meshopt keeps all whole"),
        }
    }

    fn splice(&mut self, extent: Extent, mut new: Vec<u8>) {
        let Some((store, old)) = self.data.locate(extent) else { return };
        let length = new.len();
        new.resize(length + old.len().wrapping_sub(length) % ALIGNMENT, 0);
        self.splices[store].push(Splice { old, new, length, shift: 0 });
    }

    fn warn(&mut self, warning: Warning) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Writes the file that was `bytes`, and returns the external buffers that changed.
    pub fn write(mut self, container: &Container, bytes: &[u8], sink: &dyn Sink) -> io::Result<Written> {
        self.update_bounds()?;
        self.update_views()?;
        self.drop_draco()?;
        let changed = |&store: &usize| !self.splices[store].is_empty() || self.drafts.is_changed(store);
        let is_changed: Vec<bool> = (0..self.data.stores.len()).map(|store| changed(&store)).collect();
        self.update_buffers(&is_changed)?;

        let (mut chunk, mut buffers) = (None, Vec::new());
        for (number, store) in self.data.stores.iter().enumerate().filter(|&(number, _)| is_changed[number]) {
            let pieces = || pieces(self.data, &self.drafts, &self.splices, number);
            match store.origin {
                Origin::Chunk => chunk = Some(pieces()),
                Origin::File { number, .. } => buffers.push((number, pieces().concat())),
                _ => {}
            }
        }
        let json = self.rewrite.apply(&bytes[container.json.clone()]);
        container.write(bytes, &json, chunk.as_deref(), sink)?;
        Ok(Written { buffers, warnings: self.warnings })
    }

    /// Gives each accessor whose values changed their `min` and `max`, if it states them.
    fn update_bounds(&mut self) -> io::Result<()> {
        let accessors = &self.data.model.accessors;
        let mut columns = vec![Vec::new(); accessors.len()];
        for &(accessor, column) in &self.primitives.geometry {
            // The Draco data of several primitives may be described by one accessor.
            if columns[accessor].last() != Some(&column) {
                columns[accessor].push(column);
            }
        }
        for ((number, mut columns), text) in columns.into_iter().enumerate().zip(self.root.array("accessors"))
        {
            // An accessor that nothing uses may lie over the same bytes.
            if let (true, Ok([Some(column), None, None])) = (columns.is_empty(), self.data.parts(number)) {
                columns.extend((column.components <= 4).then_some(column));
            }
            let text = Object::parse(text.get())?;
            if text.get("min").or(text.get("max")).is_none() {
                continue;
            }
            let new: Vec<_> = columns.iter().map(|column| self.drafts.new_bounds(column)).collect();
            if new.iter().all(Option::is_none) {
                continue;
            }
            let or_old = |(new, column): (Option<Bounds>, &Column)| {
                new.unwrap_or_else(|| column.bounds(self.data.bytes(column)))
            };
            let bounds = new.into_iter().zip(&columns).map(or_old).fold(NO_BOUNDS, union);
            for (name, values) in ["min", "max"].into_iter().zip(bounds) {
                for (old, new) in text.array(name).into_iter().zip(values) {
                    if new.is_finite() && old.get().parse::<f64>().map(|old| old as f32) != Ok(new as f32) {
                        self.rewrite.replace(old, number_for(columns[0].scalar, new));
                    }
                }
            }
        }
        Ok(())
    }

    /// Where an extent lies after the splices.
    fn moved(&self, extent: Extent) -> Extent {
        let Some((store, old)) = self.data.locate(extent) else { return extent };
        let splices = &self.splices[store];
        let (before, after) =
            splices.split_at(splices.partition_point(|splice| splice.old.start < old.start));
        let offset = old.start.saturating_add_signed(before.last().map_or(0, |splice| splice.shift));
        let length =
            after.first().filter(|splice| splice.old == old).map_or(old.len(), |splice| splice.length);
        // An empty view may lie within data that has shrunk.
        Extent { offset: if length == 0 && !splices.is_empty() { 0 } else { offset }, length, ..extent }
    }

    fn update_views(&mut self) -> io::Result<()> {
        if self.splices.iter().all(Vec::is_empty) {
            return Ok(());
        }
        for (number, (view, text)) in
            self.data.model.buffer_views.iter().zip(self.root.array("bufferViews")).enumerate()
        {
            let text = Object::parse(text.get())?;
            let meshopt = text.object("extensions").and_then(|extensions| {
                extensions.object(MESHOPT[usize::from(extensions.get(MESHOPT[0]).is_none())])
            });
            for (old, text) in view.extents().zip([Ok(text), meshopt]) {
                let (mut new, text) = (self.moved(old), text?);
                if let Some(geometry) = self.unpacked.get(&number) {
                    new = plain_extent(new, &geometry.indices);
                }
                for (name, old, new) in
                    [("byteOffset", old.offset, new.offset), ("byteLength", old.length, new.length)]
                {
                    if new != old {
                        self.rewrite.set(&text, name, new);
                    }
                }
            }
        }
        Ok(())
    }

    fn update_buffers(&mut self, is_changed: &[bool]) -> io::Result<()> {
        let data = self.data;
        for ((buffer, store), text) in
            data.model.buffers.iter().zip(&data.buffer_stores).zip(self.root.array("buffers"))
        {
            let Some(store) = store.filter(|&store| is_changed[store]) else { continue };
            let (text, uri) = (Object::parse(text.get())?, buffer.uri.as_deref().unwrap_or_default());
            let splices =
                self.splices[store].iter().take_while(|splice| splice.old.end <= buffer.byte_length.0);
            if let Some(shift) = splices.last().map(|splice| splice.shift).filter(|&shift| shift != 0) {
                self.rewrite.set(&text, "byteLength", buffer.byte_length.0.saturating_add_signed(shift));
            }
            let new_uri = match data.stores[store].origin {
                Origin::Embedded => {
                    uri::with_data(uri, &pieces(data, &self.drafts, &self.splices, store).concat())
                }
                Origin::File { new_name: Some(name), .. } => uri::with_file_name(uri, name),
                _ => continue,
            };
            self.rewrite.set(&text, "uri", json!(new_uri));
        }
        Ok(())
    }

    /// Takes the extension from the primitives whose Draco data is gone, or is no longer true.
    fn drop_draco(&mut self) -> io::Result<()> {
        let is_stale =
            |(.., positions): &&(usize, usize, Column)| self.drafts.new_bounds(positions).is_some();
        let stale: Vec<_> =
            self.primitives.plain_copies.iter().filter(is_stale).map(|&(mesh, at, _)| (mesh, at)).collect();
        if !stale.is_empty() {
            self.warn(Warning::DracoCopyDropped);
        } else if self.unpacked.is_empty() {
            return Ok(());
        }
        let mut lists = ["accessors", "bufferViews"].map(|name| JsonArray::of(&self.root, name));
        let model = &self.data.model;
        for (mesh, text) in self.root.array("meshes").into_iter().enumerate() {
            for (number, text) in Object::parse(text.get())?.array("primitives").into_iter().enumerate() {
                let (primitive, text) = (&model.meshes[mesh].primitives[number], Object::parse(text.get())?);
                let is_stale = stale.binary_search(&(mesh, number)).is_ok();
                if is_stale || self.describe_unpacked(primitive, &text, &mut lists)? {
                    self.rewrite.remove(&text.object("extensions")?, DRACO);
                }
            }
        }
        Ok(())
    }

    /// Gives a primitive new accessors if its Draco data is written uncompressed, and tells whether it is.
    fn describe_unpacked(
        &mut self,
        primitive: &Primitive,
        text: &Object,
        [accessors, views]: &mut [JsonArray; 2],
    ) -> io::Result<bool> {
        let Some(draco) = primitive.draco() else { return Ok(false) };
        let Some(&geometry) = self.unpacked.get(&draco.buffer_view.0) else { return Ok(false) };
        let model = &self.data.model;
        let whole = self.moved(model.buffer_views[draco.buffer_view.0].extent());
        let accessor = |view: usize, column: &Column, is_normalized: bool| {
            let code =
                COMPONENT_CODES.iter().find(|&&(_, scalar)| scalar == column.scalar).map(|&(code, _)| code);
            let shape = AccessorType::name(column.components);
            json!({"bufferView": view, "componentType": code, "normalized": is_normalized, "count": column.count, "type": shape})
        };

        let indices =
            accessors.append(&mut self.rewrite, accessor(draco.buffer_view.0, &geometry.indices, false));
        self.rewrite.set(text, "indices", indices);
        self.rewrite.set(text, "mode", 4);
        let attributes = text.object("attributes")?;
        for (name, old) in &primitive.attributes {
            let Some(column) = draco.attributes.get(name).and_then(|id| geometry.column(id.0)) else {
                continue;
            };
            let Extent { buffer, offset, length } = plain_extent(whole, &column);
            let view = json!({"buffer": buffer.0, "byteOffset": offset, "byteLength": length, "byteStride": column.stride});
            let is_normalized =
                column.scalar.is_integer() && model.accessors.get(old.0).is_some_and(|old| old.normalized);
            let mut new = accessor(views.append(&mut self.rewrite, view), &column, is_normalized);
            if name == "POSITION" {
                let bounds = column.bounds(self.drafts.unfolded(column.store));
                [new["min"], new["max"]] =
                    bounds.map(|end| end[..3].iter().map(|&at| number_for(column.scalar, at)).collect());
            }
            let number = accessors.append(&mut self.rewrite, new);
            self.rewrite.set(&attributes, name, number);
        }
        Ok(true)
    }
}

/// One of the JSON's top arrays, which grows.
struct JsonArray<'a> {
    last: Option<JsonSpan<'a>>,
    length: usize,
}

impl<'a> JsonArray<'a> {
    fn of(root: &Object<'a>, name: &str) -> Self {
        let items = root.array(name);
        JsonArray { last: items.last().copied(), length: items.len() }
    }

    /// Returns the index of the new item.
    fn append(&mut self, rewrite: &mut Rewrite, item: serde_json::Value) -> usize {
        rewrite.append(self.last.expect("a Draco primitive has an accessor and a view"), item);
        self.length += 1;
        self.length - 1
    }
}

/// All the new bytes of a buffer's store.
fn pieces<'a>(data: &Stores, drafts: &'a Drafts, splices: &'a [Vec<Splice>], store: usize) -> Vec<&'a [u8]> {
    let (mut pieces, mut done) = (Vec::new(), 0);
    for splice in &splices[store] {
        pieces.extend(drafts.slices(store, done..splice.old.start).into_iter().chain([&splice.new[..]]));
        done = splice.old.end;
    }
    pieces.extend(drafts.slices(store, done..data.stores[store].bytes.len()));
    pieces
}

/// Draco data may start anywhere, but plain data starts at a multiple of four.
fn plain_padding(extent: Extent) -> usize {
    extent.offset.wrapping_neg() % 4
}

/// Where a column lies, when its Draco data is written uncompressed into `whole`.
fn plain_extent(whole: Extent, column: &Column) -> Extent {
    Extent {
        offset: whole.offset + plain_padding(whole) + column.offset,
        length: column.count * column.stride,
        ..whole
    }
}

/// All the digits of a float, so that it is exact in whichever precision it is read.
fn number_for(scalar: Scalar, value: f64) -> serde_json::Value {
    if scalar.is_integer() { json!(value as i64) } else { json!(value) }
}
