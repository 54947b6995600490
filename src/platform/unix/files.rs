//! Looking at, reading and writing files.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;

use crate::platform::Facts;

/// What is the same for every path and link to one file or folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Identity {
    device: u64,
    inode: u64,
}

/// Of whatever `path` leads to.
pub(crate) fn facts_at(path: &Path) -> io::Result<Facts> {
    fs::metadata(path).map(facts)
}

/// Opens whatever `path` leads to. It waits only for the holder of a lease, such as a file server, to let go.
pub(crate) fn open_to_read(path: &Path) -> io::Result<(File, Facts)> {
    // Without O_NONBLOCK, opening a FIFO would wait for a writer.
    let file = match File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path) {
        Err(error) if error.kind() == io::ErrorKind::WouldBlock && path.is_file() => File::open(path)?,
        opened => opened?,
    };
    let facts = facts(file.metadata()?);
    Ok((file, facts))
}

fn facts(metadata: Metadata) -> Facts {
    let identity = Identity { device: metadata.dev(), inode: metadata.ino() };
    let touched = i128::from(metadata.ctime()) * 1_000_000_000 + i128::from(metadata.ctime_nsec());
    Facts { metadata, identity, touched }
}

/// Several threads may do this to one file at once.
pub(crate) fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Network file systems may report a failed write only now, and dropping a `File` would hide that.
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: `into_raw_fd` hands over the descriptor, so this is the only place that closes it.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Renames a file, in one step even if `to` exists.
pub(crate) fn replace(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Puts the names in a folder on disk, if its file system has a way to.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    let refusals = [libc::EINVAL, libc::ENOTSUP, libc::ENOSYS].map(Some);
    match File::open(folder)?.sync_all() {
        Err(error) if refusals.contains(&error.raw_os_error()) => Ok(()),
        result => result,
    }
}

/// Puts a file on disk if [`flush_disk`] would not, as on Windows.
pub(crate) fn flush_ahead_of_disk(_path: &Path) {}

/// Puts on disk all that was written to the file system that holds `folder`.
#[cfg(target_os = "linux")]
pub(crate) fn flush_disk(folder: &Path) -> io::Result<()> {
    let folder = File::open(folder)?;
    // SAFETY: the descriptor is open.
    let status = unsafe { libc::syncfs(std::os::fd::AsRawFd::as_raw_fd(&folder)) };
    if status == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn flush_disk(_folder: &Path) -> io::Result<()> {
    // SAFETY: `sync` has no preconditions.
    unsafe { libc::sync() };
    Ok(())
}
