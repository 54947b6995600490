//! The library's errors as Python's: `OSError` for what the system refused, and `ValueError` for what was given.

use std::fmt::Display;
use std::io;
use std::path::Path;

use hlo_batch::{BatchError, FileError};
use pyo3::PyErr;
use pyo3::exceptions::{PyOSError, PyRuntimeError, PyValueError};

pub fn invalid(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub fn no_threads(cause: impl Display) -> PyErr {
    PyOSError::new_err(format!("cannot start threads: {cause}; ask for fewer"))
}

pub fn bug(message: &str) -> PyErr {
    PyRuntimeError::new_err(FileError::Panic(message.to_owned()).to_string())
}

pub fn of_file(input: &Path, error: FileError) -> PyErr {
    let message = format!("{}: {error}", input.display());
    match error {
        FileError::Read(cause) => of_system(input, &cause),
        FileError::Write { path, cause, .. } => of_system(&path, &cause),
        FileError::NotAFile | FileError::Changed => PyOSError::new_err(message),
        FileError::Panic(_) => PyRuntimeError::new_err(message),
        _ => invalid(message),
    }
}

pub fn of_batch(error: BatchError) -> PyErr {
    match error {
        BatchError::NoMeshes(mut failures) if !failures.is_empty() => match failures.swap_remove(0) {
            (input, cause @ FileError::OtherFormat(_)) => {
                invalid(format!("{}; {} {cause}", BatchError::NoMeshes(failures), input.display()))
            }
            (input, cause) => of_file(&input, cause),
        },
        BatchError::OutputNotWritable { path, cause, .. } | BatchError::DiskFull { path, cause, .. } => {
            of_system(&path, &cause)
        }
        BatchError::RulesUnreadable { path, cause, .. } => of_file(&path, cause),
        BatchError::Threads(cause) => no_threads(cause),
        _ => invalid(error),
    }
}

/// Given a code, Python picks the subclass, such as `FileNotFoundError`. Only Windows reads the second one.
fn of_system(path: &Path, cause: &io::Error) -> PyErr {
    let text = cause.to_string();
    match cause.raw_os_error() {
        Some(code) => {
            let text = text.trim_end_matches(&format!(" (os error {code})")).to_owned();
            PyOSError::new_err((code, text, path.as_os_str().to_owned(), code))
        }
        None => io::Error::new(cause.kind(), format!("{}: {text}", path.display())).into(),
    }
}
