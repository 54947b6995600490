//! One run's files in the state folder, and clearing up after runs that died.
//!
//! `ID.log` holds the run's entries. `ID.run` exists until the run ends, is locked while it lives, and lists
//! the folders in which it may have temporary files. The system lets go of the lock however the run dies.

use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::entry::{Entry, Name};
use super::logs::{files_ending, state_folder};
use crate::batch::disk::staged::{Staged, TEMPORARY_PREFIX, create_folder};
use crate::batch::types::names::folder_of;
use crate::batch::types::{FileError, lock};
use crate::platform;

/// A live run's claim on the output folder. Dropping it ends the run.
pub(crate) struct Journal {
    pub(super) output: PathBuf,
    pub(super) marker_path: PathBuf,
    // Threads take turns at these. Not every system appends in one step: under Wine, two writes can land in one place.
    marker: Mutex<File>,
    log: Mutex<File>,
    temporary_prefix: String,
    /// Whether what is written must outlast a power cut.
    pub sync: bool,
}

impl Journal {
    /// Makes the output folder if need be, and starts a run in it.
    pub fn start(output: &Path, sync: bool) -> io::Result<Self> {
        let folder = state_folder(output);
        create_folder(output, &state_folder(Path::new("")), sync)?;
        // They may be older than the group's rights to the output folder.
        [folder_of(&folder), &folder].iter().for_each(|hidden| platform::share_like(output, hidden));
        // First, because what a dead run left may be what fills the disk.
        files_ending(&folder, "run").iter().flatten().for_each(|marker| clear_if_dead(output, marker));
        let (marker_path, marker) = create_marker(&folder)?;
        let log =
            File::options().read(true).append(true).create_new(true).open(marker_path.with_extension("log"));
        let log = log.inspect_err(|_| drop(fs::remove_file(&marker_path)))?;
        [&marker_path, &marker_path.with_extension("log")]
            .iter()
            .for_each(|file| platform::share_like(output, file));
        let temporary_prefix = temporary_prefix(&marker_path);
        let (marker, log) = (Mutex::new(marker), Mutex::new(log));
        let journal = Journal { output: output.to_owned(), marker_path, marker, log, temporary_prefix, sync };
        if sync {
            platform::sync_folder(&folder)?;
        }
        Ok(journal)
    }

    /// To be called before the first temporary file is made in this folder, given relative to the output's.
    pub fn note_folder(&self, folder: &Path) -> io::Result<()> {
        let mut marker = lock(&self.marker);
        marker.write_all((Name::encode(folder) + "\n").as_bytes())?;
        if self.sync { marker.sync_data() } else { Ok(()) }
    }

    /// Begins a file whose temporary name shows that it is this run's.
    pub fn stage(&self, destination: &Path, source: Option<&Metadata>) -> io::Result<Staged> {
        Staged::create(destination, source, &self.temporary_prefix, self.sync)
    }

    /// Begins a further log, which other runs see once it is committed.
    pub(super) fn stage_log(&self) -> io::Result<Staged> {
        let log = self.stage(&state_folder(&self.output).join(unique_name("log")), None)?;
        platform::share_like(&self.output, log.path());
        Ok(log)
    }

    /// Appends the entry in one write, so that a kill loses no earlier one.
    pub fn add(&self, entry: &Entry) -> Result<(), FileError> {
        let written = entry.to_line().and_then(|line| lock(&self.log).write_all(line.as_bytes()));
        written.map_err(|cause| FileError::Write { path: self.marker_path.with_extension("log"), cause })
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        let log = lock(&self.log);
        // What fails here is put right by a later run.
        if log.metadata().is_ok_and(|log| log.len() == 0) {
            let _ = fs::remove_file(self.marker_path.with_extension("log"));
        } else if self.sync {
            let _ = log.sync_data();
        }
        let _ = fs::remove_file(&self.marker_path);
    }
}

/// A name that no other run, on any machine, will pick.
fn unique_name(extension: &str) -> String {
    format!("{:016x}.{extension}", RandomState::new().hash_one(std::time::SystemTime::now()))
}

fn create_marker(folder: &Path) -> io::Result<(PathBuf, File)> {
    loop {
        let path = folder.join(unique_name("run"));
        let marker = File::create_new(&path)?;
        // On a file system without locks the run goes ahead, and other runs never take it for dead.
        let _ = marker.lock();
        // Until it was locked, another run could take it for a dead one's and remove it.
        if fs::exists(&path)? {
            return Ok((path, marker));
        }
    }
}

fn temporary_prefix(marker: &Path) -> String {
    format!("{TEMPORARY_PREFIX}{}-", marker.file_stem().unwrap_or_default().display())
}

fn clear_if_dead(output: &Path, marker_path: &Path) {
    // NFS grants an exclusive lock only on a file that is open for writing.
    let marker = File::options().read(true).write(true).open(marker_path);
    let Some(marker) = marker.ok().filter(|marker| marker.try_lock().is_ok()) else {
        return;
    };
    let prefix = temporary_prefix(marker_path);
    // Windows lets only the holder of a lock read the file.
    let Ok(noted) = BufReader::new(&marker).split(b'\n').collect::<io::Result<Vec<_>>>() else { return };
    let folders = noted.iter().map(|line| output.join(Name::decode(line))).chain([state_folder(output)]);
    for file in folders.flat_map(|folder| files_ending(&folder, "tmp").unwrap_or_default()) {
        if file.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(prefix.as_bytes())) {
            let _ = fs::remove_file(file);
        }
    }
    let _ = fs::remove_file(marker_path);
}
