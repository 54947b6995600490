//! The file that `--html` names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::on_threads;
use super::progress::unmatched_rule;
use super::terminal::say;
use crate::batch::names::text;
use crate::batch::{Batch, BatchError, Event, Filter, Operation, Summary, write_atomically};
use crate::format::Format;
use crate::measure::NoiseOptions;
use crate::report::RunPage;
use crate::smooth::Options;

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
    spare_other_files(page).map_err(|error| refuse(&error.to_string()))?;
    let folder = page.ancestors().skip(1).find(|folder| folder.exists()).unwrap_or(Path::new("."));
    tempfile::tempfile_in(folder).map(drop).map_err(|error| refuse(&error.kind().to_string()))
}

/// A page replaces only an earlier page, or a file with nothing in it. Any other may be a texture or a list.
fn spare_other_files(page: &Path) -> io::Result<()> {
    let mut head = Vec::new();
    if page.exists() {
        File::open(page)?.take(1024).read_to_end(&mut head)?;
    }
    let is_ours =
        head.is_empty() || memchr::memmem::find(&head, b"<title>hlo-batch report</title>").is_some();
    if is_ours { Ok(()) } else { Err(io::Error::other("a file of that name exists, and is not a report")) }
}

/// Writes the page if it could be made, or says what went wrong. Returns whether all went well.
pub(super) fn write(page: &Path, html: Result<String, String>) -> bool {
    let save = |html: String| {
        // The run itself may have copied a file there.
        spare_other_files(page)
            .and_then(|()| write_atomically(page, html.as_bytes()))
            .map_err(|error| error.to_string())
    };
    let complain =
        |cause: &String| say(format_args!("error: cannot write the report {}: {cause}", text(page)));
    html.and_then(save).inspect_err(complain).is_ok()
}

/// The patterns of `--pictures`.
pub(super) struct Wishes<'a> {
    /// There is none without a pattern, since that would admit every file.
    all: Option<Filter>,
    /// Those that should add files, and have not matched any yet.
    unmatched: Vec<(&'a String, Filter)>,
}

impl<'a> Wishes<'a> {
    pub fn new(patterns: &'a [String]) -> Result<Self, String> {
        let filter = |patterns| Filter::new(patterns, &[]).map_err(|error| format!("--pictures: {error}"));
        let adding = patterns.iter().filter(|pattern| !pattern.starts_with('!'));
        let unmatched = adding.map(|pattern| Ok((pattern, filter(std::slice::from_ref(pattern))?)));
        let unmatched = unmatched.collect::<Result<_, String>>()?;
        Ok(Wishes { all: (!patterns.is_empty()).then(|| filter(patterns)).transpose()?, unmatched })
    }

    pub fn include(&mut self, relative: &Path) -> bool {
        self.unmatched.retain(|(_, filter)| !filter.admits_file(relative));
        self.all.as_ref().is_some_and(|all| all.admits_file(relative))
    }

    pub fn warn_of_unmatched(&self) {
        for (pattern, _) in &self.unmatched {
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
    contents: RunPage<'a>,
}

impl<'a> RunReport<'a> {
    pub fn new(page: &'a Path, batch: &'a Batch, operation: Operation<'a>, wishes: Wishes<'a>) -> Self {
        RunReport { page, batch, operation, wishes, contents: RunPage::new(batch) }
    }

    pub fn note(&mut self, event: &Event) {
        match *event {
            Event::Finished(record) => {
                let relative = record.output.strip_prefix(&self.batch.output).unwrap_or(&record.output);
                self.contents.add(record, relative, self.wishes.include(relative));
            }
            Event::Skipped { path, reason } => self.contents.add_skipped(path, reason.to_owned()),
            Event::OtherFormat { path, extension } => {
                self.contents.add_skipped(path, format!(".{extension} files cannot be read"))
            }
            Event::UnmatchedRule { path, line } => self.contents.notes.push(unmatched_rule(path, line)),
            Event::Started { .. } | Event::Apart { .. } => {}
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
        let (flags, options) = (flags(self.operation, self.batch), self.operation.smoothing());
        write(self.page, on_threads(self.batch.threads, || self.contents.into_html(flags, options, summary)))
    }
}

/// All that decides the results, as it would be typed. The patterns name every field, so that none is forgotten.
fn flags(operation: Operation, batch: &Batch) -> String {
    let flags = match operation {
        Operation::Smooth(options) => {
            let Options { noise_level, strength, method, iterations, boundary, max_move, mask, simd: _ } =
                options.resolved();
            vec![
                strength.map(|strength| format!("--strength {strength}")),
                noise_level.map(|level| format!("--noise-level {level}")),
                Some(format!("--method {method} --iters {iterations} --boundary {boundary}")),
                max_move.map(|limit| format!("--max-move {limit}")),
                mask.map(|name| format!("--mask {name}")),
                batch.rules.as_ref().map(|path| format!("--rules {}", text(path))),
                batch.together.then(|| "--together".to_owned()),
            ]
        }
        Operation::Noise(NoiseOptions { sigma, seed, direction }) => {
            vec![Some(format!("noise --sigma {sigma} --seed {seed} --direction {direction}"))]
        }
    };
    Vec::from_iter(flags.into_iter().flatten()).join(" ")
}
