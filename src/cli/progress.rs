//! What a run prints: records on stdout, and messages, progress and totals on stderr.

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use super::args::JobArgs;
use super::terminal::{Stdout, escape, json_line, say};
use super::totals::{MoveRange, closing_line, counted, moves_of};
use crate::batch::names::text;
use crate::batch::{Event, Operation, Record, Status, Summary};
use crate::warning::Warning;

/// A log gets its first progress line after this long. The pauses then double, ...
const FIRST_PAUSE: Duration = Duration::from_secs(2);
/// ... up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);

/// Beside records, which hold them all, so many warnings of a fixed count are repeated on stderr.
const COUNT_WARNINGS: usize = 4;

/// The observer of one batch.
pub(super) struct Progress<'a> {
    args: &'a JobArgs,
    /// What [`Status::Smoothed`] is called, and what a dry run says it would do.
    verbs: (&'static str, &'static str),
    stdout: Stdout,
    /// Only on a terminal.
    bar: Option<ProgressBar>,
    files: usize,
    finished: usize,
    count_warnings: usize,
    /// Whether `--together` was given, and no cloud has come yet.
    awaits_cloud: bool,
    moves: MoveRange,
    started: Instant,
    next_line: Duration,
}

impl<'a> Progress<'a> {
    pub fn new(args: &'a JobArgs, operation: Operation, together: bool) -> Self {
        let verbs = match operation {
            Operation::Smooth(_) => ("smoothed", "smooth"),
            Operation::Noise(_) => ("made noisy", "make noisy"),
        };
        let (stdout, started) = (Stdout::default(), Instant::now());
        Progress {
            args,
            verbs,
            stdout,
            bar: None,
            files: 0,
            finished: 0,
            count_warnings: 0,
            awaits_cloud: together,
            moves: MoveRange::default(),
            started,
            next_line: FIRST_PAUSE,
        }
    }

    pub fn show(&mut self, event: Event) {
        match event {
            Event::Started { files } => {
                self.files = files;
                self.bar = (io::stderr().is_terminal() && !self.args.quiet && !self.args.dry_run)
                    .then(|| bar(files));
            }
            Event::Skipped { path, reason } => {
                self.note(format_args!("warning: {}: skipped: {reason}", text(path)))
            }
            Event::OtherFormat { path, extension } => self.list_other_format(path, extension),
            Event::Apart { files } => self.note(format_args!(
                "note: {}, such as {}, pass through others or lie in a pile of them, and are cleaned apart from those",
                counted(files.len() as u64, "file", "files"),
                text(&files[0])
            )),
            Event::UnmatchedRule { path, line } => self.note(format_args!("note: {}", unmatched_rule(path, line))),
            Event::Finished(record) => {
                self.print_record(record);
                self.describe(record);
                self.moves.add(record);
                self.advance();
            }
        }
    }

    pub fn list_other_format(&self, path: &Path, extension: &str) {
        if self.args.verbose {
            self.note(format_args!("{}: skipped: .{extension} files cannot be read", text(path)));
        }
    }

    /// Takes the bar off the screen.
    pub fn clear(&mut self) {
        self.bar.take().inspect(|bar| bar.finish_and_clear());
    }

    pub fn has_lost_lines(&self) -> bool {
        self.stdout.has_lost_lines()
    }

    fn print_record(&mut self, record: &Record) {
        let line = if self.args.json {
            json_line(record)
        } else if record.dry_run {
            let verb = match record.status {
                Status::Smoothed => Some(self.verbs.1),
                Status::Copied => Some("copy"),
                _ => None,
            };
            let mesh =
                verb.map(|verb| format!("would {verb} {} -> {}", text(&record.input), text(&record.output)));
            let companions = record.companions.iter().map(|copy| format!("would copy to {}", text(copy)));
            let map = record.deviation.iter().filter(|_| record.has_new_map);
            let map = map.map(|map| format!("would map to {}", text(map)));
            mesh.into_iter()
                .chain(companions)
                .chain(map)
                .map(|line| escape(&line))
                .collect::<Vec<_>>()
                .join("\n")
        } else {
            String::new()
        };
        match &self.bar {
            _ if line.is_empty() => {}
            Some(bar) if io::stdout().is_terminal() => bar.suspend(|| self.stdout.line(&line)),
            _ => self.stdout.line(&line),
        }
    }

