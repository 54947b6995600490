//! Files among the inputs, which only those that a run wrote may give way to new ones.

use std::fs;

use crate::buffers::{TRIANGLES, place};
use crate::companions::{obj, ply};
use crate::sandbox::{JOB, Sandbox, scan};

const REFUSAL: &str = "may be an input, since no run is known to have written it";

#[test]
fn a_scan_in_an_input_folder_is_replaced_by_neither_a_map_nor_a_result() {
    for folders in ["--out clean --deviation scans/sub", "--out scans/sub", "--out scans/sub --force"] {
        let sandbox = Sandbox::with_scans(["a.ply", "b.ply", "sub/a.ply"]);
        let raw = sandbox.read("scans/sub/a.ply");
        for iterations in [1, 1, 2] {
            let run =
                sandbox.run(&format!("scans {folders} --iters {iterations} --json")).exits(1).says(REFUSAL);
            assert_eq!(run.inputs("failed"), ["scans/a.ply"], "{folders}");
            assert!(sandbox.read("scans/sub/a.ply") == raw);
        }
        assert_eq!(sandbox.names("scans/sub"), ["a.ply", "b.ply"]);
    }
}

#[test]
#[cfg(unix)]
fn a_scan_that_an_input_folder_links_to_is_not_replaced() {
    for (link, target) in [("scans/sub", "../archive/sub"), ("scans/old", "../archive")] {
        let sandbox = Sandbox::with_scans(["a.ply"]);
        sandbox.write("archive/sub/a.ply", scan(300, 7));
        sandbox.link(link, target);
        sandbox.run("scans --out archive/sub --iters 1").exits(1).says(REFUSAL);
        assert!(sandbox.read("archive/sub/a.ply") == scan(300, 7));
    }
}

#[test]
fn a_texture_or_a_buffer_among_the_inputs_is_not_replaced() {
    for (inputs, status) in [("scans", 1), ("scans/a.ply scans/b.gltf", 1), ("scans/a.ply", 0)] {
        let sandbox = Sandbox::new();
        sandbox.write("scans/a.ply", ply(&["skin.png", "sub/skin.png"]));
        place(&sandbox, "scans/b.gltf", "b.bin", TRIANGLES, "scans/b.bin");
        let raw = ["scans/skin.png", "scans/sub/skin.png", "scans/sub/b.bin"];
        raw.iter().for_each(|name| sandbox.write(name, name));
        sandbox.run(&format!("{inputs} --out scans/sub --iters 1")).exits(status).says(REFUSAL);
        assert!(raw.iter().all(|name| sandbox.read(name) == name.as_bytes()), "{inputs}");
    }
}

#[test]
fn what_a_run_wrote_among_the_inputs_is_replaced() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.ply", ply(&["skin.png"]));
    place(&sandbox, "scans/b.gltf", "b.bin", TRIANGLES, "scans/b.bin");
    let run = |iterations: usize| {
        let run = sandbox
            .run(&format!("scans --out scans/clean --deviation scans/maps --iters {iterations} --json"));
        assert_eq!(run.exits(0).inputs("smoothed").len(), 2);
        assert_eq!(sandbox.read("scans/clean/skin.png"), sandbox.read("scans/skin.png"));
    };
    for night in 1..4 {
        sandbox.write("scans/skin.png", "skin".repeat(night));
        run(night);
    }
    // Without the state, a file that is the same as the new one, or a part of it, is no loss.
    let whole = sandbox.tree("scans/clean");
    fs::remove_dir_all(sandbox.path("scans/clean/.hlo-batch")).unwrap();
    sandbox.write("scans/clean/b.gltf", "");
    sandbox.write("scans/clean/b.bin", [&[0; 4096], &sandbox.read("scans/clean/b.bin")[4096..5000]].concat());
    run(3);
    assert!(sandbox.tree("scans/clean") == whole);
}

#[test]
fn a_report_replaces_only_a_report() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.obj", obj("a.mtl"));
    sandbox.write("scans/a.mtl", "map_Kd a.png\n");
    sandbox.write("scans/a.png", "skin");
    sandbox.write("list", "scans/a.obj\n");
    let before = sandbox.tree("");
    for page in ["scans/a.mtl", "scans/a.png", "list"] {
        for command in [&format!("{JOB} --files-from list"), "compare scans scans"] {
            sandbox.run(&format!("{command} --html {page}")).exits(2).says("exists, and is not a report");
        }
    }
    assert!(sandbox.tree("") == before);
    sandbox.run(&format!("{JOB} --html clean/a.png")).exits(1).says("exists, and is not a report");
    for _night in 0..2 {
        sandbox.run(&format!("{JOB} --html scans/report.html")).exits(0);
    }
}

#[test]
fn no_output_replaces_the_list() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.write("clean/a.ply", "scans/a.ply\n");
    sandbox.run(&format!("{JOB} --files-from clean/a.ply")).exits(1).says("is an input");
    assert_eq!(sandbox.read("clean/a.ply"), b"scans/a.ply\n");
}
