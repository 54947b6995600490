//! A glTF's external buffers: where they are read and written, and what a rerun makes of them.

use std::fs;

use serde_json::{Value, json};

use crate::common::shapes;
use crate::sandbox::{JOB, Sandbox};

pub const TRIANGLES: u32 = 4;
const POINTS: u32 = 0;

/// A noisy scan's buffer, with the positions first, and a glTF that finds it at `uri` and draws it in `mode`.
fn model(uri: &str, mode: u32, seed: u64) -> (String, Vec<u8>) {
    let shape = shapes::knot(300).noisy(0.3, seed);
    let (positions, corners) = (shape.single_positions(), shape.faces.concat());
    let mut buffer: Vec<u8> = positions.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
    let split = buffer.len();
    buffer.extend(corners.iter().flat_map(|corner| corner.to_le_bytes()));
    let [min, max] = bounds(&buffer[..split]);
    let gltf = json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": mode}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": positions.len(), "min": min, "max": max},
            {"bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": corners.len()},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": split},
            {"buffer": 0, "byteOffset": split, "byteLength": buffer.len() - split},
        ],
        "buffers": [{"uri": uri, "byteLength": buffer.len()}],
    });
    (gltf.to_string(), buffer)
}

fn bounds(positions: &[u8]) -> [[f32; 3]; 2] {
    let axis =
        |axis| positions.as_chunks().0.iter().skip(axis).step_by(3).map(|&bytes| f32::from_le_bytes(bytes));
    [f32::min, f32::max].map(|pick| [0, 1, 2].map(|number| axis(number).reduce(pick).unwrap()))
}

/// Writes a glTF, and its buffer at `buffer`.
pub fn place(sandbox: &Sandbox, path: &str, uri: &str, mode: u32, buffer: &str) {
    let (gltf, bytes) = model(uri, mode, 1);
    sandbox.write(path, gltf);
    if !sandbox.path(buffer).exists() {
        sandbox.write(buffer, bytes);
    }
}

/// The buffer that the glTF at `path` names, after a check that the two belong together.
#[track_caller]
fn buffer_of(sandbox: &Sandbox, path: &str) -> Vec<u8> {
    let gltf: Value = serde_json::from_slice(&sandbox.read(path)).unwrap();
    let buffer =
        fs::read(sandbox.path(path).with_file_name(gltf["buffers"][0]["uri"].as_str().unwrap())).unwrap();
    let stated = ["min", "max"]
        .map(|end| [0, 1, 2].map(|axis| gltf["accessors"][0][end][axis].as_f64().unwrap() as f32));
    assert_eq!(
        stated,
        bounds(&buffer[..gltf["bufferViews"][0]["byteLength"].as_u64().unwrap() as usize]),
        "{path}"
    );
    buffer
}

#[test]
fn a_change_to_a_buffer_or_to_its_output_redoes_the_mesh() {
    let sandbox = Sandbox::new();
    place(&sandbox, "scans/x/a.gltf", "../data/a.bin", TRIANGLES, "scans/data/a.bin");
    let status = || sandbox.run(JOB).exits(0).record("scans/x/a.gltf")["status"].clone();
    assert_eq!([status(), status()], ["smoothed", "up-to-date"]);
    assert_eq!(sandbox.names("clean"), ["data/a.bin", "x/a.gltf"]);
    let first = buffer_of(&sandbox, "clean/x/a.gltf");
    assert!(first != sandbox.read("scans/data/a.bin"));

    fs::remove_file(sandbox.path("clean/data/a.bin")).unwrap();
    assert_eq!([status(), status()], ["smoothed", "up-to-date"]);
    sandbox.write("scans/data/a.bin", model("", TRIANGLES, 2).1);
    assert_eq!([status(), status()], ["smoothed", "up-to-date"]);
    assert!(buffer_of(&sandbox, "clean/x/a.gltf") != first);

    sandbox.run("compare clean scans --html errors.html").exits(0);
    sandbox.run("noise scans --out noisy --sigma 0.1 --html report.html").exits(0);
    assert!(buffer_of(&sandbox, "noisy/x/a.gltf") != sandbox.read("scans/data/a.bin"));
    for page in ["errors.html", "report.html"] {
        assert!(String::from_utf8(sandbox.read(page)).unwrap().contains("data:image/png"), "{page}");
    }
    sandbox.run("scans --out same --iters 0").exits(0);
    assert!(sandbox.tree("same") == sandbox.tree("scans"));
}

