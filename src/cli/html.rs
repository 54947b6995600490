//! The file that `--html` names.

use std::path::Path;

use super::on_threads;
use super::terminal::say;
use crate::batch::names::text;
use crate::batch::{Batch, BatchError, Event, Filter, Operation, Summary, write_atomically};
use crate::format::Format;
use crate::measure::NoiseOptions;
use crate::report::{RunPage, RunSetup};
use crate::smooth::{Iterations, Options};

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

/// The patterns of `--pictures`, each with whether a file has matched it.
pub(super) struct Wishes<'a>(Vec<(&'a str, Filter, bool)>);

impl<'a> Wishes<'a> {
    pub fn new(patterns: &'a [String]) -> Result<Self, String> {
        let wish = |pattern: &'a String| match Filter::new(std::slice::from_ref(pattern), &[]) {
            Ok(filter) => Ok((pattern.as_str(), filter, false)),
            Err(error) => Err(format!("--pictures: {error}")),
        };
        patterns.iter().map(wish).collect::<Result<_, _>>().map(Wishes)
    }

    pub fn include(&mut self, relative: &Path) -> bool {
        let matching = self.0.iter_mut().filter(|(_, filter, _)| filter.admits_file(relative));
        matching.fold(false, |_, (_, _, has_matched)| {
            *has_matched = true;
            true
        })
    }

    pub fn warn_of_unmatched(&self) {
        for (pattern, ..) in self.0.iter().filter(|(.., has_matched)| !has_matched) {
            say(format_args!("warning: no file matches --pictures '{pattern}'"));
        }
    }
}

/// Collects the records of a batch for its page.
pub(super) struct RunReport<'a> {
    page: &'a Path,
    batch: &'a Batch,
    operation: Operation<'a>,
    wishes: Wishes<'a>,
    contents: RunPage,
}

impl<'a> RunReport<'a> {
    pub fn new(page: &'a Path, batch: &'a Batch, operation: Operation<'a>, wishes: Wishes<'a>) -> Self {
        RunReport { page, batch, operation, wishes, contents: RunPage::default() }
    }

    pub fn note(&mut self, event: &Event) {
        if let Event::Finished(record) = *event {
            let relative = record.output.strip_prefix(&self.batch.output).unwrap_or(&record.output);
            self.contents.add(record, relative, self.wishes.include(relative));
        }
    }

    /// A run that ended early gets a page too, so that yesterday's is not taken for today's.
    pub fn finish(self, result: &Result<Summary, BatchError>, is_quiet: bool) -> bool {
        let summary: &Summary = match result {
            Ok(summary) | Err(BatchError::DiskFull { summary, .. }) => summary,
            Err(_) => return true,
        };
        if !is_quiet && summary.unfinished == 0 {
            self.wishes.warn_of_unmatched();
        }
        let setup = RunSetup { batch: self.batch, options: flags(self.operation, self.batch.together) };
        write(self.page, on_threads(self.batch.threads, || self.contents.into_html(setup, summary)))
    }
}

/// All that decides the results, as it would be typed. The patterns name every field, so that none is forgotten.
fn flags(operation: Operation, together: bool) -> String {
    let flags = match operation {
        Operation::Smooth(Options {
            noise_level,
            strength,
            method,
            iterations,
            boundary,
            max_move,
            mask,
            simd: _,
        }) => vec![
            strength.map(|strength| format!("--strength {strength}")),
            noise_level.map(|level| format!("--noise-level {level}")),
            Some(format!("--method {}", method.name())),
            Some(match iterations {
                Iterations::Auto => "--iters auto".to_owned(),
                Iterations::Fixed(count) => format!("--iters {count}"),
            }),
            Some(format!("--boundary {}", boundary.name())),
            max_move.map(|limit| format!("--max-move {limit}")),
            mask.as_ref().map(|name| format!("--mask {name}")),
            together.then(|| "--together".to_owned()),
        ],
        Operation::Noise(NoiseOptions { sigma, seed, direction }) => {
            vec![Some(format!("noise --sigma {sigma} --seed {seed} --direction {}", direction.name()))]
        }
    };
    Vec::from_iter(flags.into_iter().flatten()).join(" ")
}
