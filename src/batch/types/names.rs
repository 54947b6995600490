//! File names: as text, whatever bytes they hold, and those that a batch keeps for itself.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::Path;

/// The hidden folder among the outputs that holds the state.
pub(crate) const STATE_FOLDER: &str = ".hlo-batch";

/// The rules at the top of an input folder.
pub(crate) const RULES_FILE: &str = "hlo-batch.toml";

/// The folder that holds `path`; never the empty path, which system calls refuse.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The path as it is, but for bytes that aren't UTF-8, which become `\xNN`.
pub(crate) fn text(path: &Path) -> Cow<'_, str> {
    if let Some(text) = path.to_str() {
        return text.into();
    }
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        for byte in chunk.invalid() {
            let _ = write!(text, "\\x{byte:02X}");
        }
    }
    text.into()
}
