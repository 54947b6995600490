//! Files without a surface, and the textures and material files that go along with a mesh.

use std::fs;

use crate::sandbox::{JOB, Run, Sandbox};

pub fn obj(material: &str) -> String {
    format!("mtllib {material}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
}

pub fn ply(textures: &[&str]) -> String {
    let comments: String = textures.iter().map(|name| format!("comment TextureFile {name}\n")).collect();
    let vertices = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\n";
    let faces = "element face 1\nproperty list uchar int vertex_indices\n";
    format!("ply\nformat ascii 1.0\n{comments}{vertices}{faces}end_header\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n")
}

/// Two meshes that share a material file, whose texture lies in a third folder.
fn textured() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("scans/x/a.obj", obj("../materials/skin.mtl"));
    sandbox.write("scans/b.obj", obj("materials\\skin.mtl"));
    sandbox.write("scans/materials/skin.mtl", "newmtl skin\nmap_Kd maps/skin.png\n");
    sandbox.write("scans/materials/maps/skin.png", "skin");
    sandbox
}

fn copies(run: &Run) -> Vec<String> {
    let records = run.records();
    let copies = records.iter().filter_map(|record| record["companions"].as_array()).flatten();
    let mut copies: Vec<_> = copies.map(|path| path.as_str().unwrap().to_owned()).collect();
    copies.sort();
    copies
}

#[test]
fn a_file_with_no_scan_is_copied_with_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/points.obj", "v 0 0 0\nv 1 2 3\n");
    sandbox.write("scans/empty.ply", "");
    let run = sandbox.run(JOB).exits(0).says("scans/points.obj: copied unchanged: ");
    assert_eq!(run.inputs("copied").len(), 2);
    assert!(sandbox.tree("clean") == sandbox.tree("scans"));
    let (first, again) = (run.record("scans/points.obj"), sandbox.run(JOB).record("scans/points.obj"));
    assert!(first["reason"].as_str().unwrap().contains("points") && first["vertices"] == 2);
    assert_eq!((&again["status"], &again["reason"]), (&"up-to-date".into(), &first["reason"]));
}

#[test]
fn what_a_mesh_names_is_copied_once_and_nothing_else_is() {
    let sandbox = textured();
    sandbox.write("scans/c.ply", ply(&["c.jpg"]));
    sandbox.write("scans/c.jpg", "c");
    let expected = sandbox.tree("scans");
    sandbox.write("scans/unused.png", "unused");
    let run = sandbox.run(JOB).exits(0);
    assert!(sandbox.tree("clean") == expected);
    assert_eq!(copies(&run), ["clean/c.jpg", "clean/materials/maps/skin.png", "clean/materials/skin.mtl"]);
}

#[test]
fn a_rerun_notices_a_changed_deleted_or_newly_named_companion() {
    let sandbox = textured();
    let rerun = || {
        let run = sandbox.run(JOB).exits(0);
        assert!(sandbox.tree("clean") == sandbox.tree("scans"));
        copies(&run)
    };
    rerun();
    assert_eq!(rerun().len(), 0);
    sandbox.write("scans/materials/maps/skin.png", "new skin");
    assert_eq!(
        sandbox.run("scans --out clean --iters 2 --dry-run").stdout,
        "would copy to clean/materials/maps/skin.png\n"
    );
    assert_eq!(rerun(), ["clean/materials/maps/skin.png"]);
    fs::remove_file(sandbox.path("clean/materials/skin.mtl")).unwrap();
    assert_eq!(rerun(), ["clean/materials/skin.mtl"]);

    sandbox.write("scans/materials/skin.mtl", "newmtl skin\nmap_Kd maps/skin.png\nmap_Bump late.png\n");
    sandbox.run(JOB).exits(0).says("late.png was not copied: it is missing");
    sandbox.write("scans/materials/late.png", "late");
    assert_eq!(rerun(), ["clean/materials/late.png"]);
}

