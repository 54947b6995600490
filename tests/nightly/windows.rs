//! What only Windows has: wildcards that reach the program, console events, and inputs that are never mapped.

use std::os::windows::process::CommandExt;

use windows_sys::Win32::System::Console::{AllocConsole, CTRL_BREAK_EVENT, GenerateConsoleCtrlEvent};
use windows_sys::Win32::System::Threading::CREATE_NEW_PROCESS_GROUP;

use crate::sandbox::{ENDLESS_JOB, JOB, MAPPED, Running, Sandbox, scan, wait_until};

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
fn a_console_event_stops_in_the_middle_of_a_file_with_nothing_left_behind() {
    let sandbox = Sandbox::with_many(5);
    // SAFETY: the call has no preconditions. It does nothing if there is a console already.
    unsafe { AllocConsole() };
    // Only Ctrl-Break can be sent to one group, and so spare the tests themselves.
    let mut running = Running::of(sandbox.command(ENDLESS_JOB).creation_flags(CREATE_NEW_PROCESS_GROUP));
    wait_until(|| sandbox.temporary_files() > 0);
    // SAFETY: the call has no preconditions.
    assert_ne!(unsafe { GenerateConsoleCtrlEvent(CTRL_BREAK_EVENT, running.child().id()) }, 0);
    wait_until(|| running.child().try_wait().unwrap().is_some());
    running.finish().exits(130).says("stopped by Ctrl-Break").says("5 left for the next run");
    assert_eq!(sandbox.names("clean").len() + sandbox.names("clean/.hlo-batch").len(), 0);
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
