//! Alternatives in one glTF, and the outputs of releases that misread those and some other files.

use std::io::Write;

use serde_json::{Value, json};

use crate::common::shapes::{self, Shape};
use crate::sandbox::{JOB, Sandbox, scan};
use crate::state::edit_entries;

/// A GLB with one primitive in each mesh. The positions of mesh `n` are accessor and view `2 n`.
#[derive(Clone)]
pub struct Glb {
    pub json: Value,
    buffer: Vec<u8>,
}

impl Glb {
    /// A noisy knot, in which every face of the second half has corners of its own, so that it has seams.
    pub fn scan(seed: u64) -> Shape {
        let mut shape = shapes::knot(2000).noisy(0.3, seed);
        let half = shape.faces.len() / 2;
        for corner in shape.faces[half..].iter_mut().flatten() {
            shape.positions.push(shape.positions[*corner as usize]);
            *corner = shape.positions.len() as u32 - 1;
        }
        shape
    }

    /// With a node for each shape, and no scene.
    pub fn of(shapes: &[Shape]) -> Self {
        let json = json!({"asset": {"version": "2.0"}, "accessors": [], "bufferViews": [], "meshes": [], "nodes": []});
        let mut file = Glb { json, buffer: Vec::new() };
        for shape in shapes {
            let positions = file.accessor(&shape.single_positions(), 5126, "VEC3");
            let indices = file.accessor(&shape.faces.concat(), 5125, "SCALAR");
            let primitive = json!({"attributes": {"POSITION": positions}, "indices": indices});
            let mesh = file.push("meshes", json!({"primitives": [primitive]}));
            file.push("nodes", json!({"mesh": mesh}));
        }
        file
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    }

    pub fn accessor<T: bytemuck::Pod>(&mut self, values: &[T], code: u32, shape: &str) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.buffer.len(), "byteLength": size_of_val(values)});
        self.buffer.extend_from_slice(bytemuck::cast_slice(values));
        self.json["buffers"] = json!([{"byteLength": self.buffer.len()}]);
        let view = self.push("bufferViews", view);
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": code, "type": shape, "count": values.len()}),
        )
    }

    fn in_scenes(mut self, scenes: &[&[usize]]) -> Self {
        self.json["scenes"] = scenes.iter().map(|nodes| json!({"nodes": nodes})).collect();
        self
    }

    fn with_levels(mut self, node: usize, lower: &[usize]) -> Self {
        self.json["nodes"][node]["extensions"] = json!({"MSFT_lod": {"ids": lower}});
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes_with(|json| json)
    }

    /// The binary chunk starts on a multiple of eight.
    pub fn bytes_with(&self, edit: impl FnOnce(String) -> String) -> Vec<u8> {
        let mut json = edit(self.json.to_string()).into_bytes();
        json.resize((json.len() + 4).next_multiple_of(8) - 4, b' ');
        let words = [2, 28 + json.len() + self.buffer.len(), json.len(), self.buffer.len()];
        let [version, total, json_length, length] = words.map(|word| (word as u32).to_le_bytes());
        [b"glTF", &version[..], &total, &json_length, b"JSON", &json, &length, b"BIN\0", &self.buffer]
            .concat()
    }

    /// The positions of each mesh after a run with these options.
    fn smoothed(&self, options: &str) -> Vec<Vec<[f32; 3]>> {
        let sandbox = Sandbox::new();
        sandbox.write("a.glb", self.bytes());
        sandbox.run(&format!("a.glb --out clean {options}")).exits(0);
        let output = sandbox.read("clean/a.glb");
        let positions = |view: &Value| {
            let [offset, length] =
                ["byteOffset", "byteLength"].map(|name| view[name].as_u64().unwrap() as usize);
            let bytes = &output[output.len() - self.buffer.len() + offset..][..length];
            bytes.chunks(12).map(bytemuck::pod_read_unaligned).collect()
        };
        self.json["bufferViews"].as_array().unwrap().iter().step_by(2).map(positions).collect()
    }
}

