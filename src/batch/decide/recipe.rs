//! What an output is made from, as the state records it.

use std::fs;
use std::path::{Component, Path, PathBuf};

use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{Entry, Name};
use crate::batch::terms::Operation;

/// All that affects this run's outputs, besides their inputs' bytes.
pub(crate) struct Recipe {
    pub settings: String,
    /// Each of the plan's roots, as the state names it.
    roots: Vec<Name>,
}

impl Recipe {
    pub fn new(operation: Operation, plan: &Plan, output: &Path) -> Self {
        let output = fs::canonicalize(output).unwrap_or_default();
        let roots = plan.roots.iter().map(|root| Name(way_between(&output, &root.real))).collect();
        Recipe { settings: operation.settings(), roots }
    }

    pub fn root_of(&self, job: &Job) -> &Name {
        &self.roots[job.root]
    }

    /// Whether `entry` tells of this job's input and these settings.
    pub fn was_followed(&self, job: &Job, entry: &Entry) -> bool {
        entry.input == job.stamp && entry.settings == self.settings && entry.root.0 == self.root_of(job).0
    }
}

/// The relative path from one real folder to another. It stays the same when both are moved together, or are
/// mounted elsewhere on another machine.
fn way_between(from: &Path, to: &Path) -> PathBuf {
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(to.components().skip(shared)).collect()
}
