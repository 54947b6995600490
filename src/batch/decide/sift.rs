//! Sorting the jobs into those that are up to date and the rest. The state streams past, and is never held.
//!
//! An entry speaks for an output that has the stamp it names. On a disk with a coarse clock, two different outputs
//! can get one stamp. Every output has its entry before it has its name, so then there are two entries that
//! disagree, and neither is believed.

use std::fs::{self, Metadata};
use std::path::PathBuf;

use super::recipe::Recipe;
use crate::batch::disk::stamp::Stamp;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{Copies, Entry, read_entries};
use crate::batch::write::destination::Destination;

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Stale,
    /// Up to date, but to be reported only when all entries have been seen.
    Pending,
    /// The same, if the output has the checksum in its entry. No entry so far confirms that.
    Unconfirmed,
    Disputed,
    Reported,
}

pub(crate) struct Sieve<'a> {
    pub plan: &'a Plan,
    pub recipe: &'a Recipe<'a>,
    pub destination: &'a Destination<'a>,
    /// Gets the entries of companions, before any mesh that has one is reported.
    pub copies: &'a Copies,
}

impl<'a> Sieve<'a> {
    /// Hands each job that is up to date to `keep`, and returns the others.
    pub fn sift(&self, mut keep: impl FnMut(&'a Job, Entry), must_end: impl Fn() -> bool) -> Vec<&'a Job> {
        let jobs = &self.plan.jobs;
        let mut verdicts = vec![Verdict::Stale; jobs.len()];
        for has_seen_all in [false, true] {
            let is_open = |verdict: &Verdict| matches!(verdict, Verdict::Pending | Verdict::Unconfirmed);
            if has_seen_all && !verdicts.iter().any(is_open) {
                break;
            }
            read_entries(self.destination.folder, |entry| {
                match jobs.binary_search_by(|job| job.key().cmp(entry.path.0.as_os_str())) {
                    Ok(index) if !matches!(verdicts[index], Verdict::Disputed | Verdict::Reported) => {
                        let (job, so_far) = (&jobs[index], verdicts[index]);
                        verdicts[index] = self.judge(job, &entry, so_far, has_seen_all).unwrap_or(so_far);
                        if verdicts[index] == Verdict::Reported {
                            keep(job, entry);
                        }
                    }
                    Err(_) if !has_seen_all => self.copies.note(entry),
                    _ => {}
                }
                !must_end()
            });
        }
        let stale = jobs.iter().zip(verdicts).filter(|(_, verdict)| *verdict != Verdict::Reported);
        stale.map(|(job, _)| job).collect()
    }

    /// Gives `None` for an entry that says nothing new about the output that is there now.
    fn judge(&self, job: &Job, entry: &Entry, so_far: Verdict, has_seen_all: bool) -> Option<Verdict> {
        let is_coarse = entry.output.coarse_tick().is_some();
        let is_simple = !is_coarse && entry.references.is_empty() && entry.buffers.is_empty();
        let verdict = match (self.recipe.was_followed(job, entry), entry.checksum.is_some()) {
            (false, _) if is_coarse => Verdict::Disputed,
            (false, _) => return None,
            (true, true) if so_far == Verdict::Pending => return None,
            (true, _) if has_seen_all => Verdict::Reported,
            (true, true) => Verdict::Unconfirmed,
            (true, false) if is_simple => Verdict::Reported,
            (true, false) => Verdict::Pending,
        };
        let output = self.destination.path(&job.relative);
        let found = fs::metadata(&output).ok().filter(|found| Stamp::of(found) == entry.output)?;
        let has_fault = verdict == Verdict::Reported && !self.stands(job, entry, output, &found);
        Some(if has_fault { Verdict::Disputed } else { verdict })
    }

    /// Whether the output and its buffers are whole, and are now no more open than their inputs.
    fn stands(&self, job: &Job, entry: &Entry, output: PathBuf, found: &Metadata) -> bool {
        let mut are_closed = self.destination.follow_rights(&output, found, &self.plan.input_of(job));
        let mut files = vec![(output, entry.checksum.as_deref())];
        for buffer in entry.buffers.iter().filter(|buffer| buffer.output.is_some()) {
            let Some([input, output]) = self.recipe.paths_of(job, buffer) else { return false };
            are_closed &= fs::metadata(&output)
                .is_ok_and(|found| self.destination.follow_rights(&output, &found, &input));
            files.push((output, buffer.checksum.as_deref()));
        }
        are_closed && self.destination.audit.passes(entry, &files)
    }
}
