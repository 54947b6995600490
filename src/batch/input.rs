//! Reading a file that something else may still be writing.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use super::error::{FileError, catch_panic};
use super::mapping::Mapping;
use super::stamp::is_untouched;

/// Below this size, copying a file costs less than mapping it, faulting its pages in and unmapping it.
const SMALLEST_MAPPED: usize = 1 << 20;

/// How an input's bytes get into memory. The result is the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// Large inputs are mapped, which is faster and lets go of their pages while they aren't needed.
    ///
    /// On Unix, the first one installs a handler for `SIGBUS`, so that a file which is truncated meanwhile gives
    /// [`FileError::Changed`] rather than ending the process. Other bus errors still go to the handler that was
    /// there before. The threads that do the work must not block that signal.
    #[default]
    Mapped,
    /// Every input is copied into memory, and no signal handler is touched. For a library in another's process.
    Copied,
}

/// The bytes of a file. It holds no file descriptor.
pub(super) struct Input {
    content: Content,
    /// From before the first byte was read.
    pub metadata: Metadata,
}

enum Content {
    Read(Vec<u8>),
    Mapped(Mapping),
}

impl Input {
    /// Runs `work` on the file's bytes. Its result, good or bad, counts only if the file stayed as it was.
    pub fn read<T>(
        path: &Path,
        reading: Reading,
        work: impl FnOnce(&Input) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let input = Input::open(path, reading)?;
        let result = catch_panic(|| work(&input));
        if !fs::metadata(path).is_ok_and(|now| is_untouched(&input.metadata, &now)) {
            return Err(FileError::Changed);
        }
        if matches!(&input.content, Content::Mapped(mapping) if mapping.has_faulted()) {
            return Err(FileError::Read(io::Error::other("the disk did not deliver part of it")));
        }
        result
    }

    pub fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Read(bytes) => bytes,
            Content::Mapped(mapping) => mapping.bytes(),
        }
    }

    /// Says that the bytes won't be needed for a while.
    pub fn set_aside(&self) {
        if let Content::Mapped(mapping) = &self.content {
            mapping.release_pages();
        }
    }

    fn open(path: &Path, reading: Reading) -> Result<Self, FileError> {
        // Without O_NONBLOCK, opening a FIFO would wait for a writer.
        let file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path);
        let file = file.map_err(FileError::Read)?;
        let metadata = file.metadata().map_err(FileError::Read)?;
        if !metadata.is_file() {
            return Err(FileError::NotAFile);
        }
        let length = usize::try_from(metadata.len()).unwrap_or(usize::MAX);
        let is_mapped = reading == Reading::Mapped && length >= SMALLEST_MAPPED;
        let content = match is_mapped.then(|| Mapping::new(&file, length)).flatten() {
            Some(mapping) => Content::Mapped(mapping),
            None => Content::Read(read_exactly(file, length)?),
        };
        Ok(Input { content, metadata })
    }
}

fn read_exactly(mut file: File, length: usize) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(length).map_err(|error| FileError::Read(error.into()))?;
    bytes.resize(length, 0);
    match file.read_exact(&mut bytes) {
        Ok(()) => Ok(bytes),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Err(FileError::Changed),
        Err(error) => Err(FileError::Read(error)),
    }
}

/// The metadata of what `path` leads to, if that is a plain file.
pub(super) fn regular_file(path: &Path) -> Result<Metadata, FileError> {
    let metadata = fs::metadata(path).map_err(FileError::Read)?;
    if metadata.is_file() { Ok(metadata) } else { Err(FileError::NotAFile) }
}
