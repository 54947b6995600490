//! Finding the meshes under a folder.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::batch::types::FileError;
use crate::batch::types::names::{RULES_FILE, STATE_FOLDER};
use crate::format::{Format, unsupported_extension};

/// Deeper folders than this many descriptors cover are read ahead, so a low `ulimit -n` is no obstacle.
const MOST_OPEN: usize = 16;

/// Where systems and file servers keep deleted files, snapshots and their own records. A `*` stands for any ending.
const SYSTEM_FOLDERS: [&str; 14] = [
    "$RECYCLE.BIN",
    "RECYCLER",
    "System Volume Information",
    ".Trash*",
    "lost+found",
    ".snapshot",
    ".snapshots",
    "~snapshot",
    ".zfs",
    "#recycle",
    "#snapshot",
    "@eaDir",
    "@Recycle",
    "@Recently-Snapshot",
];

/// Something under the folder, by its relative path.
pub(crate) struct Walked {
    pub relative: PathBuf,
    pub kind: FileKind,
    pub is_link: bool,
}

pub(crate) enum FileKind {
    /// The walk enters it next, unless told not to.
    Folder,
    Mesh,
    /// A mesh in a format that is not read, with this extension.
    OtherFormat(String),
    /// A folder, or something named like a mesh, that cannot be looked at.
    Unreadable(FileError),
    /// Passed over for this reason.
    Skipped(&'static str),
}

/// A walk that follows links.
pub(crate) struct Walk<'a> {
    root: &'a Path,
    entries: walkdir::IntoIter,
}

impl<'a> Walk<'a> {
    pub fn new(root: &'a Path) -> Self {
        Walk {
            root,
            entries: WalkDir::new(root).follow_links(true).max_open(MOST_OPEN).min_depth(1).into_iter(),
        }
    }

    /// Leaves out the folder that was just found.
    pub fn skip_folder(&mut self) {
        self.entries.skip_current_dir();
    }

    fn classify(&mut self, entry: &walkdir::DirEntry) -> Option<Walked> {
        let kind = match entry.file_type() {
            kind if kind.is_dir() && is_passed_over(entry.file_name()) => {
                self.skip_folder();
                return None;
            }
            kind if kind.is_dir() => FileKind::Folder,
            _ if entry.depth() > 1 && entry.file_name() == RULES_FILE => {
                FileKind::Skipped("rules count only at the top of an input folder")
            }
            _ if !is_mesh_name(entry.path()) => FileKind::OtherFormat(other_format(entry.path())?),
            kind if kind.is_file() => FileKind::Mesh,
            _ => FileKind::Skipped("not a regular file"),
        };
        Some(Walked { relative: entry.relative_path().to_owned(), kind, is_link: entry.path_is_symlink() })
    }

    fn classify_error(&self, error: walkdir::Error) -> Walked {
        let path = error.path().unwrap_or(self.root).to_owned();
        let is_link = path.is_symlink();
        let kind = if error.loop_ancestor().is_some() {
            FileKind::Skipped("a link back to a folder above it")
        } else if is_link && !is_mesh_name(&path) && !path.exists() {
            FileKind::Skipped("a link that leads nowhere")
        } else {
            FileKind::Unreadable(FileError::Read(
                error.into_io_error().unwrap_or(io::ErrorKind::Other.into()),
            ))
        };
        Walked { relative: path.strip_prefix(self.root).unwrap_or(&path).to_owned(), kind, is_link }
    }
}

impl Iterator for Walk<'_> {
    type Item = Walked;

    fn next(&mut self) -> Option<Walked> {
        loop {
            match self.entries.next()? {
                Ok(entry) => match self.classify(&entry) {
                    Some(found) => return Some(found),
                    None => continue,
                },
                Err(error)
                    if error.depth() > 0
                        && error.path().and_then(Path::file_name).is_some_and(is_passed_over) => {}
                Err(error) => return Some(self.classify_error(error)),
            }
        }
    }
}

/// Whether a folder of this name holds no scans that anyone means, unless it is itself named as an input.
pub(crate) fn is_passed_over(folder: &OsStr) -> bool {
    let name = folder.as_encoded_bytes();
    let matches = |known: &&str| match known.strip_suffix('*') {
        Some(start) => {
            name.get(..start.len()).is_some_and(|name| name.eq_ignore_ascii_case(start.as_bytes()))
        }
        None => name.eq_ignore_ascii_case(known.as_bytes()),
    };
    folder == STATE_FOLDER || SYSTEM_FOLDERS.iter().any(matches)
}

pub(crate) fn is_mesh_name(path: &Path) -> bool {
    Format::from_path(path).is_some() && !is_attributes(path)
}

/// The extension of a mesh in a format that is not read.
pub(crate) fn other_format(path: &Path) -> Option<String> {
    unsupported_extension(path).filter(|_| !is_attributes(path))
}

/// macOS keeps the attributes of `scan.ply` in `._scan.ply` on foreign disks. That is no mesh.
fn is_attributes(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"))
}

/// The meshes under `root`, by sorted relative path, and the full paths of what could not be searched.
#[cfg(feature = "cli")]
pub(crate) fn meshes_under(root: &Path) -> (Vec<PathBuf>, Vec<(PathBuf, FileError)>) {
    let (mut meshes, mut unreadable) = (Vec::new(), Vec::new());
    for found in Walk::new(root) {
        match found.kind {
            FileKind::Mesh => meshes.push(found.relative),
            FileKind::Unreadable(error) => unreadable.push((root.join(found.relative), error)),
            FileKind::Folder | FileKind::OtherFormat(_) | FileKind::Skipped(_) => {}
        }
    }
    meshes.sort_unstable();
    (meshes, unreadable)
}
