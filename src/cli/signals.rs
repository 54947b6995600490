//! Stopping cleanly on SIGINT and SIGTERM.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

/// How long a stop may take. A run that hangs on a stalled pipe or disk then ends as if it were killed.
const PATIENCE: Duration = Duration::from_secs(10);

static RECEIVED: OnceLock<i32> = OnceLock::new();

/// From now on, either signal sets `stop`. A second one changes nothing: `timeout` and systemd send two.
pub(super) fn stop_on_signal(stop: Arc<AtomicBool>) -> io::Result<()> {
    // Caught, SIGXFSZ lets the write that passes `ulimit -f` fail, and with it only its own file.
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let watch = move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            RECEIVED.get_or_init(|| signal);
            stop.store(true, Ordering::SeqCst);
            thread::sleep(PATIENCE);
            signal_hook::low_level::exit(128 + signal);
        }
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// The name of the signal that stopped the run, and the exit status that tells of it.
pub(super) fn received() -> Option<(&'static str, u8)> {
    let &signal = RECEIVED.get()?;
    Some((signal_hook::low_level::signal_name(signal).unwrap_or("a signal"), 128 + signal as u8))
}
