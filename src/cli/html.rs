//! The file that `--html` names.

use std::path::Path;

use super::on_threads;
use super::terminal::say;
use crate::batch::names::text;
use crate::batch::{Batch, BatchError, Event, Summary, write_atomically};
use crate::format::Format;
use crate::report::RunPage;

/// Finds out before the work, not hours later, that the page cannot be written. It leaves nothing behind.
pub(super) fn check(page: &Path) -> Result<(), String> {
    let advice = "give --html a file that you may write, such as report.html";
    let refuse = |cause: &str| format!("cannot write the report {}: {cause}; {advice}", text(page));
    if page.is_dir() {
        return Err(refuse("it is a folder"));
    }
    // `--html scans/*.ply` must not cost a scan.
    if Format::from_path(page).is_some() {
        return Err(refuse("that is the name of a mesh"));
    }
    if page.exists() && !page.is_file() {
        return Err(refuse("it is not a plain file"));
    }
    let folder = page.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(folder).map(drop).map_err(|error| refuse(&error.kind().to_string()))
}

/// Writes the page if it could be made, or says what went wrong. Returns whether all went well.
pub(super) fn write(page: &Path, html: Result<String, String>) -> bool {
    let save = |html: String| write_atomically(page, html.as_bytes()).map_err(|error| error.to_string());
    let complain =
        |cause: &String| say(format_args!("error: cannot write the report {}: {cause}", text(page)));
    html.and_then(save).inspect_err(complain).is_ok()
}

/// Collects the records of a batch for its page.
pub(super) struct RunReport<'a> {
    page: &'a Path,
    batch: &'a Batch,
    contents: RunPage,
}

impl<'a> RunReport<'a> {
    pub fn new(page: &'a Path, batch: &'a Batch) -> Self {
        RunReport { page, batch, contents: RunPage::default() }
    }

    pub fn note(&mut self, event: &Event) {
        if let Event::Finished(record) = *event {
            self.contents.add(record);
        }
    }

    /// A run that ended early gets a page too, so that yesterday's is not taken for today's.
    pub fn finish(self, result: &Result<Summary, BatchError>) -> bool {
        let summary: &Summary = match result {
            Ok(summary) | Err(BatchError::DiskFull { summary, .. }) => summary,
            Err(_) => return true,
        };
        let html = || self.contents.into_html(summary, self.batch.memory_limit(), &self.batch.stop);
        write(self.page, on_threads(self.batch.threads, html))
    }
}
