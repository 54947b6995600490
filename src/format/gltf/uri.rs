//! What a URI in a glTF leads to.

use std::path::PathBuf;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use super::model::Model;
use crate::format::error::{FormatErrorKind, Result, quoted};
use crate::format::mtl;
use crate::warning::Warning;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(super) enum Target<'a> {
    /// What follows `data:`.
    Embedded(&'a str),
    File(PathBuf),
    Network,
}

pub(super) fn target(uri: &str) -> Target<'_> {
    let is_scheme = |scheme: &str| {
        // A single letter is a Windows drive.
        scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-".contains(&byte))
    };
    let path = match uri.split_once(':') {
        Some((scheme, data)) if scheme.eq_ignore_ascii_case("data") => return Target::Embedded(data),
        Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => path,
        Some((scheme, _)) if is_scheme(scheme) => return Target::Network,
        _ if uri.starts_with("//") => return Target::Network,
        _ => uri,
    };
    let name: Vec<u8> = percent_decode_str(path.trim_start_matches("./")).collect();
    Target::File(mtl::path(&name).unwrap_or_default())
}

/// The bytes in what follows `data:`.
pub(super) fn decode(data: &str) -> Option<Vec<u8>> {
    let (kind, content) = data.split_once(',')?;
    if !kind.ends_with(";base64") {
        return Some(percent_decode_str(content).collect());
    }
    BASE64.decode(content).ok()
}

/// The URI `old` with other bytes in it.
pub(super) fn with_data(old: &str, bytes: &[u8]) -> String {
    let kind = old.split_once(',').map_or(old, |(kind, _)| kind);
    format!("{};base64,{}", kind.trim_end_matches(";base64"), BASE64.encode(bytes))
}

/// The URI `old` with another file name in the same folder.
pub(super) fn with_file_name(old: &str, name: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_');
    let lower = old.to_ascii_lowercase();
    let slashes = ["/", "\\", "%2f", "%5c"].into_iter().flat_map(|slash| lower.match_indices(slash));
    let mut ends = Vec::from_iter(slashes.map(|(at, slash)| at + slash.len()));
    ends.sort_unstable();
    // The backslashes in the name are bytes of its characters, and were so in the old one.
    let folder = ends.into_iter().nth_back(name.matches('\\').count()).unwrap_or(0);
    format!("{}{}", &old[..folder], utf8_percent_encode(name, RESERVED))
}

/// The files that hold buffers, sorted and each once.
pub(super) fn buffer_names(model: &Model) -> Result<Vec<PathBuf>> {
    let (names, remote) = files(model.buffers.iter().filter_map(|buffer| buffer.uri.as_deref()));
    match remote.first() {
        Some(uri) => Err(FormatErrorKind::Header.anywhere(format!(
            "the buffer {} lies on a network, and nothing is fetched",
            quoted(uri.as_bytes())
        ))),
        None => Ok(names),
    }
}

/// The files that images and extensions name, and a warning if others lie on a network.
pub(super) fn references(model: &Model) -> (Vec<PathBuf>, Option<Warning>) {
    let images = model.images.iter().filter_map(|image| image.uri.as_ref());
    let (names, remote) = files(images.chain(&model.extensions.0).map(String::as_str));
    (
        names,
        remote
            .first()
            .map(|first| Warning::RemoteFiles { first: quoted(first.as_bytes()), files: remote.len() }),
    )
}

fn files<'a>(uris: impl Iterator<Item = &'a str>) -> (Vec<PathBuf>, Vec<&'a str>) {
    let (mut names, mut remote) = (Vec::new(), Vec::new());
    for uri in uris.filter(|uri| !uri.is_empty()) {
        match target(uri) {
            Target::File(name) => names.push(name),
            Target::Network => remote.push(uri),
            Target::Embedded(_) => {}
        }
    }
    names.sort();
    names.dedup();
    (names, remote)
}