#[test]
#[cfg(unix)]
fn nothing_is_copied_from_outside_the_input_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("private/secret.png", "secret");
    sandbox.link("scans/file.png", "../private/secret.png");
    sandbox.link("scans/folder", "../private");
    let absolute = sandbox.path("private/secret.png").display().to_string();
    let names =
        ["../private/secret.png", "..\\private\\other.png", &absolute, "file.png", "folder/secret.png"];
    sandbox.write("scans/a.ply", ply(&names));
    sandbox.write("scans/b.obj", obj("b.mtl"));
    sandbox.write("scans/b.mtl", "map_Kd ../private/secret.png\n");

    let run = sandbox.run("scans --out deep/clean").exits(0);
    assert_eq!(run.stderr.matches("outside the input folder").count(), 6, "{}", run.stderr);
    assert_eq!(sandbox.names("deep/clean"), ["a.ply", "b.mtl", "b.obj"]);
    assert!(!sandbox.path("deep/private").exists());
}

#[test]
#[cfg(unix)]
fn nothing_is_copied_to_outside_the_output_folder_or_over_a_mesh() {
    let sandbox = Sandbox::with_scans(["other.ply"]);
    sandbox.write("scans/a.ply", ply(&["maps/new/a.png", "b.png", "other.ply", "pipe.png"]));
    sandbox.write("scans/maps/new/a.png", "a");
    sandbox.write("scans/b.png", "b");
    sandbox.shell("mkfifo scans/pipe.png").exits(0);
    sandbox.write("elsewhere/b.png", "precious");
    sandbox.link("clean/maps", "../elsewhere");
    sandbox.link("clean/b.png", "../elsewhere/b.png");

    let run =
        sandbox.run(JOB).exits(0).says("a.png was not copied: its copy would lie outside the output folder");
    run.says("other.ply was not copied").says("pipe.png was not copied: not a regular file");
    assert!(!sandbox.path("elsewhere/new").exists());
    assert_eq!(
        (sandbox.read("elsewhere/b.png"), sandbox.read("clean/b.png")),
        (b"precious".into(), b"b".into())
    );
    assert!(sandbox.read("clean/other.ply") != sandbox.read("scans/other.ply"));
}

#[test]
fn two_textures_with_one_place_in_the_output_are_reported() {
    let sandbox = Sandbox::new();
    for folder in ["x", "y"] {
        sandbox.write(format!("{folder}/{folder}.ply"), ply(&["skin.png"]));
        sandbox.write(format!("{folder}/skin.png"), folder);
    }
    sandbox.run("x y --out clean").exits(0).says("skin.png was not copied: a file from another input folder");
}

/// Runs on one mesh whose library has these lines, and returns which of `files` were copied.
fn copied_for(library: &[u8], files: &[&str]) -> (Vec<String>, Run) {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.obj", obj("Materials.MAT"));
    sandbox.write("scans/materials.mat", library);
    files.iter().for_each(|file| sandbox.write(format!("scans/{file}"), file));
    let run = sandbox.run(JOB).exits(0);
    assert_eq!(copies(&sandbox.run(JOB)).len(), 0);
    let mut names = sandbox.names("clean");
    names.retain(|name| name != "a.obj" && name != "materials.mat");
    (names, run)
}

