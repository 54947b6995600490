//! Choosing files by their path relative to the input folder.

use std::path::Path;

use ignore::gitignore::{Gitignore, GitignoreBuilder};

use super::error::BatchError;
use super::names::text;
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
    include: Patterns,
    exclude: Patterns,
}

impl Filter {
    pub fn new(include: &[String], exclude: &[String]) -> Result<Self, BatchError> {
        Ok(Filter { include: Patterns::new(include)?, exclude: Patterns::new(exclude)? })
    }

    pub fn admits_file(&self, relative: &Path) -> bool {
        (self.include.0.is_empty() || self.include.cover(relative)) && !self.excludes(relative, false)
    }

    /// Nothing comes back from a folder that is excluded, whether it is walked or its files are listed.
    pub fn excludes(&self, relative: &Path, is_folder: bool) -> bool {
        let mut paths = relative.ancestors().filter(|path| !path.as_os_str().is_empty()).enumerate();
        paths.any(|(up, path)| self.exclude.0.matched(path, is_folder || up > 0).is_ignore())
    }
}

/// A list that reads as the lines of a `.gitignore` do.
pub(crate) struct Patterns(Gitignore);

impl Patterns {
    pub fn new(patterns: &[String]) -> Result<Self, BatchError> {
        let invalid =
            |error| BatchError::InvalidOption(format!("{error}; write a pattern such as '*.ply' or 'a/**'"));
        let mut lines = GitignoreBuilder::new(".");
        lines.allow_unclosed_class(false);
        for pattern in patterns {
            // An argument is never a comment, and a shell completes a path to `./name`.
            let (sign, glob) = pattern.split_at(usize::from(pattern.starts_with('!')));
            let escape = if glob.starts_with('#') { "\\" } else { "" };
            let glob = if glob.starts_with("./") { &glob[1..] } else { glob };
            lines.add_line(None, &format!("{sign}{escape}{glob}")).map_err(invalid)?;
        }
        lines.build().map(Patterns).map_err(invalid)
    }

    /// Whether they match the file or a folder above it. No pattern can hold a byte that isn't UTF-8, so a name that has
    /// some also goes by its text.
    pub fn cover(&self, relative: &Path) -> bool {
        let matched = |path: &Path| self.0.matched_path_or_any_parents(path, false).map(drop);
        let as_text = relative.to_str().is_none().then(|| matched(Path::new(&*text(relative))));
        as_text.filter(|found| !found.is_none()).unwrap_or_else(|| matched(relative)).is_ignore()
    }
}
