//! One file of a batch: its output, its companions and its entry in the state.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::budget::Budget;
use super::companions::{Companions, Referrer};
use super::convert::{Converted, Converter, close_record};
use super::destination::Destination;
use super::error::catch_panic;
use super::plan::{Job, Plan};
use super::stamp::Stamp;
use super::state::{Entry, Journal, Name};
use super::{Batch, FileError, Operation, Record, Status};
use crate::timing::Stages;

/// Shared by all threads of a run.
pub(super) struct Worker<'a> {
    plan: &'a Plan,
    converter: Converter<'a>,
    destination: Destination<'a>,
    companions: Companions,
    settings: String,
    /// Each of the plan's roots, as the state names it.
    root_names: Vec<PathBuf>,
}

impl<'a> Worker<'a> {
    /// Without a journal, this is a dry run.
    pub fn new(
        batch: &'a Batch,
        operation: Operation<'a>,
        plan: &'a Plan,
        journal: Option<&'a Journal>,
    ) -> Self {
        let budget = Budget::new(batch.memory_limit());
        let output = fs::canonicalize(&batch.output).unwrap_or_default();
        Worker {
            plan,
            converter: Converter {
                operation,
                budget,
                reading: batch.reading,
                stop: &batch.stop,
                count_folded_faces: batch.count_folded_faces,
            },
            destination: Destination::new(&batch.output, &plan.inputs, journal),
            companions: Companions::default(),
            settings: operation.settings(),
            root_names: plan.roots.iter().map(|root| way_between(&output, &root.real)).collect(),
        }
    }

    /// Whether `entry` tells of this job's input and settings, and of the output that is there now.
    pub fn is_up_to_date(&self, job: &Job, entry: &Entry) -> bool {
        entry.input == job.stamp
            && entry.settings == self.settings
            && entry.root.0 == self.root_names[job.root]
            && Stamp::at(&self.destination.path(&job.relative)) == Some(entry.output)
    }

    /// The record of a job that is up to date. Its companions may not be, and are copied again if so.
    pub fn keep(&self, job: &Job, entry: Entry) -> Result<Record, FileError> {
        let mut record = Record {
            figures: Some(entry.figures),
            reason: entry.reason,
            old_warnings: entry.warnings.len(),
            warnings: entry.warnings,
            ..self.new_record(job, Status::UpToDate)
        };
        self.copy_companions(job, &entry.references, &mut record)?;
        Ok(record)
    }

    /// Makes the job's output.
    pub fn make(&self, job: &Job) -> Result<Record, FileError> {
        let mut record = self.new_record(job, Status::Smoothed);
        match self.destination.journal {
            Some(journal) => catch_panic(|| self.write(job, journal, &mut record))?,
            None => self.destination.prepare(&job.relative)?,
        }
        Ok(record)
    }

    fn write(&self, job: &Job, journal: &Journal, record: &mut Record) -> Result<(), FileError> {
        let mut stages = Stages::start();
        let begin_output = || self.destination.begin(&job.relative, journal);
        let Converted { staged, input, references } =
            self.converter.convert(record, &mut stages, begin_output)?;
        // Warnings about companions are not stored: each run finds them anew.
        let warnings = record.warnings.clone();
        let references: Vec<_> = references.into_iter().map(Name).collect();
        self.copy_companions(job, &references, record)?;
        let output = staged.commit().map_err(FileError::writing(&record.output))?;
        close_record(record, stages);
        let entry = Entry {
            path: Name(job.relative.clone()),
            root: Name(self.root_names[job.root].clone()),
            settings: self.settings.clone(),
            input,
            output,
            figures: record.figures.clone().unwrap_or_default(),
            reason: record.reason.clone(),
            warnings,
            references,
        };
        journal.add(&entry)
    }

    fn copy_companions(&self, job: &Job, names: &[Name], record: &mut Record) -> Result<(), FileError> {
        let mesh = Referrer {
            destination: &self.destination,
            root: &self.plan.roots[job.root],
            relative: &job.relative,
            reading: self.converter.reading,
        };
        self.companions.copy(&mesh, names.iter().map(|name| &*name.0), record)
    }

    fn new_record(&self, job: &Job, status: Status) -> Record {
        let record = Record::new(self.plan.input_of(job), self.destination.path(&job.relative), status);
        Record { dry_run: self.destination.journal.is_none(), ..record }
    }
}

/// The relative path from one real folder to another. It stays the same when both are moved together, or are
/// mounted elsewhere on another machine.
fn way_between(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}
