//! The members of a set take their turns, each seeing the results of those before it.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::ThreadPoolBuilder;
use rayon::prelude::*;

use super::bands::BandStore;
use super::reader::{MeshReader, checksum};
use super::set::FileSet;
use crate::batch::find::plan::Job;
use crate::batch::state::state_folder;
use crate::batch::types::{BatchError, FileError, Record, Status, lock};
use crate::batch::work::convert::Turn;
use crate::batch::work::pipeline;
use crate::batch::work::source::Source;
use crate::format::Document;
use crate::mesh::{Edit, MeshError, Parts, Rounding};
use crate::smooth::{self, MeshJob, Neighbours, Outcome, Relation};
use crate::timing::Stages;

pub(super) struct Turns<'a> {
    set: &'a FileSet,
    reader: MeshReader<'a>,
    bands: BandStore<'a>,
    /// By member, whether its output is to be written.
    is_wanted: Vec<bool>,
    /// By member, whether its result must be known: its own output needs it, or that of a later one.
    is_needed: Vec<bool>,
    /// By member, the noise level of the surface that it continues with others.
    levels: Vec<Option<f64>>,
    /// The members that pass through a neighbour.
    pub crossing: BTreeSet<usize>,
    /// By member, why it could not be prepared.
    errors: Mutex<BTreeMap<usize, FileError>>,
    /// By member, whether its result lacks what some other failed to give.
    is_incomplete: Vec<AtomicBool>,
}

impl<'a> Turns<'a> {
    /// Reads the groups of the `wanted` members, for their bands and their noise.
    pub fn prepare(set: &'a FileSet, reader: MeshReader<'a>, wanted: Vec<usize>) -> Result<Self, BatchError> {
        let (count, output) = (set.members.len(), &reader.batch.output);
        let (mut is_wanted, mut is_group_wanted) = (vec![false; count], vec![false; set.group_names.len()]);
        wanted
            .iter()
            .for_each(|&member| (is_wanted[member], is_group_wanted[set.groups[member]]) = (true, true));
        let bands = BandStore::new(set, &state_folder(output));
        let mut turns = Turns {
            set,
            reader,
            bands: bands.map_err(|cause| BatchError::OutputNotWritable { path: output.clone(), cause })?,
            is_wanted,
            is_needed: set.with_forerunners(wanted),
            levels: Vec::new(),
            crossing: BTreeSet::new(),
            errors: Mutex::default(),
            is_incomplete: (0..count).map(|_| AtomicBool::new(false)).collect(),
        };

        let (mut estimates, mut errors) = (vec![None; count], BTreeMap::new());
        let note = |(member, result): (usize, Result<_, _>)| match result {
            Ok(estimate) => estimates[member] = estimate,
            Err(error) => _ = errors.insert(member, error),
        };
        let prepare = |member| (!reader.batch.is_stopped()).then(|| (member, turns.prepare_member(member)));
        turns
            .for_members(|member| is_group_wanted[set.groups[member]], prepare, note)
            .map_err(BatchError::Threads)?;
        for member in 0..count {
            // The group's level lacks that file's say.
            turns.is_incomplete[member] =
                errors.keys().any(|&other| set.groups[other] == set.groups[member]).into();
        }
        turns.errors = Mutex::new(errors);
        let relations = turns
            .relations()
            .map_err(|cause| BatchError::OutputNotWritable { path: output.clone(), cause })?;
        let pairs =
            |kind| relations.iter().filter(move |&&(_, relation)| relation == kind).map(|&(pair, _)| pair);
        turns.crossing = pairs(Relation::Crossing).flatten().collect();
        turns.levels = shared_levels(pairs(Relation::Joined), &estimates);
        Ok(turns)
    }

