//! Compares two mesh files.

use std::path::{Path, PathBuf};

use super::single::read_mesh_under;
use super::types::names::{self, folder_of};
use super::types::{FileError, Reading};
use crate::measure::{Comparison, compare_meshes};

/// One of the two files of a comparison could not be read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", names::text(path))]
#[non_exhaustive]
pub struct CompareError {
    /// Which of them.
    pub path: PathBuf,
    /// Why.
    pub cause: FileError,
}

/// Measures how far the mesh in the file `result` is from the one in `truth`. Their formats may differ.
///
/// ```no_run
/// let comparison = hlo_batch::compare_files("clean/bust.ply", "truth/bust.obj")?;
/// match comparison.msae {
///     Some(msae) => println!("MSAE {msae} rad²"),
///     None => println!("no MSAE, as {}", comparison.absent["msae"]),
/// }
/// # Ok::<(), hlo_batch::CompareError>(())
/// ```
pub fn compare_files(result: impl AsRef<Path>, truth: impl AsRef<Path>) -> Result<Comparison, CompareError> {
    let files = [result.as_ref(), truth.as_ref()];
    compare_under(files.map(folder_of), files, Reading::Copied)
}

/// Compares a result with its truth. Each lies under one of the `folders`, which its buffers may not leave.
pub(crate) fn compare_under(
    folders: [&Path; 2],
    files: [&Path; 2],
    reading: Reading,
) -> Result<Comparison, CompareError> {
    let read = |side: usize| {
        read_mesh_under(folders[side], files[side], reading)
            .map_err(|cause| CompareError { path: files[side].to_owned(), cause })
    };
    Ok(compare_meshes(&read(0)?, &read(1)?))
}
