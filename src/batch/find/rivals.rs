//! Inputs that would overwrite each other's output.

use std::hash::{BuildHasher, RandomState};
use std::path::Path;

use super::plan::{Failure, Job, Plan};
use crate::batch::disk::spelling::{are_one_place, fold_path};
use crate::batch::disk::stamp::identity_at;
use crate::batch::types::{Batch, FileError};

/// Fails every job that has a rival in any shard, and sorts the others.
pub(crate) fn refuse_shared_outputs(plan: &mut Plan, batch: &Batch) {
    let mut jobs = std::mem::take(&mut plan.jobs);
    jobs.sort_by(|a, b| a.key().cmp(b.key()));
    // One file that was named twice has no rival.
    let identity = |job: &Job| identity_at(&plan.input_of(job));
    jobs.dedup_by(|a, b| a.key() == b.key() && identity(a) == identity(b));

    // The jobs come first, so a number below their count is a job's.
    let mesh = |number: usize| match jobs.get(number) {
        Some(job) => (job.root, &*job.relative),
        None => (plan.left_to_others[number - jobs.len()].0, &*plan.left_to_others[number - jobs.len()].1),
    };
    let input = |number| plan.roots[mesh(number).0].path.join(mesh(number).1);
    let objection = |job: usize, other: usize| match share_an_output(batch, mesh(job).1, mesh(other).1) {
        Ok(true) if identity_at(&input(job)) != identity_at(&input(other)) => {
            Some(FileError::SameOutput(input(other)))
        }
        Ok(_) => None,
        Err(cause) => Some(FileError::Write { path: batch.output.join(mesh(job).1), cause }),
    };

    let hasher = RandomState::new();
    let folded = |number| (hasher.hash_one(fold_path(mesh(number).1)), number);
    let mut by_name: Vec<_> = (0..jobs.len() + plan.left_to_others.len()).map(folded).collect();
    by_name.sort_unstable();
    let mut refused = Vec::new();
    for alike in by_name.chunk_by(|a, b| a.0 == b.0) {
        for &(_, job) in alike.iter().filter(|(_, number)| *number < jobs.len()) {
            let mut others = alike.iter().map(|&(_, other)| other).filter(|&other| other != job);
            refused
                .extend(others.find_map(|other| objection(job, other)).map(|error| (job, input(job), error)));
        }
    }

    refused.sort_unstable_by_key(|(job, ..)| *job);
    let mut refused = refused.into_iter().peekable();
    for (number, job) in jobs.into_iter().enumerate() {
        match refused.next_if(|(refused, ..)| *refused == number) {
            Some((_, input, error)) => plan.failures.push(Failure { input, relative: job.relative, error }),
            None => plan.jobs.push(job),
        }
    }
}

/// A dry run may write nothing, and so cannot ask the disk.
fn share_an_output(batch: &Batch, first: &Path, second: &Path) -> std::io::Result<bool> {
    if batch.dry_run { Ok(first == second) } else { are_one_place(&batch.output, first, second) }
}
