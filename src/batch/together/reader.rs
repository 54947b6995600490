//! Reading a mesh of the batch without writing it.

use crate::batch::decide::recipe::Recipe;
use crate::batch::disk::checksum::{Checksum, checksum_of};
use crate::batch::disk::input::Input;
use crate::batch::find::buffers::Buffers;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::types::config::thread_count;
use crate::batch::types::{Batch, FileError, FileSettings};
use crate::batch::work::budget::Budget;
use crate::batch::work::source::{Loader, Need, Room, Source};
use crate::batch::work::worker::Worker;
use crate::format::Document;

#[derive(Clone, Copy)]
pub(super) struct MeshReader<'a> {
    pub batch: &'a Batch,
    recipe: &'a Recipe<'a>,
    pub plan: &'a Plan,
    pub buffers: &'a Buffers<'a>,
    pub budget: &'a Budget,
}

impl<'a> MeshReader<'a> {
    pub fn of(batch: &'a Batch, worker: &'a Worker) -> Self {
        MeshReader {
            batch,
            recipe: &worker.recipe,
            plan: worker.plan,
            buffers: worker.buffers,
            budget: &worker.converter.budget,
        }
    }

    pub fn settings(&self, job: &Job) -> &'a FileSettings {
        self.recipe.file_settings(job).expect("only smoothing joins files")
    }

    /// Shows `look` the file as smoothing would see it, once the budget has room for that and its `need`.
    pub(super) fn read<R>(
        &self,
        job: &Job,
        need: Need,
        look: impl Fn(&Source, &Document) -> Result<R, FileError>,
    ) -> Result<R, FileError> {
        let find_buffer = |name: &_| self.buffers.find(&self.plan.roots[job.root], &job.relative, name);
        let loader =
            Loader { reading: self.batch.reading, budget: self.budget, need, find_buffer: &find_buffer };
        let options = &self.settings(job).options;
        let work = |source: &Source, room: &mut Room| look(source, &source.decode(Some(options), room)?);
        loader.with_source(&self.plan.input_of(job), work, |_| ())
    }

    /// The bytes that smoothing a mesh alone takes.
    pub(super) fn need(&self, job: &Job, vertices: usize, corners: usize) -> u64 {
        self.recipe.operation_of(job).memory_need(vertices, corners)
    }

    pub(super) fn threads(&self) -> usize {
        thread_count(self.batch.threads)
    }
}

/// Of the file and its buffers.
pub(super) fn checksum(source: &Source) -> Checksum {
    let each = Vec::from_iter(source.inputs().flat_map(|input| checksum_of(input.bytes()).to_le_bytes()));
    source.inputs().for_each(Input::set_aside);
    checksum_of(&each)
}

/// What version 0.1 stored in its place. It keeps the groups of that version up to date.
pub(super) fn crc(source: &Source) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    source.inputs().for_each(|input| hasher.update(input.bytes()));
    hasher.finalize()
}
