//! What an output is made from, as the state records it.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::batch::disk::stamp::Stamp;
use crate::batch::find::buffers::Buffers;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{BufferEntry, Entry, Name};
use crate::batch::types::{FileSettings, Operation};

/// How one file is made, where that is not as the batch says.
pub(crate) struct Exception {
    pub settings: Arc<FileSettings>,
    /// What else its result depends on: the files that it is joined to.
    pub group: String,
}

/// All that affects this run's outputs, besides their inputs' bytes.
pub(crate) struct Recipe<'a> {
    plan: &'a Plan,
    buffers: &'a Buffers<'a>,
    output: &'a Path,
    operation: Operation<'a>,
    /// Unless the operation is no smoothing.
    usual: Option<Arc<FileSettings>>,
    settings: String,
    /// By a job's key, what it has in their place.
    pub exceptions: HashMap<OsString, Exception>,
    /// Each of the plan's roots, as the state names it.
    roots: Vec<Name>,
}

impl<'a> Recipe<'a> {
    pub fn new(operation: Operation<'a>, plan: &'a Plan, buffers: &'a Buffers, output: &'a Path) -> Self {
        let real = fs::canonicalize(output).unwrap_or_default();
        // A relative path stays the same when both folders are moved together, or mounted elsewhere.
        let way_to = |root: &Path| pathdiff::diff_paths(root, &real).unwrap_or_else(|| root.to_owned());
        let roots = plan.roots.iter().map(|root| Name(way_to(&root.real))).collect();
        Recipe {
            plan,
            buffers,
            output,
            operation,
            usual: operation.smoothing().map(|options| Arc::new(FileSettings::of(options))),
            settings: operation.settings(),
            exceptions: HashMap::new(),
            roots,
        }
    }

    pub fn operation_of(&self, job: &Job) -> Operation<'_> {
        self.exceptions.get(job.key()).map_or(self.operation, |own| Operation::Smooth(&own.settings.options))
    }

    pub fn file_settings(&self, job: &Job) -> Option<&Arc<FileSettings>> {
        self.exceptions.get(job.key()).map(|own| &own.settings).or(self.usual.as_ref())
    }

    pub fn settings_of(&self, job: &Job) -> String {
        let own = |Exception { settings, group }: &Exception| match settings.keep {
            true => "keep".to_owned(),
            false => Operation::Smooth(&settings.options).settings() + group,
        };
        self.exceptions.get(job.key()).map_or_else(|| self.settings.clone(), own)
    }

    pub fn root_of(&self, job: &Job) -> &Name {
        &self.roots[job.root]
    }

    /// Whether `entry` tells of this job's input, its buffers and these settings.
    pub fn was_followed(&self, job: &Job, entry: &Entry) -> bool {
        entry.input == job.stamp
            && !entry.is_outdated()
            && entry.has_settings(&self.settings_of(job))
            && entry.root.0 == self.root_of(job).0
            && entry.buffers.iter().all(|buffer| self.is_as_it_was(job, buffer))
    }

    /// The paths of a changed buffer's input and output.
    pub fn paths_of(&self, job: &Job, buffer: &BufferEntry) -> Option<[PathBuf; 2]> {
        let found = self.buffers.find(&self.plan.roots[job.root], &job.relative, &buffer.name.0).ok()?;
        let output = self.output.join(found.changed_path());
        Some([found.file.real, output])
    }

    fn is_as_it_was(&self, job: &Job, then: &BufferEntry) -> bool {
        self.buffers.find(&self.plan.roots[job.root], &job.relative, &then.name.0).is_ok_and(|now| {
            let is_written = |output| Stamp::at(&self.output.join(now.changed_path())) == Some(output);
            Stamp::of(&now.file.facts.metadata) == then.input
                && now.new_name.is_some() == then.shared
                && then.output.is_none_or(is_written)
        })
    }
}
