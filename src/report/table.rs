//! A page's table, with a row for each file.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::batch::FileSettings;

/// The unit of lengths. The page puts metres in its place for a glTF.
pub(super) const FILE_UNITS: &str = "file units";

/// How the page writes a number.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Count,
    /// A large number, such as 1.2M.
    Compact,
    Real,
    /// A number near 1.
    Ratio,
    /// A change, given as a share.
    Percent,
    Duration,
}

#[derive(Clone, Copy, Serialize)]
pub(crate) struct TableColumn {
    pub label: &'static str,
    /// What the figure means, with its unit.
    pub hint: &'static str,
    pub kind: Kind,
    /// Empty for a plain number, or if the label has it.
    pub unit: &'static str,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(super) struct Message {
    pub text: String,
    /// Only a warning has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code: Option<String>,
    /// The settings that it recommends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
}

impl Message {
    pub fn plain(text: String) -> Self {
        Message { text, code: None, rule: None }
    }
}

#[derive(Default)]
pub(super) struct Row {
    pub name: String,
    /// The whole path of a file that was not done. Only such files can share a name.
    pub path: Option<PathBuf>,
    pub status: &'static str,
    pub messages: Vec<Message>,
    /// One for each column.
    pub values: Vec<Option<f64>>,
    /// The two files to draw, if they have a surface.
    pub meshes: Option<[PathBuf; 2]>,
    /// Whether the two are alike, so that only a warning or a ranking is a reason to draw them.
    pub is_unchanged: bool,
    /// Whether the user wants them drawn in any case.
    pub is_asked_for: bool,
    /// In the file's units.
    pub noise_level: Option<f64>,
    pub settings: Option<Arc<FileSettings>>,
    pub is_cloud: bool,
    /// Which of the page's files of rules governs it.
    pub rules_file: usize,
}

impl Row {
    pub fn warning_codes(&self) -> impl Iterator<Item = &str> {
        self.messages.iter().filter_map(|message| message.code.as_deref())
    }
}

pub(super) struct Table {
    pub columns: Vec<TableColumn>,
    pub rows: Vec<Row>,
}

impl Table {
    pub fn drawable(&self) -> impl Iterator<Item = usize> {
        (0..self.rows.len()).filter(|&row| self.rows[row].meshes.is_some())
    }

    /// The drawable rows whose value in `column` is over zero, the largest first.
    pub fn ranked_by(&self, column: usize) -> Vec<usize> {
        let value =
            |row: usize| self.rows[row].values[column].filter(|value| value.is_finite()).unwrap_or(0.0);
        let mut rows: Vec<usize> = self.drawable().filter(|&row| value(row) > 0.0).collect();
        rows.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        rows
    }
}

/// There may be many thousands of rows, often with the same warning. So each message is written once.
impl Serialize for Table {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let distinct: BTreeSet<&Message> = self.rows.iter().flat_map(|row| &row.messages).collect();
        let messages = &Vec::from_iter(distinct);
        let rows = Vec::from_iter(self.rows.iter().map(|row| TerseRow { row, messages }));
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("columns", &self.columns)?;
        fields.serialize_entry("messages", messages)?;
        fields.serialize_entry("rows", &rows)?;
        fields.end()
    }
}

/// An array with no field names and no needless digits, and with indices into the sorted `messages`.
struct TerseRow<'a> {
    row: &'a Row,
    messages: &'a [&'a Message],
}

impl Serialize for TerseRow<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let TerseRow { row, messages } = self;
        let indices = Vec::from_iter(row.messages.iter().flat_map(|text| messages.binary_search(&text)));
        let shorten = |value: f64| match value.fract() {
            0.0 if value.abs() < 1e15 => Some((value as i64).into()),
            _ => serde_json::Number::from_f64(format!("{value:.5e}").parse().ok()?),
        };
        let values: Vec<_> = row.values.iter().map(|value| value.and_then(shorten)).collect();
        (&row.name, row.status, indices, values, u8::from(row.meshes.is_some()), row.rules_file)
            .serialize(serializer)
    }
}
