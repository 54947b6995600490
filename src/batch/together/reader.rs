//! Reading a mesh of the batch without writing it.

use crate::batch::disk::checksum::{Checksum, checksum_of};
use crate::batch::disk::input::Input;
use crate::batch::find::buffers::Buffers;
use crate::batch::find::plan::{Job, Plan};
use crate::batch::types::config::thread_count;
use crate::batch::types::{Batch, FileError, Operation};
use crate::batch::work::budget::Budget;
use crate::batch::work::source::{Loader, Need, Room, Source};
use crate::batch::work::worker::Worker;
use crate::format::Document;
use crate::smooth::Options;

#[derive(Clone, Copy)]
pub(super) struct MeshReader<'a> {
    pub batch: &'a Batch,
    pub options: &'a Options,
    pub plan: &'a Plan,
    pub buffers: &'a Buffers<'a>,
    pub budget: &'a Budget,
}

impl<'a> MeshReader<'a> {
    pub fn of(batch: &'a Batch, worker: &'a Worker, options: &'a Options) -> Self {
        MeshReader {
            batch,
            options,
            plan: worker.plan,
            buffers: worker.buffers,
            budget: &worker.converter.budget,
        }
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
        let work = |source: &Source, room: &mut Room| look(source, &source.decode(Some(self.options), room)?);
        loader.with_source(&self.plan.input_of(job), work, |_| ())
    }

    /// The bytes that smoothing a mesh alone takes.
    pub(super) fn need(&self, vertices: usize, corners: usize) -> u64 {
        Operation::Smooth(self.options).memory_need(vertices, corners)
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
