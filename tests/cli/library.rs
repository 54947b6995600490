//! `smooth_file` and `run_batch`, called in this process.

use std::fs::File;
use std::sync::atomic::Ordering;
use std::thread;

use hlo_batch::{Batch, BatchError, Event, FileError, Iterations, Options, run_batch, smooth_file};

use crate::sandbox::{JOB, Sandbox, mapped_text_scan, wait_until};

fn iterating(count: u32) -> Options {
    let mut options = Options::default();
    options.iterations = Iterations::Fixed(count);
    options
}

#[test]
fn smooth_file_writes_what_the_command_writes() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.run(JOB).exits(0);
    smooth_file(sandbox.path("scans/a.ply"), sandbox.path("new/folder/b.ply"), &iterating(2)).unwrap();
    assert!(sandbox.read("new/folder/b.ply") == sandbox.read("clean/a.ply"));
}

#[test]
fn errors_are_typed_by_cause() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.write("bad.ply", "ply\nformat");
    let error =
        |input, output| smooth_file(sandbox.path(input), sandbox.path(output), &iterating(1)).unwrap_err();
    assert!(matches!(error("gone.ply", "b.ply"), FileError::Read(_)));
    assert!(matches!(error("scans", "b.ply"), FileError::UnknownFormat));
    assert!(matches!(error("bad.ply", "b.ply"), FileError::Format(_)));
    assert!(matches!(error("scans/a.ply", "bad.ply/b.ply"), FileError::Write { .. }));
    assert!(matches!(error("scans/a.ply", "scans/new/../a.ply"), FileError::OutputIsInput(_)));
    for other in ["b.obj", "b.ply.gz", "b.vtk"] {
        assert!(matches!(error("scans/a.ply", other), FileError::OutputInOtherFormat(_)), "{other}");
    }
    assert_eq!(sandbox.names(""), ["bad.ply", "scans/a.ply"]);

    let mut batch = Batch::new([sandbox.path("gone")], sandbox.path("clean"));
    assert!(matches!(run_batch(&batch, |_| {}), Err(BatchError::NoMeshes(_))));
    batch.options.max_move = Some(-1.0);
    assert!(matches!(run_batch(&batch, |_| {}), Err(BatchError::InvalidOption(_))));
}

#[test]
fn truncating_a_mapped_input_is_an_error_and_not_the_end_of_the_process() {
    let (sandbox, bytes) = (Sandbox::new(), mapped_text_scan());
    // More iterations each time, until the cut comes before the file is done.
    let mut results = (0..12).map(|doublings| {
        sandbox.write("a.obj", &bytes);
        let output = sandbox.path(format!("clean/{doublings}.obj"));
        let result = thread::scope(|scope| {
            let work =
                scope.spawn(|| smooth_file(sandbox.path("a.obj"), &output, &iterating(100 << doublings)));
            wait_until(|| sandbox.temporary_files() > 0 || work.is_finished());
            File::create(sandbox.path("a.obj")).unwrap();
            work.join().unwrap()
        });
        assert_eq!(output.exists(), result.is_ok());
        result
    });
    assert!(matches!(results.find_map(Result::err), Some(FileError::Changed)));
    assert_eq!(sandbox.temporary_files(), 0);
}

#[test]
fn the_callback_hears_of_each_file_and_can_stop_the_batch() {
    let sandbox = Sandbox::with_many(400);
    let mut batch = Batch::new([sandbox.path("scans")], sandbox.path("clean"));
    batch.options = iterating(1);
    batch.threads = Some(2.try_into().unwrap());
    let (mut announced, mut heard) = (0, 0);
    let summary = run_batch(&batch, |event| match event {
        Event::Started { files, .. } => announced = files,
        Event::Finished(record) => {
            assert!(record.output.exists());
            heard += 1;
            batch.stop.store(true, Ordering::Relaxed);
        }
        other => panic!("{other:?}"),
    });
    let summary = summary.unwrap();
    assert_eq!((announced, summary.smoothed, summary.unfinished), (400, heard, 400 - heard));
    assert!(heard < 400 && sandbox.names("clean").len() == heard);
}
