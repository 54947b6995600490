//! Deviation maps: for each mesh, a PLY that shows how far its surface moved.
//!
//! A map is made from the input and the output as they lie on disk, so a file that is up to date can get one without
//! being smoothed again. The maps' folder has a state of its own, in which each map counts as a copy of its output.

use std::fs;
use std::path::{Path, PathBuf};

use super::budget::Budget;
use super::source::{Loader, Room, Source};
use super::worker::Worker;
use crate::batch::disk::stamp::Stamp;
use crate::batch::find::buffers::External;
use crate::batch::find::lookup::Lookup;
use crate::batch::find::plan::{Job, Plan, Root};
use crate::batch::state::{Copies, Journal, read_entries};
use crate::batch::types::{FileError, Record, Status};
use crate::batch::write::destination::{Destination, Role};
use crate::format::{Format, write_scalar_map};
use crate::measure::{RAMP, Surface, blend, colour_limit, displacements, on_surface, place_on_ramp};
use crate::mesh::Mesh;

pub(crate) struct Maps<'a> {
    pub destination: Destination<'a>,
    made: Copies,
}

impl<'a> Maps<'a> {
    /// `journal` is that of `folder`.
    pub fn new(folder: &'a Path, plan: &'a Plan, journal: Option<&'a Journal>) -> Self {
        let made = Copies::default();
        read_entries(folder, |entry| {
            made.note(entry);
            true
        });
        Maps { destination: Destination::new(folder, plan, journal), made }
    }

    /// Names the map in the record of a file that is done, and notes whether it has yet to be made.
    pub fn look_up(&self, job: &Job, record: &mut Record) {
        if record.reason.is_some() {
            return;
        }
        let relative = map_path(&job.relative);
        let path = self.destination.path(&relative);
        let is_current =
            |output| self.destination.has_current_copy(&relative, (&record.output, output), &self.made);
        record.has_new_map =
            record.status != Status::UpToDate || !Stamp::at(&record.output).is_some_and(is_current);
        record.deviation = Some(path);
    }

    /// Makes the map of the job's present output.
    pub fn make(&self, worker: &Worker, job: &Job) -> Result<(), FileError> {
        let relative = map_path(&job.relative);
        let Some(journal) = self.destination.journal else {
            return self.destination.prepare(&relative);
        };
        let (reading, path) = (worker.converter.reading, self.destination.path(&relative));
        let output = worker.destination.path(&job.relative);
        let metadata = fs::metadata(&output).map_err(FileError::Read)?;
        let read_output = || {
            let folder = Root::at(&worker.destination.path(Path::new(""))).map_err(FileError::Read)?;
            let find_buffer = &|name: &Path| External::find(&Lookup::default(), &folder, &job.relative, name);
            Loader { reading, budget: &Budget::new(u64::MAX), need: &|_, _| 0, find_buffer }.mesh(&output)
        };
        let work = |source: &Source, room: &mut Room| {
            let (before, after) = (source.decode(None, room)?.into_mesh(), read_output()?);
            if source.input.seen.stamp() != job.stamp {
                return Err(FileError::Changed);
            }
            let mut staged = self.destination.begin(&relative, &metadata, journal)?;
            write_map(&before, &after, &mut staged)
                .and_then(|()| staged.seal())
                .map_err(FileError::writing(&path))
        };
        // The input claims room for the output too, since a file that waited for more could hold up all others.
        let need = |vertices: usize, corners: usize| metadata.len() + (120 * vertices + 40 * corners) as u64;
        let find_buffer = &|name: &Path| worker.find_buffer(job, name);
        let loader = Loader { reading, budget: &worker.converter.budget, need: &need, find_buffer };
        let sealed = loader.with_source(&worker.plan.input_of(job), work, |_| ())?;
        self.destination.admit(&sealed, Role::Mesh)?;
        journal.add(&Copies::entry(&relative, Stamp::of(&metadata), &sealed))?;
        sealed.commit().map_err(FileError::writing(path))
    }
}

fn write_map(before: &Mesh, after: &Mesh, file: impl std::io::Write + Send) -> std::io::Result<()> {
    let surface = Surface::new(after);
    let moves = displacements(before, &surface);
    let limit = colour_limit(&on_surface(&surface, &moves));
    let comment =
        format!("quality is the move along the normal: blue at -{limit:.3e}, orange at +{limit:.3e}");
    let shown = |vertex: usize| {
        let moved = Some(moves[vertex]).filter(|moved| moved.is_finite()).unwrap_or(0.0);
        (moved as f32, blend(&RAMP, place_on_ramp(moved, limit)).map(|channel| (channel + 0.5) as u8))
    };
    write_scalar_map(after, "deviation", &comment, shown, file)
}

/// A PLY's map has its name, and any other gets `.ply` added. So does `a.obj.ply`, to stay clear of the map of `a.obj`.
pub(crate) fn map_path(mesh: &Path) -> PathBuf {
    let is_ply = mesh.extension().is_some_and(|end| end.eq_ignore_ascii_case("ply"));
    match is_ply && Format::from_path(&mesh.with_extension("")).is_none() {
        true => mesh.to_owned(),
        false => mesh.with_added_extension("ply"),
    }
}
