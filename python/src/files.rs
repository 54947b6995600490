//! The functions on single files. They copy their inputs, as mapping them would install a handler for `SIGBUS`.

use std::ffi::OsString;
use std::path::PathBuf;

use hlo_batch::{FileOptions, Reading, Record, Warning};
use pyo3::prelude::*;

use crate::options::Smoothing;
use crate::{Warnings, errors, json, threads, with_keywords, worded};

/// A record as JSON; its input, output, companions and map, of which JSON would mangle those that aren't UTF-8; and its
/// warnings.
pub type RecordParts = (String, Vec<OsString>, Warnings);

pub fn record_parts(record: &Record, sentence: fn(&Warning) -> String) -> RecordParts {
    let paths =
        [&record.input, &record.output].into_iter().chain(&record.companions).chain(&record.deviation);
    (json(record), paths.map(OsString::from).collect(), worded(&record.warnings, sentence))
}

#[pyfunction]
pub fn smooth_file(
    py: Python,
    input: PathBuf,
    output: PathBuf,
    smoothing: Smoothing,
    threads: Option<usize>,
) -> PyResult<RecordParts> {
    let options = smoothing.options()?;
    threads::run(py, threads, |stop| {
        let mut options = FileOptions::from(&options);
        (options.reading, options.stop) = (Reading::Copied, Some(stop));
        let record = hlo_batch::smooth_file(&input, &output, options);
        Ok(record_parts(&record.map_err(|error| errors::of_file(&input, error))?, with_keywords))
    })
}

/// Returns the comparison as JSON.
#[pyfunction]
pub fn compare_files(
    py: Python,
    result: PathBuf,
    truth: PathBuf,
    threads: Option<usize>,
) -> PyResult<String> {
    threads::run(py, threads, |_| {
        let comparison = hlo_batch::compare_files(result, truth);
        Ok(json(&comparison.map_err(|error| errors::of_file(&error.path, error.cause))?))
    })
}
