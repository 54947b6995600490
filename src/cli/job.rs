//! The main job and `noise`: from flags to a batch, and from its end to an exit status.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::args::{JobArgs, SmoothingArgs};
use super::html::{self, RunReport};
use super::progress::Progress;
use super::terminal::say;
use super::totals::other_formats;
use super::{exit, signals};
use crate::batch::names::text;
use crate::batch::{Batch, BatchError, FileError, Operation, Shard, Summary, run_operation};
use crate::format::{Format, without_byte_order_mark};
use crate::platform::{self, Interruption};

/// Returns the exit status.
pub(super) fn run(args: &JobArgs, operation: Operation, smoothing: Option<&SmoothingArgs>) -> u8 {
    let (together, rules) = smoothing.map_or((false, None), |args| (args.together, args.rules.clone()));
    let prepared = html::Wishes::new(&args.pictures).and_then(|wishes| Ok((prepare(args)?, wishes)));
    let (batch, wishes) = match prepared {
        Ok((batch, wishes)) => (Batch { together, rules, ..batch }, wishes),
        Err(message) => {
            say(format_args!("error: {message}"));
            return exit::NOT_STARTED;
        }
    };
    if !args.quiet && Format::from_path(&batch.output).is_some() {
        let folder = text(&batch.output);
        say(format_args!(
            "note: --out names a folder, not a file: the results go into {}/",
            folder.trim_end_matches('/')
        ));
    }
    let mut progress = Progress::new(args, operation, together);
    let mut report = args
        .html
        .as_deref()
        .filter(|_| !args.dry_run)
        .map(|page| RunReport::new(page, &batch, operation, wishes));
    let result = run_operation(&batch, operation, &mut |event| {
        report.iter_mut().for_each(|report| report.note(&event));
        progress.show(event);
    });
    progress.clear();
    let report_began = Instant::now();
    let is_reported =
        report.is_none_or(|report| report.finish(&result, args.quiet)) && !progress.has_lost_lines();
    let summary = match result {
        Ok(summary) => Summary { seconds: summary.seconds + report_began.elapsed().as_secs_f64(), ..summary },
        Err(error) => return give_up(&error, args, &progress),
    };
    if let Some(Interruption { name, status }) = signals::received() {
        say(format_args!("stopped by {name}: {}", progress.totals(&summary)));
        return status;
    }
    if !args.quiet {
        say(progress.totals(&summary));
    }
    if summary.failed > 0 || !is_reported { exit::SOME_FAILED } else { exit::DONE }
}

fn prepare(args: &JobArgs) -> Result<Batch, String> {
    if args.inputs.is_empty() && args.files_from.is_none() {
        return Err("no input; name meshes or folders of them, as in: hlo-batch scans --out clean".into());
    }
    let output =
        args.out.as_ref().ok_or("no output folder; add --out DIR, as in: hlo-batch scans --out clean")?;
    args.html.as_deref().map(html::check).transpose()?;
    let batch = Batch {
        only: args.files_from.as_deref().map(read_list).transpose()?,
        list: args.files_from.clone(),
        include: args.include.clone(),
        exclude: args.exclude.clone(),
        shard: args.shard.unwrap_or(Shard::ALL),
        threads: args.threads,
        memory: args.memory,
        force: args.force,
        dry_run: args.dry_run,
        sync: args.sync,
        deviation: args.deviation.clone(),
        count_folded_faces: args.html.is_some(),
        ..Batch::new(args.inputs.iter().flat_map(|input| platform::expand_wildcards(input)), output)
    };
    // Not before the list is read, so that Ctrl-C ends a wait for stdin at once.
    signals::stop_on_signal(Arc::clone(&batch.stop))
        .map_err(|error| format!("cannot catch signals: {error}"))?;
    Ok(batch)
}

/// One path a line, or paths that end in NUL, as `find -print0` writes them.
fn read_list(source: &Path) -> Result<Vec<PathBuf>, String> {
    let mut list = Vec::new();
    let read = match source.to_str() {
        Some("-") => io::stdin().read_to_end(&mut list),
        _ => std::fs::File::open(source).and_then(|mut file| file.read_to_end(&mut list)),
    };
    let advice = "give --files-from a file with one path a line, or - for stdin";
    read.map_err(|error| format!("cannot read the list {}: {error}; {advice}", text(source)))?;
    let list = without_byte_order_mark(&list);
    let separator = if list.contains(&0) { 0 } else { b'\n' };
    let lines = list.split(|&byte| byte == separator).map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    Ok(lines.map(|line| platform::path_from_bytes(line.to_vec())).collect())
}

fn give_up(error: &BatchError, args: &JobArgs, progress: &Progress) -> u8 {
    match error {
        BatchError::NoMeshes(failures) => {
            let mut skipped = Summary::default();
            for (path, cause) in failures {
                if let FileError::OtherFormat(extension) = cause {
                    skipped.count_other_format(extension);
                    progress.list_other_format(path, extension);
                } else {
                    say(format_args!("error: {}: {cause}", text(path)));
                }
            }
            other_formats(&skipped).into_iter().for_each(say);
            say(format_args!(
                "error: {error}; check the paths, and any --include, --exclude or --files-from"
            ));
        }
        BatchError::OutputNotWritable { path, .. } => {
            let flag = if args.out.as_ref() == Some(path) { "--out" } else { "--deviation" };
            say(format_args!("error: {error}; give {flag} a folder you may write to"))
        }
        BatchError::DiskFull { summary, .. } => {
            say(format_args!("error: {error}"));
            say(progress.totals(summary));
        }
        _ => say(format_args!("error: {error}")),
    }
    exit::NOT_STARTED
}
