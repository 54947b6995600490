//! Names what a file really is, when it is not the mesh that its extension promises.

use super::error::{FormatError, FormatErrorKind, quoted};

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// How files that end up with a mesh's name begin, in any letter case.
const SIGNATURES: &[(&[u8], &str)] = &[
    (b"version https://git-lfs", "a Git LFS pointer (`git lfs pull` fetches the real file)"),
    (b"/annex/objects/", "a git-annex pointer (`git annex get` fetches the real file)"),
    (b"<?xml", "an XML document or a web page"),
    (b"<", "a web page (HTML)"),
    (b"{", "a JSON document"),
    (b"\x1F\x8B", "a gzip archive"),
    (b"PK\x03\x04", "a ZIP archive"),
    (b"\x00\x05\x16\x07", "a macOS resource fork"),
    (b"ply", "a PLY file"),
    (b"OFF", "an OFF file"),
    (b"solid", "an STL file"),
    (b"glTF", "a glTF file"),
];

/// Where the text starts, after any UTF-8 byte-order mark.
pub(super) fn text_start(bytes: &[u8]) -> usize {
    if bytes.starts_with(BYTE_ORDER_MARK) { BYTE_ORDER_MARK.len() } else { 0 }
}

pub(super) fn starts_with_ignoring_case(bytes: &[u8], prefix: &[u8]) -> bool {
    bytes.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix))
}

/// The error for a file that is recognisably something other than `expected`, such as "a PLY file".
pub(super) fn impostor(bytes: &[u8], expected: &str) -> Option<FormatError> {
    if let Some(encoding) = wide_encoding(bytes) {
        let cause = format!("the text is saved as {encoding}; save it as UTF-8 or ASCII");
        return Some(FormatErrorKind::Encoding.at(0, cause));
    }
    let start = bytes[text_start(bytes)..].trim_ascii_start();
    let (_, actual) = SIGNATURES.iter().find(|(signature, _)| starts_with_ignoring_case(start, signature))?;
    (*actual != expected).then(|| FormatErrorKind::WrongFormat.at(0, format!("not {expected} but {actual}")))
}

/// The error for a file that does not start as `expected` does.
pub(super) fn wrong_format(bytes: &[u8], expected: &str) -> FormatError {
    impostor(bytes, expected).unwrap_or_else(|| {
        let start = bytes[text_start(bytes)..].trim_ascii_start();
        let line = &start[..memchr::memchr2(b'\n', b'\r', start).unwrap_or(start.len())];
        FormatErrorKind::WrongFormat.at(0, format!("not {expected}: it starts with {}", quoted(line)))
    })
}

/// Recognises UTF-16 and UTF-32 by a byte-order mark, or by zeros between the first characters.
fn wide_encoding(bytes: &[u8]) -> Option<&'static str> {
    let spaced_out = |width: usize, character: usize| {
        let fits = |(at, &byte): (usize, &u8)| (byte != 0) == (at % width == character);
        bytes.get(..4 * width).is_some_and(|start| start.iter().enumerate().all(fits))
    };
    let marked = |marks: [&[u8]; 2]| marks.iter().any(|mark| bytes.starts_with(mark));
    if marked([b"\xFF\xFE\0\0", b"\0\0\xFE\xFF"]) || spaced_out(4, 0) || spaced_out(4, 3) {
        Some("UTF-32")
    } else if marked([b"\xFF\xFE", b"\xFE\xFF"]) || spaced_out(2, 0) || spaced_out(2, 1) {
        Some("UTF-16")
    } else {
        None
    }
}
