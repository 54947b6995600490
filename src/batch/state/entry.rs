//! One line of a log: a checksum, a space, and a JSON object about one output.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode, percent_encode};
use serde::{Deserialize, Serialize};

use crate::batch::Figures;
use crate::batch::stamp::Stamp;

/// How one output was made.
#[derive(Debug, Serialize, Deserialize)]
pub(in crate::batch) struct Entry {
    /// Under the output folder, and under `root`.
    pub path: Name,
    /// The way from the output folder to the input folder.
    pub root: Name,
    /// All that affects the result, besides the input.
    pub settings: String,
    pub input: Stamp,
    pub output: Stamp,
    pub figures: Figures,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The textures and material files that the mesh names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub references: Vec<Name>,
}

impl Entry {
    /// Gives `None` for a line that is torn or damaged.
    pub(super) fn parse(line: &[u8]) -> Option<Entry> {
        let (checksum, json) = str::from_utf8(line).ok()?.split_once(' ')?;
        let is_whole = u32::from_str_radix(checksum, 16) == Ok(crc32fast::hash(json.as_bytes()));
        is_whole.then(|| serde_json::from_str(json).ok())?
    }

    pub(super) fn to_line(&self) -> std::io::Result<String> {
        let json = serde_json::to_string(self)?;
        Ok(format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes())))
    }
}

/// A path that is stored percent-encoded, so that any bytes survive in JSON and on one line.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(in crate::batch) struct Name(pub PathBuf);

impl Name {
    pub(super) fn encode(path: &Path) -> String {
        const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
        percent_encode(path.as_os_str().as_encoded_bytes(), ESCAPED).to_string()
    }

    pub(super) fn decode(text: &[u8]) -> PathBuf {
        OsString::from_vec(percent_decode(text).collect()).into()
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Name(Name::decode(text.as_bytes()))
    }
}

impl From<Name> for String {
    fn from(name: Name) -> Self {
        Name::encode(&name.0)
    }
}