    /// Of the pairs of neighbours that have shown their bands.
    fn relations(&self) -> io::Result<Vec<([usize; 2], Relation)>> {
        let all = self.set.neighbours.iter().enumerate();
        let pairs = Vec::from_iter(all.flat_map(|(one, near)| {
            near.iter().filter(move |&&other| one < other).map(move |&other| [one, other])
        }));
        let relate = |&pair @ [one, other]: &[usize; 2]| {
            let relation = (!self.reader.batch.is_stopped()).then(|| self.bands.relate(one, other))?;
            relation.transpose().map(|relation| Ok((pair, relation?)))
        };
        // No more pairs are held at once than fit the budget.
        let largest =
            pairs.iter().map(|&[one, _]| smooth::joining_memory([0; 2], self.bands.size_around(one))).max();
        let threads =
            (self.reader.budget.limit() / largest.unwrap_or(0).max(1)).clamp(1, self.reader.threads() as u64);
        let pool =
            ThreadPoolBuilder::new().num_threads(threads as usize).build().map_err(io::Error::other)?;
        pool.install(|| pairs.par_iter().filter_map(relate).collect())
    }

    /// Returns its noise level and its number of vertices, if the options leave the level open.
    fn prepare_member(&self, member: usize) -> Result<Option<(f64, usize)>, FileError> {
        let job = &self.set.members[member].job;
        let need = |vertices, corners| self.reader.need(job, vertices, corners);
        self.reader.read(job, &need, |source, document| {
            self.check_unchanged(member, source)?;
            self.bands.cut(member, document).map_err(self.scratch_error())?;
            // A file that is kept is copied in its turn, so its input is its result.
            if self.reader.settings(job).keep {
                self.bands.publish(member, Some(&document.mesh().positions)).map_err(self.scratch_error())?;
            }
            let level = self.job(member, document, None).estimate_level(&document.mesh().positions)?;
            Ok(level.map(|level| (level, document.mesh().positions.len())))
        })
    }

    pub fn take(
        &self,
        make: impl Fn(&Job, Option<&dyn Turn>) -> Option<Record> + Sync,
        mut report: impl FnMut(Record),
    ) -> io::Result<()> {
        let take_turn = |member: usize| {
            let (job, turn) = (&self.set.members[member].job, FileTurn { turns: self, member });
            let (record, has_result) = if self.is_wanted[member] {
                let record = make(job, Some(&turn))?;
                let has_result = record.status != Status::Failed;
                (Some(record), has_result)
            } else if self.reader.settings(job).keep {
                (None, true)
            } else {
                let smooth =
                    |source: &Source, document: &Document| turn.apply(source, document, &mut Stages::start());
                (
                    None,
                    self.reader
                        .read(job, &|vertices, corners| turn.memory_need(vertices, corners), smooth)
                        .is_ok(),
                )
            };
            if !has_result {
                // Taking a result back writes nothing, and so cannot fail.
                _ = self.bands.publish(member, None);
            }
            (record.is_some() || !self.reader.batch.is_stopped()).then_some(record)
        };
        for turn in 0..=self.set.turns.iter().copied().max().unwrap_or(0) {
            let is_due = |member: usize| self.is_needed[member] && self.set.turns[member] == turn;
            self.for_members(is_due, take_turn, |record| record.into_iter().for_each(&mut report))?;
        }
        Ok(())
    }

    fn for_members<R: Send>(
        &self,
        is_chosen: impl Fn(usize) -> bool,
        work: impl Fn(usize) -> Option<R> + Sync,
        collect: impl FnMut(R),
    ) -> io::Result<()> {
        let chosen = self.set.members.iter().enumerate().filter(|&(member, _)| is_chosen(member));
        let jobs = chosen.map(|(_, member)| &member.job).collect();
        pipeline::run(jobs, self.reader.threads(), |job| work(self.set.joined(job)?), collect)
    }

