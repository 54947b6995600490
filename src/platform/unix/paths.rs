//! Paths as bytes, with `/` between folders, as files and the state spell them.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

pub(crate) fn path_from_bytes(bytes: Vec<u8>) -> PathBuf {
    OsString::from_vec(bytes).into()
}

/// The same bytes for the same relative path on every system.
pub(crate) fn path_to_bytes(path: &Path) -> Cow<'_, [u8]> {
    path.as_os_str().as_bytes().into()
}

/// The paths that an argument stands for. Here the shell has seen to that.
#[cfg(feature = "cli")]
pub(crate) fn expand_wildcards(argument: &Path) -> Vec<PathBuf> {
    vec![argument.to_owned()]
}
