//! Paths as bytes, and the wildcards that no shell expands here.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use crate::platform::decode_name;

pub(crate) fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    decode_name(&bytes).replace('/', "\\").into()
}

pub(crate) fn path_to_bytes(path: &Path) -> Cow<'_, [u8]> {
    path.as_os_str().as_encoded_bytes().iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect()
}

/// No name may hold `*` or `?`, so they always are wildcards. An argument that matches nothing stays as it is.
#[cfg(feature = "cli")]
pub(crate) fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    let has_wildcards = |text: &&str| text.trim_start_matches(r"\\?\").contains(['*', '?']);
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    // Brackets are ordinary in names here.
    let pattern = argument.to_str().filter(has_wildcards).map(|text| text.replace('[', "[[]"));
    let matches = pattern.and_then(|pattern| glob::glob_with(&pattern, options).ok()).into_iter().flatten();
    // A folder that cannot be listed goes along, so that the run reports it.
    let paths: Vec<_> = matches.map(|path| path.unwrap_or_else(|error| error.path().to_owned())).collect();
    if paths.is_empty() { vec![argument.to_owned()] } else { paths }
}
