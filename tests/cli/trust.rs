//! What a run tells of the files that it left as they were.

use crate::common::{ply, shapes};
use crate::sandbox::Sandbox;

#[test]
fn the_totals_count_unchanged_files_by_reason_on_every_night() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/clean.ply", ply::binary(&shapes::sphere(12)));
    sandbox.write("scans/noisy.ply", ply::binary(&shapes::sphere(20).noisy(0.5, 1)));
    sandbox.write("scans/tiny.ply", ply::binary(&shapes::fan(5, 1.0)));
    let left =
        "2 left as they were (already clean: 1; too few free vertices: 1), 0 failed; 1 has a warning; ";
    for (status, others) in [("smoothed", "1 smoothed,"), ("up-to-date", "3 up to date, among them")] {
        let run = sandbox.run("scans --out clean --json").exits(0).says(&format!("3 files: {others} {left}"));
        assert_eq!(run.inputs(status).len(), 3);
        let reasons = ["clean", "noisy", "tiny"]
            .map(|name| run.record(&format!("scans/{name}.ply"))["unchanged"].clone());
        assert_eq!(reasons, ["clean".into(), serde_json::Value::Null, "held".into()]);
    }
}

#[test]
fn an_output_that_looks_like_a_file_is_a_folder_and_says_so() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox
        .run("scans/a.ply -o result.ply --iters 1")
        .exits(0)
        .says("note: --out names a folder, not a file: the results go into result.ply/");
    assert_eq!(sandbox.names("result.ply"), ["a.ply"]);
    assert!(!sandbox.run("scans/a.ply -o v1.2 --iters 1").exits(0).stderr.contains("note:"));
}

#[test]
fn the_closing_line_and_verbose_tell_how_far_the_surface_moved() {
    let sandbox = Sandbox::new();
    // Each of an octahedron's corners goes a quarter of the way to its centre.
    let corners = "v 2 0 0\nv -2 0 0\nv 0 2 0\nv 0 -2 0\nv 0 0 2\nv 0 0 -2\n";
    let faces = "f 1 3 5\nf 3 2 5\nf 2 4 5\nf 4 1 5\nf 3 1 6\nf 2 3 6\nf 4 2 6\nf 1 4 6\n";
    sandbox.write("scans/a.obj", [corners, &"v 9 9 9\n".repeat(100), faces].concat());
    let job = "scans --out clean --method uniform --iters 1 --max-move 0.5 --verbose";
    let moves = "moved 0.500 on average, 0.500 RMS, 95% within 0.500, 0.500 at most, volume -57.81%";
    sandbox.run(job).says(&format!("a.obj: {moves}")).says("; moved 0.177 edges RMS, 0.177 at most; ");
    sandbox.run(job).says(&format!("a.obj: up to date; {moves}"));
}
