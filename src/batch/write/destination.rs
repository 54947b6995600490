//! The output folder, and the checks that keep outputs off inputs.

use std::collections::HashMap;
use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use crate::batch::disk::spelling::{are_one_place, fold_path};
use crate::batch::disk::staged::{Sealed, Staged, create_folder};
use crate::batch::disk::stamp::{Stamp, identity_at};
use crate::batch::find::plan::Plan;
use crate::batch::state::{Audit, Copies, Journal, Written};
use crate::batch::types::names::folder_of;
use crate::batch::types::{FileError, lock};
use crate::platform::{self, Identity};

/// Where a batch writes.
pub(crate) struct Destination<'a> {
    pub folder: &'a Path,
    plan: &'a Plan,
    /// The relative folders that were checked and, but for a dry run, made; each with the inputs that it may hold.
    ready: Mutex<HashMap<PathBuf, &'static [Role]>>,
    written: Written<'a>,
    pub audit: Audit<'a>,
    /// By folded path, the places that this run has filled for files that meshes may share.
    filled: Mutex<HashMap<String, Arc<Mutex<Fillings>>>>,
    /// A dry run has none, and writes nothing.
    pub journal: Option<&'a Journal>,
}

/// What a file is to a batch.
#[derive(PartialEq)]
pub(crate) enum Role {
    Mesh,
    /// A texture, a material library or a buffer.
    Companion,
}

/// What a run puts in a place that meshes may share.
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
    pub fn new(folder: &'a Path, plan: &'a Plan, journal: Option<&'a Journal>) -> Self {
        let (written, audit) = (Written::new(folder), Audit::new(journal));
        Destination {
            folder,
            plan,
            ready: Mutex::default(),
            written,
            audit,
            filled: Mutex::default(),
            journal,
        }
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
        if identity_at(path).is_some_and(|present| self.plan.inputs.contains(&present)) {
            return Err(FileError::OutputIsInput(path.to_owned()));
        }
        let relative_folder = folder_of(relative);
        let mut ready = lock(&self.ready);
        if ready.contains_key(relative_folder) {
            return Ok(());
        }
        if self.place_of(relative) == Place::InInput {
            return Err(FileError::OutputIsInput(path.to_owned()));
        }
        if let Some(journal) = self.journal {
            let made = create_folder(self.folder, relative_folder, journal.sync);
            made.and_then(|()| journal.note_folder(relative_folder)).map_err(FileError::writing(path))?;
        }
        ready.insert(relative_folder.to_owned(), self.inputs_possible_in(relative_folder));
        Ok(())
    }

    /// The output folder may lie in an input folder, or under the folder in which a named mesh finds its companions.
    fn inputs_possible_in(&self, relative_folder: &Path) -> &'static [Role] {
        let Plan { inputs, outputs_among_inputs, roots, .. } = self.plan;
        let (real, output) =
            (fs::canonicalize(self.path(relative_folder)).unwrap_or_default(), identity_at(self.folder));
        let is_input = |above| {
            outputs_among_inputs.contains(&above) || (Some(above) != output && inputs.contains(&above))
        };
        if real.ancestors().filter_map(identity_at).any(is_input) {
            &[Role::Mesh, Role::Companion]
        } else if roots.iter().any(|root| real.starts_with(&root.real)) {
            &[Role::Companion]
        } else {
            &[]
        }
    }

    /// Checks that a file which was begun here may take its name. Among the inputs it replaces only what a run wrote,
    /// or what it holds itself.
    pub fn admit(&self, file: &Sealed, role: Role) -> Result<(), FileError> {
        let path = file.destination();
        let relative = path.strip_prefix(self.folder).unwrap_or(path);
        let may_be_input =
            lock(&self.ready).get(folder_of(relative)).is_none_or(|roles| roles.contains(&role));
        let Some(present) = may_be_input.then(|| fs::metadata(path).ok()).flatten() else { return Ok(()) };
        let is_safe = present.is_file()
            && (self.written.includes(relative, &present)
                || file.holds_all_that_it_replaces().unwrap_or(false));
        if is_safe { Ok(()) } else { Err(FileError::WouldReplace(path.to_owned())) }
    }

    /// Whether the file at `relative` can stay as the copy of the source with this path and stamp.
    pub fn has_current_copy(&self, relative: &Path, source: (&Path, Stamp), copies: &Copies) -> bool {
        let path = self.path(relative);
        fs::metadata(&path).is_ok_and(|found| {
            copies.is_current(relative, source, (&path, Stamp::of(&found)), &self.audit)
                && self.follow_rights(&path, &found, source.0)
        })
    }

    /// Takes from an output the rights that its input has lost. Gives `false` if only a new file can do that.
    pub fn follow_rights(&self, output: &Path, found: &Metadata, input: &Path) -> bool {
        self.journal.is_none()
            || fs::metadata(input).is_ok_and(|model| platform::close_like(output, found, &model))
    }

    /// The same for a file that is not up to date and stays all the same, if a run wrote it.
    pub fn close_leftover(&self, relative: &Path, input: &Path) {
        let path = self.path(relative);
        if let Some(found) = fs::metadata(&path).ok().filter(|found| self.written.includes(relative, found)) {
            self.follow_rights(&path, &found, input);
        }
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
        match above.find(|folder| *folder == output || self.plan.inputs.contains(folder)) {
            Some(folder) if folder == output => Place::InOutput,
            Some(_) => Place::InInput,
            None => Place::Elsewhere,
        }
    }
}
