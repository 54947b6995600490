//! Writing a file so that its name never shows it half done.

use std::fs::{self, File};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::NamedTempFile;

use super::stamp::Stamp;
use crate::format::Sink;

/// How the name of every temporary file starts.
pub(super) const TEMPORARY_PREFIX: &str = ".hlo-batch-";

/// A temporary file beside its destination. It is removed unless it is committed.
pub(super) struct Staged {
    file: NamedTempFile,
    destination: PathBuf,
    sync: bool,
}

impl Staged {
    /// With `sync`, the file will be on disk before it has its name.
    pub fn create(destination: &Path, prefix: &str, sync: bool) -> io::Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(prefix).suffix(".tmp");
        // Opened by us, for the permissions of an ordinary file rather than a private one.
        let file = builder.make_in(folder_of(destination), |path| File::create_new(path))?;
        Ok(Staged { file, destination: destination.to_owned(), sync })
    }

    /// For a file that belongs to no batch. Makes the folders above it.
    pub fn create_alone(destination: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder_of(destination))?;
        Staged::create(destination, TEMPORARY_PREFIX, false)
    }

    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Gives the file its name.
    pub fn commit(self) -> io::Result<Stamp> {
        // The kernel's own file times may tick only every few milliseconds, which would give one stamp to
        // the outputs of two runs that race with different options.
        self.commit_dated(SystemTime::now())
    }

    /// Gives the file its name and a modification time.
    pub fn commit_dated(self, modified: SystemTime) -> io::Result<Stamp> {
        let (file, path) = self.file.into_parts();
        // Some mounts don't allow setting times. The stamp is read back, so it is true either way.
        let _ = file.set_modified(modified);
        if self.sync {
            file.sync_all()?;
        }
        let stamp = Stamp::of(&file.metadata()?);
        close(file)?;
        path.persist(&self.destination)?;
        if self.sync {
            sync_folder(folder_of(&self.destination))?;
        }
        Ok(stamp)
    }
}

impl Sink for Staged {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.file().write_all_at(bytes, offset)
    }
}

/// Replaces the file at `path` in one step, and makes the folders above it.
#[cfg(feature = "cli")]
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let staged = Staged::create_alone(path)?;
    staged.write_at(0, bytes)?;
    staged.commit().map(drop)
}

/// The folder that holds `path`; never the empty path, which system calls refuse.
pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Puts the names in a folder on disk.
pub(super) fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

/// Makes a folder and those above it; with `sync`, so that they outlast a power cut.
pub(super) fn create_folder(folder: &Path, sync: bool) -> io::Result<()> {
    let missing =
        folder.ancestors().take_while(|above| sync && !above.as_os_str().is_empty() && !above.exists());
    let missing: Vec<_> = missing.collect();
    fs::create_dir_all(folder)?;
    missing.into_iter().try_for_each(|made| sync_folder(folder_of(made)))
}

/// Network file systems may report a failed write only now, and dropping a `File` would hide that.
fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` hands over the descriptor, so this is the only place that closes it.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}
