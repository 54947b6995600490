//! SIGINT and SIGTERM.

use std::{io, thread};

use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;

use crate::platform::Interruption;

/// From now on, an interruption no longer ends the process. The first calls `react`, on a thread of its own.
pub(crate) fn on_interruption(react: impl FnOnce(Interruption) + Send + 'static) -> io::Result<()> {
    // Caught, SIGXFSZ lets the write that passes `ulimit -f` fail, and with it only its own file.
    let mut signals = Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
    let watch = move || {
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            let name = if signal == SIGINT { "SIGINT" } else { "SIGTERM" };
            react(Interruption { name, status: 128 + signal as u8 });
        }
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// Ends the process without flushing or waiting for anything.
pub(crate) fn exit_at_once(status: u8) -> ! {
    signal_hook::low_level::exit(status.into())
}