#[test]
fn scenes_and_levels_of_detail_come_out_as_they_do_alone() {
    let shapes = [Glb::scan(1), Glb::scan(1), Glb::scan(2)];
    let all = Glb::of(&shapes);
    let mut with_one_moved = all.clone().in_scenes(&[&[0], &[1], &[2]]);
    with_one_moved.json["nodes"][2]["translation"] = json!([0.1, 0, 0]);
    for options in ["--iters 3", "--iters auto"] {
        let alone =
            shapes.each_ref().map(|shape| Glb::of(std::slice::from_ref(shape)).smoothed(options).remove(0));
        assert!(alone[0] != shapes[0].single_positions());
        for file in [
            all.clone().in_scenes(&[&[0], &[1], &[2]]),
            all.clone().in_scenes(&[&[0]]).with_levels(0, &[1, 2]),
            all.clone().in_scenes(&[&[0]]).with_levels(0, &[1]),
            all.clone().with_levels(0, &[1]).with_levels(1, &[2, 0, 99]),
        ] {
            assert!(
                file.smoothed(options) == alone,
                "{options}: {} {}",
                file.json["scenes"],
                file.json["nodes"]
            );
        }
        assert!(with_one_moved.smoothed(options)[..2] == alone[..2]);
    }
}

#[test]
fn a_level_that_shares_the_vertices_of_a_finer_one_follows_it() {
    let fine = Glb::scan(1);
    let mut coarse = fine.clone();
    coarse.faces =
        fine.faces.chunks_exact(3).map(|faces| faces.iter().map(|face| face[0]).collect()).collect();
    let mut file = Glb::of(&[fine.clone(), coarse]).in_scenes(&[&[1], &[0]]);
    file.json["meshes"][1]["primitives"][0]["attributes"]["POSITION"] = json!(0);
    assert!(file.smoothed("--iters 3")[0] == Glb::of(&[fine]).smoothed("--iters 3")[0]);
}

#[test]
fn cuts_stay_closed_where_alternatives_meet_the_same_neighbour() {
    let whole = shapes::knot(2000).noisy(0.3, 1);
    let [mut base, mut rest] = [whole.clone(), whole.clone()];
    rest.faces = base.faces.split_off(whole.faces.len() / 2);
    let cut: Vec<usize> = (0..whole.positions.len())
        .filter(|&vertex| {
            [&base, &rest].iter().all(|half| half.faces.iter().flatten().any(|&at| at as usize == vertex))
        })
        .collect();
    let file = Glb::of(&[base.clone(), rest.clone(), rest.clone()]);
    for file in [file.clone().in_scenes(&[&[0, 1], &[0, 2]]), file.in_scenes(&[&[0, 1]]).with_levels(1, &[2])]
    {
        let [base, first, second] = &file.smoothed("--iters 3 --boundary free")[..] else { panic!() };
        assert!(*second != whole.single_positions() && !cut.is_empty());
        assert!(cut.iter().all(|&vertex| base[vertex] == first[vertex] && base[vertex] == second[vertex]));
    }
    // A scene that shows a part of another is no alternative to it.
    let halves = Glb::of(&[base, rest]);
    assert!(halves.clone().in_scenes(&[&[0], &[0, 1]]).smoothed("--iters 3") == halves.smoothed("--iters 3"));
}

fn packed(header: flate2::GzBuilder) -> Vec<u8> {
    let mut packer = header.write(Vec::new(), flate2::Compression::fast());
    packer.write_all(&scan(300, 1)).unwrap();
    packer.finish().unwrap()
}

#[test]
fn of_earlier_releases_outputs_only_the_kinds_that_they_misread_are_redone() {
    let stl = [&[b'x'; 80][..], &[1, 0, 0, 0], &[0x3F; 50]].concat();
    let mut unnamed = Glb::of(&[Glb::scan(1)]);
    unnamed.json["images"] = json!([{"uri": "B?ste.png"}]);
    let files = [
        ("a.off", b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n".into()),
        ("b.glb", Glb::of(&[Glb::scan(1)]).bytes()),
        ("c.ply.gz", packed(flate2::GzBuilder::new())),
        ("d.glb", unnamed.bytes()),
        ("e.stl", [&stl[..], b"more"].concat()),
        ("f.stl", stl),
        ("g.ply", scan(300, 1)),
    ];
    let redone_after = |edit: fn(&str) -> String| {
        let sandbox = Sandbox::new();
        files.iter().for_each(|(name, bytes)| sandbox.write(format!("scans/{name}"), bytes));
        sandbox.run(JOB).exits(0);
        edit_entries(&sandbox, edit);
        let redone = sandbox.run(JOB).exits(0).inputs("smoothed");
        assert_eq!(sandbox.run(JOB).inputs("up-to-date").len(), files.len());
        String::from_iter(redone.iter().map(|input| &input[6..7]))
    };
    assert_eq!(redone_after(|json| json.replace("\"reader\":4,", "")), "abcde");
    assert_eq!(redone_after(|json| json.replace("\"reader\":4,", "\"reader\":1,")), "bcde");
    assert_eq!(redone_after(|json| json.replace("\"reader\":4,", "\"reader\":2,")), "de");
}
