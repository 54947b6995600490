//! One line of a log: a checksum, a space, and a JSON object about one output.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, percent_decode, percent_encode};
use serde::{Deserialize, Serialize};

use super::warnings::StoredWarnings;
use crate::batch::disk::checksum::Checksum;
use crate::batch::disk::staged::Sealed;
use crate::batch::disk::stamp::Stamp;
use crate::batch::types::Figures;
use crate::cloud::FEWEST_POINTS;
use crate::format::{Format, gzip};
use crate::platform;

/// Raised when files that used to be misread come out otherwise.
const READER: u32 = 4;

/// How one output was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// Under the output folder, and under `root`.
    pub path: Name,
    /// The way from the output folder to the input folder.
    pub root: Name,
    /// All that affects the result, besides the input.
    pub settings: String,
    pub input: Stamp,
    pub output: Stamp,
    /// Of the output, for as long as that may not have reached the disk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
    pub figures: Figures,
    /// The revision of the code that read the input. The first release wrote none.
    #[serde(default)]
    pub reader: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(flatten)]
    pub warnings: StoredWarnings,
    /// The textures and material files that the mesh names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub references: Vec<Name>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub buffers: Vec<BufferEntry>,
}

/// One of a glTF's external buffers, as it was when the output was made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct BufferEntry {
    /// As the mesh has it.
    pub name: Name,
    /// Whether other meshes used it too.
    pub shared: bool,
    pub input: Stamp,
    /// Only if it changed. Otherwise it is copied along, like a texture.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub output: Option<Stamp>,
    /// As the mesh's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
}

impl Entry {
    /// With nothing to tell of the mesh.
    pub fn new(path: Name, root: Name, settings: String, input: Stamp, output: Stamp) -> Self {
        let (figures, warnings, references, buffers) = Default::default();
        Entry {
            path,
            root,
            settings,
            input,
            output,
            checksum: None,
            figures,
            reader: READER,
            reason: None,
            warnings,
            references,
            buffers,
        }
    }

    /// Whether the release that wrote it misread some files of this kind.
    pub fn is_outdated(&self) -> bool {
        let has_lost_bytes = |Name(name): &Name| name.as_os_str().as_encoded_bytes().contains(&b'?');
        let least_reader = match Format::from_path(&self.path.0) {
            Some(Format::Stl)
                if self
                    .warnings
                    .each()
                    .any(|warning| matches!(warning.code(), "trailing-bytes" | "unknown")) =>
            {
                3
            }
            Some(Format::Gltf | Format::Glb) if self.references.iter().any(has_lost_bytes) => 3,
            Some(Format::Gltf | Format::Glb) => 2,
            // Clouds were copied, and `noise` still copies them.
            _ if self.is_copied_cloud() && !self.settings.starts_with("noise") => 4,
            _ if gzip::is_named(&self.path.0) => 2,
            Some(Format::Off) => 1,
            _ => 0,
        };
        self.reader < least_reader
    }

    fn is_copied_cloud(&self) -> bool {
        self.reason.is_some() && self.figures.faces == 0 && self.figures.vertices >= FEWEST_POINTS
    }

    /// Version 0.1 named a group of files by the CRC alone, and not by the hash after it.
    pub fn has_settings(&self, settings: &str) -> bool {
        self.settings == settings
            || (self.reader < 3
                && settings.split_once(" group=").is_some_and(|(old, _)| self.settings == old))
    }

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

pub(super) fn in_hex(checksum: Checksum) -> String {
    format!("{checksum:032x}")
}

/// What an entry stores as the checksum of this file.
pub(crate) fn stored_checksum(file: &Sealed) -> Option<String> {
    file.unflushed.map(in_hex)
}

/// A path that is stored percent-encoded, so that any bytes survive in JSON and on one line.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub(crate) struct Name(pub PathBuf);

impl Name {
    pub(super) fn encode(path: &Path) -> String {
        const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
        percent_encode(&platform::path_to_bytes(path), ESCAPED).to_string()
    }

    pub(super) fn decode(text: &[u8]) -> PathBuf {
        platform::path_from_bytes(percent_decode(text).collect())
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
