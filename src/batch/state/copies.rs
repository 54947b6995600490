//! Telling whether the copy of a texture or a material file is current.
//!
//! A copy gets its source's modification time, and needs no entry. Only where the disk cannot hold that time does
//! the state remember which source the copy was made from.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::entry::{Entry, Name};
use crate::batch::disk::stamp::Stamp;
use crate::batch::terms::lock;

/// What such an entry has for settings.
const SETTINGS: &str = "copy";

/// For each relative path, the stamps of the copies that were made there, each with that of its source.
#[derive(Default)]
pub(crate) struct Copies(Mutex<HashMap<PathBuf, Vec<(Stamp, Stamp)>>>);

impl Copies {
    /// The entry that a new copy needs, if any.
    pub fn entry(relative: &Path, source: Stamp, copy: Stamp) -> Option<Entry> {
        (copy != source)
            .then(|| Entry::new(Name(relative.to_owned()), Name::default(), SETTINGS.into(), source, copy))
    }

    /// Takes note of `entry`, if it is a copy's.
    pub fn note(&self, entry: &Entry) {
        if entry.settings == SETTINGS {
            lock(&self.0).entry(entry.path.0.clone()).or_default().push((entry.output, entry.input));
        }
    }

    pub fn is_current(&self, relative: &Path, source: Stamp, copy: Stamp) -> bool {
        let copies = lock(&self.0);
        let mut noted = copies.get(relative).into_iter().flatten().filter(|made| made.0 == copy).peekable();
        if noted.peek().is_some() { noted.all(|made| made.1 == source) } else { copy == source }
    }
}
