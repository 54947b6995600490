//! The ways in which plain geometry is stored and placed.

use super::*;
use crate::format::exercise::Pieces;
use crate::format::{Buffer, Rewrite, buffer_names, decode_with, estimate, head_length};

const HIGHER: [f64; 3] = [0.0, 0.0, 2.5];

fn bounded() -> File {
    File::pyramid()
        .with("/accessors/0/min", json!([-2, -2.0, 0]))
        .with("/accessors/0/max", json!([2.0, 2, 1]))
}

#[test]
fn only_the_moved_vertex_and_the_bound_that_it_passes_change() {
    let mut file = bounded().with("/extras", json!({"max": [1, 1, 1], "name": "Büste"}));
    file.view(b"an image");
    let mut expected = file.clone().with("/accessors/0/max", json!([2.0, 2, 2.5]));
    expected.buffer[56..60].copy_from_slice(&2.5f32.to_le_bytes());
    assert_eq!(moved(&file.glb(), PEAK, HIGHER), expected.glb_aligned_to(8));

    let as_on_windows =
        |file: &File| format!("\u{FEFF}{}", file.embedded().replace('\n', "\r\n")).replace('ü', "\u{7F}");
    let in_latin_1 =
        |text: String| text.bytes().map(|byte| if byte == 0x7F { 0xFC } else { byte }).collect::<Vec<_>>();
    assert_eq!(moved(&in_latin_1(as_on_windows(&file)), PEAK, HIGHER), in_latin_1(as_on_windows(&expected)));
}

#[test]
fn chunks_and_bytes_after_the_buffer_are_kept() {
    let extended = |file: File| {
        let mut bytes = [&file.glb()[..], b"\x04\0\0\0MINEdata"].concat();
        let total = bytes.len() as u32;
        bytes[8..12].copy_from_slice(&total.to_le_bytes());
        [&bytes[..], b"and more"].concat()
    };
    assert_eq!(moved(&extended(bounded()), PEAK, HIGHER), extended(bounded().moved(PEAK, HIGHER)));
}

#[test]
fn an_external_buffer_is_handed_back_and_renamed_only_if_it_changed() {
    let file = File::pyramid()
        .with("/images", json!([{"uri": "a%20b.png"}, {"uri": "https://example.invalid/c.png"}]));
    let text = file.text(Some("./my%20data/a.bin".into())).to_string();
    assert_eq!(
        buffer_names(text.as_bytes(), Format::Gltf).unwrap(),
        ["my data/a.bin"].map(std::path::PathBuf::from)
    );
    let buffers = [Buffer { bytes: &file.buffer, new_name: Some("a 1.bin") }];
    let document = decode_with(text.as_bytes(), Format::Gltf, &buffers).unwrap();
    assert_eq!(document.references(), ["a b.png"].map(std::path::PathBuf::from));
    assert!(document.warnings()[0].to_string().contains("nothing is fetched"));

    let write = |to| {
        let sink = Pieces::default();
        let written =
            document.write_changed(&edit(&document, |vertex, _| (vertex == 4).then_some(to)), &sink);
        (String::from_utf8(sink.joined()).unwrap(), written.unwrap().buffers)
    };
    assert_eq!(write(PEAK), (text.clone(), vec![]));
    assert_eq!(
        write(HIGHER),
        (text.replace("/a.bin", "/a%201.bin"), vec![(0, file.moved(PEAK, HIGHER).buffer)])
    );
}

#[test]
fn a_glb_is_sized_up_and_names_its_buffers_from_its_json_alone() {
    let bytes = File::pyramid().glb();
    let head = &bytes[..head_length(&bytes[..32], Format::Glb) as usize];
    assert!(head.len() < bytes.len() && buffer_names(head, Format::Glb).unwrap().is_empty());
    let estimate = estimate(&bytes, Format::Glb);
    assert_eq!((estimate.vertices, estimate.corners), (5, 12));
}

#[test]
fn strips_fans_and_every_type_of_index_give_their_triangles() {
    let faces = |file: File| read(&file.glb()).mesh().faces.corners().to_vec();
    let mut file = File::pyramid();
    let [bytes, shorts] =
        [file.accessor(&[4u8, 0, 1, 2], 5121, "SCALAR"), file.accessor(&[4u16, 0, 1, 2], 5123, "SCALAR")];
    for indices in [bytes, shorts] {
        file.primitive()["indices"] = json!(indices);
        for (mode, corners) in
            [(4, &[4, 0, 1][..]), (5, &[4, 0, 1, 0, 2, 1]), (6, &[0, 1, 4, 1, 2, 4]), (1, &[])]
        {
            file.primitive()["mode"] = json!(mode);
            assert_eq!(faces(file.clone()), corners, "mode {mode}");
        }
    }
    *file.primitive() = json!({"attributes": {"POSITION": 0}});
    assert_eq!(faces(file), [0, 1, 2]);
}

