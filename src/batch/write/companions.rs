//! Copying the textures and material files that a mesh names, so that its output opens textured.
//!
//! The names come from the file and are not trusted: nothing is written outside the output folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::destination::{Destination, Filling, Place, Role};
use crate::batch::disk::copy::stage_copy;
use crate::batch::disk::input::Opened;
use crate::batch::disk::stamp::Stamp;
use crate::batch::find::buffers::External;
use crate::batch::find::lookup::{Found, Lookup, Unfound, is_absolute};
use crate::batch::find::plan::Root;
use crate::batch::state::{Copies, Name};
use crate::batch::types::names::text;
use crate::batch::types::{FileError, Record, Status};
use crate::format::{self, Format};
use crate::warning::Warning;

/// A material library is read whole, outside the memory budget.
const LARGEST_LIBRARY: u64 = 64 << 20;

const OUTSIDE: &str = "its copy would lie outside the output folder, or among the inputs";
const TAKEN: &str = "a file from another input folder or another mesh has its place in the output folder";

/// The companions of one mesh.
pub(crate) struct Companions<'a> {
    pub root: &'a Root,
    /// The mesh's path under the root.
    pub mesh: &'a Path,
    pub lookup: &'a Lookup,
    pub copies: &'a Copies,
    pub destination: &'a Destination<'a>,
}

/// Why a companion was not copied.
enum Problem {
    /// The mesh is still good, and gets this warning.
    Warning(String),
    /// The output folder took no file, which fails the mesh.
    Write(FileError),
}

impl From<&str> for Problem {
    fn from(reason: &str) -> Self {
        Problem::Warning(reason.to_owned())
    }
}

impl From<FileError> for Problem {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Write { .. } => Problem::Write(error),
            other => Problem::Warning(other.to_string()),
        }
    }
}

impl Companions<'_> {
    /// Copies the files that the mesh calls `names`, and their own textures, and says so in its record.
    pub fn copy(&self, names: &[Name], record: &mut Record) -> Result<(), FileError> {
        let mut seen = HashSet::new();
        for Name(name) in names {
            for file in self.copy_named(self.mesh, name, &mut seen, record)? {
                for texture in self.textures_of(&file, record) {
                    self.copy_named(&file.relative, &texture, &mut seen, record)?;
                }
            }
        }
        Ok(())
    }

    /// Copies a buffer that the mesh left as it was. Without it the output is broken, so any problem fails the mesh.
    pub fn copy_buffer(&self, buffer: &External, record: &mut Record) -> Result<(), FileError> {
        self.copy_one(&buffer.file, record).map_err(|problem| match problem {
            Problem::Warning(why) => FileError::buffer(&buffer.name)(why),
            Problem::Write(error) => error,
        })
    }

    /// Keeps the place of a buffer that the mesh changes, so that no copy lands on it.
    pub fn reserve_for(&self, buffer: &External) -> Result<(), FileError> {
        let (path, refuse) = (buffer.changed_path(), FileError::buffer(&buffer.name));
        if self.destination.place_of(&path) != Place::InOutput {
            return Err(refuse(OUTSIDE));
        }
        let filling = Filling::ChangedBy(self.root.real.join(self.mesh));
        let is_ours = self.destination.fill_once(&path, filling, || Ok::<(), FileError>(()))?;
        if is_ours { Ok(()) } else { Err(refuse(TAKEN)) }
    }

    /// Returns the files that now have a copy, but for those that were `seen` before.
    fn copy_named(
        &self,
        referrer: &Path,
        name: &Path,
        seen: &mut HashSet<PathBuf>,
        record: &mut Record,
    ) -> Result<Vec<Found>, FileError> {
        let mut copied = Vec::new();
        for file in self.find(referrer, name) {
            let outcome = match file {
                Ok(file) if !seen.insert(file.relative.clone()) => continue,
                Ok(file) => self.copy_one(&file, record).map(|()| file),
                Err(why) => Err(Problem::Warning(why.to_string())),
            };
            let warning = match outcome {
                Ok(file) => {
                    let stand_in = is_absolute(name).then(|| text(&file.relative).into_owned());
                    copied.push(file);
                    stand_in.map(|stand_in| Warning::AbsoluteName { name: text(name).into(), stand_in })
                }
                Err(Problem::Warning(cause)) => {
                    Some(Warning::CompanionNotCopied { name: text(name).into(), cause })
                }
                Err(Problem::Write(error)) => return Err(error),
            };
            record.warnings.extend(warning);
        }
        Ok(copied)
    }

    fn find(&self, referrer: &Path, name: &Path) -> Vec<Result<Found, Unfound>> {
        if !is_absolute(name) {
            return self.lookup.files(self.root, referrer, name);
        }
        let stand_in =
            [referrer, self.mesh].into_iter().find_map(|near| self.lookup.stand_in(self.root, near, name));
        stand_in.unwrap_or_else(|| vec![Err(Unfound::Outside)])
    }

    fn copy_one(&self, file: &Found, record: &mut Record) -> Result<(), Problem> {
        let output = self.destination.path(&file.relative);
        let source = (&*file.real, Stamp::of(&file.facts.metadata));
        let is_current = || self.destination.has_current_copy(&file.relative, source, self.copies);
        let is_ours =
            self.destination.fill_once(&file.relative, Filling::CopyOf(file.facts.identity), || {
                // A mesh that is redone may come from another folder than last time, and so may its companions.
                if record.status != Status::UpToDate || !is_current() {
                    self.write(file, &output)?;
                    record.companions.push(output.clone());
                }
                Ok::<(), Problem>(())
            })?;
        if is_ours { Ok(()) } else { Err(TAKEN.into()) }
    }

    fn write(&self, file: &Found, output: &Path) -> Result<(), Problem> {
        if self.destination.place_of(&file.relative) != Place::InOutput {
            return Err(OUTSIDE.into());
        }
        let Some(journal) = self.destination.journal else {
            return Ok(());
        };
        let (sealed, source) =
            stage_copy(&file.real, |source| self.destination.begin(&file.relative, source, journal))?;
        self.destination.admit(&sealed, Role::Companion)?;
        journal.add(&Copies::entry(&file.relative, source, &sealed))?;
        Ok(sealed.commit().map_err(FileError::writing(output))?)
    }

    /// All that an OBJ names is a material library, whatever it is called.
    fn textures_of(&self, file: &Found, record: &mut Record) -> Vec<PathBuf> {
        if Format::from_path(self.mesh) != Some(Format::Obj) {
            return Vec::new();
        }
        let read = match file.facts.metadata.len() {
            ..=LARGEST_LIBRARY => {
                Opened::at(&file.real).and_then(Opened::read).map_err(|error| error.to_string())
            }
            _ => Err("it is too large to be a material library".to_owned()),
        };
        read.map(|library| format::material_references(library.bytes())).unwrap_or_else(|cause| {
            record.warnings.extend([Warning::LibraryUnread { library: text(&file.relative).into(), cause }]);
            Vec::new()
        })
    }
}
