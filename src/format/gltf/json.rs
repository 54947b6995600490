//! Reads the JSON, and refuses versions and extensions that would be misread.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use percent_encoding::percent_encode_byte;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::container::{self, other_version};
use super::model::{BareModel, LEVELS_OF_DETAIL, Model, UNDERSTOOD};
use super::outline;
use crate::format::error::{FormatError, FormatErrorKind, Result, quoted, zero_filled};
use crate::format::limits::MAX_JSON_DEPTH;

/// How the names of extensions begin that are known to leave geometry alone.
const HARMLESS: [&str; 17] = [
    "CESIUM_RTC",
    "CESIUM_primitive_outline",
    "EXT_instance_features",
    "EXT_lights_",
    "EXT_mesh_features",
    "EXT_structural_metadata",
    "EXT_texture_",
    "KHR_animation_pointer",
    "KHR_audio",
    "KHR_interactivity",
    "KHR_lights_",
    "KHR_materials_",
    "KHR_node_",
    "KHR_techniques_webgl",
    "KHR_texture_",
    "KHR_xmp",
    LEVELS_OF_DETAIL,
];

/// The text of a file's JSON, whose offsets are those of its bytes.
pub(super) struct Json<'a> {
    pub text: Cow<'a, str>,
    /// If it is not UTF-8, the same with the other bytes percent-encoded, so that a URI keeps them.
    encoded: Option<String>,
    start: usize,
}

impl<'a> Json<'a> {
    pub fn of(file: &'a [u8]) -> Result<Self> {
        let range = container::json_range(file)?;
        let (start, bytes) = (range.start, &file[range]);
        let bytes = &bytes[..bytes.len() - container::padding(bytes)];
        if let Err(offset) = outline::memory_need(bytes) {
            let cause = format!("the JSON is nested more than the limit of {MAX_JSON_DEPTH} levels deep");
            return Err(FormatErrorKind::TooLarge.at(start + offset, cause));
        }
        if let Some(offset) = memchr::memchr(0, bytes) {
            return Err(zero_filled(start + offset));
        }
        // Names in another encoding are no reason to refuse a mesh.
        Ok(match str::from_utf8(bytes) {
            Ok(text) => Json { text: text.into(), encoded: None, start },
            Err(_) => {
                let encoded = Some(with_foreign_bytes(bytes, percent_encode_byte));
                Json { text: with_foreign_bytes(bytes, |_| "?").into(), encoded, start }
            }
        })
    }

    pub fn model(&self) -> Result<Model> {
        self.check_version()?;
        self.parse().or_else(|error| {
            let bare = self.parse::<BareModel>().ok().map(Model::from);
            bare.filter(|bare| !bare.has_triangles() && self.check_extensions(bare).is_err()).ok_or(error)
        })
    }

