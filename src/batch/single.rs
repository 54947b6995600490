//! One file on its own, outside any batch.

use std::fs::Metadata;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::disk::copy::stage_copy;
use super::disk::input::checksum_at;
use super::disk::staged::{Sealed, Staged};
use super::disk::stamp::identity_at;
use super::find::buffers::External;
use super::find::lookup::Lookup;
use super::find::plan::Root;
use super::types::names::folder_of;
use super::types::{FileError, FileSettings, Operation, Reading, Record, Status};
use super::work::budget::Budget;
use super::work::convert::{Converter, Places, close_record, commit_buffers};
use super::work::source::Loader;
use crate::format::{Format, gzip, unsupported_extension};
use crate::mesh::Mesh;
use crate::smooth::Options;
use crate::timing::Stages;

/// What [`smooth_file`] takes. A reference to [`Options`] converts to this.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct FileOptions<'a> {
    /// How to smooth.
    pub smoothing: &'a Options,
    /// How the input gets into memory.
    pub reading: Reading,
    /// Set this, from any thread, to stop soon. The call then gives [`MeshError::Stopped`](crate::MeshError::Stopped),
    /// and leaves no output.
    pub stop: Option<&'a AtomicBool>,
}

impl<'a> From<&'a Options> for FileOptions<'a> {
    fn from(smoothing: &'a Options) -> Self {
        FileOptions { smoothing, reading: Reading::default(), stop: None }
    }
}

/// Smooths the mesh in `input` and writes it to `output`, in the input's format.
///
/// The output appears whole or not at all, and folders above it are made. The work runs on rayon's current
/// thread pool. Unlike [`run_batch`](crate::run_batch), this copies no textures, reads no rules and keeps no state.
///
/// A glTF's external buffers must lie in or under its folder, and are written beside the output. One that changes
/// gets a name of its own, since other meshes may use the old one.
///
/// Large inputs are [mapped](Reading::Mapped), which installs a signal handler. [`FileOptions`] can decline that.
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
/// If the input cannot be read or is no valid mesh, or if `output` is the input itself, names another format, or
/// cannot be written.
pub fn smooth_file<'a>(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    options: impl Into<FileOptions<'a>>,
) -> Result<Record, FileError> {
    let (input, output, FileOptions { smoothing, reading, stop }) =
        (input.as_ref(), output.as_ref(), options.into());
    let operation = Operation::Smooth(smoothing);
    operation.validate()?;
    let spelling = |path| Format::from_path(path).map(|format| (format, gzip::is_named(path)));
    let names_a_format = spelling(output).is_some() || unsupported_extension(output).is_some();
    if names_a_format && spelling(input).is_some_and(|own| Some(own) != spelling(output)) {
        return Err(FileError::OutputInOtherFormat(output.to_owned()));
    }
    let never = AtomicBool::new(false);
    let stop = stop.unwrap_or(&never);
    let converter = Converter { budget: Budget::new(u64::MAX), reading, stop, count_folded_faces: false };
    let mut record = Record::new(input.to_owned(), output.to_owned(), Status::Smoothed);
    record.settings = Some(Arc::new(FileSettings::of(smoothing)));
    let mut stages = Stages::start();
    let name = Path::new(output.file_name().unwrap_or_default());
    let places = Places {
        turn: None,
        // Nothing here knows what other meshes use a buffer, in either folder.
        find_buffer: &|buffer| Ok(find_under(folder_of(input), input, buffer)?.renamed_for(name)),
        begin: &|buffer, source| {
            let path =
                &buffer.map_or(output.to_owned(), |buffer| output.with_file_name(buffer.changed_path()));
            let staged = Staged::create_alone(path, Some(source)).map_err(FileError::writing(path))?;
            // Only now that its folders exist does a path like `new/../scan.ply` lead anywhere.
            let is_input = identity_at(path).is_some_and(|output| Some(output) == identity_at(input));
            if is_input { Err(FileError::OutputIsInput(path.to_owned())) } else { Ok(staged) }
        },
    };
    let converted = converter.convert(operation, &mut record, &mut stages, places)?;
    for unchanged in converted.buffers.iter().filter(|buffer| buffer.changed.is_none()) {
        copy_buffer(&unchanged.buffer, &mut record)?;
    }
    commit_buffers(converted.buffers, &mut record)?;
    converted.staged.seal().and_then(Sealed::commit).map_err(FileError::writing(output))?;
    close_record(&mut record, stages);
    Ok(record)
}

/// Copies a buffer that didn't change to beside the output. Another file of its name may be another mesh's.
fn copy_buffer(buffer: &External, record: &mut Record) -> Result<(), FileError> {
    let (source, copy) = (&buffer.file.real, record.output.with_file_name(&buffer.file.relative));
    if copy.exists() {
        let refuse =
            || FileError::buffer(&buffer.name)("a different file of that name lies beside the output");
        return if checksum_at(source)? == checksum_at(&copy)? { Ok(()) } else { Err(refuse()) };
    }
    let stage =
        |source: &Metadata| Staged::create_alone(&copy, Some(source)).map_err(FileError::writing(&copy));
    stage_copy(source, stage)?.0.commit().map_err(FileError::writing(&copy))?;
    record.companions.push(copy);
    Ok(())
}

/// The buffer that the mesh at `path` calls `name`, if it lies under `top`, as the mesh does.
fn find_under(top: &Path, path: &Path, name: &Path) -> Result<External, FileError> {
    let beside = || Path::new(path.file_name().unwrap_or_default());
    let relative = path.strip_prefix(top).unwrap_or_else(|_| beside());
    External::find(&Lookup::default(), &Root::at(top).map_err(FileError::Read)?, relative, name)
}

/// The positions and faces in a file under the folder `top`, which no buffer may leave.
pub(super) fn read_mesh_under(top: &Path, path: &Path, reading: Reading) -> Result<Mesh, FileError> {
    let find_buffer = &|name: &Path| find_under(top, path, name);
    Loader { reading, budget: &Budget::new(u64::MAX), need: &|_, _| 0, find_buffer }.mesh(path)
}

/// The positions and faces in a file, and the weights of its `mask`, unless they and `need` for their vertices and corners
/// would take more than `limit` bytes. It is for files that a batch or a comparison has accepted, so buffers may lie in
/// any folder.
#[cfg(feature = "cli")]
pub(crate) fn read_mesh_within(
    path: &Path,
    mask: Option<&String>,
    limit: u64,
    need: impl Fn(usize, usize) -> u64,
) -> Result<(Mesh, Vec<f32>), FileError> {
    let find_buffer = &|name: &Path| {
        let folder = Root::at(folder_of(path)).map_err(FileError::Read)?.real;
        let top = folder.ancestors().last().unwrap_or(&folder);
        find_under(top, &folder.join(path.file_name().unwrap_or_default()), name)
    };
    let masked = mask.map(|name| Options { mask: Some(name.clone()), ..Options::default() });
    let loader =
        Loader { reading: Reading::default(), budget: &Budget::new(limit), need: &need, find_buffer };
    loader.with_source(
        path,
        |source, room| {
            let document = source.decode(masked.as_ref(), room)?;
            let weights = document.mask().to_vec();
            Ok((document.into_mesh(), weights))
        },
        |_| (),
    )
}
