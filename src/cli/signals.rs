//! Stopping cleanly on SIGINT, SIGTERM and Ctrl-C.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use crate::platform::{self, Interruption};

/// How long a stop may take. A run that hangs on a stalled pipe or disk then ends as if it were killed.
const PATIENCE: Duration = Duration::from_secs(10);

static RECEIVED: OnceLock<Interruption> = OnceLock::new();

/// From now on, an interruption sets `stop`. A second one changes nothing: `timeout` and systemd send two.
pub(super) fn stop_on_signal(stop: Arc<AtomicBool>) -> io::Result<()> {
    platform::on_interruption(move |interruption| {
        RECEIVED.get_or_init(|| interruption);
        stop.store(true, Ordering::SeqCst);
        thread::sleep(PATIENCE);
        platform::exit_at_once(interruption.status);
    })
}

/// What stopped the run, if anything did.
pub(super) fn received() -> Option<Interruption> {
    RECEIVED.get().copied()
}