    fn job<'b>(
        &'b self,
        member: usize,
        document: &'b Document,
        rounding: Option<&'b Rounding<'b>>,
    ) -> MeshJob<'b> {
        let (faces, stop) = (document.mesh().faces.borrowed(), &self.reader.batch.stop);
        let options = &self.reader.settings(&self.set.members[member].job).options;
        MeshJob { faces, mask: document.mask(), options, rounding, stop }
    }

    fn check_unchanged(&self, member: usize, source: &Source) -> Result<(), FileError> {
        if checksum(source) == self.set.members[member].checksum { Ok(()) } else { Err(FileError::Changed) }
    }

    fn scratch_error(&self) -> impl FnOnce(io::Error) -> FileError {
        FileError::writing(state_folder(&self.reader.batch.output))
    }
}

/// For each member that is `joined` to others, however indirectly, the median of their `estimates`.
fn shared_levels(
    joined: impl Iterator<Item = [usize; 2]>,
    estimates: &[Option<(f64, usize)>],
) -> Vec<Option<f64>> {
    let links = Vec::from_iter(joined.map(|[one, other]| [one, other, other].map(|member| member as u32)));
    let surfaces = Parts::of_triangles(estimates.len(), &links);
    let mut votes = vec![Vec::new(); surfaces.len()];
    (0..).zip(estimates).for_each(|(member, estimate)| votes[surfaces.of(member)].extend(*estimate));
    let levels =
        Vec::from_iter(votes.into_iter().map(|votes| (votes.len() > 1).then(|| median_level(votes))?));
    (0..estimates.len() as u32).map(|member| levels[surfaces.of(member)]).collect()
}

/// Over the vertices of the files that have noise, if any has.
fn median_level(mut levels: Vec<(f64, usize)>) -> Option<f64> {
    levels.retain(|&(level, _)| level > 0.0);
    levels.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = levels.iter().map(|&(_, vertices)| vertices).sum::<usize>() / 2;
    let is_middle =
        |&(_, vertices): &(f64, usize)| left.checked_sub(vertices).map(|rest| left = rest).is_none();
    levels.into_iter().find(is_middle).map(|(level, _)| level)
}

/// One member's.
struct FileTurn<'a> {
    turns: &'a Turns<'a>,
    member: usize,
}

impl Turn for FileTurn<'_> {
    fn memory_need(&self, vertices: usize, corners: usize) -> u64 {
        let [more_vertices, more_corners] = self.turns.bands.size_around(self.member);
        let job = &self.turns.set.members[self.member].job;
        self.turns.reader.need(job, vertices + more_vertices, corners + more_corners)
            + smooth::joining_memory([vertices, corners], [more_vertices, more_corners])
    }

    fn apply(
        &self,
        source: &Source,
        document: &Document,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), FileError> {
        let &FileTurn { turns: turns @ Turns { set, bands, is_incomplete, .. }, member } = self;
        if let Some(error) = lock(&turns.errors).remove(&member) {
            return Err(error);
        }
        if set.is_refused[member] {
            let message = "it has levels of detail or several scenes, so it cannot be joined to the files that it touches";
            return Err(MeshError::InvalidOption(message.to_owned()).into());
        }
        turns.check_unchanged(member, source)?;
        let lacks_any = !bands.are_all_around(member)
            || set.earlier_neighbours(member).any(|other| is_incomplete[other].load(Relaxed));
        is_incomplete[member].fetch_or(lacks_any, Relaxed);

        let (around, rounding) = (bands.around(member).map_err(turns.scratch_error())?, document.rounding());
        let edge = set.members[member].footprint.edge;
        let job = turns.job(member, document, rounding.as_deref());
        let level = turns.levels[member].filter(|_| job.options.noise_level.is_none());
        let (edit, outcome) =
            job.run_among(&document.mesh().positions, Neighbours { bands: around, edge, level }, stages)?;
        bands.publish(member, Some(&edit.positions)).map_err(turns.scratch_error())?;
        Ok((edit, outcome))
    }

    fn is_incomplete(&self) -> bool {
        self.turns.is_incomplete[self.member].load(Relaxed)
    }
}
