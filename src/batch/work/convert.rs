//! The way of one file: read, decode, operate, and write to a temporary file.

use std::collections::HashMap;
use std::fs::Metadata;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::alternatives::apply_to_each;
use super::budget::Budget;
use super::output::OutputSink;
use super::source::{FindBuffer, Loader, Room, Source};
use crate::batch::disk::staged::{Sealed, Staged};
use crate::batch::disk::stamp::Stamp;
use crate::batch::find::buffers::External;
use crate::batch::types::{Figures, FileError, Operation, Reading, Record, Status};
use crate::format::{Document, Sink};
use crate::measure;
use crate::mesh::{Edit, Faces, Mesh, Rounding};
use crate::smooth::{MeshJob, Outcome};
use crate::timing::Stages;

/// What the files of a batch have in common.
pub(crate) struct Converter<'a> {
    pub budget: Budget,
    pub reading: Reading,
    pub stop: &'a AtomicBool,
    pub count_folded_faces: bool,
}

/// A whole output, made from an input that held still. It lacks only its name.
pub(crate) struct Converted {
    pub staged: Staged,
    pub input: Stamp,
    /// The textures and material files that the mesh names.
    pub references: Vec<PathBuf>,
    pub buffers: Vec<ConvertedBuffer>,
}

pub(crate) struct ConvertedBuffer {
    pub buffer: External,
    pub input: Stamp,
    /// Its output, unless that would be a plain copy.
    pub changed: Option<Sealed>,
}

/// Begins the output of a buffer, or else of the mesh, from a source with this metadata.
type Begin<'a> = &'a dyn Fn(Option<&External>, &Metadata) -> Result<Staged, FileError>;

/// A mesh's turn among those that it is cleaned together with. It takes the place of the operation.
pub(crate) trait Turn: Sync {
    /// The most bytes held at once, beside the mesh.
    fn memory_need(&self, vertices: usize, corners: usize) -> u64;

    fn apply(
        &self,
        source: &Source,
        document: &Document,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), FileError>;

    /// Whether the result lacked a neighbour that failed, so that the next run must make it again.
    fn is_incomplete(&self) -> bool;
}

/// Where the files of one mesh come from and go to.
pub(crate) struct Places<'a> {
    pub find_buffer: FindBuffer<'a>,
    /// Called once the input has proved readable, so that a bad one leaves not even a folder behind.
    pub begin: Begin<'a>,
    pub turn: Option<&'a dyn Turn>,
}