#[test]
fn meshes_that_share_a_buffer_get_the_same_files_in_any_order_and_any_split() {
    let sandbox = Sandbox::new();
    for (name, mode) in [("x/m.gltf", TRIANGLES), ("y/m.gltf", TRIANGLES), ("z/points.gltf", POINTS)] {
        place(&sandbox, &format!("scans/{name}"), "../shared.bin", mode, "scans/shared.bin");
    }
    sandbox.run(JOB).exits(0);
    assert!(buffer_of(&sandbox, "clean/z/points.gltf") == sandbox.read("scans/shared.bin"));
    assert!(buffer_of(&sandbox, "clean/x/m.gltf") != sandbox.read("scans/shared.bin"));
    assert!(buffer_of(&sandbox, "clean/x/m.gltf") == buffer_of(&sandbox, "clean/y/m.gltf"));
    assert_eq!(sandbox.run(JOB).inputs("up-to-date").len(), 3);

    let splits =
        [["--include x", "--include z", "--include y"], ["--shard 2/3", "--shard 1/3", "--shard 0/3"]];
    for (number, split) in splits.iter().enumerate() {
        split
            .iter()
            .for_each(|part| drop(sandbox.run(&format!("scans --out {number} --iters 2 {part}")).exits(0)));
        assert!(sandbox.tree(&number.to_string()) == sandbox.tree("clean"), "{split:?}");
    }
}

#[test]
fn a_mesh_gives_up_its_buffers_name_in_the_night_that_another_comes_to_share_it() {
    let sandbox = Sandbox::new();
    place(&sandbox, "scans/a.gltf", "a.bin", TRIANGLES, "scans/a.bin");
    sandbox.run(JOB).exits(0);
    let smoothed = buffer_of(&sandbox, "clean/a.gltf");
    place(&sandbox, "scans/points.gltf", "a.bin", POINTS, "scans/a.bin");
    assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed"), ["scans/a.gltf"]);
    assert!(buffer_of(&sandbox, "clean/a.gltf") == smoothed);
    assert!(buffer_of(&sandbox, "clean/points.gltf") == sandbox.read("scans/a.bin"));
}

#[test]
fn buffers_of_one_name_from_two_input_folders_never_overwrite_each_other() {
    for (mode, status) in [(TRIANGLES, 0), (POINTS, 1)] {
        let sandbox = Sandbox::new();
        for (seed, name) in [(1, "x"), (2, "y")] {
            let (gltf, buffer) = model("data.bin", mode, seed);
            sandbox.write(format!("{name}/{name}.gltf"), gltf);
            sandbox.write(format!("{name}/data.bin"), buffer);
        }
        let run = sandbox.run("x y --out clean --iters 2 --json").exits(status);
        if mode == POINTS {
            assert_eq!(
                run.says("its buffer data.bin cannot be used: it has the same output as")
                    .inputs("failed")
                    .len(),
                2
            );
        } else {
            assert!(buffer_of(&sandbox, "clean/x.gltf") != buffer_of(&sandbox, "clean/y.gltf"));
        }
    }
}

#[test]
fn a_buffer_is_never_read_from_outside_the_input_folder_or_over_a_mesh() {
    let sandbox = Sandbox::with_scans(["other.ply"]);
    sandbox.write("private/a.bin", model("", TRIANGLES, 1).1);
    let absolute = sandbox.path("private/a.bin").display().to_string().replace('\\', "/");
    let mut uris = vec![
        "../private/a.bin",
        "%2E%2E%2Fprivate%2Fa.bin",
        "..\\private\\a.bin",
        &absolute,
        "other.ply",
        "gone.bin",
    ];
    #[cfg(unix)]
    sandbox.link("scans/link.bin", "../private/a.bin");
    uris.push("link.bin");
    for (number, uri) in uris.iter().enumerate() {
        sandbox.write(format!("scans/{number}.gltf"), model(uri, TRIANGLES, 1).0);
    }
    let run =
        sandbox.run(JOB).exits(1).says("0.gltf: its buffer ../private/a.bin cannot be used: it lies outside");
    assert_eq!(run.says("gone.bin cannot be used: it is missing").inputs("failed").len(), uris.len());
    assert_eq!(sandbox.names("clean"), ["other.ply"]);
    sandbox.run("compare scans/0.gltf scans/0.gltf").exits(1).says("it lies outside");
}

