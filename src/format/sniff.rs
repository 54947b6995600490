//! Names what a file really is, when it is not the mesh that its extension promises.

use std::borrow::Cow;

use super::error::{FormatError, FormatErrorKind, quoted};
use super::scalar::{ByteOrder, Scalar};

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
    if let Some((width, _)) = wide_encoding(bytes) {
        let cause = format!("the text is saved as UTF-{}; save it as UTF-8 or ASCII", 8 * width);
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

/// The text in UTF-8 if it is in UTF-16 or UTF-32, and otherwise as it is.
pub(super) fn to_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let Some((width, order)) = wide_encoding(bytes) else { return Cow::Borrowed(bytes) };
    let scalar = if width == 2 { Scalar::U16 } else { Scalar::U32 };
    let units = bytes.chunks(width).filter_map(|unit| scalar.read(unit, 0, order));
    let text: String = match width {
        2 => char::decode_utf16(units.map(|unit| unit as u16)).filter_map(Result::ok).collect(),
        _ => units.filter_map(|unit| char::from_u32(unit as u32)).collect(),
    };
    Cow::Owned(text.into_bytes())
}

/// Recognises UTF-16 and UTF-32 by a byte-order mark, or by zeros between the first characters. Gives the bytes
/// of one unit, and their order.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, ByteOrder)> {
    let spaced_out = |width: usize, character: usize| {
        let fits = |(at, &byte): (usize, &u8)| (byte != 0) == (at % width == character);
        bytes.get(..4 * width).is_some_and(|start| start.iter().enumerate().all(fits))
    };
    let encodings: [(&[u8], usize, ByteOrder); 4] = [
        (b"\xFF\xFE\0\0", 0, ByteOrder::Little),
        (b"\0\0\xFE\xFF", 3, ByteOrder::Big),
        (b"\xFF\xFE", 0, ByteOrder::Little),
        (b"\xFE\xFF", 1, ByteOrder::Big),
    ];
    let fits =
        |&(mark, character, _): &(&[u8], _, _)| bytes.starts_with(mark) || spaced_out(mark.len(), character);
    encodings.into_iter().find(fits).map(|(mark, _, order)| (mark.len(), order))
}
