//! One file on its own, outside any batch.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::disk::staged::{Sealed, Staged};
use super::disk::stamp::identity_at;
use super::terms::{FileError, Operation, Reading, Record, Status};
use super::work::budget::Budget;
use super::work::convert::{Converter, close_record};
use super::work::source::Loader;
use crate::mesh::Mesh;
use crate::smooth::Options;
use crate::timing::Stages;

/// Smooths the mesh in `input` and writes it to `output`, in the input's format.
///
/// The output appears whole or not at all, and folders above it are made. The work runs on rayon's current
/// thread pool. Unlike [`run_batch`](crate::run_batch), this copies no textures and keeps no state.
///
/// Large inputs are [mapped](Reading::Mapped), which installs a signal handler. [`smooth_file_with`] can decline that.
///
/// ```
/// use hlo_batch::{Iterations, Options, Status, smooth_file};
///
/// # let folder = tempfile::tempdir()?;
/// # let (scan, clean) = (folder.path().join("scan.off"), folder.path().join("clean.off"));
/// # let points = "0 0 0.3\n1 0 0\n0 1 0\n-1 0 0\n0 -1 0\n";
/// # std::fs::write(&scan, format!("OFF\n5 4 0\n{points}3 0 1 2\n3 0 2 3\n3 0 3 4\n3 0 4 1\n"))?;
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(3);
/// let record = smooth_file(&scan, &clean, &options)?;
///
/// assert_eq!(record.status, Status::Smoothed);
/// assert!(record.figures.is_some_and(|figures| figures.max_move > 0.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the input cannot be read or is no valid mesh, if `output` is the input itself, or if it cannot be written.
pub fn smooth_file(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Record, FileError> {
    smooth_file_with(input, output, options, Reading::default(), &AtomicBool::new(false))
}

/// [`smooth_file`], with a choice of how the input is read, and a flag that any thread may set to stop it soon.
///
/// # Errors
///
/// As [`smooth_file`]. A call that was stopped gives [`MeshError::Stopped`](crate::MeshError::Stopped) in a
/// [`FileError::Mesh`], and leaves no output.
pub fn smooth_file_with(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: &Options,
    reading: Reading,
    stop: &AtomicBool,
) -> Result<Record, FileError> {
    let (input, output) = (input.as_ref(), output.as_ref());
    options.validate()?;
    let converter = Converter {
        operation: Operation::Smooth(options),
        budget: Budget::new(u64::MAX),
        reading,
        stop,
        count_folded_faces: false,
    };
    let mut record = Record::new(input.to_owned(), output.to_owned(), Status::Smoothed);
    let mut stages = Stages::start();
    let converted = converter.convert(&mut record, &mut stages, |source| {
        let staged = Staged::create_alone(output, Some(source)).map_err(FileError::writing(output))?;
        // Only now that its folders exist does a path like `new/../scan.ply` lead anywhere.
        let is_input = identity_at(output).is_some_and(|output| Some(output) == identity_at(input));
        if is_input { Err(FileError::OutputIsInput(output.to_owned())) } else { Ok(staged) }
    })?;
    converted.staged.seal().and_then(Sealed::commit).map_err(FileError::writing(output))?;
    close_record(&mut record, stages);
    Ok(record)
}

/// The positions and faces in a file.
#[cfg(feature = "cli")]
pub(crate) fn read_mesh(path: &Path) -> Result<Mesh, FileError> {
    read_mesh_with(path, Reading::default())
}

pub(super) fn read_mesh_with(path: &Path, reading: Reading) -> Result<Mesh, FileError> {
    Loader { reading, budget: &Budget::new(u64::MAX), need: &|_, _| 0 }.mesh(path)
}

/// [`read_mesh`], unless that and `need` for its vertices and corners would take more than `limit` bytes.
#[cfg(feature = "cli")]
pub(crate) fn read_mesh_within(
    path: &Path,
    limit: u64,
    need: impl Fn(usize, usize) -> u64,
) -> Result<Mesh, FileError> {
    Loader { reading: Reading::default(), budget: &Budget::new(limit), need: &need }.mesh(path)
}
