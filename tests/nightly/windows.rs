//! What only Windows has: wildcards that reach the program, and inputs that are never mapped.
//! Ctrl-C is checked by `.ci/platforms`.

use crate::sandbox::{JOB, MAPPED, Sandbox, scan};

#[test]
fn wildcards_in_inputs_are_expanded_and_those_in_patterns_are_not() {
    let sandbox = Sandbox::with_scans([
        "a1.ply",
        "A2.PLY",
        "a33.ply",
        "b.ply",
        "[x]/c.ply",
        "day1/d.ply",
        "day2/e.ply",
    ]);
    sandbox.write("top.ply", scan(300, 1));
    sandbox
        .run(r"scans\a?.ply scans\[x]\*.ply scans/day* --include *.ply --include *.PLY --out clean --iters 1")
        .exits(0);
    assert_eq!(sandbox.names("clean"), ["A2.PLY", "a1.ply", "c.ply", "d.ply", "e.ply"]);
    sandbox.run(r"scans\*.stl --out clean").exits(2).says("*.stl");
}

#[test]
fn a_file_that_cannot_fit_fails_alone_before_or_after_it_is_read() {
    let sandbox = Sandbox::with_scans(["small.ply"]);
    sandbox.write("scans/large.ply", scan(MAPPED, 1));
    for (limit, message) in [("1M", "needs more than"), ("2M", "needs about")] {
        let run = sandbox.run(&format!("{JOB} --memory {limit}")).exits(1).says(message);
        assert_eq!(run.inputs("failed"), ["scans/large.ply"]);
    }
    sandbox.run(JOB).exits(0);
}
