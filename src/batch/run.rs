//! A batch from start to end: plan, pass over what is up to date, do the rest, and tidy the state.

use std::collections::HashMap;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use super::decide::recipe::Recipe;
use super::decide::rules::AppliedRules;
use super::decide::sift::Sieve;
use super::disk::stamp::identity_at;
use super::find::buffers::Buffers;
use super::find::lookup::Lookup;
use super::find::plan::{Failure, Job, Plan};
use super::find::{planner, rivals};
use super::state::{Copies, Journal};
use super::together::Together;
use super::types::config::thread_count;
use super::types::{Batch, BatchError, FileError, Operation, Record, Status, Summary};
use super::work::budget::Budget;
use super::work::convert::{Converter, Turn};
use super::work::maps::{Maps, map_path};
use super::work::pipeline;
use super::work::worker::Worker;
use super::write::destination::Destination;
use crate::mesh::MeshError;

/// What a batch tells its caller while it runs.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The inputs have been searched. This comes first, and once.
    #[non_exhaustive]
    Started {
        /// How many records will follow, unless the batch stops early.
        files: usize,
    },
    /// Something that may have been meant as an input, such as a pipe or a link loop, is passed over.
    #[non_exhaustive]
    Skipped {
        /// Where it is.
        path: &'a Path,
        /// What it is.
        reason: &'a str,
    },
    /// A mesh in a format that is not read, such as VTK or FBX, is passed over.
    #[non_exhaustive]
    OtherFormat {
        /// Where it is.
        path: &'a Path,
        /// In lower case and without the first dot, such as `vtk` or `ply.xz`.
        extension: &'a str,
    },
    /// With [`Batch::together`], some files pass through others or lie in a pile of them, and were cleaned apart from
    /// those. This comes once at most.
    #[non_exhaustive]
    Apart {
        /// Their paths. There is at least one.
        files: &'a [PathBuf],
    },
    /// A [rule](Batch::rules) matches none of the files that were found, in any shard.
    #[non_exhaustive]
    UnmatchedRule {
        /// The file that holds it.
        path: &'a Path,
        /// Where it begins, counted from 1.
        line: usize,
    },
    /// A file is done, or has failed.
    Finished(&'a Record),
}

