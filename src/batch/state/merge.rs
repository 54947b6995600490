//! Keeping the state small, by merging finished logs into one that holds only what is still true.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::entry::Entry;
use super::journal::Journal;
use super::logs::{files_ending, lines_of, state_folder};
use crate::batch::disk::stamp::Stamp;
use crate::platform;

/// A merge looks at every output, so it waits until there are more logs than this, ...
const MOST_LOGS: usize = 8;
/// ... or until the others have grown to one part in this many of the largest.
const GROWTH: u64 = 4;

impl Journal {
    /// Merges the finished logs and this run's, if it is time to. Nothing may be added afterwards.
    pub fn merge_logs(&self, is_stopped: impl Fn() -> bool) -> io::Result<()> {
        let folder = state_folder(&self.output);
        if !is_due(&self.finished_logs(&folder)) {
            return Ok(());
        }
        // Two merges at once would lose nothing, but each would write a whole copy.
        let lock_path = folder.join("merge.lock");
        let lock = File::options().write(true).create(true).truncate(false).open(&lock_path)?;
        platform::share_like(&self.output, &lock_path);
        if matches!(lock.try_lock(), Err(TryLockError::WouldBlock)) {
            return Ok(());
        }
        let logs = self.finished_logs(&folder);
        let mut merged = self.stage_log()?;
        self.copy_true_entries(&logs, BufWriter::with_capacity(1 << 16, &mut merged), is_stopped)?;
        merged.seal()?.commit()?;
        logs.iter().try_for_each(|(log, _)| fs::remove_file(log))
    }

    /// With their sizes.
    fn finished_logs(&self, folder: &Path) -> Vec<(PathBuf, u64)> {
        let is_finished =
            |marker: PathBuf| marker == self.marker_path || matches!(fs::exists(marker), Ok(false));
        let logs = files_ending(folder, "log")
            .into_iter()
            .flatten()
            .filter(|log| is_finished(log.with_extension("run")));
        let own = self.marker_path.with_extension("log");
        // This run's log goes when the run ends if it is empty, and so needs no merge.
        logs.filter_map(|log| Stamp::at(&log).map(|stamp| (log, stamp.size)))
            .filter(|(log, size)| *size > 0 || *log != own)
            .collect()
    }

    fn copy_true_entries(
        &self,
        logs: &[(PathBuf, u64)],
        mut merged: impl Write,
        is_stopped: impl Fn() -> bool,
    ) -> io::Result<()> {
        let (hasher, mut copied) = (RandomState::new(), HashSet::new());
        // An entry with a checksum comes last, and gives way to the one that confirms it.
        for takes_unconfirmed in [false, true] {
            for (log, _) in logs {
                for line in lines_of(log)? {
                    if is_stopped() {
                        return Err(io::ErrorKind::Interrupted.into());
                    }
                    let line = line?;
                    let Some(entry) = Entry::parse(&line) else { continue };
                    let Entry { path, root, settings, input, output, checksum, reader, buffers, .. } = entry;
                    let buffers = Vec::from_iter(
                        buffers.iter().map(|buffer| (buffer.input.key(), buffer.output.map(Stamp::key))),
                    );
                    if checksum.is_some() == takes_unconfirmed
                        && Stamp::at(&self.output.join(&path.0)) == Some(output)
                        && copied.insert(hasher.hash_one((
                            path.0,
                            root.0,
                            settings,
                            input.key(),
                            reader,
                            buffers,
                        )))
                    {
                        // The line is copied as it is, to keep any fields that a later release added.
                        merged.write_all(&line)?;
                        merged.write_all(b"\n")?;
                    }
                }
            }
        }
        merged.flush()
    }
}

fn is_due(logs: &[(PathBuf, u64)]) -> bool {
    let sizes = || logs.iter().map(|(_, size)| *size);
    let largest = sizes().max().unwrap_or(0);
    logs.len() > MOST_LOGS || (logs.len() > 1 && (sizes().sum::<u64>() - largest) * GROWTH >= largest)
}
