//! Choosing files by their path relative to the input folder.

use std::path::Path;

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};

use super::error::BatchError;
use crate::platform;

/// One of several shares of a batch, which together hold each file once.
///
/// A file's share is the CRC-32 of its relative path, modulo the number of shares.
///
/// ```
/// use hlo_batch::Shard;
///
/// assert!(Shard::new(3, 4).is_some());
/// assert!(Shard::new(4, 4).is_none());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl Shard {
    /// The only share of one: every file.
    pub const ALL: Shard = Shard { index: 0, count: 1 };

    /// Share `index` of `count`, counted from 0, if there is such a share.
    pub fn new(index: u32, count: u32) -> Option<Self> {
        (index < count).then_some(Shard { index, count })
    }

    pub(crate) fn holds(self, relative: &Path) -> bool {
        crc32fast::hash(&platform::path_to_bytes(relative)) % self.count == self.index
    }
}

/// The include and exclude patterns of a batch.
pub(crate) struct Filter {
    include: GlobSet,
    exclude: GlobSet,
}

impl Filter {
    pub fn new(include: &[String], exclude: &[String]) -> Result<Self, BatchError> {
        Ok(Filter { include: compile(include)?, exclude: compile(exclude)? })
    }

    pub fn admits_file(&self, relative: &Path) -> bool {
        (self.include.is_empty() || covers(&self.include, relative)) && !self.excludes(relative)
    }

    pub fn excludes(&self, relative: &Path) -> bool {
        !self.exclude.is_empty() && covers(&self.exclude, relative)
    }
}

/// A pattern that matches a folder covers all that is in it.
fn covers(patterns: &GlobSet, relative: &Path) -> bool {
    relative.ancestors().any(|path| !path.as_os_str().is_empty() && patterns.is_match(path))
}

fn compile(patterns: &[String]) -> Result<GlobSet, BatchError> {
    let invalid =
        |error| BatchError::InvalidOption(format!("{error}; write a pattern such as '*.ply' or 'a/**'"));
    let mut set = GlobSetBuilder::new();
    for pattern in patterns {
        let pattern = pattern.trim_end_matches('/');
        // As in .gitignore, only a pattern with a slash in it is tied to the top folder.
        let depth = if pattern.contains('/') { "" } else { "**/" };
        let pattern = format!("{depth}{}", pattern.trim_start_matches("./").trim_start_matches('/'));
        set.add(GlobBuilder::new(&pattern).literal_separator(true).build().map_err(invalid)?);
    }
    set.build().map_err(invalid)
}
