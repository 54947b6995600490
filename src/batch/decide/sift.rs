//! Sorting the jobs into those that are up to date and the rest. The state streams past, and is never held.
//!
//! An entry vouches for an output that has the stamp it names. On a disk with a coarse clock, two different outputs
//! can get one stamp. Every output has its entry before it has its name, so then there are two entries that
//! disagree, and neither is believed.

use std::path::Path;

use super::recipe::Recipe;
use crate::batch::disk::stamp::Stamp;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::state::{Copies, Entry, read_entries};

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Stale,
    /// Up to date, but to be reported only when all entries have been seen.
    Vouched,
    Disputed,
    Reported,
}

pub(crate) struct Sieve<'a> {
    pub plan: &'a Plan,
    pub recipe: &'a Recipe<'a>,
    pub output: &'a Path,
    /// Gets the entries of companions, before any mesh that has one is reported.
    pub copies: &'a Copies,
}

impl<'a> Sieve<'a> {
    /// Hands each job that is up to date to `keep`, and returns the others.
    pub fn sift(&self, mut keep: impl FnMut(&Job, Entry), must_end: impl Fn() -> bool) -> Vec<&'a Job> {
        let jobs = &self.plan.jobs;
        let mut verdicts = vec![Verdict::Stale; jobs.len()];
        for is_second_pass in [false, true] {
            if is_second_pass && !verdicts.contains(&Verdict::Vouched) {
                break;
            }
            read_entries(self.output, |entry| {
                let Ok(index) = jobs.binary_search_by(|job| job.key().cmp(entry.path.0.as_os_str())) else {
                    if !is_second_pass {
                        self.copies.note(&entry);
                    }
                    return !must_end();
                };
                if matches!(verdicts[index], Verdict::Stale | Verdict::Vouched)
                    && let Some(verdict) = self.judge(&jobs[index], &entry, is_second_pass)
                {
                    verdicts[index] = verdict;
                    if verdict == Verdict::Reported {
                        keep(&jobs[index], entry);
                    }
                }
                !must_end()
            });
        }
        let stale = jobs.iter().zip(verdicts).filter(|(_, verdict)| *verdict != Verdict::Reported);
        stale.map(|(job, _)| job).collect()
    }

    /// Gives `None` for an entry that says nothing about the output that is there now.
    fn judge(&self, job: &Job, entry: &Entry, has_seen_all: bool) -> Option<Verdict> {
        let is_coarse = entry.output.coarse_tick().is_some();
        let verdict = match self.recipe.was_followed(job, entry) {
            true if has_seen_all
                || (!is_coarse && entry.references.is_empty() && entry.buffers.is_empty()) =>
            {
                Verdict::Reported
            }
            true => Verdict::Vouched,
            false if is_coarse => Verdict::Disputed,
            false => return None,
        };
        (Stamp::at(&self.output.join(&job.relative)) == Some(entry.output)).then_some(verdict)
    }
}