    fn describe(&mut self, record: &Record) {
        let input = text(&record.input);
        if let Some(error) = &record.error {
            return self.say(format_args!("error: {input}: {error}"));
        }
        let is_cloud =
            record.status == Status::Smoothed && record.figures.as_ref().is_some_and(|all| all.faces == 0);
        if is_cloud && std::mem::take(&mut self.awaits_cloud) {
            self.note(format_args!(
                "note: point clouds, such as {input}, are cleaned apart from other files"
            ));
        }
        match (record.status, &record.figures, &record.reason) {
            (Status::UpToDate, figures, _) if self.args.verbose => {
                let moves = figures.as_ref().and_then(moves_of).map(|moves| format!("; {moves}"));
                self.note(format_args!("{input}: up to date{}", moves.unwrap_or_default()))
            }
            (Status::Copied, _, Some(reason)) if !record.dry_run => {
                self.note(format_args!("{input}: copied unchanged: {reason}"))
            }
            (Status::Smoothed, Some(figures), _) if self.args.verbose => {
                if let Some(reason) = figures.unchanged {
                    self.note(format_args!("{input}: left as it was: {}", reason.description()));
                }
                moves_of(figures).inspect(|moves| self.note(format_args!("{input}: {moves}")));
                let stages = record
                    .stages
                    .iter()
                    .map(|(name, time)| format!("{name} {:.1}", time.as_secs_f64() * 1e3));
                self.note(format_args!(
                    "{input}: {}, {} in {:.1} ms ({})",
                    counted(figures.vertices as u64, "vertex", "vertices"),
                    counted(figures.iterations.into(), "iteration", "iterations"),
                    figures.seconds * 1e3,
                    stages.collect::<Vec<_>>().join(", "),
                ));
            }
            _ => {}
        }
        for warning in &record.warnings[record.old_warnings..] {
            if self.args.json && !self.args.verbose && is_of_a_fixed_count(warning) {
                self.count_warnings += 1;
                if self.count_warnings == COUNT_WARNINGS + 1 {
                    self.note("warning: more files changed as much; their records say which");
                }
                if self.count_warnings > COUNT_WARNINGS {
                    continue;
                }
            }
            self.note(format_args!("warning: {input}: {}", warning.with_rule()));
        }
    }

    fn advance(&mut self) {
        self.finished += 1;
        let elapsed = self.started.elapsed();
        if let Some(bar) = &self.bar {
            bar.inc(1);
        } else if elapsed >= self.next_line && self.finished < self.files {
            self.next_line = elapsed + elapsed.min(LONGEST_PAUSE);
            let [finished, files] = [self.finished, self.files].map(|count| HumanCount(count as u64));
            self.note(format_args!("progress: {finished} of {files} files after {}", HumanDuration(elapsed)));
        }
    }

    /// The closing line.
    pub fn totals(&self, summary: &Summary) -> String {
        let to_do = format!("to {}", self.verbs.1);
        let done = if self.args.dry_run { &to_do } else { self.verbs.0 };
        closing_line(summary, &self.moves, done, self.args.dry_run)
    }

    /// Says what `--quiet` leaves out.
    fn note(&self, message: impl Display) {
        if !self.args.quiet {
            self.say(message);
        }
    }

    fn say(&self, message: impl Display) {
        match &self.bar {
            Some(bar) => bar.suspend(|| say(message)),
            None => say(message),
        }
    }
}

pub(super) fn unmatched_rule(path: &Path, line: usize) -> String {
    format!("{}: line {line}: this rule matches no file", text(path))
}

fn bar(files: usize) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} files, {elapsed}, {eta} left");
    let bar = ProgressBar::new(files as u64).with_style(style.expect("the template is valid"));
    bar.tick();
    bar
}

/// Whether a plain operator changed the shape, which it may do to a whole folder for the one reason.
fn is_of_a_fixed_count(warning: &Warning) -> bool {
    matches!(warning, Warning::VolumeChanged { is_guarded: false, .. } | Warning::AreaChanged { .. })
}
