//! An entry's warnings. The first two releases stored them only as sentences.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::warning::Warning;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct StoredWarnings {
    #[serde(rename = "warnings", skip_serializing_if = "Vec::is_empty")]
    sentences: Vec<String>,
    /// Left unparsed, so that a later release's kind of warning does not spoil the entry.
    #[serde(rename = "typed_warnings", skip_serializing_if = "Vec::is_empty")]
    data: Vec<Value>,
}

impl StoredWarnings {
    pub fn of(warnings: &[Warning]) -> Self {
        let data = warnings.iter().filter_map(|warning| serde_json::to_value(warning).ok());
        StoredWarnings { sentences: Vec::new(), data: data.collect() }
    }

    pub fn each(&self) -> impl Iterator<Item = Warning> {
        let stored =
            |message: &String| Warning::Stored { code: "unknown".to_owned(), message: message.clone() };
        let known = self.data.iter().filter_map(|data| Warning::deserialize(data).ok());
        known.chain(self.sentences.iter().skip(self.data.len()).map(stored))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn each_kind_comes_back_whole_under_its_code() {
        let largest = json!({"share": 0.5, "change": -0.3});
        let kinds = [
            json!({"code": "mostly-fixed", "fixed": 4, "vertices": 5, "on_borders": 3, "non_manifold": 1, "unreferenced": 0}),
            json!({"code": "roughness-kept", "level": 0.25, "is_plain": true}),
            json!({"code": "volume-changed", "parts": 2, "worst": -0.4, "largest": largest, "area": null, "is_guarded": false}),
            json!({"code": "empty-file"}),
            json!({"code": "meshes-kept", "first": 1, "meshes": 2, "cause": "skin"}),
            json!({"code": "draco-as-floats"}),
            json!({"code": "companion-not-copied", "name": "a.png", "cause": "it is missing"}),
        ];
        let warnings = kinds.each_ref().map(|data| Warning::deserialize(data).unwrap());
        let stored = StoredWarnings::of(&warnings);
        assert!(stored.data == kinds && stored.each().eq(warnings.clone()));
        assert!(warnings.iter().zip(&kinds).all(|(warning, data)| data["code"] == warning.code()));
    }

    #[test]
    fn earlier_and_later_releases_keep_what_they_stored() {
        let told = |entry| {
            let warning = StoredWarnings::deserialize(entry).unwrap().each().next().unwrap();
            format!("{}: {}", warning.code(), warning.with_rule())
        };
        assert_eq!(told(json!({"warnings": ["an old one"]})), "unknown: an old one");
        assert_eq!(
            told(json!({"typed_warnings": [{"code": "new-kind", "count": 2}]})),
            "new-kind: a later release warned of new-kind"
        );
        let without_size =
            json!({"code": "volume-changed", "parts": 1, "worst": -0.4, "area": null, "method": "hlo"});
        assert_eq!(
            told(json!({"warnings": ["as it was worded then"], "typed_warnings": [without_size]})),
            "volume-changed: a closed part lost 40% of its volume; a rule for this file with iters = \"auto\" guards the shape"
        );
    }
}
