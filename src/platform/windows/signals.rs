//! Ctrl-C, Ctrl-Break, and the end of the console.

use std::io;
use std::sync::Mutex;

use windows_sys::Win32::Foundation::{FALSE, TRUE};
use windows_sys::Win32::System::Console::{
    CTRL_BREAK_EVENT, CTRL_C_EVENT, CTRL_CLOSE_EVENT, CTRL_SHUTDOWN_EVENT, SetConsoleCtrlHandler,
};
use windows_sys::Win32::System::Threading::{GetCurrentProcess, TerminateProcess};
use windows_sys::core::BOOL;

use crate::platform::Interruption;

type Reaction = Box<dyn FnOnce(Interruption) + Send>;

static REACTION: Mutex<Option<Reaction>> = Mutex::new(None);

pub(crate) fn on_interruption(react: impl FnOnce(Interruption) + Send + 'static) -> io::Result<()> {
    if let Ok(mut reaction) = REACTION.lock() {
        *reaction = Some(Box::new(react));
    }
    // SAFETY: the handler has the signature that the system calls, and lives as long as the process.
    let is_set = unsafe { SetConsoleCtrlHandler(Some(on_event), TRUE) } != FALSE;
    if is_set { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// The system calls this on a new thread. If the console is closing, it ends the process as soon as this returns.
extern "system" fn on_event(event: u32) -> BOOL {
    // The statuses are those of SIGINT and SIGTERM, so that one script serves every system.
    let (name, status) = match event {
        CTRL_C_EVENT => ("Ctrl-C", 130),
        CTRL_BREAK_EVENT => ("Ctrl-Break", 130),
        CTRL_CLOSE_EVENT | CTRL_SHUTDOWN_EVENT => ("the system", 143),
        _ => return FALSE,
    };
    if let Some(react) = REACTION.lock().ok().and_then(|mut reaction| reaction.take()) {
        react(Interruption { name, status });
    }
    TRUE
}

pub(crate) fn exit_at_once(status: u8) -> ! {
    // SAFETY: the handle of the current process is always valid.
    unsafe { TerminateProcess(GetCurrentProcess(), status.into()) };
    std::process::abort()
}
