//! Writing a file so that its name never shows it half done.

use std::fs::{self, File, Metadata};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::{NamedTempFile, TempPath};

use super::checksum::{Checksum, Hasher};
use super::stamp::Stamp;
use crate::batch::types::names::folder_of;
use crate::format::{PAGE, Sink};
use crate::platform;

/// How the name of every temporary file starts.
pub(crate) const TEMPORARY_PREFIX: &str = ".hlo-batch-";

/// A temporary file beside its destination. It is removed unless it is committed.
pub(crate) struct Staged {
    file: NamedTempFile,
    destination: PathBuf,
    sync: bool,
    hasher: Hasher,
    /// How many bytes it has got as a [`io::Write`].
    appended: u64,
}

/// A temporary file that is whole and closed, and lacks only its name.
pub(crate) struct Sealed {
    pub stamp: Stamp,
    /// That of its content, unless it is already on disk.
    pub unflushed: Option<Checksum>,
    path: TempPath,
    destination: PathBuf,
    sync: bool,
}

impl Staged {
    /// The file is no more open than its `source`. With `sync`, it will be on disk before it has its name.
    pub fn create(
        destination: &Path,
        source: Option<&Metadata>,
        prefix: &str,
        sync: bool,
    ) -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(prefix).suffix(".tmp");
        let file = builder.make_in(folder_of(destination), |path| platform::create_new(path, source))?;
        Ok(Staged { file, destination: destination.to_owned(), sync, hasher: Hasher::default(), appended: 0 })
    }

    /// For a file that belongs to no batch. Makes the folders above it.
    pub fn create_alone(destination: &Path, source: Option<&Metadata>) -> io::Result<Self> {
        fs::create_dir_all(folder_of(destination))?;
        Staged::create(destination, source, TEMPORARY_PREFIX, false)
    }

    pub fn checksum(&self) -> Checksum {
        self.hasher.finish()
    }

    fn file(&self) -> &File {
        self.file.as_file()
    }

    pub fn destination(&self) -> &Path {
        &self.destination
    }

    /// Where it lies for now.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn seal(self) -> io::Result<Sealed> {
        // The kernel's own file times may tick only every few milliseconds, which would give one stamp to
        // the outputs of two runs that race with different options.
        self.date(SystemTime::now());
        self.close()
    }

    /// Seals a copy with the time of its `source`, if the disk can hold that exactly.
    pub fn seal_as_copy(self, source: &Metadata) -> io::Result<Sealed> {
        self.date(source.modified()?);
        // Rounded, one time would stand for several versions of the source.
        if Stamp::of(&self.file().metadata()?) == Stamp::of(source) { self.close() } else { self.seal() }
    }

    /// Some mounts don't allow setting times. The stamp is read back, so it is true either way.
    fn date(&self, modified: SystemTime) {
        let _ = self.file().set_modified(modified);
    }

    fn close(self) -> io::Result<Sealed> {
        let unflushed = (!self.sync).then(|| self.checksum());
        let (file, path) = self.file.into_parts();
        if self.sync {
            file.sync_all()?;
        }
        let stamp = Stamp::of(&file.metadata()?);
        platform::close(file)?;
        Ok(Sealed { stamp, unflushed, path, destination: self.destination, sync: self.sync })
    }
}

impl Sealed {
    pub fn destination(&self) -> &Path {
        &self.destination
    }

    /// Whether the file that has its name now is the same, or is what a power cut left of the same: it may be shorter,
    /// and have zeros for whole pages.
    pub fn holds_all_that_it_replaces(&self) -> io::Result<bool> {
        let (old, new) = (platform::open_to_read(&self.destination)?.0, File::open(&self.path)?);
        let next_page = |file: &File| {
            let mut page = Vec::with_capacity(PAGE);
            file.take(PAGE as u64).read_to_end(&mut page).map(|_| page)
        };
        loop {
            let (old, new) = (next_page(&old)?, next_page(&new)?);
            let is_unwritten = old.len() <= new.len() && old.iter().all(|&byte| byte == 0);
            if old.is_empty() || !(is_unwritten || new.starts_with(&old)) {
                return Ok(old.is_empty());
            }
        }
    }

    /// Gives the file its name.
    pub fn commit(mut self) -> io::Result<()> {
        platform::replace(&self.path, &self.destination)?;
        self.path.disable_cleanup(true);
        if self.sync { platform::sync_folder(folder_of(&self.destination)) } else { Ok(()) }
    }
}

impl Sink for Staged {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.hasher.add(offset, bytes);
        platform::write_at(self.file(), offset, bytes)
    }
}

impl io::Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_at(self.appended, bytes)?;
        self.appended += bytes.len() as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Replaces the file at `path` in one step that outlasts a power cut, and makes the folders above it.
#[cfg(feature = "cli")]
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let staged = Staged { sync: true, ..Staged::create_alone(path, None)? };
    staged.write_at(0, bytes)?;
    staged.seal()?.commit()
}

/// Makes the folder `relative` under `top`, and `top` itself; with `sync`, so that they outlast a power cut.
/// Below `top`, a folder is shared with whoever may write to the one above it.
pub(crate) fn create_folder(top: &Path, relative: &Path, sync: bool) -> io::Result<()> {
    let folder: PathBuf = top.join(relative).components().collect();
    let missing = folder.ancestors().take_while(|above| !above.as_os_str().is_empty() && !above.exists());
    let missing: Vec<_> = missing.collect();
    fs::create_dir_all(&folder)?;
    for made in missing.into_iter().rev() {
        if folder_of(made).starts_with(top) {
            platform::share_like(folder_of(made), made);
        }
        if sync {
            platform::sync_folder(folder_of(made))?;
        }
    }
    Ok(())
}
