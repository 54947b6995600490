//! Reads the JSON, and refuses versions and extensions that would be misread.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashSet};

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::container::{self, other_version};
use super::model::{DRACO, MESHOPT, Model};
use crate::format::error::{FormatError, FormatErrorKind, Result, quoted, zero_filled};
use crate::format::limits::MAX_JSON_DEPTH;

/// The extensions that bear on geometry and are understood.
const UNDERSTOOD: [&str; 5] =
    [DRACO, MESHOPT[0], MESHOPT[1], "KHR_mesh_quantization", "EXT_mesh_gpu_instancing"];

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
    "MSFT_lod",
];

/// The text of a file's JSON, whose offsets are those of its bytes.
pub(super) struct Json<'a> {
    pub text: Cow<'a, str>,
    start: usize,
}

impl<'a> Json<'a> {
    pub fn of(file: &'a [u8]) -> Result<Self> {
        let range = container::json_range(file)?;
        let (start, bytes) = (range.start, &file[range]);
        let bytes = &bytes[..bytes.len() - container::padding(bytes)];
        if let Some(offset) = too_deep(bytes) {
            let cause = format!("the JSON is nested more than the limit of {MAX_JSON_DEPTH} levels deep");
            return Err(FormatErrorKind::TooLarge.at(start + offset, cause));
        }
        if let Some(offset) = memchr::memchr(0, bytes) {
            return Err(zero_filled(start + offset));
        }
        // Names in another encoding are no reason to refuse a mesh, and only offsets are taken from this text.
        let text = str::from_utf8(bytes).map(Cow::Borrowed).unwrap_or_else(|_| {
            bytes
                .utf8_chunks()
                .map(|chunk| chunk.valid().to_owned() + &"?".repeat(chunk.invalid().len()))
                .collect()
        });
        Ok(Json { text, start })
    }

    pub fn model(&self) -> Result<Model> {
        #[derive(Deserialize)]
        struct Head {
            #[serde(default)]
            asset: Value,
        }
        let Head { asset } = self.parse()?;
        let version = match &asset["version"] {
            Value::Null => {
                return Err(
                    FormatErrorKind::WrongFormat.anywhere("not a glTF 2 file: its JSON names no version")
                );
            }
            Value::String(version) => version.clone(),
            other => other.to_string(),
        };
        if version.split('.').next() != Some("2") {
            return Err(FormatErrorKind::Header.anywhere(other_version(&version)));
        }
        self.parse()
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
        let strings = |lists: &[&str]| -> HashSet<&str> {
            lists
                .iter()
                .filter_map(|&list| members.get(list))
                .flat_map(|list| list.get().split('"'))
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
        serde_json::from_str(&self.text).map_err(|error| self.locate(&error))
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

/// The offset of the first bracket that opens one level too many.
fn too_deep(json: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0usize);
    while let Some(&byte) = json.get(at) {
        match byte {
            b'[' | b'{' if depth == MAX_JSON_DEPTH => return Some(at),
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'"' => loop {
                at += 1 + memchr::memchr2(b'"', b'\\', json.get(at + 1..)?)?;
                if json[at] == b'"' {
                    break;
                }
                at += 1;
            },
            _ => {}
        }
        at += 1;
    }
    None
}
