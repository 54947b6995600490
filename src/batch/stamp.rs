//! Telling files apart, and telling whether one has changed, without reading them.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

/// What is the same for every path and link to one file or folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Identity {
    device: u64,
    inode: u64,
}

impl Identity {
    pub fn of(metadata: &Metadata) -> Self {
        Identity { device: metadata.dev(), inode: metadata.ino() }
    }

    /// Of whatever `path` leads to.
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Identity::of)
    }
}

/// A file's size and modification time. Unlike an [`Identity`], it is the same on every machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Stamp {
    pub size: u64,
    /// Seconds since 1970, and nanoseconds.
    modified: (i64, i64),
}

impl Stamp {
    pub fn of(metadata: &Metadata) -> Self {
        Stamp { size: metadata.len(), modified: (metadata.mtime(), metadata.mtime_nsec()) }
    }

    /// Of whatever `path` leads to.
    pub fn at(path: &Path) -> Option<Self> {
        fs::metadata(path).ok().as_ref().map(Stamp::of)
    }
}

/// Whether two looks found one file, untouched. The change time gives away a writer that resets the stamp.
pub(super) fn is_untouched(before: &Metadata, after: &Metadata) -> bool {
    let look = |file: &Metadata| (Identity::of(file), Stamp::of(file), file.ctime(), file.ctime_nsec());
    look(before) == look(after)
}
