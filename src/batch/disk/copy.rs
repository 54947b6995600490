//! Copying a file of any size, in little memory.

use std::fs::Metadata;
use std::path::Path;

use super::input::Opened;
use super::staged::{Sealed, Staged};
use super::stamp::Stamp;
use crate::batch::types::FileError;
use crate::format::Sink;

/// Copies `source` into the file that `begin` makes for it. Also returns the stamp that it had throughout.
pub(crate) fn stage_copy(
    source: &Path,
    begin: impl FnOnce(&Metadata) -> Result<Staged, FileError>,
) -> Result<(Sealed, Stamp), FileError> {
    let source = Opened::at(source)?;
    let staged = begin(source.seen.metadata())?;
    let output = &staged.destination().to_owned();
    source.stream(|offset, piece| staged.write_at(offset, piece).map_err(FileError::writing(output)))?;
    let seen = source.close();
    seen.verify(|| staged.checksum())?;
    Ok((staged.seal_as_copy(seen.metadata()).map_err(FileError::writing(output))?, seen.stamp()))
}