#[test]
#[cfg(unix)]
fn a_buffer_is_never_written_outside_the_output_folder() {
    for mode in [TRIANGLES, POINTS] {
        let sandbox = Sandbox::new();
        place(&sandbox, "scans/a.gltf", "data/a.bin", mode, "scans/data/a.bin");
        sandbox.write("elsewhere/a.bin", "precious");
        sandbox.link("clean/data", "../elsewhere");
        sandbox.run(JOB).exits(1).says("would lie outside the output folder");
        assert_eq!((sandbox.read("elsewhere/a.bin"), sandbox.names("clean")), (b"precious".into(), vec![]));
    }
}

#[test]
fn a_buffer_counts_against_the_memory_limit() {
    let sandbox = Sandbox::new();
    let (gltf, mut buffer) = model("a.bin", TRIANGLES, 1);
    buffer.resize(8 << 20, 0);
    sandbox.write("scans/a.gltf", gltf);
    sandbox.write("scans/a.bin", buffer);
    sandbox.run(&format!("{JOB} --memory 4M")).exits(1).says("but the limit is 4096 KiB");
    sandbox.run(&format!("{JOB} --memory 64M")).exits(0);
}

#[test]
fn one_file_on_its_own_leaves_the_buffer_of_its_input_alone() {
    let sandbox = Sandbox::new();
    place(&sandbox, "a.gltf", "a.bin", TRIANGLES, "a.bin");
    place(&sandbox, "points.gltf", "a.bin", POINTS, "a.bin");
    let mut options = hlo_batch::Options::default();
    options.iterations = hlo_batch::Iterations::Fixed(2);
    let smooth = |input, output| hlo_batch::smooth_file(sandbox.path(input), sandbox.path(output), &options);
    let before = sandbox.read("a.bin");
    smooth("a.gltf", "b.gltf").unwrap();
    assert!(buffer_of(&sandbox, "a.gltf") == before && buffer_of(&sandbox, "b.gltf") != before);
    for output in ["again.gltf", "far/points.gltf"] {
        smooth("points.gltf", output).unwrap();
        assert!(buffer_of(&sandbox, output) == before);
    }
    sandbox.write("taken/a.bin", "another mesh's");
    assert!(matches!(smooth("points.gltf", "taken/points.gltf"), Err(hlo_batch::FileError::Buffer { .. })));
}

#[test]
#[cfg(target_os = "linux")]
fn a_uri_that_is_not_utf8_is_matched_by_its_bytes() {
    use std::os::unix::ffi::OsStrExt;
    use std::path::Path;

    // Latin-1, and Shift-JIS with and without an escape for the byte that is a backslash.
    let names: [(&[u8], &[u8]); 3] = [
        (b"B\xFCste", b"B\xFCste"),
        (b"\x95\\\\\x96\xCA", b"\x95\\\x96\xCA"),
        (b"\x95\\\x96\xCA", b"\x95\\\x96\xCA"),
    ];
    for ((written, on_disk), meshes) in names.into_iter().flat_map(|name| [(name, 1), (name, 2)]) {
        let (sandbox, (gltf, buffer)) = (Sandbox::new(), model("@.bin", TRIANGLES, 1));
        let gltf = gltf.replacen('{', r#"{"images":[{"uri":"@.png"}],"#, 1);
        let gltf = Vec::from_iter(gltf.split('@').map(str::as_bytes)).join(written);
        let file =
            |folder, end| Path::new(folder).join(std::ffi::OsStr::from_bytes(on_disk)).with_extension(end);
        (0..meshes).for_each(|number| sandbox.write(format!("scans/{number}.gltf"), &gltf));
        sandbox.write(file("scans", "bin"), buffer);
        sandbox.write(file("scans", "png"), "skin");
        for status in ["smoothed", "up-to-date"] {
            assert_eq!(sandbox.run(JOB).exits(0).inputs(status).len(), meshes);
        }
        assert_eq!(sandbox.read(file("clean", "png")), b"skin");
        // The outputs find their own buffers.
        sandbox.run("clean --out again --iters 1").exits(0);
    }
}
