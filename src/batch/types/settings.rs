//! The settings that one file gets: those of its batch, as its rules change them.

use serde::{Serialize, Serializer};
use toml::Value;

use crate::smooth::{Iterations, Options};

/// How one file was treated. It serialises with the keys that a rule has.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FileSettings {
    /// With the method and the boundary that the defaults stand for.
    pub options: Options,
    /// Whether a rule has the file copied as it is. The options then ask for no change.
    pub keep: bool,
    /// The rules that match the file, in order, each as `path:line`.
    pub rules: Vec<String>,
}

impl FileSettings {
    pub(crate) fn of(options: &Options) -> Self {
        FileSettings { options: options.resolved(), keep: false, rules: Vec::new() }
    }

    pub(crate) fn kept() -> Self {
        let idle = Options { iterations: Iterations::Fixed(0), ..Options::default() };
        FileSettings { keep: true, ..FileSettings::of(&idle) }
    }

    /// How far they let a vertex move.
    pub(crate) fn farthest_move(&self) -> f64 {
        let Options { iterations, strength, noise_level, max_move, .. } = self.options;
        let is_idle = iterations == Iterations::Fixed(0) || [strength, noise_level].contains(&Some(0.0));
        if is_idle { 0.0 } else { max_move.unwrap_or(f64::INFINITY) }
    }

    /// As a rule would give them.
    pub(crate) fn keys(&self) -> Vec<(&'static str, Value)> {
        if self.keep {
            return vec![("keep", true.into())];
        }
        let Options { noise_level, strength, method, iterations, boundary, max_move, mask, simd: _ } =
            self.options.clone();
        let keys = [
            ("strength", strength.map(Value::from)),
            ("noise-level", noise_level.map(Value::from)),
            ("method", Some(method.name().into())),
            (
                "iters",
                Some(if let Iterations::Fixed(count) = iterations { count.into() } else { "auto".into() }),
            ),
            ("boundary", Some(boundary.name().into())),
            ("max-move", max_move.map(Value::from)),
            ("mask", mask.map(Value::from)),
        ];
        keys.into_iter().filter_map(|(key, value)| Some((key, value?))).collect()
    }
}

impl Serialize for FileSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let rules = (!self.rules.is_empty()).then(|| ("rules", self.rules.clone().into()));
        serializer.collect_map(self.keys().into_iter().chain(rules))
    }
}
