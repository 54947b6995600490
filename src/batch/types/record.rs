//! What became of one file, and of a whole batch.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize, Serializer};

use super::error::FileError;
use super::names;
use super::settings::FileSettings;
use crate::mesh::Defects;
use crate::smooth::Unchanged;
use crate::warning::Warning;

/// What became of one input file. Serialised, this is the command's `--json` record.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Record {
    /// The file that was read.
    #[serde(serialize_with = "path_as_text")]
    pub input: PathBuf,
    /// Where its result is, or would have been.
    #[serde(serialize_with = "path_as_text")]
    pub output: PathBuf,
    /// What was done.
    pub status: Status,
    /// Whether this is only a forecast, and nothing was read or written.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub dry_run: bool,
    /// Why the file failed.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "error_as_text")]
    pub error: Option<Arc<FileError>>,
    /// Why the output is a plain copy of the input.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The settings that it got, unless it failed before any were chosen.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "shared_settings")]
    pub settings: Option<Arc<FileSettings>>,
    /// The mesh and what happened to it. A file that is up to date has those of the run that wrote it.
    #[serde(flatten)]
    pub figures: Option<Figures>,
    /// What a person should know about this result.
    #[serde(flatten, serialize_with = "sentences_and_codes")]
    pub warnings: Vec<Warning>,
    /// The textures and material files that this run copied along, by their new paths.
    #[serde(skip_serializing_if = "Vec::is_empty", serialize_with = "paths_as_text")]
    pub companions: Vec<PathBuf>,
    /// Its map, if [the batch makes any](crate::Batch::deviation) and it has faces.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "optional_path_as_text")]
    pub deviation: Option<PathBuf>,
    /// Whether that is for this run to write.
    #[serde(skip)]
    pub(crate) has_new_map: bool,
    /// Where the time went, in this run.
    #[serde(skip)]
    pub(crate) stages: Vec<(&'static str, Duration)>,
    /// How many of the warnings, from the first on, an earlier run has already given.
    #[serde(skip)]
    pub(crate) old_warnings: usize,
}

impl Record {
    pub(crate) fn new(input: PathBuf, output: PathBuf, status: Status) -> Self {
        Record {
            input,
            output,
            status,
            dry_run: false,
            error: None,
            reason: None,
            settings: None,
            figures: None,
            warnings: Vec::new(),
            companions: Vec::new(),
            deviation: None,
            has_new_map: false,
            stages: Vec::new(),
            old_warnings: 0,
        }
    }
}

/// What was done with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, strum::IntoStaticStr)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// It was written with new coordinates.
    Smoothed,
    /// It has no surface to smooth, or a rule keeps it, and was copied unchanged.
    Copied,
    /// An earlier run's output still stands.
    UpToDate,
    /// Nothing was written for it.
    Failed,
}

impl Status {
    /// The name that a JSON record gives it.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// The figures of a file that was read.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Figures {
    /// Vertices, as the file counts them.
    pub vertices: usize,
    /// Faces, as the file counts them.
    pub faces: usize,
    /// The iterations that ran.
    pub iterations: u32,
    /// As in [`Outcome::estimated_noise`](crate::Outcome::estimated_noise).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimated_noise: Option<f64>,
    /// The mean distance that a vertex moved, in the file's units. Vertices that are in no face don't count.
    pub mean_move: f64,
    /// The root mean square of the same distances, unless an earlier release wrote the file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rms_move: Option<f64>,
    /// The distance that 95% of them stay within, with the same exception.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub p95_move: Option<f64>,
    /// The largest distance that a vertex moved.
    pub max_move: f64,
    /// [The change](crate::Outcome::volume_change) in the volume of all closed parts together, if there are any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub volume_change: Option<f64>,
    /// As in [`Outcome::noise_level`](crate::Outcome::noise_level).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise_level: Option<f64>,
    /// Vertices that were not free to move.
    pub fixed_vertices: usize,
    /// Why no vertex moved, if none did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unchanged: Option<Unchanged>,
    /// Faces of the result that are folded over their neighbours, if the batch was asked to count them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folded_faces: Option<usize>,
    /// The input's mean edge length, good to 3%.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_edge_length: Option<f64>,
    /// The triangles of the result that pass through another, where the guard against new ones ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crossing_faces: Option<usize>,
    /// What is irregular about the mesh.
    pub defects: Defects,
    /// The time from reading to written.
    pub seconds: f64,
}

