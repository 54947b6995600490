//! Telling the files that a run wrote from those that someone else put in the output folder.

use std::collections::HashSet;
use std::fs::Metadata;
use std::hash::{BuildHasher, RandomState};
use std::path::Path;
use std::sync::Mutex;
use std::time::SystemTime;

use super::logs::read_entries;
use crate::batch::disk::stamp::Stamp;
use crate::batch::types::lock;

/// The paths and stamps in a folder's state. Most runs never ask, so they are read only when one does.
pub(crate) struct Written<'a> {
    folder: &'a Path,
    started: SystemTime,
    hasher: RandomState,
    keys: Mutex<Option<HashSet<u64>>>,
}

impl<'a> Written<'a> {
    pub fn new(folder: &'a Path) -> Self {
        Written { folder, started: SystemTime::now(), hasher: RandomState::new(), keys: Mutex::new(None) }
    }

    pub fn includes(&self, relative: &Path, file: &Metadata) -> bool {
        let sought = [Some(relative), None].map(|path| self.key(path, Stamp::of(file)));
        let is_among = |keys: &HashSet<u64>| sought.iter().any(|key| keys.contains(key));
        let mut keys = lock(&self.keys);
        // Another run may have written it since the state was read.
        let is_new = file.modified().is_ok_and(|time| time >= self.started);
        keys.take_if(|keys| is_new && !is_among(keys));
        is_among(keys.get_or_insert_with(|| self.read()))
    }

    fn read(&self) -> HashSet<u64> {
        let mut keys = HashSet::new();
        read_entries(self.folder, |entry| {
            keys.insert(self.key(Some(&entry.path.0), entry.output));
            // An entry does not say where its buffers went.
            keys.extend(entry.buffers.iter().filter_map(|buffer| Some(self.key(None, buffer.output?))));
            true
        });
        keys
    }

    fn key(&self, relative: Option<&Path>, stamp: Stamp) -> u64 {
        self.hasher.hash_one((relative, stamp.key()))
    }
}
