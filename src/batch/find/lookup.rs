//! From a name in a mesh or a material library to the files that it means.
//!
//! The names are not trusted: nothing outside the input folder is read or listed. They may also have been written on
//! a system that spells them otherwise.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::io::ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound};
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::plan::Root;
use crate::batch::disk::input::regular_file;
use crate::batch::disk::spelling::{fold, fold_path};
use crate::batch::types::names::{STATE_FOLDER, text};
use crate::batch::types::{FileError, lock};
use crate::format::{Format, gzip};
use crate::platform::{self, Facts};

/// Links from a folder to itself could double the matches at each step of a name.
const MOST_FOLDERS: usize = 64;

/// No file name has room for more backslashes than this.
const MOST_STEPS_IN_A_NAME: usize = 128;

/// How many of the folders at the end of an absolute name may have come along with the mesh.
const FOLDERS_KEPT: usize = 3;

/// Why a name gives no file.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Unfound {
    #[error("it is missing")]
    Missing,
    #[error("it lies outside the input folder")]
    Outside,
    #[error("a link leads outside the input folder")]
    LinkedOutside,
    #[error("it would replace a mesh, or the record of earlier runs")]
    Reserved,
    #[error("several files match it but for their spelling: {}", .0.iter().map(|path| text(path)).collect::<Vec<_>>().join(", "))]
    Several(Vec<PathBuf>),
    #[error(transparent)]
    Unreadable(FileError),
}

/// A plain file in the input folder.
#[derive(Clone)]
pub(crate) struct Found {
    /// Under the input folder, as the disk spells it.
    pub relative: PathBuf,
    /// Absolute, and without links.
    pub real: PathBuf,
    pub facts: Facts,
}

/// The names in a folder that are not those of meshes, sorted: folded as a mesh would give them, and as they are.
type Listing = Arc<[(String, OsString)]>;

/// Looks names up. It lists a folder only once, and only if a name is not there as written.
#[derive(Default)]
pub(crate) struct Lookup {
    listings: Mutex<HashMap<PathBuf, Listing>>,
}

impl Lookup {
    /// The file that the one at `referrer` calls `name`.
    pub fn file(&self, root: &Root, referrer: &Path, name: &Path) -> Result<Found, Unfound> {
        let relative = resolve(referrer, name).ok_or(Unfound::Outside)?;
        match admit(root, &relative) {
            Err(Unfound::Missing) => {
                let alike = self.spelled_like(root, &relative).pop().unwrap_or_default();
                match (alike.iter().find(|path| with_slashes(path) == relative), &alike[..]) {
                    (Some(only), _) | (None, [only]) => admit(root, only),
                    (None, []) => Err(Unfound::Missing),
                    (None, _) => Err(Unfound::Several(alike.clone())),
                }
            }
            exact => exact,
        }
    }

    /// For an absolute name, the file beside `referrer` that has as much of its end as any.
    pub fn stand_in(&self, root: &Root, referrer: &Path, name: &Path) -> Option<Vec<Result<Found, Unfound>>> {
        let steps: Vec<_> = name.iter().collect();
        let mut ends = (steps.len().saturating_sub(FOLDERS_KEPT + 1).max(1)..steps.len())
            .map(|start| self.files(root, referrer, &steps[start..].iter().collect::<PathBuf>()));
        ends.find(|files| files.iter().any(|file| matches!(file, Ok(_) | Err(Unfound::Several(_)))))
    }

    /// As [`Self::file`], for a name that may stand for the tiles of one texture.
    pub fn files(&self, root: &Root, referrer: &Path, name: &Path) -> Vec<Result<Found, Unfound>> {
        let name = &with_own_name(name, referrer);
        let (Some(tiles), Some(relative)) = (Tiles::in_name(name), resolve(referrer, name)) else {
            return vec![self.file(root, referrer, name)];
        };
        let mut found = Vec::new();
        let steps = Vec::from_iter(relative.parent().into_iter().flatten().map(|step| fold(step) + "/"));
        for (taken, folders) in
            self.spelled_like(root, relative.parent().unwrap_or(Path::new(""))).iter().enumerate()
        {
            for folder in folders {
                let (listing, start) = (self.listing(root, folder), steps[taken..].concat());
                let before = start.clone() + &tiles.before;
                let names = starting_with(&listing, &before)
                    .filter(|(folded, _)| tiles.include(&folded[start.len()..]));
                found.extend(names.map(|(_, name)| admit(root, &folder.join(name))));
            }
        }
        if found.is_empty() { vec![Err(Unfound::Missing)] } else { found }
    }

    /// For each number of the first steps of `relative`, everything under the root whose path folds as they do.
    ///
    /// One name on disk may take several steps: in Shift-JIS, Big5 and GBK, the byte of a backslash also ends some
    /// characters.
    fn spelled_like(&self, root: &Root, relative: &Path) -> Vec<Vec<PathBuf>> {
        let steps = Vec::from_iter(relative.iter().map(fold));
        let mut matches = vec![Vec::new(); steps.len() + 1];
        matches[0].push(PathBuf::new());
        for start in 0..steps.len() {
            matches[start].truncate(MOST_FOLDERS);
            for folder in matches[start].clone() {
                let listing = self.listing(root, &folder);
                for end in (start + 1..=steps.len()).take(MOST_STEPS_IN_A_NAME) {
                    let sought = steps[start..end].join("/");
                    let alike = starting_with(&listing, &sought).take_while(|(folded, _)| *folded == sought);
                    matches[end].extend(alike.map(|(_, name)| folder.join(name)));
                }
            }
        }
        matches
    }

