//! One file of a batch: its output, its companions and its entry in the state.

use super::budget::Budget;
use super::convert::{Converted, Converter, close_record};
use crate::batch::decide::recipe::Recipe;
use crate::batch::find::lookup::Lookup;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{Copies, Entry, Journal, Name};
use crate::batch::terms::error::catch_panic;
use crate::batch::terms::{Batch, FileError, Operation, Record, Status};
use crate::batch::write::companions::Companions;
use crate::batch::write::destination::Destination;
use crate::timing::Stages;

/// Shared by all threads of a run.
pub(crate) struct Worker<'a> {
    plan: &'a Plan,
    converter: Converter<'a>,
    destination: Destination<'a>,
    lookup: Lookup,
    pub copies: Copies,
    pub recipe: Recipe,
}

impl<'a> Worker<'a> {
    /// Without a journal, this is a dry run.
    pub fn new(
        batch: &'a Batch,
        operation: Operation<'a>,
        plan: &'a Plan,
        journal: Option<&'a Journal>,
    ) -> Self {
        Worker {
            plan,
            converter: Converter {
                operation,
                budget: Budget::new(batch.memory_limit()),
                reading: batch.reading,
                stop: &batch.stop,
                count_folded_faces: batch.count_folded_faces,
            },
            destination: Destination::new(&batch.output, &plan.inputs, journal),
            lookup: Lookup::default(),
            copies: Copies::default(),
            recipe: Recipe::new(operation, plan, &batch.output),
        }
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
        let Converted { staged, input, references } =
            self.converter.convert(record, &mut stages, |source| {
                self.destination.begin(&job.relative, source, journal)
            })?;
        // Warnings about companions are not stored: each run finds them anew.
        let warnings = record.warnings.clone();
        let references: Vec<_> = references.into_iter().map(Name).collect();
        self.copy_companions(job, &references, record)?;
        let sealed = staged.seal().map_err(FileError::writing(&record.output))?;
        close_record(record, stages);
        let (path, root) = (Name(job.relative.clone()), self.recipe.root_of(job).clone());
        // The entry comes first, so that no output is ever without one.
        journal.add(&Entry {
            figures: record.figures.clone().unwrap_or_default(),
            reason: record.reason.clone(),
            warnings,
            references,
            ..Entry::new(path, root, self.recipe.settings.clone(), input, sealed.stamp)
        })?;
        sealed.commit().map_err(FileError::writing(&record.output))
    }

    fn copy_companions(&self, job: &Job, names: &[Name], record: &mut Record) -> Result<(), FileError> {
        let Worker { lookup, copies, destination, .. } = self;
        let companions =
            Companions { root: &self.plan.roots[job.root], mesh: &job.relative, lookup, copies, destination };
        companions.copy(names.iter().map(|name| &*name.0), record)
    }

    fn new_record(&self, job: &Job, status: Status) -> Record {
        let record = Record::new(self.plan.input_of(job), self.destination.path(&job.relative), status);
        Record { dry_run: self.destination.journal.is_none(), ..record }
    }
}
