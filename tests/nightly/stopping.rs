//! Runs that are killed, told to stop, or share their output folder.

use std::io::{BufRead, BufReader};

use crate::sandbox::{ENDLESS_JOB, JOB, Sandbox, scan, wait_until};

#[test]
fn after_a_kill_at_any_moment_named_files_are_whole_and_the_next_run_finishes() {
    let sandbox = Sandbox::with_many(120);
    sandbox.run("scans --out expected --iters 2").exits(0);
    let expected = sandbox.tree("expected");
    for records_before_kill in [0, 1, 3, 10, 30] {
        let mut running = sandbox.start(&format!("{JOB} --threads 4"));
        let mut records = BufReader::new(running.child().stdout.take().unwrap()).lines().map(Result::unwrap);
        records.by_ref().filter(|record| record.contains("smoothed")).take(records_before_kill).count();
        drop(running);
        for (name, bytes) in sandbox.tree("clean") {
            assert!(name.extension().unwrap() == "tmp" || bytes == expected[&name], "{name:?} is not whole");
        }
    }
    assert!(sandbox.run(JOB).exits(0).inputs("up-to-date").len() >= 44);
    assert!(sandbox.tree("clean") == expected);
}

#[test]
fn the_temporary_files_of_a_dead_run_are_cleared_and_those_of_a_live_one_are_not() {
    let sandbox = Sandbox::with_scans(["x/a.ply", "y/b.ply"]);
    sandbox.write("others/c.ply", scan(300, 9));
    let running = sandbox.start(&format!("{ENDLESS_JOB} --threads 2"));
    wait_until(|| sandbox.temporary_files() == 2);
    sandbox.run("others --out clean").exits(0);
    assert_eq!(sandbox.temporary_files(), 2);

    drop(running);
    sandbox.run("others --out clean").exits(0);
    assert_eq!(sandbox.names("clean"), ["c.ply"]);
    assert!(
        sandbox
            .names("clean/.hlo-batch")
            .iter()
            .all(|name| name.ends_with(".log") || name == "v1/merge.lock")
    );
}

#[test]
#[cfg(unix)]
fn a_signal_stops_in_the_middle_of_a_file_with_a_summary_and_nothing_left_behind() {
    for (signal, name) in [(libc::SIGINT, "SIGINT"), (libc::SIGTERM, "SIGTERM")] {
        let sandbox = Sandbox::with_many(5);
        let mut running = sandbox.start(&format!("{ENDLESS_JOB} --threads 2"));
        wait_until(|| sandbox.temporary_files() > 0);
        running.signal(signal);
        running.signal(signal);
        let run = running.finish().exits(128 + signal).says(&format!("stopped by {name}"));
        assert_eq!(run.says("5 left for the next run").stdout, "");
        assert_eq!(sandbox.names("clean").len() + sandbox.names("clean/.hlo-batch").len(), 0);
    }
}

#[test]
fn runs_with_different_options_on_one_folder_leave_whole_files_and_a_true_state() {
    let sandbox = Sandbox::with_many(60);
    let job = |output: &str, iterations: u32| format!("scans --out {output} --iters {iterations} --quiet");
    let [one, three] = [("one", 1), ("three", 3)].map(|(output, iterations)| {
        sandbox.run(&job(output, iterations)).exits(0);
        sandbox.tree(output)
    });
    for (iterations, expected) in [(1, &one), (3, &three)] {
        let rivals = [1, 3, 1, 3].map(|iterations| sandbox.start(&(job("clean", iterations) + " --force")));
        rivals.into_iter().for_each(|rival| drop(rival.finish().exits(0)));
        assert!(
            sandbox.tree("clean").iter().all(|(name, bytes)| *bytes == one[name] || *bytes == three[name])
        );
        sandbox.run(&job("clean", iterations)).exits(0);
        assert!(sandbox.tree("clean") == *expected);
    }
}

#[test]
#[cfg(unix)]
fn a_run_that_is_overtaken_in_the_middle_of_a_file_still_ends_well() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/large/a.ply", scan(crate::sandbox::MAPPED, 1));
    let (slow, slow_job) = sandbox.freeze_in_a_file();
    sandbox.run(JOB).exits(0);
    let fast_result = sandbox.read("clean/large/a.ply");
    slow.finish().exits(0);
    assert!(sandbox.read("clean/large/a.ply") != fast_result);
    assert_eq!(sandbox.run(&slow_job).inputs("up-to-date").len(), 1);
    assert_eq!(sandbox.run(JOB).inputs("smoothed").len(), 1);
}

/// A test cannot cut the power, so this checks the order of calls that makes a cut harmless.
#[test]
#[ignore = "needs strace"]
#[cfg(unix)]
fn with_sync_data_is_on_disk_before_its_name_and_without_it_nothing_is_flushed() {
    let sandbox = Sandbox::with_scans(["sub/a.ply"]);
    let calls = |arguments: &str| {
        let mut strace = sandbox.program("strace");
        strace.args(["-fy", "-o", "calls", "-e", "trace=/sync|rename", crate::sandbox::BINARY]);
        crate::sandbox::Run::of(strace.args(arguments.split(' '))).exits(0);
        String::from_utf8(sandbox.read("calls")).unwrap()
    };
    assert!(!calls("scans --out plain").contains("sync("));
    let calls = calls("scans --out clean --sync");
    let mut lines = calls.lines();
    let steps = [
        ("fsync(", "/clean>"),
        ("sync(", ".run>"),
        ("fsync(", ".tmp>"),
        ("rename", "a.ply"),
        ("fsync(", "/sub>"),
    ];
    for (call, file) in steps {
        assert!(
            lines.any(|line| line.contains(call) && line.contains(file)),
            "no {call} of {file} in:\n{calls}"
        );
    }
}
