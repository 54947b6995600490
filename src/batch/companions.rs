//! Copying the textures and material files that a mesh names, so that its output opens textured.
//!
//! The names come from the file and are not trusted: nothing is read from outside the input folder, or written
//! outside the output folder. A copy gets its source's modification time, which is how later runs, and other
//! meshes that share it, see that it is current.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::{fs, io};

use super::destination::{Destination, Place};
use super::input::{Input, regular_file};
use super::names::text;
use super::plan::Root;
use super::stamp::{Identity, Stamp};
use super::state::STATE_FOLDER;
use super::{FileError, Reading, Record, Status, lock};
use crate::format::{self, Format, Sink};

/// The companions of all meshes in one run.
#[derive(Default)]
pub(super) struct Companions {
    /// For each relative path, the file that this run put there. Meshes that share one take turns.
    sources: Mutex<HashMap<PathBuf, Arc<Mutex<Option<Identity>>>>>,
}

/// A mesh that names companions.
pub(super) struct Referrer<'a> {
    pub root: &'a Root,
    pub relative: &'a Path,
    pub destination: &'a Destination<'a>,
    pub reading: Reading,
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
            FileError::Read(cause) if cause.kind() == io::ErrorKind::NotFound => "it is missing".into(),
            FileError::Write { .. } => Problem::Write(error),
            other => Problem::Warning(other.to_string()),
        }
    }
}

impl Companions {
    /// Copies the files that `mesh` calls `names`, and their own textures, and says so in its record.
    pub fn copy<'a>(
        &self,
        mesh: &Referrer,
        names: impl Iterator<Item = &'a Path>,
        record: &mut Record,
    ) -> Result<(), FileError> {
        let mut seen = HashSet::new();
        let mut copy = |referrer: &Path, name: &Path| {
            let relative = resolve(referrer, name);
            if !seen.insert(relative.clone().unwrap_or_else(|| name.to_owned())) {
                return Ok(None);
            }
            match self.copy_one(mesh, relative.as_deref(), record) {
                Ok(textures) => Ok(relative.zip(Some(textures))),
                Err(Problem::Warning(why)) => {
                    record.warnings.push(format!("{} was not copied: {why}", text(name)));
                    Ok(None)
                }
                Err(Problem::Write(error)) => Err(error),
            }
        };
        for name in names {
            if let Some((material, textures)) = copy(mesh.relative, name)? {
                textures.iter().try_for_each(|texture| copy(&material, texture).map(drop))?;
            }
        }
        Ok(())
    }

    /// Returns the textures that the file names, if it is a material file.
    fn copy_one(
        &self,
        mesh: &Referrer,
        relative: Option<&Path>,
        record: &mut Record,
    ) -> Result<Vec<PathBuf>, Problem> {
        let relative = relative.ok_or("it lies outside the input folder")?;
        let (source, metadata) = source_of(mesh.root, relative)?;
        let turn = Arc::clone(lock(&self.sources).entry(relative.to_owned()).or_default());
        let mut placed = lock(&turn);
        match *placed {
            Some(placed) if placed == Identity::of(&metadata) => {}
            Some(_) => {
                return Err("a file from another input folder has its place in the output folder".into());
            }
            None => {
                let output = mesh.destination.path(relative);
                // A mesh that is redone may come from another folder than last time, and so may its companions.
                if record.status != Status::UpToDate || Stamp::at(&output) != Some(Stamp::of(&metadata)) {
                    write(&source, relative, mesh)?;
                    record.companions.push(output);
                }
                *placed = Some(Identity::of(&metadata));
            }
        }
        if !relative.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mtl")) {
            return Ok(Vec::new());
        }
        Ok(Input::read(&source, mesh.reading, |input| Ok(format::material_references(input.bytes())))?)
    }
}

fn write(source: &Path, relative: &Path, mesh: &Referrer) -> Result<(), Problem> {
    let destination = mesh.destination;
    if destination.place_of(relative) != Place::InOutput {
        return Err("its copy would lie outside the output folder, or among the inputs".into());
    }
    let Some(journal) = destination.journal else {
        return Ok(());
    };
    let output = &destination.path(relative);
    let (staged, modified) = Input::read(source, mesh.reading, |input| {
        let staged = destination.begin(relative, journal)?;
        staged.write_at(0, input.bytes()).map_err(FileError::writing(output))?;
        Ok((staged, input.metadata.modified().map_err(FileError::Read)?))
    })?;
    staged.commit_dated(modified).map_err(FileError::writing(output))?;
    Ok(())
}

/// The relative path of what the file at `referrer` calls `name`, unless that leaves the top folder.
fn resolve(referrer: &Path, name: &Path) -> Option<PathBuf> {
    let has_windows_drive = matches!(name.as_os_str().as_encoded_bytes(), [_, b':', b'/', ..]);
    if has_windows_drive {
        return None;
    }
    let mut path = referrer.parent()?.to_owned();
    for step in name.components() {
        match step {
            Component::CurDir => {}
            Component::ParentDir => path.pop().then_some(())?,
            Component::Normal(step) => path.push(step),
            Component::RootDir | Component::Prefix(_) => return None,
        }
    }
    Some(path)
}

/// The real path of a companion, if it may be copied.
fn source_of(root: &Root, relative: &Path) -> Result<(PathBuf, fs::Metadata), Problem> {
    if Format::from_path(relative).is_some() || relative.iter().any(|step| step == STATE_FOLDER) {
        return Err("it would replace a mesh, or the record of earlier runs".into());
    }
    let real = fs::canonicalize(root.real.join(relative)).map_err(FileError::Read)?;
    if !real.starts_with(&root.real) {
        return Err("a link leads outside the input folder".into());
    }
    let metadata = regular_file(&real)?;
    Ok((real, metadata))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_resolve_beside_their_file_and_never_above_the_top() {
        let resolved = |name| resolve(Path::new("a/mesh.obj"), Path::new(name));
        assert_eq!(resolved("./maps/skin.png"), Some("a/maps/skin.png".into()));
        assert_eq!(resolved("../shared/x/../skin.png"), Some("shared/skin.png".into()));
        for outside in ["../../skin.png", "/skin.png", "C:/skin.png", "x/../../../a/y"] {
            assert_eq!(resolved(outside), None, "{outside}");
        }
    }
}