    fn check_version(&self) -> Result<()> {
        #[derive(Deserialize)]
        struct Head<'a> {
            #[serde(borrow)]
            asset: Option<&'a RawValue>,
        }
        #[derive(Default, Deserialize)]
        #[serde(rename_all = "camelCase")]
        struct Asset<'a> {
            #[serde(borrow)]
            version: Option<&'a RawValue>,
            min_version: Option<&'a RawValue>,
        }
        let Head { asset } = self.parse()?;
        let asset: Asset = asset.and_then(|asset| serde_json::from_str(asset.get()).ok()).unwrap_or_default();
        // Some exporters write a version as a number.
        let [version, least] = [asset.version, asset.min_version].map(|value| {
            let text = value?.get();
            Some(serde_json::from_str(text).unwrap_or_else(|_| text.chars().take(40).collect::<String>()))
        });
        let Some(version) = version else {
            return Err(FormatErrorKind::WrongFormat.anywhere("not a glTF 2 file: its JSON names no version"));
        };
        if version.split('.').next() != Some("2") {
            return Err(FormatErrorKind::Header.anywhere(other_version(&version)));
        }
        let is_later = |least: &String| {
            let mut numbers = least.split('.').map(|number| number.parse::<u64>().unwrap_or(0));
            (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0)) > (2, 0)
        };
        match least.filter(is_later) {
            Some(least) => Err(FormatErrorKind::Header.anywhere(format!(
                "the file needs a reader of glTF {} or later, and this one reads 2.0",
                quoted(least.as_bytes())
            ))),
            None => Ok(()),
        }
    }

    /// Refuses a required extension that we don't know, unless it is only used for appearance.
    pub fn check_extensions(&self, model: &Model) -> Result<()> {
        let is_known = |name: &&String| {
            UNDERSTOOD.contains(&name.as_str()) || HARMLESS.iter().any(|start| name.starts_with(start))
        };
        let unknown: Vec<&String> = model.extensions_required.iter().filter(|name| !is_known(name)).collect();
        if unknown.is_empty() {
            return Ok(());
        }
        let members: BTreeMap<String, &RawValue> = self.parse()?;
        let sought: HashSet<&str> = unknown.iter().map(|name| name.as_str()).collect();
        let strings = |lists: &[&str]| -> HashSet<&str> {
            lists
                .iter()
                .filter_map(|&list| members.get(list))
                .flat_map(|list| list.get().split('"'))
                .filter(|string| sought.contains(string))
                .collect()
        };
        let for_looks = strings(&["materials", "textures", "images", "samplers", "cameras"]);
        let for_shape = strings(&["buffers", "bufferViews", "accessors", "meshes", "nodes"]);
        match unknown
            .iter()
            .find(|name| for_shape.contains(name.as_str()) || !for_looks.contains(name.as_str()))
        {
            Some(name) => Err(FormatErrorKind::Header.anywhere(format!(
                "the file requires the extension {}, which may change its geometry and is not supported",
                quoted(name.as_bytes())
            ))),
            None => Ok(()),
        }
    }

    fn parse<'b, T: Deserialize<'b>>(&'b self) -> Result<T> {
        serde_json::from_str(self.encoded.as_deref().unwrap_or(&self.text)).map_err(|error| {
            // Only the other text has the file's offsets.
            self.locate(&serde_json::from_str::<T>(&self.text).err().unwrap_or(error))
        })
    }

    fn locate(&self, error: &serde_json::Error) -> FormatError {
        let lines = self.text.split_inclusive('\n').take(error.line().saturating_sub(1));
        let offset = (lines.map(str::len).sum::<usize>() + error.column()).min(self.text.len());
        if error.is_eof() {
            return FormatErrorKind::Truncated
                .at(self.start + offset, "the file is truncated: its JSON does not end");
        }
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&message[..], |(cause, _)| cause);
        let cause: String = cause.chars().filter(|character| !character.is_control()).take(200).collect();
        let found = FormatErrorKind::Syntax.at(self.start + offset, format!("in the JSON: {cause}"));
        // Much JSON is all on one line.
        if error.line() > 1 { found.on_line(error.line()) } else { found }
    }
}

/// The text with `spell` in place of each byte that is not UTF-8, and of each backslash that cannot be an escape
/// and follows such a character: in Shift-JIS it is a second byte.
fn with_foreign_bytes(bytes: &[u8], spell: impl Fn(u8) -> &'static str) -> String {
    let mut text = String::with_capacity(bytes.len());
    let mut is_after_foreign = false;
    for chunk in bytes.utf8_chunks() {
        let mut characters = chunk.valid().chars().peekable();
        while let Some(character) = characters.next() {
            let is_escape = characters.peek().is_some_and(|&next| "\"\\/bfnrtu".contains(next));
            match character {
                '\\' if is_after_foreign && !is_escape => text.push_str(spell(b'\\')),
                _ => text.push(character),
            }
            is_after_foreign = !character.is_ascii();
        }
        text.extend(chunk.invalid().iter().map(|&byte| spell(byte)));
        is_after_foreign = true;
    }
    text
}
