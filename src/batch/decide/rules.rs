//! Gives each file the settings of the rules that match it.

use std::collections::HashMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::recipe::Exception;
use super::rules_file::{Rule, RulesFile};
use crate::batch::disk::input::regular_file;
use crate::batch::find::plan::Plan;
use crate::batch::types::names::{RULES_FILE, text};
use crate::batch::types::{Batch, BatchError, FileSettings};
use crate::smooth::Options;

/// What the rules make of a plan.
#[derive(Default)]
pub(crate) struct AppliedRules {
    /// By a job's key, for the files that a rule matches.
    pub exceptions: HashMap<OsString, Exception>,
    /// The file and the line of each rule that matches nothing.
    pub unmatched: Vec<(PathBuf, usize)>,
}

impl AppliedRules {
    /// The files of all shards count, so that a fault in the rules stops every one of them.
    pub fn new(batch: &Batch, options: &Options, plan: &Plan) -> Result<Self, BatchError> {
        let mut applied = AppliedRules::default();
        if let Some(path) = &batch.rules {
            applied.add(&RulesFile::read(path)?, options, plan, |_| true, batch.only.is_none())?;
            return Ok(applied);
        }
        for (number, root) in plan.roots.iter().enumerate() {
            let path = root.path.join(RULES_FILE);
            // A link that leads nowhere is an error: without its rules, the run would undo what they protect.
            if path.symlink_metadata().is_ok() {
                regular_file(&path).map_err(BatchError::reading_rules(&path))?;
                let is_walked = root.is_input && batch.only.is_none();
                applied.add(&RulesFile::read(&path)?, options, plan, |root| root == number, is_walked)?;
            }
        }
        Ok(applied)
    }

    /// Only if the plan `has_all` the files that the rules are meant for can it tell that one matches nothing.
    fn add(
        &mut self,
        file: &RulesFile,
        options: &Options,
        plan: &Plan,
        governs: impl Fn(usize) -> bool,
        has_all: bool,
    ) -> Result<(), BatchError> {
        let jobs = plan.jobs.iter().map(|job| (job.root, &job.relative));
        let chosen = jobs.chain(plan.left_to_others.iter().map(|(root, relative)| (*root, relative)));
        let mut by_rules: HashMap<Vec<usize>, Arc<FileSettings>> = HashMap::new();
        for (_, relative) in chosen.filter(|&(root, _)| governs(root)) {
            let matching = (0..file.rules.len()).filter(|&rule| file.rules[rule].files.cover(relative));
            let matching = Vec::from_iter(matching);
            if matching.is_empty() {
                continue;
            }
            if !by_rules.contains_key(&matching) {
                let rules = Vec::from_iter(matching.iter().map(|&rule| &file.rules[rule]));
                by_rules.insert(matching.clone(), Arc::new(combine(file, &rules, options, relative)?));
            }
            let exception = Exception { settings: Arc::clone(&by_rules[&matching]), group: String::new() };
            self.exceptions.insert(relative.into(), exception);
        }

        let mut is_used = vec![false; file.rules.len()];
        by_rules.keys().flatten().for_each(|&rule| is_used[rule] = true);
        for (rule, _) in file.rules.iter().zip(is_used).filter(|(_, is_used)| !is_used) {
            let alone = rule.over(Options { method: options.method, ..Options::default() });
            alone.validate().map_err(|error| file.complain(rule.line, error))?;
            let mut others = plan.not_chosen.iter().filter(|(root, _)| governs(*root));
            if has_all && !others.any(|(_, relative)| rule.files.cover(relative)) {
                self.unmatched.push((file.path.clone(), rule.line));
            }
        }
        Ok(())
    }
}

/// Key by key, the last of the `rules` wins. They all match the file at `relative`.
fn combine(
    file: &RulesFile,
    rules: &[&Rule],
    options: &Options,
    relative: &Path,
) -> Result<FileSettings, BatchError> {
    let settings = match rules.iter().rev().find_map(|rule| rule.keep) {
        Some(true) => FileSettings::kept(),
        _ => FileSettings::of(&rules.iter().fold(options.clone(), |earlier, rule| rule.over(earlier))),
    };
    settings.options.validate().map_err(|error| {
        let culprit = rules.iter().rfind(|rule| rule.may_conflict()).unwrap_or(&rules[0]);
        file.complain(culprit.line, format_args!("for {}, {error}", text(relative)))
    })?;
    let places = rules.iter().map(|rule| format!("{}:{}", text(&file.path), rule.line));
    Ok(FileSettings { rules: places.collect(), ..settings })
}
