//! Finding and reading the files of the state.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};

use super::entry::Entry;
use crate::batch::types::names::STATE_FOLDER;

/// The folder for this version of the format.
pub(crate) fn state_folder(output: &Path) -> PathBuf {
    output.join(STATE_FOLDER).join("v1")
}

/// How often the logs are listed again for a fault that does not go away.
const RETRIES: usize = 3;

/// Shows `visit` each whole entry in the output folder's logs, some perhaps twice, for as long as it returns true.
pub(crate) fn read_entries(output: &Path, mut visit: impl FnMut(Entry) -> bool) {
    let (mut finished, mut failed, mut retries) = (HashSet::new(), HashSet::new(), RETRIES);
    while retries > 0 {
        let listed = files_ending(&state_folder(output), "log");
        let (mut is_complete, mut has_new_fault) = (listed.is_ok(), false);
        for log in listed.unwrap_or_default() {
            if finished.contains(&log) {
                continue;
            }
            match read_log(&log, &mut visit) {
                Ok(true) => _ = finished.insert(log),
                Ok(false) => return,
                // Another run may have merged it into a log that the listing lacks. On NFS that fails reads too.
                Err(_) => (is_complete, has_new_fault) = (false, failed.insert(log) || has_new_fault),
            }
        }
        if is_complete {
            return;
        }
        retries -= usize::from(!has_new_fault);
    }
}

/// Says whether `visit` wants more.
fn read_log(log: &Path, visit: &mut impl FnMut(Entry) -> bool) -> io::Result<bool> {
    for line in lines_of(log)? {
        if Entry::parse(&line?).is_some_and(|entry| !visit(entry)) {
            return Ok(false);
        }
    }
    Ok(true)
}

pub(super) fn files_ending(folder: &Path, extension: &str) -> io::Result<Vec<PathBuf>> {
    let files = fs::read_dir(folder)?.collect::<io::Result<Vec<_>>>()?.into_iter();
    let files =
        files.filter(|file| file.file_type().is_ok_and(|kind| kind.is_file())).map(|file| file.path());
    Ok(files.filter(|path| path.extension().is_some_and(|end| end == extension)).collect())
}

pub(super) fn lines_of(path: &Path) -> io::Result<impl Iterator<Item = io::Result<Vec<u8>>> + use<>> {
    Ok(BufReader::with_capacity(1 << 16, File::open(path)?).split(b'\n'))
}
