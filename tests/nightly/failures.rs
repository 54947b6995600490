//! Failures that every system can stage: a bad file, a bug, and a reader that went away.

use crate::sandbox::{JOB, Run, Sandbox, scan};

#[test]
fn a_bad_file_gets_one_line_and_no_output_and_is_tried_again() {
    let sandbox = Sandbox::with_scans(["good.ply"]);
    sandbox.write("scans/bad/cut.ply", &scan(300, 1)[..2000]);
    for _night in 0..2 {
        let run = sandbox.run(&format!("{JOB} --quiet")).exits(1);
        let cause = run.record("scans/bad/cut.ply")["error"].as_str().unwrap().to_owned();
        assert_eq!(run.stderr, format!("error: scans/bad/cut.ply: {cause}\n"));
        assert_eq!(sandbox.names("clean"), ["good.ply"]);
        assert!(!sandbox.path("clean/bad").exists());
    }
}

#[test]
#[cfg(debug_assertions)]
fn a_panic_in_one_file_fails_it_alone() {
    let sandbox = Sandbox::with_many(6);
    let run =
        Run::of(sandbox.command(JOB).env("HLO_BATCH_PANIC_ON", "1.ply")).exits(1).says("internal error");
    assert_eq!(run.inputs("failed"), ["scans/1/1.ply"]);
    assert_eq!(sandbox.names("clean").len(), 5);
}

#[test]
fn closed_pipes_neither_panic_nor_stop_the_work() {
    let sandbox = Sandbox::with_many(5);
    for arguments in ["--help", "--man", "--completions bash", &format!("{JOB} --verbose")] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        Run::of(sandbox.command(arguments).stdout(writer.try_clone().unwrap()).stderr(writer)).exits(0);
    }
    assert_eq!(sandbox.names("clean").len(), 5);
}