impl Converter<'_> {
    /// Converts the record's input, and fills the record in. If its status is already that of a copy, it is copied.
    pub fn convert(
        &self,
        operation: Operation,
        record: &mut Record,
        stages: &mut Stages,
        places: Places,
    ) -> Result<Converted, FileError> {
        let path = record.input.clone();
        let need = |vertices, corners| match places.turn {
            Some(turn) => turn.memory_need(vertices, corners),
            None => operation.memory_need(vertices, corners),
        };
        let loader = Loader {
            reading: self.reading,
            budget: &self.budget,
            need: &need,
            find_buffer: places.find_buffer,
        };
        let work = |source: &Source, room: &mut Room| {
            panic_if_asked(&path);
            stages.lap("open");
            let document = source.decode(operation.smoothing(), room)?;
            stages.lap("decode");
            let staged = (places.begin)(None, source.input.seen.metadata())?;
            let references = document.references().to_vec();
            let changed = self.write((operation, places.turn), source, document, &staged, record, stages)?;
            let mut changed: HashMap<_, _> = changed.into_iter().collect();
            let buffers = source.buffers.iter().enumerate().map(|(number, (buffer, input))| {
                let stage = |bytes: Vec<u8>| {
                    let staged = (places.begin)(Some(buffer), input.seen.metadata())?;
                    let output = staged.destination().to_owned();
                    staged
                        .write_at(0, &bytes)
                        .and_then(|()| staged.seal())
                        .map_err(FileError::writing(output))
                };
                let changed = changed.remove(&number).map(stage).transpose()?;
                Ok(ConvertedBuffer { buffer: buffer.clone(), input: input.seen.stamp(), changed })
            });
            let buffers = buffers.collect::<Result<_, FileError>>()?;
            Ok(Converted { staged, input: source.input.seen.stamp(), references, buffers })
        };
        loader.with_source(&path, work, |converted| converted.staged.checksum())
    }

    /// Returns the buffers that changed, by their numbers.
    fn write(
        &self,
        (operation, turn): (Operation, Option<&dyn Turn>),
        source: &Source,
        document: Document,
        staged: &Staged,
        record: &mut Record,
        stages: &mut Stages,
    ) -> Result<Vec<(usize, Vec<u8>)>, FileError> {
        // A file that changed while it was read comes here again.
        record.warnings = document.warnings().to_vec();
        let counts = Figures { vertices: document.vertices(), faces: document.faces(), ..Figures::default() };
        let is_cloud = document.faces() == 0;
        let needs_faces_to_work =
            (is_cloud && operation.smoothing().is_none()).then_some("it is a point cloud, with no faces");
        if let Some(reason) = document.nothing_to_smooth().or(needs_faces_to_work) {
            (record.status, record.reason) = (Status::Copied, Some(reason.to_owned()));
        }
        if record.status == Status::Copied {
            record.figures = Some(Figures { rms_move: Some(0.0), p95_move: Some(0.0), ..counts });
            staged.write_at(0, source.input.bytes()).map_err(FileError::writing(&record.output))?;
            return Ok(Vec::new());
        }
        let output = OutputSink::new(source, staged, &record.output);
        let needs_faces = self.count_folded_faces || turn.is_some() || document.needs_faces();
        let mut folded_faces = None;
        let (outcome, written) = match operation {
            Operation::Smooth(options) if is_cloud => output.write_around(&document, stages, |stages| {
                let (faces, mask, rounding) = (Faces::default(), document.mask(), document.rounding());
                let job = MeshJob { faces, mask, options, rounding: rounding.as_deref(), stop: self.stop };
                Ok(job.run_on_cloud(
                    &document.mesh().positions,
                    document.has_normal_at_each_vertex(),
                    stages,
                )?)
            })?,
            Operation::Smooth(options) if !needs_faces => {
                let (faces, rest) = document.into_faces_and_rest();
                let (mask, rounding, stop) = (rest.mask(), rest.rounding(), self.stop);
                let job = MeshJob { faces, mask, options, rounding: rounding.as_deref(), stop };
                output.write_around(&rest, stages, |stages| Ok(job.run(rest.positions(), stages)?))?
            }
            _ => output.write_around(&document, stages, |stages| {
                let (edit, mut outcome) = match turn {
                    Some(turn) => turn.apply(source, &document, stages)?,
                    None => self.apply(operation, &document, stages)?,
                };
                if document.vertices() > document.mesh().positions.len() {
                    outcome.count_corners_as_vertices(document.mesh(), &edit);
                }
                let count =
                    || measure::folded_faces(&edit.positions, &document.mesh().faces, &edit.weld).len();
                folded_faces = self.count_folded_faces.then(count);
                Ok((edit, outcome))
            })?,
        };

        let figures = Figures {
            folded_faces,
            iterations: outcome.iterations,
            estimated_noise: outcome.estimated_noise,
            mean_move: outcome.mean_move,
            rms_move: Some(outcome.rms_move),
            p95_move: Some(outcome.p95_move),
            max_move: outcome.max_move,
            volume_change: outcome.volume_change,
            mean_edge_length: outcome.mean_edge_length,
            noise_level: outcome.noise_level,
            fixed_vertices: outcome.fixed_vertices,
            unchanged: outcome.unchanged,
            crossing_faces: outcome.crossing_faces,
            defects: outcome.defects,
            ..counts
        };
        record.figures = Some(figures);
        record.warnings.extend(outcome.warnings);
        record.warnings.extend(written.warnings);
        Ok(written.buffers)
    }

    fn apply(
        &self,
        operation: Operation,
        document: &Document,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), FileError> {
        let (mesh, rounding) = (document.mesh(), document.rounding());
        let mut apply = |mesh: &Mesh, mask: &[f32], rounding: Option<&Rounding>| {
            operation.apply(mesh, mask, rounding, self.stop, stages)
        };
        Ok(match document.alternatives() {
            None => apply(mesh, document.mask(), rounding.as_deref()),
            Some(all) => {
                apply_to_each(mesh, all, rounding.as_deref(), |mesh, rounding| apply(mesh, &[], rounding))
            }
        }?)
    }
}

/// Gives the changed buffers their names, which comes before the mesh that names them gets its own.
pub(crate) fn commit_buffers(buffers: Vec<ConvertedBuffer>, record: &mut Record) -> Result<(), FileError> {
    for sealed in buffers.into_iter().filter_map(|buffer| buffer.changed) {
        let output = sealed.destination().to_owned();
        sealed.commit().map_err(FileError::writing(&output))?;
        record.companions.push(output);
    }
    Ok(())
}

/// Stops the clock, and books the time to the record.
pub(crate) fn close_record(record: &mut Record, mut stages: Stages) {
    stages.lap("finish");
    record.stages = stages.laps().to_vec();
    if let Some(figures) = &mut record.figures {
        figures.seconds = record.stages.iter().map(|(_, time)| time).sum::<Duration>().as_secs_f64();
    }
}

/// No input is known to cause a panic, so a debug build lets the tests name a file that does.
fn panic_if_asked(path: &Path) {
    if cfg!(debug_assertions)
        && std::env::var_os("HLO_BATCH_PANIC_ON").is_some_and(|name| path.ends_with(name))
    {
        panic!("HLO_BATCH_PANIC_ON names this file");
    }
}
