//! Reading a file that something else may still be writing.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::SystemTime;

use super::checksum::{Checksum, Hasher, checksum_of};
use super::stamp::Stamp;
use crate::batch::types::{FileError, Reading};
use crate::platform::{self, Facts, Mapping};

/// Below this size, copying a file costs less than mapping it, faulting its pages in and unmapping it.
pub(crate) const SMALLEST_MAPPED: u64 = 1 << 20;

/// How much of a file that streams past is held at once.
const PIECE: usize = 1 << 18;

/// A file that is open, and of which nothing has been read.
pub(crate) struct Opened {
    file: File,
    pub seen: Seen,
}

/// A file as it was before its first byte was read.
pub(crate) struct Seen {
    path: PathBuf,
    facts: Facts,
}

/// The bytes of a file. It holds no file descriptor.
pub(crate) struct Input {
    pub seen: Seen,
    content: Content,
}

enum Content {
    Read(Vec<u8>),
    /// With its checksum, if one was taken.
    Mapped(Mapping, Option<Checksum>),
}

impl Opened {
    pub fn at(path: &Path) -> Result<Self, FileError> {
        let (file, facts) = platform::open_to_read(path).map_err(FileError::Read)?;
        if !facts.metadata.is_file() {
            return Err(FileError::NotAFile);
        }
        // Until then, a second write could follow our read and leave no trace in the stamp.
        if let Some(wait) = Stamp::of(&facts.metadata).time_to_settle(SystemTime::now()) {
            thread::sleep(wait);
        }
        Ok(Opened { file, seen: Seen { path: path.to_owned(), facts } })
    }

    /// Gives the file back if it has to be read instead.
    pub fn map(self, reading: Reading) -> Result<Input, Box<Self>> {
        let is_wanted = reading == Reading::Mapped && self.seen.stamp().size >= SMALLEST_MAPPED;
        match is_wanted.then(|| Mapping::new(&self.file, self.length())).flatten() {
            Some(mapping) => Ok(Input { seen: self.seen, content: Content::Mapped(mapping, None) }),
            None => Err(Box::new(self)),
        }
    }

    pub fn read(self) -> Result<Input, FileError> {
        self.read_start(u64::MAX)
    }

    /// Reads no more than `most` bytes.
    pub fn read_start(self, most: u64) -> Result<Input, FileError> {
        let (mut bytes, length) = (Vec::new(), self.length().min(most.try_into().unwrap_or(usize::MAX)));
        bytes.try_reserve_exact(length).map_err(|error| FileError::Read(error.into()))?;
        if self.file.take(length as u64).read_to_end(&mut bytes).map_err(FileError::Read)? < length {
            return Err(FileError::Changed);
        }
        Ok(Input { seen: self.seen, content: Content::Read(bytes) })
    }

    /// Shows `take` the file piece by piece, with each one's offset.
    pub fn stream(&self, mut take: impl FnMut(u64, &[u8]) -> Result<(), FileError>) -> Result<(), FileError> {
        let mut piece = vec![0; PIECE.min(self.length())];
        for offset in (0..self.length()).step_by(PIECE) {
            let piece = &mut piece[..PIECE.min(self.length() - offset)];
            (&self.file).read_exact(piece).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => FileError::Changed,
                _ => FileError::Read(error),
            })?;
            take(offset as u64, piece)?;
        }
        Ok(())
    }

    pub fn close(self) -> Seen {
        self.seen
    }

    fn length(&self) -> usize {
        usize::try_from(self.seen.stamp().size).unwrap_or(usize::MAX)
    }
}

impl Seen {
    pub fn metadata(&self) -> &Metadata {
        &self.facts.metadata
    }

    pub fn stamp(&self) -> Stamp {
        Stamp::of(self.metadata())
    }

    /// Fails if the file has changed, and says whether it was touched all the same. That may be a writer that put
    /// the stamp back, or just a backup's hard link.
    fn was_touched(&self) -> Result<bool, FileError> {
        let is_same =
            |now: &Facts| now.identity == self.facts.identity && Stamp::of(&now.metadata) == self.stamp();
        let now = platform::facts_at(&self.path).ok().filter(is_same).ok_or(FileError::Changed)?;
        Ok(now.touched != self.facts.touched)
    }

    /// Fails unless the file still holds what was read, whose `checksum` is asked for only after a touch.
    pub fn verify(&self, checksum: impl FnOnce() -> Checksum) -> Result<(), FileError> {
        let has_changed = self.was_touched()? && checksum_at(&self.path).ok() != Some(checksum());
        if has_changed { Err(FileError::Changed) } else { Ok(()) }
    }
}

impl Input {
    pub fn bytes(&self) -> &[u8] {
        match &self.content {
            Content::Read(bytes) => bytes,
            Content::Mapped(mapping, _) => mapping.bytes(),
        }
    }

    pub fn is_mapped(&self) -> bool {
        matches!(self.content, Content::Mapped(..))
    }

    /// Notes what a mapped file holds now, since the map changes with the file. This touches every page.
    pub fn take_checksum(&mut self) {
        if let Content::Mapped(mapping, checksum) = &mut self.content {
            checksum.get_or_insert_with(|| checksum_of(mapping.bytes()));
        }
    }

    /// Says that the bytes won't be needed for a while.
    pub fn set_aside(&self) {
        self.set_aside_part(0..usize::MAX);
    }

    pub fn set_aside_part(&self, range: Range<usize>) {
        if let Content::Mapped(mapping, _) = &self.content {
            mapping.release_pages(range);
        }
    }

    /// Whatever was made from the bytes, good or bad, counts only if the file stayed as it was. This fails if it
    /// didn't, and gives `false` if there is no telling.
    pub fn verify(&self) -> Result<bool, FileError> {
        let is_certain = match &self.content {
            Content::Read(bytes) => self.seen.verify(|| checksum_of(bytes)).map(|()| true)?,
            Content::Mapped(_, Some(checksum)) => self.seen.verify(|| *checksum).map(|()| true)?,
            Content::Mapped(_, None) => !self.seen.was_touched()?,
        };
        if matches!(&self.content, Content::Mapped(mapping, _) if mapping.has_faulted()) {
            return Err(FileError::Read(io::Error::other("the disk did not deliver part of it")));
        }
        Ok(is_certain)
    }
}

pub(crate) fn checksum_at(path: &Path) -> Result<Checksum, FileError> {
    let hasher = Hasher::default();
    Opened::at(path)?.stream(|offset, piece| {
        hasher.add(offset, piece);
        Ok(())
    })?;
    Ok(hasher.finish())
}

/// What `path` leads to, if that is a plain file.
pub(crate) fn regular_file(path: &Path) -> Result<Facts, FileError> {
    let facts = platform::facts_at(path).map_err(FileError::Read)?;
    if facts.metadata.is_file() { Ok(facts) } else { Err(FileError::NotAFile) }
}
