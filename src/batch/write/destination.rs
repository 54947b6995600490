//! The output folder, and the checks that keep outputs off inputs.

use std::collections::{HashMap, HashSet};
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::batch::disk::spelling::{are_one_place, fold_path};
use crate::batch::disk::staged::{Staged, create_folder};
use crate::batch::disk::stamp::identity_at;
use crate::batch::state::Journal;
use crate::batch::terms::names::folder_of;
use crate::batch::terms::{FileError, lock};
use crate::platform::Identity;

/// Where a batch writes.
pub(crate) struct Destination<'a> {
    folder: &'a Path,
    inputs: &'a HashSet<Identity>,
    /// The relative folders that were checked and, but for a dry run, made.
    ready: Mutex<HashSet<PathBuf>>,
    /// By folded path, the places that this run has filled for files that meshes may share.
    filled: Mutex<HashMap<String, Arc<Mutex<Fillings>>>>,
    /// A dry run has none, and writes nothing.
    pub journal: Option<&'a Journal>,
}

/// What a run puts in such a place.
#[derive(PartialEq)]
pub(crate) enum Filling {
    CopyOf(Identity),
    /// A buffer with the new geometry of the mesh at this path.
    ChangedBy(PathBuf),
}

type Fillings = Vec<(PathBuf, Filling)>;

/// Where a folder really is, once links are followed.
#[derive(PartialEq)]
pub(crate) enum Place {
    InOutput,
    InInput,
    Elsewhere,
}

impl<'a> Destination<'a> {
    pub fn new(folder: &'a Path, inputs: &'a HashSet<Identity>, journal: Option<&'a Journal>) -> Self {
        Destination { folder, inputs, ready: Mutex::default(), filled: Mutex::default(), journal }
    }

    pub fn path(&self, relative: &Path) -> PathBuf {
        self.folder.join(relative)
    }

    /// Begins the file at `relative`, if it may be written.
    pub fn begin(&self, relative: &Path, source: &Metadata, journal: &Journal) -> Result<Staged, FileError> {
        self.prepare(relative)?;
        let path = self.path(relative);
        journal.stage(&path, Some(source)).map_err(FileError::writing(path))
    }

    /// Checks that a file may be written at `relative`, and makes its folder unless this is a dry run.
    pub fn prepare(&self, relative: &Path) -> Result<(), FileError> {
        let path = &self.path(relative);
        if identity_at(path).is_some_and(|present| self.inputs.contains(&present)) {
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
            let made = create_folder(self.folder, relative_folder, journal.sync);
            made.and_then(|()| journal.note_folder(relative_folder)).map_err(FileError::writing(path))?;
        }
        ready.insert(relative_folder.to_owned());
        Ok(())
    }

    /// Calls `fill` unless this run has filled the place, and says whether the place holds `filling`.
    /// Meshes that share a file take turns.
    pub fn fill_once<E: From<FileError>>(
        &self,
        relative: &Path,
        filling: Filling,
        fill: impl FnOnce() -> Result<(), E>,
    ) -> Result<bool, E> {
        let turn = Arc::clone(lock(&self.filled).entry(fold_path(relative)).or_default());
        let mut filled = lock(&turn);
        for (other, other_filling) in filled.iter() {
            let ask_the_disk = || {
                are_one_place(self.folder, relative, other).map_err(FileError::writing(self.path(relative)))
            };
            if other == relative || (self.journal.is_some() && ask_the_disk()?) {
                return Ok(*other_filling == filling);
            }
        }
        fill()?;
        filled.push((relative.to_owned(), filling));
        Ok(true)
    }

    /// Where the file at `relative` would lie. Input and output folders may nest, so the nearest one decides.
    pub fn place_of(&self, relative: &Path) -> Place {
        let Some(output) = identity_at(self.folder) else {
            return Place::InOutput;
        };
        // Folders that don't exist yet will be made as plain folders, below the deepest one that does.
        let real = self.path(relative).ancestors().skip(1).find_map(|folder| fs::canonicalize(folder).ok());
        let mut above = real.iter().flat_map(|real| real.ancestors()).filter_map(identity_at);
        match above.find(|folder| *folder == output || self.inputs.contains(folder)) {
            Some(folder) if folder == output => Place::InOutput,
            Some(_) => Place::InInput,
            None => Place::Elsewhere,
        }
    }
}