impl Figures {
    /// The same, as this release counts. Those that stored no RMS took the mean over vertices in no face too.
    pub(crate) fn corrected(mut self) -> Self {
        let in_faces = self.vertices.saturating_sub(self.defects.unreferenced_vertices);
        if self.max_move == 0.0 {
            (self.rms_move, self.p95_move) = (Some(0.0), Some(0.0));
        } else if self.rms_move.is_none() {
            self.mean_move *= self.vertices as f64 / in_faces.max(1) as f64;
        }
        self
    }
}

/// The totals of a batch.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Files with [`Status::Smoothed`], whether or not any vertex moved.
    pub smoothed: usize,
    /// Files with [`Status::Copied`].
    pub copied: usize,
    /// Files with [`Status::UpToDate`].
    pub up_to_date: usize,
    /// Files with [`Status::Failed`].
    pub failed: usize,
    /// Files that were left for another run, because this one stopped early.
    pub unfinished: usize,
    /// How many of the smoothed and up-to-date files equal their inputs, for each reason that any does.
    pub unchanged: Vec<(Unchanged, usize)>,
    /// The same, of the smoothed ones alone.
    pub newly_unchanged: Vec<(Unchanged, usize)>,
    /// Files with a warning, from this run or from the one that wrote them.
    pub warned: usize,
    /// How many meshes were skipped for their format, by extension in alphabetical order. They have no records.
    pub other_formats: Vec<(String, usize)>,
    /// The vertices of the files that this run smoothed.
    pub vertices: u64,
    /// The time that the whole batch took.
    pub seconds: f64,
}

impl Summary {
    /// The number of files that have a record.
    pub fn files(&self) -> usize {
        self.smoothed + self.copied + self.up_to_date + self.failed
    }

    /// The smoothed files in which some vertex moved.
    pub fn changed(&self) -> usize {
        self.smoothed - self.newly_unchanged.iter().map(|(_, count)| count).sum::<usize>()
    }

    pub(crate) fn count_other_format(&mut self, extension: &str) {
        tally(&mut self.other_formats, extension.to_owned());
    }

    pub(crate) fn count(&mut self, record: &Record) {
        self.warned += usize::from(!record.warnings.is_empty());
        if let Some(reason) = record.figures.as_ref().and_then(|figures| figures.unchanged) {
            tally(&mut self.unchanged, reason);
            if record.status == Status::Smoothed {
                tally(&mut self.newly_unchanged, reason);
            }
        }
        match record.status {
            Status::Smoothed => {
                self.smoothed += 1;
                self.vertices += record.figures.as_ref().map_or(0, |figures| figures.vertices as u64);
            }
            Status::Copied => self.copied += 1,
            Status::UpToDate => self.up_to_date += 1,
            Status::Failed => self.failed += 1,
        }
    }
}

/// Counts one more of `key`, and keeps the keys sorted.
fn tally<K: Ord>(counts: &mut Vec<(K, usize)>, key: K) {
    match counts.binary_search_by(|(known, _)| known.cmp(&key)) {
        Ok(place) => counts[place].1 += 1,
        Err(place) => counts.insert(place, (key, 1)),
    }
}

fn sentences_and_codes<S: Serializer>(warnings: &[Warning], serializer: S) -> Result<S::Ok, S::Error> {
    let each = |text: fn(&Warning) -> String| Vec::from_iter(warnings.iter().map(text));
    serializer.collect_map([
        ("warnings", each(Warning::with_rule)),
        ("warning_codes", each(|one| one.code().into())),
    ])
}

fn shared_settings<S: Serializer>(all: &Option<Arc<FileSettings>>, serializer: S) -> Result<S::Ok, S::Error> {
    all.as_deref().serialize(serializer)
}

fn error_as_text<S: Serializer>(error: &Option<Arc<FileError>>, serializer: S) -> Result<S::Ok, S::Error> {
    error.as_deref().map(FileError::to_string).serialize(serializer)
}

/// Serde refuses paths that aren't UTF-8, and those need records too.
pub(crate) fn path_as_text<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&names::text(path))
}

fn optional_path_as_text<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_deref().map(names::text).serialize(serializer)
}

fn paths_as_text<S: Serializer>(paths: &[PathBuf], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(paths.iter().map(|path| names::text(path)))
}
