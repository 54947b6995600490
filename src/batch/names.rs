//! File names as text, whatever bytes they hold.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::Path;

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
