//! What a reader may choose for a file, each as the settings of a rule.

use serde::Serialize;

use crate::batch::{Figures, FileSettings};
use crate::smooth::{Boundary, Iterations, Method, Options};
use crate::warning::{Setting, Warning};

const STRENGTHS: [f64; 4] = [0.5, 1.0, 2.0, 4.0];

#[derive(Serialize)]
pub(super) struct Choice {
    /// There is none for the input.
    strength: Option<f64>,
    rule: String,
    /// Whether the file has these settings, so that its result shows them.
    is_current: bool,
    /// Its place among the trials, unless the input or the result shows it.
    trial: Option<usize>,
}

/// The input and each strength, for a file that got these `settings` in a run with those options. Also returns the
/// options to try for them.
pub(super) fn choices(settings: &FileSettings, run: &Options, is_cloud: bool) -> (Vec<Choice>, Vec<Options>) {
    let mut base = if settings.keep { run.resolved() } else { settings.options.clone() };
    let ignores_noise = base.plain_count().is_some() || base.iterations == Iterations::Fixed(0);
    let mut lines = String::from(if settings.keep { "keep = false\n" } else { "" });
    if settings.keep || ignores_noise {
        lines += "method = \"sharp\"\niters = \"auto\"\n";
        // Borders that were fixed only by default are so no longer.
        let boundary = if ignores_noise { run.boundary } else { base.boundary };
        base = Options { method: Method::Sharp, iterations: Iterations::Auto, boundary, ..base }.resolved();
    }
    if is_cloud {
        base.boundary = Boundary::Free;
    }
    let input = Choice { strength: None, rule: "keep = true".into(), is_current: settings.keep, trial: None };
    let (mut choices, mut trials) = (vec![input], Vec::new());
    for strength in STRENGTHS {
        let is_current = lines.is_empty() && base.strength.unwrap_or(1.0) == strength;
        let (rule, trial) = (format!("{lines}strength = {strength}"), (!is_current).then_some(trials.len()));
        trials.extend(trial.map(|_| Options { strength: Some(strength), ..base.clone() }));
        choices.push(Choice { strength: Some(strength), rule, is_current, trial });
    }
    (choices, trials)
}

/// What a warning recommends, if anything. Where any limit on the moves would help, this is their present mean.
pub(super) fn advice(warning: &Warning, figures: &Figures) -> Option<String> {
    let limit = format!("{:.1e}", figures.mean_move).parse().unwrap_or(figures.mean_move).to_string();
    let lines =
        warning.advice(|Setting { name, value }| Setting { name, value: value.or(Some(&limit)) }.as_rule());
    (!lines.is_empty()).then(|| lines.join("\n"))
}
