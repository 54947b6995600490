//! Files that lie, are cut short, or ask for what is not supported.

use super::*;
use crate::format::FormatErrorKind::{self, *};
use crate::format::{buffer_names, estimate};

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, kind: FormatErrorKind, message: &str) {
    tests::assert_refused(bytes, Format::Glb, kind, message);
}

#[test]
fn offsets_counts_and_indices_that_lie_are_refused() {
    for (pointer, value, kind, message) in [
        ("/accessors/0/count", json!(4_000_000_000u32), Truncated, "accessor 0 ends at byte 48000000000"),
        ("/accessors/0/count", json!(4), IndexOutOfRange, "vertex index 4 is out of range"),
        ("/accessors/0/count", json!(-1), Syntax, "-1.0 is not a possible count"),
        ("/accessors/1/byteOffset", json!(1e19), Syntax, "1e19 is not a possible count"),
        ("/accessors/1/byteOffset", json!(4), Truncated, "accessor 1 ends at byte 52"),
        ("/accessors/0/type", json!("VEC2"), Header, "a POSITION of 3 numbers"),
        ("/accessors/1/componentType", json!(FLOAT), Header, "not single integers"),
        ("/accessors/1/bufferView", json!(2), IndexOutOfRange, "buffer view 2 does not exist"),
        ("/bufferViews/0/byteStride", json!(4), Header, "a stride of 4"),
        ("/bufferViews/1/byteOffset", json!(64), Truncated, "buffer view 1 ends at byte 112"),
        ("/buffers", json!([{"byteLength": 999}]), Truncated, "it has 108 of 999 bytes"),
        ("/buffers", json!([{"byteLength": 108, "uri": "data:;base64,*"}]), Syntax, "not valid base64"),
        (
            "/meshes/0/primitives/0/attributes/TEXCOORD_0",
            json!(7),
            IndexOutOfRange,
            "accessor 7 does not exist",
        ),
        ("/nodes/0/mesh", json!(1), IndexOutOfRange, "mesh 1 does not exist"),
        ("/nodes/0/children", json!([0]), Header, "node 0 is part of a cycle"),
        (
            "/nodes",
            json!([{"children": [1]}, {"children": [2]}, {"children": [1]}]),
            Header,
            "part of a cycle",
        ),
        ("/asset/version", json!("1.0"), Header, "glTF version 1.0"),
    ] {
        let bytes = File::pyramid().with(pointer, value).glb();
        assert_refused(&bytes, kind, message);
        assert!(estimate(&bytes, Format::Glb).memory < 1 << 16, "{message}");
    }
}

#[test]
fn the_same_bytes_cannot_be_drawn_without_end() {
    let mut file = File::pyramid();
    let indices = file.accessor(&[1u8; 60_000], 5121, "SCALAR");
    let strips = (0..2000).map(|skipped| {
        let accessor = json!({"bufferView": indices, "componentType": 5121, "type": "SCALAR", "count": 60_000 - skipped});
        json!({"attributes": {"POSITION": 0}, "indices": file.push("accessors", accessor), "mode": 5})
    });
    let strips = strips.collect();
    assert_refused(file.with("/meshes/0/primitives", strips).glb(), TooLarge, "1024 times its size");
}

#[test]
fn other_files_deep_json_and_network_buffers_are_refused() {
    let mut first_version = File::pyramid().glb();
    first_version[4] = 1;
    assert_refused(first_version, Header, "glTF version 1.0");
    assert_refused("<!DOCTYPE html>", WrongFormat, "a web page");
    assert_refused(r#"{"error": "not found"}"#, WrongFormat, "names no version");
    assert_refused(format!(r#"{{"extras": {}"#, "[".repeat(1 << 20)), TooLarge, "100 levels");
    assert_refused(
        File::pyramid().embedded().replace("5125,", "5125"),
        Syntax,
        "line 12: in the JSON: expected",
    );
    let remote = File::pyramid().text(Some("https://example.invalid/a.bin".into())).to_string();
    assert!(
        buffer_names(remote.as_bytes(), Format::Gltf).unwrap_err().to_string().contains("nothing is fetched")
    );
}

#[test]
fn an_unknown_required_extension_is_refused_unless_only_materials_use_it() {
    let file = File::pyramid().with("/extensionsRequired", json!(["KHR_materials_unlit", "ACME_warp"]));
    let used = json!({"ACME_warp": {}});
    assert_refused(file.glb(), Header, "\"ACME_warp\"");
    let file = file.with("/materials", json!([{"extensions": used}]));
    assert_eq!(read(&file.glb()).faces(), 4);
    assert_refused(file.with("/meshes/0/primitives/0/extensions", used).glb(), Header, "\"ACME_warp\"");
}

#[test]
fn every_truncated_prefix_and_an_end_of_zeros_are_refused() {
    for bytes in [File::pyramid().glb(), File::pyramid().embedded().trim_end().into()] {
        assert!((1..bytes.len()).all(|length| decode(&bytes[..length], Format::Glb).is_err()));
    }
    let mut half_written = File::new();
    half_written.mesh(&POINTS, &[TRIANGLES.as_slice(), &[[0; 3]; 100]].concat());
    assert_refused(half_written.glb(), Truncated, "incomplete");

    // A depth camera's grid has a vertex at the origin for each pixel that saw nothing.
    let mut grid = File::pyramid();
    let mut points = vec![[0.0; 3]; 200];
    points[..5].copy_from_slice(&POINTS);
    grid.attribute("POSITION", &points);
    assert_eq!(read(&grid.glb()).faces(), 4);
    grid.buffer[60] = 199;
    assert_refused(grid.glb(), Truncated, "incomplete");
}

#[test]
fn a_file_for_later_readers_is_refused_and_one_that_is_only_later_is_read() {
    let of_version =
        |least: Value| File::pyramid().with("/asset", json!({"version": "2.9", "minVersion": least})).glb();
    for least in [json!("2.1"), json!("2.10"), json!(2.9), json!("3.0")] {
        let refusal = decode(&of_version(least), Format::Glb).err().unwrap().to_string();
        assert!(refusal.contains("needs a reader of glTF"), "{refusal}");
    }
    for least in [json!("2.0"), json!(2), Value::Null] {
        assert_eq!(read(&of_version(least)).faces(), 4);
    }
}

#[test]
fn a_file_without_triangles_is_copied_whatever_it_requires() {
    let splats = File::pyramid()
        .with("/extensionsRequired", json!(["KHR_gaussian_splatting"]))
        .with("/meshes/0/primitives/0/mode", json!(0));
    let unstored = splats.clone().with("/accessors/0/bufferView", Value::Null);
    let of_half_floats = splats.clone().with("/accessors/0/componentType", json!(5131));
    for (file, vertices) in [(&splats, 5), (&unstored, 5), (&of_half_floats, 0)] {
        let bytes = file.glb();
        let document = read(&bytes);
        assert_eq!(
            (document.nothing_to_smooth(), document.vertices()),
            (Some("it has no triangles"), vertices)
        );
    }
    assert!(decode(&splats.with("/meshes/0/primitives/0/mode", json!(4)).glb(), Format::Glb).is_err());
}
