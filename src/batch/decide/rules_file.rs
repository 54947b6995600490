//! Reads a file of rules. Every complaint names its line.

use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use toml::{Spanned, Value};
use unicode_normalization::UnicodeNormalization;

use crate::batch::types::names::text;
use crate::batch::types::select::Patterns;
use crate::batch::types::{BatchError, FileError};
use crate::format::without_byte_order_mark;
use crate::smooth::{Boundary, Iterations, Method, Options};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Contents {
    #[serde(default)]
    rule: Vec<Spanned<Rule>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct Rule {
    #[serde(skip)]
    pub line: usize,
    #[serde(deserialize_with = "patterns")]
    pub files: Patterns,
    #[serde(default, deserialize_with = "amount")]
    strength: Option<f64>,
    #[serde(default, deserialize_with = "amount")]
    noise_level: Option<f64>,
    #[serde(default, deserialize_with = "choice")]
    method: Option<Method>,
    #[serde(default, deserialize_with = "choice")]
    iters: Option<Iterations>,
    #[serde(default, deserialize_with = "choice")]
    boundary: Option<Boundary>,
    #[serde(default, deserialize_with = "amount")]
    max_move: Option<f64>,
    #[serde(default, deserialize_with = "property")]
    mask: Option<String>,
    pub keep: Option<bool>,
}

impl Rule {
    /// The `earlier` options, with the keys that this rule sets.
    pub fn over(&self, earlier: Options) -> Options {
        Options {
            // A strength of 1 is none, so a rule can take back that of the run.
            strength: self.strength.or(earlier.strength).filter(|_| self.strength != Some(1.0)),
            noise_level: self.noise_level.or(earlier.noise_level),
            method: self.method.unwrap_or(earlier.method),
            iterations: self.iters.unwrap_or(earlier.iterations),
            boundary: self.boundary.unwrap_or(earlier.boundary),
            max_move: self.max_move.or(earlier.max_move),
            mask: self.mask.clone().or(earlier.mask),
            simd: earlier.simd,
        }
    }

    /// Whether it sets one of the keys that can be at odds with each other.
    pub fn may_conflict(&self) -> bool {
        self.strength.or(self.noise_level).is_some() || self.method.is_some() || self.iters.is_some()
    }
}

pub(super) struct RulesFile {
    pub path: PathBuf,
    pub rules: Vec<Rule>,
}

impl RulesFile {
    pub fn read(path: &Path) -> Result<Self, BatchError> {
        let bytes = std::fs::read(path).map_err(FileError::Read).map_err(BatchError::reading_rules(path))?;
        let bytes = without_byte_order_mark(&bytes);
        let breaks = Vec::from_iter(memchr::memchr_iter(b'\n', &bytes));
        let line_at = |offset: usize| 1 + breaks.partition_point(|&end| end < offset);
        let mut file = RulesFile { path: path.to_owned(), rules: Vec::new() };
        let source = str::from_utf8(&bytes).map_err(|error| {
            file.complain(line_at(error.valid_up_to()), "not UTF-8; save the file as that")
        })?;
        let contents: Contents = toml::from_str(source).map_err(|error| {
            let message = match error.message() {
                "invalid type: map, expected a sequence" => "each rule begins with [[rule]]",
                message => &message.replace(" field `", " key `"),
            };
            file.complain(line_at(error.span().map_or(0, |span| span.start)), message)
        })?;
        for rule in contents.rule {
            let rule = Rule { line: line_at(rule.span().start), ..rule.into_inner() };
            if rule.keep == Some(true) && rule.over(Options::default()) != Options::default() {
                let problem = "keep = true copies a file as it is, and goes with no other setting";
                return Err(file.complain(rule.line, problem));
            }
            file.rules.push(rule);
        }
        Ok(file)
    }

    pub fn complain(&self, line: usize, problem: impl Display) -> BatchError {
        BatchError::InvalidOption(format!("{}: line {line}: {problem}", text(&self.path)))
    }
}

fn patterns<'de, D: Deserializer<'de>>(source: D) -> Result<Patterns, D::Error> {
    let list = match Value::deserialize(source)? {
        Value::String(one) => Ok(vec![one]),
        other => other.try_into().map_err(|_| D::Error::custom("files must be a pattern, or a list of them")),
    };
    // A keyboard writes an accented letter as one character, and macOS may have stored it as two.
    let spellings = |given: String| [given.nfc().collect(), given.nfd().collect(), given];
    let mut list = Vec::from_iter(list?.into_iter().flat_map(spellings));
    list.dedup();
    Patterns::new(&list).map_err(D::Error::custom)
}

/// A value as its flag would be given it.
fn spelled<'de, D: Deserializer<'de>>(source: D) -> Result<String, D::Error> {
    Value::deserialize(source).map(|value| value.as_str().map_or_else(|| value.to_string(), str::to_owned))
}

fn amount<'de, D: Deserializer<'de>>(source: D) -> Result<Option<f64>, D::Error> {
    let given = spelled(source)?;
    let amount = given.parse().ok().filter(|amount| (0.0..f64::INFINITY).contains(amount));
    let complaint = || format!("the value must be a number of zero or more, without a unit, not {given}");
    amount.map(Some).ok_or_else(|| D::Error::custom(complaint()))
}

fn choice<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(source: D) -> Result<Option<T>, D::Error> {
    spelled(source)?.parse().map(Some).map_err(|error| D::Error::custom(format!("the value {error}")))
}

fn property<'de, D: Deserializer<'de>>(source: D) -> Result<Option<String>, D::Error> {
    let name = Some(String::deserialize(source)?).filter(|name| !name.is_empty());
    name.map(Some).ok_or_else(|| D::Error::custom("mask must name a vertex property"))
}
