//! Files that touch, cleaned as one surface without ever being in memory as one.
//!
//! A survey reads each file's `footprint`, which tells the `set` who its neighbours are. If some of a group are out of
//! date, each member then gives its noise level and the `bands` along its neighbours, and they take their `turns`.

mod bands;
mod footprint;
mod reader;
mod set;
mod turns;

use std::io;
use std::sync::Arc;

use self::footprint::Footprint;
use self::reader::{MeshReader, checksum, crc};
use self::set::{FileSet, Member};
use self::turns::Turns;
use super::decide::recipe::{Exception, Recipe};
use super::disk::stamp::Stamp;
use super::find::plan::Job;
use super::types::{Batch, BatchError, FileSettings, Record};
use super::work::convert::Turn;
use super::work::pipeline;
use super::work::worker::Worker;

pub(super) struct Together {
    set: FileSet,
}

impl Together {
    /// Reads every file of the batch, in all shards. One that fails here is left to fail alone.
    pub fn survey(batch: &Batch, worker: &Worker) -> io::Result<Self> {
        let reader = MeshReader::of(batch, worker);
        let plan = reader.plan;
        let of_other_shard = |(root, relative): &(usize, std::path::PathBuf)| {
            let stamp = Stamp::at(&plan.roots[*root].path.join(relative))?;
            Some(Job { root: *root, relative: relative.clone(), stamp })
        };
        let mut others: Vec<Job> = plan.left_to_others.iter().filter_map(of_other_shard).collect();
        others.sort_by(|a, b| a.key().cmp(b.key()));
        others.dedup_by(|a, b| a.key() == b.key());
        let jobs = Vec::from_iter(plan.jobs.iter().chain(&others));
        reader.buffers.prepare_for(&jobs);

        let look = |job: &Job| {
            let member = reader.read(
                job,
                &|vertices, corners| reader.need(job, vertices, corners),
                |source, document| {
                    let footprint =
                        document.nothing_to_smooth().map_or_else(|| Footprint::of(document), |_| None);
                    let has_alternatives = document.alternatives().is_some();
                    Ok(footprint.map(|footprint| Member {
                        job: job.clone(),
                        footprint,
                        crc: crc(source),
                        checksum: checksum(source),
                        has_alternatives,
                        settings: worker.recipe.settings_of(job),
                        farthest_move: reader.settings(job).farthest_move(),
                    }))
                },
            );
            (!reader.batch.is_stopped()).then(|| member.ok().flatten())
        };
        let mut members = Vec::new();
        pipeline::run(jobs, reader.threads(), look, |member| members.extend(member))?;
        Ok(Together { set: FileSet::new(members) })
    }

    /// Tells the `recipe` of each file's group, and that its neighbours are known.
    pub fn amend(&self, recipe: &mut Recipe) {
        let set = &self.set;
        for Member { job, .. } in set.members.iter().filter(|member| !self.is_piled(&member.job)) {
            let Some(alone) = recipe.file_settings(job).map(Arc::as_ref) else { continue };
            let settings =
                Arc::new(FileSettings { options: alone.options.among_neighbours(), ..alone.clone() });
            let group = set.joined(job).map(|member| set.group_names[set.groups[member]].clone());
            recipe
                .exceptions
                .insert(job.key().into(), Exception { settings, group: group.unwrap_or_default() });
        }
    }

    /// Whether the job's file has neighbours.
    pub fn joins(&self, job: &Job) -> bool {
        self.set.joined(job).is_some()
    }

    pub fn is_piled(&self, job: &Job) -> bool {
        self.set.member(job).is_some_and(|member| self.set.is_piled[member])
    }

    /// Has `make` do the `jobs` that it joins, each in its turn. It gives `None` if the run must end.
    /// Returns those that pass through a neighbour.
    pub fn run<'a>(
        &self,
        batch: &Batch,
        worker: &Worker,
        jobs: &[&'a Job],
        make: impl Fn(&Job, Option<&dyn Turn>) -> Option<Record> + Sync,
        report: impl FnMut(Record),
    ) -> Result<Vec<&'a Job>, BatchError> {
        let wanted = jobs.iter().filter_map(|job| self.set.joined(job)).collect();
        let turns = Turns::prepare(&self.set, MeshReader::of(batch, worker), wanted)?;
        turns.take(make, report).map_err(BatchError::Threads)?;
        let crosses =
            |job: &&Job| self.set.joined(job).is_some_and(|member| turns.crossing.contains(&member));
        Ok(jobs.iter().copied().filter(crosses).collect())
    }
}
