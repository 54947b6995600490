//! The output folder, and the checks that keep outputs off inputs.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::staged::{Staged, create_folder, folder_of};
use super::stamp::Identity;
use super::state::Journal;
use super::{FileError, lock};

/// Where a batch writes.
pub(super) struct Destination<'a> {
    folder: &'a Path,
    inputs: &'a HashSet<Identity>,
    /// The relative folders that were checked and, but for a dry run, made.
    ready: Mutex<HashSet<PathBuf>>,
    /// A dry run has none, and writes nothing.
    pub journal: Option<&'a Journal>,
}

/// Where a folder really is, once links are followed.
#[derive(PartialEq)]
pub(super) enum Place {
    InOutput,
    InInput,
    Elsewhere,
}

impl<'a> Destination<'a> {
    pub fn new(folder: &'a Path, inputs: &'a HashSet<Identity>, journal: Option<&'a Journal>) -> Self {
        Destination { folder, inputs, ready: Mutex::default(), journal }
    }

    pub fn path(&self, relative: &Path) -> PathBuf {
        self.folder.join(relative)
    }

    /// Begins the file at `relative`, if it may be written.
    pub fn begin(&self, relative: &Path, journal: &Journal) -> Result<Staged, FileError> {
        self.prepare(relative)?;
        let path = self.path(relative);
        journal.stage(&path).map_err(FileError::writing(path))
    }

    /// Checks that a file may be written at `relative`, and makes its folder unless this is a dry run.
    pub fn prepare(&self, relative: &Path) -> Result<(), FileError> {
        let path = &self.path(relative);
        if Identity::at(path).is_some_and(|present| self.inputs.contains(&present)) {
            return Err(FileError::OutputIsInput(path.to_owned()));
        }
        let relative_folder = folder_of(relative);
        let mut ready = lock(&self.ready);
        if ready.contains(relative_folder) {
            return Ok(());
        }
        if self.place_of(relative) == Place::InInput {
            return Err(FileError::OutputIsInput(path.to_owned()));
        }
        if let Some(journal) = self.journal {
            let made = create_folder(folder_of(path), journal.sync);
            made.and_then(|()| journal.note_folder(relative_folder)).map_err(FileError::writing(path))?;
        }
        ready.insert(relative_folder.to_owned());
        Ok(())
    }

    /// Where the file at `relative` would lie. Input and output folders may nest, so the nearest one decides.
    pub fn place_of(&self, relative: &Path) -> Place {
        let Some(output) = Identity::at(self.folder) else {
            return Place::InOutput;
        };
        // Folders that don't exist yet will be made as plain folders, below the deepest one that does.
        let real = self.path(relative).ancestors().skip(1).find_map(|folder| fs::canonicalize(folder).ok());
        let mut above = real.iter().flat_map(|real| real.ancestors()).filter_map(Identity::at);
        match above.find(|folder| *folder == output || self.inputs.contains(folder)) {
            Some(folder) if folder == output => Place::InOutput,
            Some(_) => Place::InInput,
            None => Place::Elsewhere,
        }
    }
}
