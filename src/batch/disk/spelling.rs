//! Names that differ only in ways that some systems overlook.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{fs, io};

use unicode_normalization::UnicodeNormalization;

use super::staged::TEMPORARY_PREFIX;
use crate::platform::decode_name;

/// A name without its letter case, encoding and Unicode form, and the trailing dots and spaces that Windows drops.
pub(crate) fn fold(name: &OsStr) -> String {
    let name = decode_name(name.as_encoded_bytes());
    let name = name.trim_end_matches(['.', ' ']);
    if name.is_ascii() {
        return name.to_ascii_lowercase();
    }
    // By way of capitals, so that letters with two small forms, such as sigma, meet.
    name.nfd().flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfc().collect()
}

pub(crate) fn fold_path(relative: &Path) -> String {
    relative.iter().map(fold).collect::<Vec<_>>().join("/")
}

/// Whether two relative paths under `folder` would be one file. Disks have rules of their own, so this tries.
pub(crate) fn are_one_place(folder: &Path, first: &Path, second: &Path) -> io::Result<bool> {
    if first == second {
        return Ok(true);
    }
    let shared = first.iter().zip(second).take_while(|(a, b)| a == b).count();
    let fork = folder.join(first.iter().take(shared).collect::<PathBuf>());
    // Folders that are yet to be made will follow the rules of the deepest one that exists.
    let deepest = fork.ancestors().find(|above| above.is_dir()).unwrap_or(folder);
    let trial = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(deepest)?;
    let [first, second] =
        [first, second].map(|path| trial.path().join(path.iter().skip(shared).collect::<PathBuf>()));
    fs::create_dir_all(first)?;
    fs::exists(second)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_unicode_form_fold_but_accents_do_not() {
        let folded = |name: &str| fold(OsStr::new(name));
        assert_eq!(folded("BÜSTE.JPG"), folded("bu\u{308}ste.jpg"));
        assert_eq!(folded("ΟΔΟΣ"), folded("οδος"));
        assert_ne!(folded("Büste.jpg"), folded("Buste.jpg"));
    }
}