    fn listing(&self, root: &Root, folder: &Path) -> Listing {
        let Ok(real) = real_path(root, folder) else {
            return Listing::default();
        };
        let list = |real: &PathBuf| {
            let names = fs::read_dir(real).into_iter().flatten().flatten().map(|entry| entry.file_name());
            let names = names.filter(|name| Format::from_path(Path::new(name)).is_none());
            let mut names: Vec<_> =
                names.map(|name| (fold_path(&with_slashes(name.as_ref())), name)).collect();
            names.sort_unstable();
            names.into()
        };
        Arc::clone(lock(&self.listings).entry(real).or_insert_with_key(list))
    }
}

/// A path on disk as the readers of meshes would give it, who take every backslash for a separator.
fn with_slashes(path: &Path) -> PathBuf {
    let bytes = platform::path_to_bytes(path);
    platform::path_from_bytes(bytes.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect())
}

fn starting_with<'a>(listing: &'a Listing, start: &'a str) -> impl Iterator<Item = &'a (String, OsString)> {
    let first = listing.partition_point(|(folded, _)| folded.as_str() < start);
    listing[first..].iter().take_while(move |(folded, _)| folded.starts_with(start))
}

/// A texture in tiles, such as `skin.<UDIM>.png` for `skin.1001.png` and on, or `<UVTILE>` for `u1_v1`.
struct Tiles {
    before: String,
    after: String,
    is_number: fn(&str) -> bool,
}

impl Tiles {
    fn in_name(name: &Path) -> Option<Tiles> {
        fn are_digits(text: &str) -> bool {
            !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
        }
        let is_udim: fn(&str) -> bool = |text| text.len() == 4 && are_digits(text) && text > "1000";
        let is_uv: fn(&str) -> bool = |text| {
            let pair = text.strip_prefix('u').and_then(|rest| rest.split_once("_v"));
            pair.is_some_and(|(u, v)| are_digits(u) && are_digits(v))
        };
        let name = fold(name.file_name()?);
        [("<udim>", is_udim), ("%(udim)d", is_udim), ("<uvtile>", is_uv)].into_iter().find_map(
            |(mark, is_number)| {
                let (before, after) = name.split_once(mark)?;
                Some(Tiles { before: before.to_owned(), after: after.to_owned(), is_number })
            },
        )
    }

    fn include(&self, folded: &str) -> bool {
        folded
            .strip_prefix(&self.before)
            .and_then(|rest| rest.strip_suffix(&self.after))
            .is_some_and(self.is_number)
    }
}

/// MeshLab writes `<this>` for the mesh's own name without its extension.
fn with_own_name(name: &Path, referrer: &Path) -> PathBuf {
    const MARK: &[u8] = b"<this>";
    let mut bytes = platform::path_to_bytes(name).into_owned();
    let Some(start) = memchr::memmem::find(&bytes, MARK) else {
        return name.to_owned();
    };
    let unpacked = if gzip::is_named(referrer) { referrer.with_extension("") } else { referrer.to_owned() };
    bytes.splice(
        start..start + MARK.len(),
        unpacked.file_stem().unwrap_or_default().as_encoded_bytes().to_vec(),
    );
    platform::path_from_bytes(bytes)
}

/// Whether a name starts at the top of some disk, on any system.
pub(crate) fn is_absolute(name: &Path) -> bool {
    let bytes = platform::path_to_bytes(name);
    matches!(*bytes, [b'/', ..] | [_, b':', b'/', ..]) || bytes.starts_with(b"file:/")
}

/// The relative path of what the file at `referrer` calls `name`, unless that leaves the top folder.
fn resolve(referrer: &Path, name: &Path) -> Option<PathBuf> {
    let mut path = referrer.parent().filter(|_| !is_absolute(name))?.to_owned();
    for step in name.components() {
        match step {
            Component::CurDir => {}
            Component::ParentDir => path.pop().then_some(())?,
            // To Windows, a step such as `C:` starts a path afresh.
            Component::Normal(plain) if Path::new(plain).components().eq([step]) => path.push(plain),
            _ => return None,
        }
    }
    Some(path)
}

/// The file at exactly `relative`, if a mesh may bring it along.
fn admit(root: &Root, relative: &Path) -> Result<Found, Unfound> {
    if Format::from_path(relative).is_some() || relative.iter().any(|step| fold(step) == STATE_FOLDER) {
        return Err(Unfound::Reserved);
    }
    let real = real_path(root, relative)?;
    let facts = regular_file(&real).map_err(Unfound::Unreadable)?;
    // A disk that ignores letter case has found it by another spelling.
    let as_on_disk = real.strip_prefix(&root.real).ok().filter(|path| fold_path(path) == fold_path(relative));
    Ok(Found { relative: as_on_disk.unwrap_or(relative).to_owned(), real, facts })
}

fn real_path(root: &Root, relative: &Path) -> Result<PathBuf, Unfound> {
    let real = fs::canonicalize(root.real.join(relative)).map_err(|error| match error.kind() {
        // Some disks refuse a name in an encoding that isn't theirs.
        NotFound | NotADirectory | InvalidFilename | InvalidInput => Unfound::Missing,
        _ => Unfound::Unreadable(FileError::Read(error)),
    })?;
    if real.starts_with(&root.real) { Ok(real) } else { Err(Unfound::LinkedOutside) }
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
        assert_eq!(resolved("x/C:/skin.png").is_none(), cfg!(windows));
    }
}