#[test]
fn interleaved_and_sparse_positions_are_patched_where_they_lie() {
    let mut file = File::pyramid();
    let rows = file.view(&POINTS.map(|[x, y, z]| [7.0, x, y, z]));
    file.json["bufferViews"][rows]["byteStride"] = json!(16);
    let mut file =
        file.with("/accessors/0/bufferView", json!(rows)).with("/accessors/0/byteOffset", json!(4));
    assert_eq!(
        file.moved(PEAK, HIGHER).values::<[f32; 4]>(rows)[3..],
        [[7.0, 0.0, -2.0, 0.0], [7.0, 0.0, 0.0, 2.5]]
    );

    let [indices, values] = [file.view(&[4u8]), file.view(&[0.0f32, 0.0, 9.0])];
    file.json["accessors"][0]["sparse"] = json!({"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}});
    let after = file.moved([0.0, 0.0, 9.0], HIGHER).moved([0.0, -2.0, 0.0], [0.0, -3.0, 0.0]);
    assert_eq!(after.values::<f32>(values), [0.0, 0.0, 2.5]);
    assert_eq!(after.values::<[f32; 4]>(rows)[3..], [[7.0, 0.0, -3.0, 0.0], [7.0, 0.0, 0.0, 1.0]]);
}

#[test]
fn positions_that_several_accessors_cover_are_in_the_mesh_once() {
    let mut file = bounded();
    let tail = file.push(
        "accessors",
        json!({"bufferView": 0, "byteOffset": 24, "componentType": FLOAT, "type": "VEC3", "count": 3}),
    );
    let unused = file.push("accessors", file.json["accessors"][0].clone());
    file.push(
        "meshes",
        json!({"primitives": [{"attributes": {"POSITION": tail}}, file.json["meshes"][0]["primitives"][0]]}),
    );
    let bytes = file.glb();
    let document = read(&bytes);
    assert_eq!(
        (document.vertices(), document.faces(), document.mesh().faces.face(4)),
        (5, 5, &[2, 3, 4][..])
    );
    assert_eq!(file.moved(PEAK, HIGHER).json["accessors"][unused]["max"][2], 2.5);
}

#[test]
fn a_mesh_is_in_the_scenes_coordinates_at_its_largest_instance() {
    let mut file = File::pyramid();
    let half = 0.5f64.sqrt();
    file.json["nodes"] = json!([
        {"mesh": 0},
        {"children": [2], "translation": [10, 0, 0], "rotation": [half, 0, 0, half]},
        {"mesh": 0, "matrix": [-4, 0, 0, 0, 0, 4, 0, 0, 0, 0, 4, 0, 0, 0, 0, 1]},
    ]);
    assert!(distance(file.points()[0], [2.0, 0.0, 0.0]) < 1e-12);
    assert_near(
        &file.moved([10.0, -4.0, 0.0], [9.0, -10.0, 0.0]).values::<[f32; 3]>(0)[4],
        [0.25, 0.0, 2.5],
        1e-9,
    );
}

#[test]
fn quantised_positions_stop_at_the_ends_of_their_range() {
    for (is_normalized, unit) in [(false, 1.0), (true, 255.0)] {
        let mut file = File::pyramid();
        let view = file.view(&[[4u8, 2, 0, 9], [2, 4, 0, 9], [0, 2, 0, 9], [2, 0, 0, 9], [2, 2, 255, 9]]);
        file.json["bufferViews"][view]["byteStride"] = json!(4);
        file.json["accessors"][0] = json!({"bufferView": view, "componentType": 5121, "type": "VEC3", "count": 5, "normalized": is_normalized, "max": [4, 4, 255]});
        let after = file.moved([2.0, 2.0, 255.0].map(|at| at / unit), [-3.0, 6.6, 300.0].map(|at| at / unit));
        assert_eq!(after.values::<[u8; 4]>(view)[4], [0, 7, 255, 9]);
        assert_eq!(after.json["accessors"][0]["max"], json!([4, 7, 255]));
    }
}

#[test]
fn normals_follow_the_surface_under_any_scale_and_tangents_follow_them() {
    let mut file = File::pyramid().with("/nodes/0/scale", json!([-1, 3, 2]));
    let [normals, tangents] =
        [file.attribute("NORMAL", &UP), file.attribute("TANGENT", &[[1.0, 0.0, 0.0, -1.0]; 5])];
    let back = file.accessor(&[[0.0f32, 0.0, -1.0]; 5], FLOAT, "VEC3");
    file.push(
        "meshes",
        json!({"primitives": [{"attributes": {"POSITION": 0, "NORMAL": back}, "indices": 1}]}),
    );

    let after = file.moved([0.0, 0.0, 2.0], [0.0, 0.0, 3.0]);
    assert_near(&after.values::<[f32; 3]>(normals)[0], [0.6, 0.0, 0.8], 1e-6);
    assert_near(&after.values::<[f32; 3]>(back)[0], [-0.6, 0.0, -0.8], 1e-6);
    let tangent = after.values::<[f32; 4]>(tangents)[0];
    assert_near(&tangent, [0.8, 0.0, -0.6], 1e-6);
    assert_eq!(tangent[3], -1.0);
}

/// The pyramid, cut into two meshes.
fn halves() -> File {
    let mut file = File::new();
    for corners in [[0, 1, 2, 4], [2, 3, 0, 4]] {
        file.mesh(&corners.map(|corner| POINTS[corner]), &[[0, 1, 3], [1, 2, 3]]);
    }
    file
}

#[test]
fn normals_stay_equal_across_a_cut_and_apart_at_a_hard_edge() {
    let peak_normals = |other: [f32; 3]| {
        let mut file = halves();
        let views = [file.attribute("NORMAL", &UP[..4]), file.accessor(&[other; 4], FLOAT, "VEC3")];
        let after =
            file.with("/meshes/1/primitives/0/attributes/NORMAL", json!(views[1])).moved(PEAK, HIGHER);
        views.map(|view| after.values::<[f32; 3]>(view)[3])
    };
    assert_eq!(peak_normals(UP[0]), [UP[0]; 2]);
    for (normal, side) in peak_normals([0.0, -0.6, 0.8]).iter().zip([2.5, -2.5]) {
        assert_near(normal, DVec3::new(0.0, side, 2.0).normalize().into(), 1e-6);
    }
}

#[test]
fn a_cut_stays_where_it_is_if_one_side_cannot_follow() {
    let mut quantised = halves();
    let view = quantised.view(&[[-2i8, 0, 0], [0, -2, 0], [2, 0, 0], [0, 0, 1]]);
    quantised.json["accessors"][2] =
        json!({"bufferView": view, "componentType": 5120, "type": "VEC3", "count": 4});
    for file in [quantised, halves().with("/nodes/1/skin", json!(0))] {
        assert_eq!(file.moved(PEAK, HIGHER).buffer, file.buffer);
        assert_eq!(file.moved([0.0, 2.0, 0.0], HIGHER).points()[1], HIGHER);
    }
}

#[test]
fn a_mesh_that_other_data_depends_on_is_kept_with_a_warning() {
    let mut shared_normals = halves();
    let normals = shared_normals.attribute("NORMAL", &UP[..4]);
    let with = |name: &str, value| File::pyramid().with(&format!("/meshes/0/primitives/0/{name}"), value);
    let mut sparse = File::pyramid();
    let [indices, values] = [sparse.attribute("NORMAL", &UP), sparse.view(&POINTS[0])];
    sparse.json["accessors"][0]["sparse"] = json!({"count": 1, "indices": {"bufferView": indices, "componentType": 5121}, "values": {"bufferView": values}});
    for (file, cause) in [
        (sparse, "shares its bytes"),
        (File::pyramid().with("/animations", json!([{"samplers": [{"input": 0}]}])), "shares its bytes"),
        (File::pyramid().with("/skins", json!([{"inverseBindMatrices": 0}])), "shares its bytes"),
        (with("targets", json!([{"POSITION": 0}])), "morph targets"),
        (File::pyramid().with("/nodes/0/skin", json!(0)), "a skin"),
        (with("attributes/NORMAL", json!(0)), "shares its bytes"),
        (with("attributes/COLOR_0", json!(0)), "shares its bytes"),
        (File::pyramid().with("/images", json!([{"bufferView": 0}])), "shares its bytes"),
        (shared_normals.with("/meshes/1/primitives/0/attributes/NORMAL", json!(normals)), "shares its bytes"),
        (File::pyramid().with("/accessors/0/bufferView", Value::Null), "missing"),
    ] {
        let bytes = file.glb();
        let document = read(&bytes);
        assert!(document.nothing_to_smooth().is_some_and(|reason| reason.contains(cause)), "{cause}");
        assert!(
            matches!(document.warnings(), [warning] if warning.to_string().starts_with("mesh 0") && warning.to_string().contains(cause))
        );
        assert_eq!(moved(&bytes, PEAK, HIGHER), bytes, "{cause}");
    }
}

#[test]
fn a_binary_chunk_on_a_multiple_of_eight_stays_on_one() {
    let mut aligned = 0;
    for (name, height) in
        (0..8).flat_map(|length| [0.5, 0.25, 0.125, 0.0625, 0.03125].map(|z| ("x".repeat(length), z)))
    {
        let file =
            File::pyramid().with("/accessors/0/max", json!([2, 2, 1])).with("/asset/generator", json!(name));
        let start = |bytes: &[u8]| bytes.len() - file.buffer.len();
        if start(&file.glb()).is_multiple_of(8) {
            aligned += 1;
            let after = moved(&file.glb(), PEAK, [0.0, 0.0, height]);
            assert_eq!((start(&after) % 8, File::of_glb(&after).points()[4][2]), (0, height));
        }
    }
    assert_eq!(aligned, 20);
}
