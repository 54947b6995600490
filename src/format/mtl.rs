//! The names of other files that a mesh or a material library refers to.

use std::path::PathBuf;

use super::sniff::{starts_with_ignoring_case, without_byte_order_mark};

/// The statements that name an image, beside those that start with `map_`.
const IMAGE_STATEMENTS: [&[u8]; 5] = [b"bump", b"disp", b"decal", b"refl", b"norm"];

/// The options that take up to three numbers. All others take one word.
const NUMERIC_OPTIONS: [&[u8]; 4] = [b"-o", b"-s", b"-t", b"-mm"];
const WORD_OPTIONS: [&[u8]; 10] = [
    b"-blendu",
    b"-blendv",
    b"-bm",
    b"-boost",
    b"-cc",
    b"-clamp",
    b"-colorspace",
    b"-imfchan",
    b"-texres",
    b"-type",
];

/// The textures that a material library (.mtl) names, each once, relative to the library. Not to be trusted.
pub(crate) fn material_references(bytes: &[u8]) -> Vec<PathBuf> {
    // No name holds a zero, and without them UTF-16 that lacks its mark reads as Latin-1.
    let mut text = without_byte_order_mark(bytes).into_owned();
    text.retain(|&byte| byte != 0);
    let lines = text.split(|&byte| byte == b'\n' || byte == b'\r');
    paths(lines.filter_map(|line| {
        let (keyword, rest) = split_word(line);
        let is_map = starts_with_ignoring_case(keyword, b"map_") && !keyword.eq_ignore_ascii_case(b"map_aat");
        (is_map || is_one_of(keyword, &IMAGE_STATEMENTS))
            .then(|| without_trailing_options(skip_options(without_comment(rest))))
    }))
}

/// The names after `mtllib`. Spaces separate names and also occur in them, so only an extension ends one.
pub(super) fn library_names(line: &[u8]) -> Vec<&[u8]> {
    let line = without_comment(line);
    let mut names = Vec::new();
    let mut start = 0;
    for end in (0..line.len()).filter(|&at| line[at].is_ascii_whitespace()) {
        let name = line[start..end].strip_suffix(b"\"").unwrap_or(&line[start..end]);
        if name.last_chunk::<4>().is_some_and(|ending| is_one_of(ending, &[b".mtl", b".mat"])) {
            names.push(&line[start..end]);
            start = end;
        }
    }
    names.push(&line[start..]);
    names
}

/// Names as paths: sorted, each once, without quotes, and with `/` where Windows wrote `\`.
pub(super) fn paths<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = names.into_iter().filter_map(path).collect();
    paths.sort();
    paths.dedup();
    paths
}

pub(super) fn path(name: &[u8]) -> Option<PathBuf> {
    let name = name.trim_ascii();
    let name = name.strip_prefix(b"\"").and_then(|name| name.strip_suffix(b"\"")).unwrap_or(name);
    let name: Vec<u8> = name.iter().map(|&byte| if byte == b'\\' { b'/' } else { byte }).collect();
    (!name.is_empty()).then(|| crate::platform::path_from_bytes(name))
}

/// The first word of a line, and what follows it.
pub(super) fn split_word(line: &[u8]) -> (&[u8], &[u8]) {
    let line = line.trim_ascii_start();
    let (word, rest) = line.split_at(line.iter().position(u8::is_ascii_whitespace).unwrap_or(line.len()));
    (word, rest.trim_ascii())
}

pub(super) fn is_one_of(word: &[u8], choices: &[&[u8]]) -> bool {
    choices.iter().any(|choice| word.eq_ignore_ascii_case(choice))
}

/// A `#` may be part of a name, so only one that stands alone starts a comment.
fn without_comment(line: &[u8]) -> &[u8] {
    &line[..memchr::memmem::find(line, b" # ").unwrap_or(line.len())]
}

fn skip_options(mut line: &[u8]) -> &[u8] {
    loop {
        let (option, rest) = split_word(line);
        if is_one_of(option, &WORD_OPTIONS) {
            line = split_word(rest).1;
        } else if is_one_of(option, &NUMERIC_OPTIONS) {
            line = (0..3).fold(rest, |line, _| match split_word(line) {
                (word, rest) if fast_float2::parse::<f64, _>(word).is_ok() => rest,
                _ => line,
            });
        } else {
            return line;
        }
    }
}

/// Some exporters put the options last. A name may hold ` -s` too, so all that follows its extension must be options.
fn without_trailing_options(line: &[u8]) -> &[u8] {
    const LONGEST_OPTIONS: usize = 256;
    let after_dot = memchr::memchr(b'.', line).unwrap_or(line.len());
    let mut blanks = (after_dot.max(line.len().saturating_sub(LONGEST_OPTIONS))..line.len())
        .filter(|&at| line[at].is_ascii_whitespace());
    &line[..blanks.find(|&at| skip_options(&line[at..]).is_empty()).unwrap_or(line.len())]
}
