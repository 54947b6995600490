//! Names what a file really is, when it is not the mesh that its extension promises.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};

use super::error::{FormatError, FormatErrorKind, quoted};

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) const ESCAPE: u8 = 0x1B;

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
    (b"LASF", "a LAS file"),
    (b"ASTM-E57", "an E57 file"),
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
    if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [1..=127, 0, 1..=127, 0, ..] | [0, 1..=127, 0, 1..=127, ..] =
        bytes
    {
        let cause = "the text is saved as UTF-16 or UTF-32; save it as UTF-8 or ASCII";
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
        let cause =
            escape_codes(line).unwrap_or_else(|| format!("not {expected}: it starts with {}", quoted(line)));
        FormatErrorKind::WrongFormat.at(0, cause)
    })
}

/// What to say of a line that holds a terminal's escape codes, as the captured output of a program may.
pub(super) fn escape_codes(line: &[u8]) -> Option<String> {
    let has_codes = line.windows(2).any(|pair| matches!(pair, [ESCAPE, b'[' | b']' | b'(']));
    has_codes.then(|| format!("terminal escape codes are mixed into the text: {}; remove them", quoted(line)))
}

/// The bytes of a text that names files. They are decoded only if a byte-order mark says that they are UTF-16.
pub(crate) fn without_byte_order_mark(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Encoding::for_bom(bytes) {
        Some((encoding, _)) if encoding != UTF_8 => encoding.decode(bytes).0.into_owned().into_bytes().into(),
        _ => bytes[text_start(bytes)..].into(),
    }
}
