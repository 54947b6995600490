//! A batch that runs on a thread of its own, while Python takes its events one by one.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{process, thread};

use crossbeam_channel::Receiver;
use hlo_batch::{Batch, Event, Reading, Shard, Warning, run_batch};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::files::{RecordParts, record_parts};
use crate::options::Smoothing;
use crate::{errors, threads};

/// How many events may wait for a slow reader before the batch does.
const EVENTS_IN_FLIGHT: usize = 256;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    include: Vec<String>,
    exclude: Vec<String>,
    shard: (u32, u32),
    threads: Option<NonZeroUsize>,
    memory: Option<u64>,
    force: bool,
    dry_run: bool,
    sync: bool,
    deviation: Option<PathBuf>,
    together: bool,
    rules: Option<PathBuf>,
}

#[derive(IntoPyObject)]
enum Message {
    Started(usize),
    Skipped { path: OsString, reason: String },
    OtherFormat { path: OsString, extension: String },
    Apart { apart: Vec<OsString> },
    UnmatchedRule { path: OsString, line: usize },
    Finished(RecordParts),
}

#[pyclass(frozen, module = "hlo_batch._native")]
pub struct Run {
    messages: Receiver<PyResult<Message>>,
    stop: Arc<AtomicBool>,
    /// A forked child has this object, but not the thread behind it.
    process: u32,
}

#[pymethods]
impl Run {
    #[new]
    fn start(
        inputs: Vec<PathBuf>,
        output: PathBuf,
        smoothing: Smoothing,
        settings: Settings,
    ) -> PyResult<Self> {
        let Settings {
            include,
            exclude,
            shard: (index, count),
            threads,
            memory,
            force,
            dry_run,
            sync,
            deviation,
            together,
            rules,
        } = settings;
        let no_shard =
            || errors::invalid(format!("a shard's index must be below its count, unlike ({index}, {count})"));
        let mut batch = Batch::new(inputs, output);
        batch.options = smoothing.options()?;
        (batch.deviation, batch.rules) = (deviation, rules);
        batch.shard = Shard::new(index, count).ok_or_else(no_shard)?;
        batch.together = together;
        (batch.include, batch.exclude) = (include, exclude);
        (batch.threads, batch.memory, batch.reading) = (threads, memory, Reading::Copied);
        (batch.force, batch.dry_run, batch.sync) = (force, dry_run, sync);

        let (sender, messages) = crossbeam_channel::bounded(EVENTS_IN_FLIGHT);
        let run = Run { messages, stop: Arc::clone(&batch.stop), process: process::id() };
        let work = move || {
            let send = |event: Event| message(event).into_iter().for_each(|new| _ = sender.send(Ok(new)));
            if let Err(error) = threads::catch_panic(|| run_batch(&batch, send).map_err(errors::of_batch)) {
                _ = sender.send(Err(error));
            }
        };
        thread::Builder::new().spawn(work).map_err(errors::no_threads)?;
        Ok(run)
    }

    /// First the number of files, then what was skipped, then each record, and at last `None`.
    fn next_event(&self, py: Python) -> PyResult<Option<Message>> {
        if self.process != process::id() {
            return Err(PyRuntimeError::new_err(
                "this run belongs to the parent process; start another here",
            ));
        }
        py.detach(|| threads::receive(&self.messages))?.transpose()
    }

    /// Drops the files in flight, and waits until their temporary files are gone.
    fn stop(&self, py: Python) -> PyResult<()> {
        self.stop.store(true, Ordering::Relaxed);
        while self.process == process::id() && py.detach(|| threads::receive(&self.messages))?.is_some() {}
        Ok(())
    }
}

fn message(event: Event) -> Option<Message> {
    match event {
        Event::Started { files, .. } => Some(Message::Started(files)),
        Event::Skipped { path, reason, .. } => {
            Some(Message::Skipped { path: path.into(), reason: reason.into() })
        }
        Event::OtherFormat { path, extension, .. } => {
            Some(Message::OtherFormat { path: path.into(), extension: extension.into() })
        }
        Event::Apart { files, .. } => {
            Some(Message::Apart { apart: files.iter().map(OsString::from).collect() })
        }
        Event::UnmatchedRule { path, line, .. } => Some(Message::UnmatchedRule { path: path.into(), line }),
        Event::Finished(record) => Some(Message::Finished(record_parts(record, Warning::with_rule))),
        _ => None,
    }
}
