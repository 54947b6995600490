//! Tests on small files that are put together here.

mod compressed;
mod layouts;
mod refusals;

use base64::Engine;
use glam::DVec3;
use serde_json::{Value, json};

use crate::format::exercise::{edit, round_trip, written};
use crate::format::tests::{self, points};
use crate::format::{Document, Format, decode};

/// Four triangles around a peak, which is the last vertex.
const POINTS: [[f32; 3]; 5] =
    [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [-2.0, 0.0, 0.0], [0.0, -2.0, 0.0], [0.0, 0.0, 1.0]];
const TRIANGLES: [[u32; 3]; 4] = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]];
const PEAK: [f64; 3] = [0.0, 0.0, 1.0];
const UP: [[f32; 3]; 5] = [[0.0, 0.0, 1.0]; 5];

const FLOAT: u32 = 5126;

/// A glTF with one buffer.
#[derive(Clone)]
struct File {
    json: Value,
    buffer: Vec<u8>,
}

impl File {
    fn new() -> Self {
        let json = json!({"asset": {"version": "2.0"}, "accessors": [], "bufferViews": [], "meshes": [], "nodes": []});
        File { json, buffer: Vec::new() }
    }

    /// Its positions are accessor 0, and its indices accessor 1.
    fn pyramid() -> Self {
        let mut file = File::new();
        file.mesh(&POINTS, &TRIANGLES);
        file
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    fn view<T: bytemuck::Pod>(&mut self, values: &[T]) -> usize {
        let offset = self.buffer.len();
        self.buffer.extend_from_slice(bytemuck::cast_slice(values));
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push(
            "bufferViews",
            json!({"buffer": 0, "byteOffset": offset, "byteLength": size_of_val(values)}),
        )
    }

    fn accessor<T: bytemuck::Pod>(&mut self, values: &[T], code: u32, shape: &str) -> usize {
        let view = self.view(values);
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": code, "type": shape, "count": values.len()}),
        )
    }

    /// Adds a mesh of one primitive, and a node for it.
    fn mesh(&mut self, points: &[[f32; 3]], triangles: &[[u32; 3]]) {
        let positions = self.accessor(points, FLOAT, "VEC3");
        let indices = self.accessor(triangles.as_flattened(), 5125, "SCALAR");
        let mesh = self.push(
            "meshes",
            json!({"primitives": [{"attributes": {"POSITION": positions}, "indices": indices}]}),
        );
        self.push("nodes", json!({"mesh": mesh}));
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Gives the first primitive an attribute of floats, and returns its accessor.
    fn attribute<const N: usize>(&mut self, name: &str, values: &[[f32; N]]) -> usize {
        let accessor = self.accessor(values, FLOAT, &format!("VEC{N}"));
        self.primitive()["attributes"][name] = json!(accessor);
        accessor
    }

    /// With the value at a JSON pointer replaced or added.
    fn with(mut self, pointer: &str, value: Value) -> Self {
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        self.json.pointer_mut(parent).unwrap()[name] = value;
        self
    }

    fn text(&self, uri: Option<String>) -> Value {
        let mut json = self.json.clone();
        let buffers = json
            .as_object_mut()
            .unwrap()
            .entry("buffers")
            .or_insert(json!([{"byteLength": self.buffer.len()}]));
        uri.into_iter().for_each(|uri| buffers[0]["uri"] = json!(uri));
        json
    }

    fn glb(&self) -> Vec<u8> {
        self.glb_aligned_to(4)
    }

    /// With the binary chunk on a multiple of `unit`.
    fn glb_aligned_to(&self, unit: usize) -> Vec<u8> {
        let mut json = self.text(None).to_string().into_bytes();
        json.resize((28 + json.len()).next_multiple_of(unit) - 28, b' ');
        let words = [2, 28 + json.len() + self.buffer.len(), json.len(), self.buffer.len()];
        let [version, total, json_length, length] = words.map(|word| (word as u32).to_le_bytes());
        [b"glTF", &version[..], &total, &json_length, b"JSON", &json, &length, b"BIN\0", &self.buffer]
            .concat()
    }

    /// As indented JSON, with the buffer in it.
    fn embedded(&self) -> String {
        let data = base64::engine::general_purpose::STANDARD.encode(&self.buffer);
        format!("{:#}\n", self.text(Some(format!("data:application/octet-stream;base64,{data}"))))
    }

    fn of_glb(bytes: &[u8]) -> Self {
        let word = |at: usize| bytemuck::pod_read_unaligned::<u32>(&bytes[at..][..4]) as usize;
        let end = 20 + word(12);
        assert_eq!([word(8), end % 4, word(end)], [bytes.len(), 0, bytes.len() - end - 8]);
        File { json: serde_json::from_slice(&bytes[20..end]).unwrap(), buffer: bytes[end + 8..].to_vec() }
    }

    fn bytes_at(&self, view: &Value) -> &[u8] {
        let [offset, length] =
            ["byteOffset", "byteLength"].map(|name| view[name].as_u64().unwrap_or(0) as usize);
        &self.buffer[offset..][..length]
    }

    /// What the view with this number holds.
    fn values<T: bytemuck::Pod>(&self, view: usize) -> Vec<T> {
        self.bytes_at(&self.json["bufferViews"][view])
            .chunks(size_of::<T>())
            .map(bytemuck::pod_read_unaligned)
            .collect()
    }

    /// With every vertex at the point `from` of the scene moved to `to`.
    fn moved(&self, from: [f64; 3], to: [f64; 3]) -> Self {
        File::of_glb(&moved(&self.glb(), from, to))
    }

    fn points(&self) -> Vec<[f64; 3]> {
        points(&read(&self.glb()))
    }
}

#[track_caller]
fn read(bytes: &[u8]) -> Document<'_> {
    tests::read(bytes, Format::Glb)
}

fn moved(bytes: &[u8], from: [f64; 3], to: [f64; 3]) -> Vec<u8> {
    let document = read(bytes);
    written(&document, &edit(&document, |_, point| (distance(point, from) < 1e-2).then_some(to)))
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    DVec3::from(a).distance(b.into())
}

#[track_caller]
fn assert_near(found: &[f32], expected: [f64; 3], tolerance: f64) {
    let found = [0, 1, 2].map(|axis| f64::from(found[axis]));
    assert!(distance(found, expected) <= tolerance, "{found:?} is not {expected:?}");
}
