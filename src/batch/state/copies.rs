//! Telling whether the copy of a texture or a material file is current.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::audit::Audit;
use super::entry::{Entry, Name, in_hex, stored_checksum};
use crate::batch::disk::input::checksum_at;
use crate::batch::disk::staged::Sealed;
use crate::batch::disk::stamp::Stamp;
use crate::batch::types::lock;

/// What a copy's entry has for settings.
const SETTINGS: &str = "copy";

/// For each relative path, the copies that were made there.
#[derive(Default)]
pub(crate) struct Copies(Mutex<HashMap<PathBuf, Vec<Made>>>);

#[derive(Clone)]
struct Made {
    source: Stamp,
    copy: Stamp,
    checksum: Option<String>,
}

impl Copies {
    pub fn entry(relative: &Path, source: Stamp, copy: &Sealed) -> Entry {
        Entry { checksum: stored_checksum(copy), ..bare_entry(relative, source, copy.stamp) }
    }

    /// Takes note of `entry`, if it is a copy's.
    pub fn note(&self, entry: Entry) {
        if entry.settings == SETTINGS {
            let made = Made { source: entry.input, copy: entry.output, checksum: entry.checksum };
            lock(&self.0).entry(entry.path.0).or_default().push(made);
        }
    }

    /// Whether the file at `relative` is whole, and was made from the source as it is now. Each is a path and a stamp.
    pub fn is_current(
        &self,
        relative: &Path,
        source: (&Path, Stamp),
        copy: (&Path, Stamp),
        audit: &Audit,
    ) -> bool {
        let mut noted = lock(&self.0).get(relative).cloned().unwrap_or_default();
        noted.retain(|made| made.copy == copy.1);
        if noted.iter().any(|made| made.source != source.1) {
            return false;
        }
        if noted.iter().any(|made| made.checksum.is_none()) {
            return true;
        }
        // A copy whose entry is missing still has its source's time, and must have its content.
        let of_source = || (copy.1 == source.1).then(|| checksum_at(source.0).ok().map(in_hex))?;
        let checksum = noted.pop().map_or_else(of_source, |made| made.checksum);
        let entry = Entry { checksum, ..bare_entry(relative, source.1, copy.1) };
        entry.checksum.is_some() && audit.passes(&entry, &[(copy.0.to_owned(), entry.checksum.as_deref())])
    }
}

fn bare_entry(relative: &Path, source: Stamp, copy: Stamp) -> Entry {
    Entry::new(Name(relative.to_owned()), Name::default(), SETTINGS.into(), source, copy)
}