/// Smooths many files at once, and skips those that an earlier run has done.
///
/// `on_event` is called on this thread. A file that fails gets a record that says why, and the others go on.
/// The threads are the batch's own and end with it, so it also works in a forked child.
///
/// ```
/// use hlo_batch::{Batch, Event, run_batch};
///
/// # let folder = tempfile::tempdir()?;
/// # let (scans, clean) = (folder.path().join("scans"), folder.path().join("clean"));
/// # std::fs::create_dir(&scans)?;
/// # std::fs::write(scans.join("a.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")?;
/// let batch = Batch::new([scans], clean);
/// let summary = run_batch(&batch, |event| {
///     if let Event::Finished(record) = event {
///         println!("{}: {}", record.input.display(), record.status.name());
///     }
/// })?;
/// assert_eq!((summary.smoothed, summary.failed), (1, 0));
///
/// assert_eq!(run_batch(&batch, |_| {})?.up_to_date, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If nothing can start, or the disk fills up.
pub fn run_batch(batch: &Batch, mut on_event: impl FnMut(Event<'_>)) -> Result<Summary, BatchError> {
    run_operation(batch, Operation::Smooth(&batch.options), &mut on_event)
}

/// [`run_batch`], with `operation` in place of the batch's own options.
pub(crate) fn run_operation(
    batch: &Batch,
    operation: Operation,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Summary, BatchError> {
    let started = Instant::now();
    operation.validate().map_err(|error| BatchError::InvalidOption(error.to_string()))?;
    let mut plan = planner::plan(batch)?;
    let rules = operation.smoothing().map(|options| AppliedRules::new(batch, options, &plan));
    let AppliedRules { exceptions, unmatched } = rules.transpose()?.unwrap_or_default();
    let journal = start_journal(batch, &batch.output)?;
    let maps_journal = start_maps(batch, &mut plan)?;
    rivals::refuse_shared_outputs(&mut plan, batch);

    let failures = std::mem::take(&mut plan.failures);
    let files = plan.jobs.len() + failures.len();
    on_event(Event::Started { files });
    plan.skipped.iter().for_each(|(path, reason)| on_event(Event::Skipped { path, reason }));
    for (path, line) in unmatched.iter().filter(|_| !batch.is_stopped()) {
        on_event(Event::UnmatchedRule { path, line: *line });
    }
    let mut summary = Summary::default();
    for (path, extension) in &plan.other_formats {
        summary.count_other_format(extension);
        on_event(Event::OtherFormat { path, extension });
    }
    let (lookup, memory_limit) = (Lookup::default(), batch.memory_limit());
    let buffers = Buffers::new(batch, &plan, &lookup, memory_limit);
    let Batch { reading, count_folded_faces, ref stop, .. } = *batch;
    let mut worker = Worker {
        plan: &plan,
        lookup: &lookup,
        buffers: &buffers,
        recipe: Recipe::new(operation, &plan, &buffers, &batch.output),
        converter: Converter { budget: Budget::new(memory_limit), reading, stop, count_folded_faces },
        destination: Destination::new(&batch.output, &plan, journal.as_ref()),
        copies: Copies::default(),
    };
    worker.recipe.exceptions = exceptions;
    let together = batch.together.then(|| Together::survey(batch, &worker));
    let together = together.transpose().map_err(BatchError::Threads)?;
    together.iter().for_each(|together| together.amend(&mut worker.recipe));
    let maps = batch.deviation.as_deref().map(|folder| Maps::new(folder, &plan, maps_journal.as_ref()));
    let run = BatchRun { batch, plan: &plan, worker, maps, together, full: OnceLock::new() };
    let apart = run.do_files(failures, |record| {
        summary.count(&record);
        on_event(Event::Finished(&record));
    })?;
    if !apart.is_empty() {
        on_event(Event::Apart { files: &apart });
    }
    for journal in journal.iter().chain(&maps_journal).filter(|_| !run.must_end()) {
        // The logs are as good unmerged, and the next run tries again.
        let _ = journal.merge_logs(|| batch.is_stopped());
    }
    summary.unfinished = files - summary.files();
    summary.seconds = started.elapsed().as_secs_f64();
    match run.full.into_inner() {
        Some((path, cause)) => Err(BatchError::DiskFull { path, cause, summary }),
        None => Ok(summary),
    }
}

/// A dry run has none.
fn start_journal(batch: &Batch, folder: &Path) -> Result<Option<Journal>, BatchError> {
    let journal = (!batch.dry_run).then(|| Journal::start(folder, batch.sync)).transpose();
    journal.map_err(|cause| BatchError::OutputNotWritable { path: folder.to_owned(), cause })
}

/// Starts the journal of the maps' folder, and keeps the maps and the outputs off each other.
fn start_maps(batch: &Batch, plan: &mut Plan) -> Result<Option<Journal>, BatchError> {
    let Some(folder) = &batch.deviation else { return Ok(None) };
    let journal = start_journal(batch, folder)?;
    let [output, maps] = [&batch.output, folder].map(|folder| identity_at(folder));
    if *folder == batch.output || (maps.is_some() && maps == output) {
        let problem = "the deviation maps would replace the results; give them a folder of their own";
        return Err(BatchError::InvalidOption(problem.to_owned()));
    }
    // One may lie in the other. Each then spares the other as it would an input folder.
    plan.inputs.extend(output.into_iter().chain(maps));
    Ok(journal)
}

struct BatchRun<'a> {
    batch: &'a Batch,
    plan: &'a Plan,
    worker: Worker<'a>,
    maps: Option<Maps<'a>>,
    together: Option<Together>,
    /// The first write that found no room.
    full: OnceLock<(PathBuf, io::Error)>,
}

impl BatchRun<'_> {
    fn must_end(&self) -> bool {
        self.batch.is_stopped() || self.full.get().is_some()
    }

    /// Returns the files that could not be joined to those near them.
    fn do_files(
        &self,
        failures: Vec<Failure>,
        mut report: impl FnMut(Record),
    ) -> Result<Vec<PathBuf>, BatchError> {
        for failure in failures {
            report(self.failed(&failure.input, &failure.relative, failure.error));
        }
        // Files that are up to date but for their maps wait for the threads too.
        let mut lack_maps = HashMap::new();
        let keep = |job, entry| match self.worker.keep(job, entry).map(|record| self.name_map(job, record)) {
            Ok(record) if record.has_new_map => _ = lack_maps.insert(job.key(), (job, record)),
            result => self.settle(job, result).into_iter().for_each(&mut report),
        };
        let Worker { recipe, copies, destination, .. } = &self.worker;
        let mut jobs = match self.batch.force {
            true => self.plan.jobs.iter().collect(),
            false => Sieve { plan: self.plan, recipe, destination, copies }.sift(keep, || self.must_end()),
        };
        for folder in self.maps.iter().map(|maps| &maps.destination).chain([destination]) {
            if !self.must_end() {
                // If this fails, the next run checks the same outputs again.
                let _ = folder.audit.finish();
            }
        }
        jobs.extend(lack_maps.values().map(|&(job, _)| job));
        self.worker.buffers.prepare_for(&jobs);
        let work = |job: &Job, turn: Option<&dyn Turn>| {
            let done = match lack_maps.get(job.key()) {
                _ if self.must_end() => return None,
                Some((_, record)) => Ok(record.clone()),
                None => self.worker.make(job, turn),
            };
            self.settle(job, done.and_then(|record| self.make_map(job, self.name_map(job, record))))
        };
        let together = self.together.as_ref().filter(|_| !self.batch.dry_run);
        let takes_a_turn =
            |job: &&Job| together.is_some_and(|set| set.joins(job)) && !lack_maps.contains_key(job.key());
        let (joined, alone): (Vec<_>, Vec<_>) = jobs.into_iter().partition(takes_a_turn);
        let mut apart =
            Vec::from_iter(alone.iter().copied().filter(|job| together.is_some_and(|set| set.is_piled(job))));
        pipeline::run(alone, thread_count(self.batch.threads), |job| work(job, None), &mut report)
            .map_err(BatchError::Threads)?;
        if let Some(together) = together.filter(|_| !joined.is_empty()) {
            apart.extend(together.run(self.batch, &self.worker, &joined, work, report)?);
        }
        Ok(apart.into_iter().map(|job| self.plan.input_of(job)).collect())
    }

    fn name_map(&self, job: &Job, mut record: Record) -> Record {
        self.maps.iter().for_each(|maps| maps.look_up(job, &mut record));
        record
    }

    fn make_map(&self, job: &Job, record: Record) -> Result<Record, FileError> {
        let Some(maps) = self.maps.as_ref().filter(|_| record.has_new_map) else { return Ok(record) };
        match maps.make(&self.worker, job) {
            Ok(()) => Ok(record),
            // These may end the whole run.
            Err(error @ (FileError::Write { .. } | FileError::Mesh(_))) => Err(error),
            Err(error) => Err(FileError::Map(Box::new(error))),
        }
    }

    /// The job's record, or `None` if it was cut short by something that ends the whole run.
    fn settle(&self, job: &Job, result: Result<Record, FileError>) -> Option<Record> {
        match result {
            Ok(record) => Some(record),
            Err(FileError::Mesh(MeshError::Stopped)) => None,
            Err(FileError::Write { path, cause })
                if matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) =>
            {
                let _ = self.full.set((path, cause));
                None
            }
            Err(error) => {
                // What earlier runs made of it stays, and must not be more open than it is now.
                let input = self.plan.input_of(job);
                self.worker.destination.close_leftover(&job.relative, &input);
                self.maps
                    .iter()
                    .for_each(|maps| maps.destination.close_leftover(&map_path(&job.relative), &input));
                let settings = self.worker.recipe.file_settings(job).cloned();
                Some(Record { settings, ..self.failed(&input, &job.relative, error) })
            }
        }
    }

    fn failed(&self, input: &Path, relative: &Path, error: FileError) -> Record {
        let record = Record::new(input.to_owned(), self.batch.output.join(relative), Status::Failed);
        Record { error: Some(Arc::new(error)), dry_run: self.batch.dry_run, ..record }
    }
}
