//! Checking the outputs that may not have reached the disk.
//!
//! Waiting for the disk would slow every run, so an entry holds its output's checksum instead. The next run that
//! relies on the entry reads the output once, flushes the disk, and confirms the entry by adding it without a checksum.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Mutex;

use super::entry::{Entry, in_hex};
use super::journal::Journal;
use crate::batch::disk::input::checksum_at;
use crate::batch::disk::staged::Staged;
use crate::batch::types::{FileError, lock};
use crate::platform;

pub(crate) struct Audit<'a> {
    /// A dry run has none, and confirms nothing.
    journal: Option<&'a Journal>,
    /// A log that gets its name once the outputs that it confirms are on disk.
    confirmed: Mutex<Option<io::Result<BufWriter<Staged>>>>,
}

impl<'a> Audit<'a> {
    pub fn new(journal: Option<&'a Journal>) -> Self {
        Audit { journal, confirmed: Mutex::new(None) }
    }

    /// Whether each of an entry's files has the checksum that is given for it. If so, that confirms the entry.
    pub fn passes(&self, entry: &Entry, files: &[(PathBuf, Option<&str>)]) -> bool {
        let mut is_proven = entry.checksum.is_some();
        for (path, checksum) in files.iter().filter_map(|(path, checksum)| Some((path, (*checksum)?))) {
            match checksum_at(path) {
                Ok(found) if in_hex(found) != checksum => return false,
                Ok(_) if self.journal.is_some() => platform::flush_ahead_of_disk(path),
                Ok(_) => {}
                // Another user's private output is left for that user's next run to check.
                Err(FileError::Read(error)) if error.kind() == io::ErrorKind::PermissionDenied => {
                    is_proven = false
                }
                Err(_) => return false,
            }
        }
        if is_proven {
            self.confirm(entry.clone());
        }
        true
    }

    fn confirm(&self, mut entry: Entry) {
        let Some(journal) = self.journal else { return };
        entry.checksum = None;
        entry.buffers.iter_mut().for_each(|buffer| buffer.checksum = None);
        let mut confirmed = lock(&self.confirmed);
        // What fails here only has the next run check again.
        if let Ok(log) = confirmed.get_or_insert_with(|| journal.stage_log().map(BufWriter::new)) {
            let _ = entry.to_line().and_then(|line| log.write_all(line.as_bytes()));
        }
    }

    /// Call this before the run writes its own outputs, or it waits for those too.
    pub fn finish(&self) -> io::Result<()> {
        let Some((log, journal)) = lock(&self.confirmed).take().zip(self.journal) else { return Ok(()) };
        let log = log?.into_inner()?;
        platform::flush_disk(&journal.output)?;
        log.seal()?.commit()
    }
}
