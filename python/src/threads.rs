//! Working on threads of our own, while the caller's thread lets go of the GIL and answers signals.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, RecvTimeoutError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::errors;

/// How soon Ctrl-C is noticed.
const POLL: Duration = Duration::from_millis(50);

/// Runs `work` on `threads` threads, or one for each core. If a signal handler raises, it sets the flag that `work`
/// is given, and waits for `work` to end.
pub fn run<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce(&AtomicBool) -> PyResult<T> + Send,
) -> PyResult<T> {
    let stop = &AtomicBool::new(false);
    let (sender, result) = crossbeam_channel::bounded(1);
    py.detach(|| {
        with_pool(threads, |pool| {
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| _ = sender.send(catch_panic(|| work(stop))));
                let received = receive(&result).inspect_err(|_| stop.store(true, Ordering::Relaxed))?;
                received.expect("the work sends its result")
            })
        })
    })
}

/// The next message, or `None` after the last. Call it without the GIL. Python's signal handlers run meanwhile.
pub fn receive<T>(messages: &Receiver<T>) -> PyResult<Option<T>> {
    loop {
        match messages.recv_timeout(POLL) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            // A daemon thread may still be here when the interpreter is gone.
            Err(RecvTimeoutError::Timeout) => {
                Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))?
            }
        }
    }
}

/// PyO3's own exception for a panic would pass through `except Exception`, and end a loop over many meshes.
pub fn catch_panic<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        Err(errors::bug(formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
    })
}

/// No thread outlives a call. A forked child has none of its parent's, so a pool that was kept would hang there.
fn with_pool<T>(threads: Option<usize>, work: impl FnOnce(&ThreadPool) -> PyResult<T>) -> PyResult<T> {
    let mut handles = Vec::new();
    let pool = ThreadPoolBuilder::new()
        .num_threads(threads.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from)))
        .spawn_handler(|worker| thread::Builder::new().spawn(|| worker.run()).map(|new| handles.push(new)))
        .build();
    let result = pool.map_err(errors::no_threads).and_then(|pool| work(&pool));
    handles.into_iter().for_each(|handle| _ = handle.join());
    result
}
