//! What a run tells of the files that it left as they were.

use crate::common::{ply, shapes};
use crate::sandbox::Sandbox;

#[test]
fn the_totals_count_unchanged_files_by_reason_on_every_night() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/clean.ply", ply::binary(&shapes::sphere(12)));
    sandbox.write("scans/noisy.ply", ply::binary(&shapes::sphere(20).noisy(0.5, 1)));
    sandbox.write("scans/tiny.ply", ply::binary(&shapes::fan(5, 1.0)));
    for status in ["smoothed", "up-to-date"] {
        let run = sandbox.run("scans --out clean --json").exits(0);
        let run =
            run.says("; 2 left as they were (already clean: 1; too few free vertices: 1); 1 has a warning; ");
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