#[test]
fn a_name_is_found_in_another_case_encoding_or_unicode_form() {
    let cases: [(&[u8], &str); 4] = [
        (b"Textures\\Skin.JPG", "textures/skin.jpg"),
        (b"B\xFCste \x80.jpg", "Büste €.jpg"),
        ("Büste.jpg".as_bytes(), "Bu\u{308}ste.jpg"),
        ("BU\u{308}STE.jpg".as_bytes(), "büste.jpg"),
    ];
    for (written, file) in cases {
        let (copied, run) = copied_for(&[b"map_Kd ", written].concat(), &[file, "Buste.jpg"]);
        assert_eq!(copied, [file]);
        assert!(!run.stderr.contains("copied"), "{}", run.stderr);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_exact_spelling_wins_and_without_it_several_get_a_warning() {
    let files = ["maps/K.png", "Maps/k.png"];
    assert_eq!(copied_for(b"map_Kd maps/K.png", &files).0, ["maps/K.png"]);
    let (copied, run) = copied_for(b"map_Kd maps/k.png", &files);
    run.says(
        "maps/k.png was not copied: several files match it but for their spelling: Maps/k.png, maps/K.png",
    );
    assert!(copied.is_empty());
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_in_shift_jis_is_matched_by_its_bytes() {
    use std::os::unix::ffi::OsStrExt;

    let path = |name: &str| {
        std::path::PathBuf::from(std::ffi::OsStr::from_bytes(&encoding_rs::SHIFT_JIS.encode(name).0))
    };
    // The second byte of 表 and ソ is a backslash, and those of ア and ヂ differ as `A` and `a` do.
    let cases = [
        ("表面.jpg", "表面.jpg"),
        ("Maps\\表面.JPG", "maps/表面.jpg"),
        ("表\\ソ.jpg", "表/ソ.jpg"),
        ("テクスチャ\\表面.jpg", "テクスチャ/表面.jpg"),
        ("C:\\資料\\表面.jpg", "表面.jpg"),
        ("表面.<UDIM>.jpg", "表面.1001.jpg"),
        ("表ア.jpg", "表ア.jpg"),
    ];
    for (written, file) in cases {
        let sandbox = Sandbox::new();
        sandbox.write(
            "scans/a.obj",
            [b"mtllib ", path("表.mtl").as_os_str().as_bytes(), b"\nv 0 0 0\n"].concat(),
        );
        sandbox.write(path("scans/表.mtl"), [b"map_Kd ", path(written).as_os_str().as_bytes()].concat());
        sandbox.write(path(&format!("scans/{file}")), "skin");
        let expected = sandbox.tree("scans");
        sandbox.write(path("scans/表ヂ.jpg"), "another");
        sandbox.run(JOB).exits(0);
        assert!(sandbox.tree("clean") == expected, "{written}");
    }
}

#[test]
fn a_library_in_utf16_is_read_with_or_without_its_mark() {
    for text in ["\u{FEFF}map_Kd Büste.png\r\n", "map_Kd Büste.png"] {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            let library = Vec::from_iter(text.encode_utf16().flat_map(unit));
            assert_eq!(copied_for(&library, &["Büste.png"]).0, ["Büste.png"]);
        }
    }
}

#[test]
fn every_tile_of_a_texture_is_copied() {
    let files = [
        "m/T.1001.png",
        "m/t.1012.png",
        "m/t.0001.png",
        "m/t.10011.png",
        "m/t.1001.jpg",
        "u_u1_v2.png",
        "u_uv.png",
    ];
    let (copied, run) =
        copied_for(b"map_Kd m/t.<UDIM>.png\nbump u_<UVTILE>.png\nmap_Ks gone.<UDIM>.png", &files);
    assert_eq!(copied, ["m/T.1001.png", "m/t.1012.png", "u_u1_v2.png"]);
    run.says("gone.<UDIM>.png was not copied: it is missing");
}

#[test]
fn an_absolute_name_gets_the_file_beside_the_mesh_with_a_warning() {
    let library = b"map_Kd C:\\scans\\k.png\nbump /home/x/maps/b.png\nmap_Ks D:/gone.png";
    let (copied, run) = copied_for(library, &["k.png", "b.png", "maps/b.png"]);
    assert_eq!(copied, ["k.png", "maps/b.png"]);
    run.says("C:/scans/k.png is an absolute name, so k.png was copied for it")
        .says("D:/gone.png was not copied");
}

#[test]
fn this_stands_for_the_name_of_the_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/x/bust.v2.ply", ply(&["<this>_0.png"]));
    sandbox.write("scans/x/bust.v2_0.png", "skin");
    assert_eq!(copies(&sandbox.run(JOB).exits(0)), ["clean/x/bust.v2_0.png"]);
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn no_companion_of_the_awkward_cases_is_left_behind() {
    let (sandbox, cases) = (Sandbox::new(), crate::common::shared_meshes().join("mishandled"));
    let run = Run::of(sandbox.command("--out clean --iters 1 --exclude stl_zero_tail").arg(&cases)).exits(0);
    let mut expected = sandbox.names(cases.to_str().unwrap());
    expected.retain(|name| !name.starts_with("stl_zero_tail"));
    assert_eq!(sandbox.names("clean"), expected);
    assert!(!run.stderr.contains("not copied"), "{}", run.stderr);
}
