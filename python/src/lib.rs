//! `hlo_batch._native`: the library and the command, for the Python package beside it.
//!
//! The package checks arguments and puts arrays into the form that this module takes.

mod arrays;
mod batch;
mod errors;
mod faces;
mod files;
mod options;
mod threads;

use hlo_batch::cli::Allocator;
use hlo_batch::{Setting, Warning};
use pyo3::prelude::*;

/// The command's allocator, so that `--memory` holds here too. Only Rust code uses it.
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        arrays::{add_noise, compare, smooth},
        batch::Run,
        files::{compare_files, smooth_file},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| hlo_batch::cli::run(arguments))
    }
}

/// The code of each warning, and its message.
type Warnings = Vec<(String, String)>;

fn worded(warnings: &[Warning], sentence: fn(&Warning) -> String) -> Warnings {
    warnings.iter().map(|warning| (warning.code().into(), sentence(warning))).collect()
}

/// The sentence with Python's names for options.
fn with_keywords(warning: &Warning) -> String {
    let keyword = |Setting { name, value, .. }: Setting| match value {
        Some(number) if number.parse::<f64>().is_ok() => format!("{name}={number}"),
        Some(word) => format!("{name}={word:?}"),
        None => name.to_owned(),
    };
    warning.message(keyword)
}

/// Results cross over as JSON, such as the command prints, so that the two cannot drift apart.
fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("results hold only text, numbers and lists")
}
