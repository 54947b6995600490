//! One file of a batch: its output, its buffers, its companions and its entry in the state.

use std::fs::Metadata;
use std::path::Path;

use super::convert::{Converted, ConvertedBuffer, Converter, Places, Turn, close_record, commit_buffers};
use crate::batch::decide::recipe::Recipe;
use crate::batch::find::buffers::{Buffers, External};
use crate::batch::find::lookup::Lookup;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{BufferEntry, Copies, Entry, Journal, Name, StoredWarnings, stored_checksum};
use crate::batch::types::error::catch_panic;
use crate::batch::types::names::text;
use crate::batch::types::{FileError, Record, Status};
use crate::batch::write::companions::Companions;
use crate::batch::write::destination::{Destination, Role};
use crate::timing::Stages;

/// Shared by all threads of a run.
pub(crate) struct Worker<'a> {
    pub plan: &'a Plan,
    pub lookup: &'a Lookup,
    pub buffers: &'a Buffers<'a>,
    pub recipe: Recipe<'a>,
    pub converter: Converter<'a>,
    pub destination: Destination<'a>,
    pub copies: Copies,
}

impl Worker<'_> {
    /// The record of a job that is up to date. Its companions may not be, and are copied again if so.
    pub fn keep(&self, job: &Job, entry: Entry) -> Result<Record, FileError> {
        let mut record = Record {
            figures: Some(entry.figures.corrected()),
            reason: entry.reason,
            ..self.new_record(job, Status::UpToDate)
        };
        record.warnings.extend(entry.warnings.each());
        record.old_warnings = record.warnings.len();
        for BufferEntry { name, output, .. } in &entry.buffers {
            let buffer = self.find_buffer(job, &name.0)?;
            match output {
                Some(_) => self.companions(job).reserve_for(&buffer)?,
                None => self.copy_buffer(job, &buffer, &mut record)?,
            }
        }
        self.companions(job).copy(&entry.references, &mut record)?;
        Ok(record)
    }

    /// Makes the job's output.
    pub fn make(&self, job: &Job, turn: Option<&dyn Turn>) -> Result<Record, FileError> {
        let mut record = self.new_record(job, Status::Smoothed);
        if record.settings.as_ref().is_some_and(|settings| settings.keep) {
            (record.status, record.reason) = (Status::Copied, Some("a rule keeps it".to_owned()));
        }
        match self.destination.journal {
            Some(journal) => catch_panic(|| self.write(job, turn, journal, &mut record))?,
            None => self.destination.prepare(&job.relative)?,
        }
        Ok(record)
    }

    fn write(
        &self,
        job: &Job,
        turn: Option<&dyn Turn>,
        journal: &Journal,
        record: &mut Record,
    ) -> Result<(), FileError> {
        let mut stages = Stages::start();
        let begin = |buffer: Option<&External>, source: &Metadata| {
            buffer.map(|buffer| self.companions(job).reserve_for(buffer)).transpose()?;
            self.destination.begin(
                &buffer.map_or_else(|| job.relative.clone(), External::changed_path),
                source,
                journal,
            )
        };
        let places = Places { find_buffer: &|name| self.find_buffer(job, name), begin: &begin, turn };
        let Converted { staged, input, references, buffers } =
            self.converter.convert(self.recipe.operation_of(job), record, &mut stages, places)?;
        // Warnings about companions are not stored: each run finds them anew.
        let warnings = StoredWarnings::of(&record.warnings);
        for unchanged in buffers.iter().filter(|buffer| buffer.changed.is_none()) {
            self.copy_buffer(job, &unchanged.buffer, record)?;
        }
        let references: Vec<_> = references.into_iter().map(Name).collect();
        self.companions(job).copy(&references, record)?;
        let sealed = staged.seal().map_err(FileError::writing(&record.output))?;
        self.destination.admit(&sealed, Role::Mesh)?;
        for changed in buffers.iter().filter_map(|buffer| buffer.changed.as_ref()) {
            self.destination.admit(changed, Role::Companion)?;
        }
        close_record(record, stages);
        let (path, root) = (Name(job.relative.clone()), self.recipe.root_of(job).clone());
        let settings = self.recipe.settings_of(job)
            + if turn.is_some_and(Turn::is_incomplete) { " incomplete" } else { "" };
        // The entry comes first, so that no output is ever without one.
        journal.add(&Entry {
            checksum: stored_checksum(&sealed),
            figures: record.figures.clone().unwrap_or_default(),
            reason: record.reason.clone(),
            warnings,
            references,
            buffers: buffers.iter().map(entry_of).collect(),
            ..Entry::new(path, root, settings, input, sealed.stamp)
        })?;
        commit_buffers(buffers, record)?;
        sealed.commit().map_err(FileError::writing(&record.output))
    }

    pub(super) fn find_buffer(&self, job: &Job, name: &Path) -> Result<External, FileError> {
        self.buffers.find(&self.plan.roots[job.root], &job.relative, name)
    }

    fn copy_buffer(&self, job: &Job, buffer: &External, record: &mut Record) -> Result<(), FileError> {
        match self.buffers.rival_of(&buffer.file) {
            Some(rival) => {
                Err(FileError::buffer(&buffer.name)(format!("it has the same output as {}", text(rival))))
            }
            None => self.companions(job).copy_buffer(buffer, record),
        }
    }

    fn companions<'a>(&'a self, job: &'a Job) -> Companions<'a> {
        let Worker { lookup, copies, destination, .. } = self;
        Companions { root: &self.plan.roots[job.root], mesh: &job.relative, lookup, copies, destination }
    }

    fn new_record(&self, job: &Job, status: Status) -> Record {
        let record = Record::new(self.plan.input_of(job), self.destination.path(&job.relative), status);
        let settings = self.recipe.file_settings(job).cloned();
        Record { dry_run: self.destination.journal.is_none(), settings, ..record }
    }
}

fn entry_of(ConvertedBuffer { buffer, input, changed }: &ConvertedBuffer) -> BufferEntry {
    let output = changed.as_ref().map(|sealed| sealed.stamp);
    let checksum = changed.as_ref().and_then(stored_checksum);
    BufferEntry {
        name: Name(buffer.name.clone()),
        shared: buffer.new_name.is_some(),
        input: *input,
        output,
        checksum,
    }
}
