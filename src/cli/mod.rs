//! The `hlo-batch` command: flags, messages and exit status. Not a supported API.

mod args;
mod compare;
mod html;
mod job;
mod manual;
mod progress;
mod signals;
mod terminal;
mod totals;
mod values;

use std::ffi::OsString;
use std::io::Write;
use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::FromArgMatches;

use crate::batch::{Operation, thread_count};
pub use crate::platform::Allocator;
use args::{Cli, Command};

/// The exit statuses, but for 128 plus a signal.
mod exit {
    pub const DONE: u8 = 0;
    pub const SOME_FAILED: u8 = 1;
    pub const NOT_STARTED: u8 = 2;
}

/// Runs the command with the process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(std::env::args_os()))
}

/// Runs the command with these arguments, of which the first is its name, and returns its exit status.
///
/// It takes over the signals that stop a run, for good, so the process should end afterwards.
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    crate::platform::tune_heap();
    let matches = args::command().try_get_matches_from(arguments.into_iter().map(Into::<OsString>::into));
    let status = match matches.and_then(|matches| Cli::from_arg_matches(&matches)) {
        Ok(cli) => dispatch(cli),
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { exit::NOT_STARTED } else { exit::DONE }
        }
    };
    // Only a Rust `main` does this by itself.
    let _ = std::io::stdout().flush();
    status
}

fn dispatch(cli: Cli) -> u8 {
    if cli.man || cli.completions.is_some() {
        return print_documentation(cli.completions);
    }
    match cli.command {
        None => job::run(&cli.job, Operation::Smooth(&cli.smoothing.options()), Some(&cli.smoothing)),
        Some(Command::Compare(args)) => compare::run(&args),
        Some(Command::Noise(noise)) => job::run(&noise.job, Operation::Noise(&noise.options()), None),
    }
}

/// Runs `work` in a pool of `threads`, or of every core that the process may use.
fn on_threads<T: Send>(threads: Option<NonZeroUsize>, work: impl FnOnce() -> T + Send) -> Result<T, String> {
    let threads = thread_count(threads);
    match rayon::ThreadPoolBuilder::new().num_threads(threads).build() {
        Ok(pool) => Ok(pool.install(work)),
        Err(error) => Err(format!("cannot start {threads} threads: {error}; ask for fewer with --threads")),
    }
}

/// The completions for `shell`, or else the man page.
fn print_documentation(shell: Option<clap_complete::Shell>) -> u8 {
    // Into memory first, because the completion generator panics when a write fails.
    let mut text = Vec::new();
    let rendered = match shell {
        Some(shell) => {
            clap_complete::generate(shell, &mut args::command(), "hlo-batch", &mut text);
            Ok(())
        }
        None => manual::render(&mut text),
    };
    match rendered.and_then(|()| std::io::stdout().write_all(&text)) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            terminal::say(format_args!("error: cannot write to stdout: {error}"));
            exit::SOME_FAILED
        }
        _ => exit::DONE,
    }
}
