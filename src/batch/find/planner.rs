//! From the inputs that a batch names to its plan.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

use super::plan::{Failure, Job, Plan, Root};
use super::walk::{FileKind, Walk, Walked, is_mesh_name, is_passed_over, other_format};
use crate::batch::disk::input::regular_file;
use crate::batch::disk::stamp::{Stamp, identity_at};
use crate::batch::types::names::folder_of;
use crate::batch::types::select::Filter;
use crate::batch::types::{Batch, BatchError, FileError};
use crate::format::Format;
use crate::platform::Identity;

/// Searches the inputs, and writes nothing.
pub(crate) fn plan(batch: &Batch) -> Result<Plan, BatchError> {
    let outputs = || [&batch.output].into_iter().chain(&batch.deviation);
    let mut planner = Planner {
        batch,
        outputs: outputs().map(|folder| without_detours(folder)).collect(),
        filter: Filter::new(&batch.include, &batch.exclude)?,
        plan: Plan::default(),
        root_numbers: HashMap::new(),
        found_mesh: false,
    };
    planner.add_inputs();
    planner.plan.inputs.extend(batch.list.as_deref().and_then(identity_at));
    for (given, output) in outputs().zip(planner.outputs.iter().map(|folder| identity_at(folder))) {
        if output.is_some() && planner.plan.roots.iter().any(|root| identity_at(&root.real) == output) {
            return Err(BatchError::OutputIsInput(given.clone()));
        }
    }
    let Planner { mut plan, found_mesh, .. } = planner;
    plan.other_formats.sort_unstable();
    plan.other_formats.dedup();
    if !found_mesh && !batch.is_stopped() {
        let failures = plan.failures.into_iter().map(|failure| (failure.input, failure.error));
        let others = plan.other_formats.into_iter().map(|(path, end)| (path, FileError::OtherFormat(end)));
        return Err(BatchError::NoMeshes(failures.chain(others).collect()));
    }
    plan.failures.retain(|failure| batch.shard.holds(&failure.relative));
    plan.skipped.sort_unstable();
    Ok(plan)
}

struct Planner<'a> {
    batch: &'a Batch,
    /// The output folder, and that of the deviation maps.
    outputs: Vec<PathBuf>,
    filter: Filter,
    plan: Plan,
    root_numbers: HashMap<PathBuf, usize>,
    /// In any shard: an empty share of a batch that has work is no error.
    found_mesh: bool,
}

impl Planner<'_> {
    fn add_inputs(&mut self) {
        let mut folders = Vec::new();
        for input in &self.batch.inputs {
            if !input.is_dir() {
                self.add_named_file(input);
            } else if let Some(root) = self.add_root(input, input) {
                self.plan.inputs.extend(identity_at(input));
                self.plan.roots[root].is_input = true;
                folders.push(root);
            }
        }
        match &self.batch.only {
            Some(listed) => listed.iter().for_each(|path| self.add_listed(path, &folders)),
            None => folders.into_iter().for_each(|root| self.walk(root)),
        }
    }

    /// Returns the root's number. If there is no such folder, `input` fails.
    fn add_root(&mut self, path: &Path, input: &Path) -> Option<usize> {
        if let Some(&number) = self.root_numbers.get(path) {
            return Some(number);
        }
        let root =
            Root::at(path).map_err(|error| self.fail(input, name_of(input), FileError::Read(error))).ok()?;
        self.root_numbers.insert(path.to_owned(), self.plan.roots.len());
        self.plan.roots.push(root);
        Some(self.plan.roots.len() - 1)
    }

    fn add_named_file(&mut self, path: &Path) {
        if Format::from_path(path).is_none() {
            let error = fs::metadata(path).map_or_else(FileError::Read, |_| FileError::UnknownFormat);
            self.fail(path, name_of(path), error);
        } else if !is_mesh_name(path) {
            self.plan.skipped.push((path.to_owned(), "the attributes of a file from macOS"));
        } else if let Some(root) = self.add_root(path.parent().unwrap_or(Path::new("")), path) {
            self.add_file(root, name_of(path).to_owned(), true);
        }
    }

    /// A listed file keeps its place under the input folder that holds it. Any other counts as named directly.
    fn add_listed(&mut self, path: &Path, folders: &[usize]) {
        let other_format = other_format(path).filter(|_| path.is_file());
        // Lists come from tools like `find`, which name folders and textures too.
        if !is_mesh_name(path) && other_format.is_none() {
            return;
        }
        let place = folders.iter().find_map(|&root| Some((root, self.plan.roots[root].place_of(path)?)));
        if let Some(extension) = other_format {
            let relative = place.as_ref().map_or(name_of(path), |(_, relative)| relative);
            return self.add_other_format(path.to_owned(), relative, extension);
        }
        match place {
            Some((root, relative)) if self.lies_in_output(root, &relative) => {}
            Some((_, relative))
                if relative.parent().is_some_and(|folder| folder.iter().any(is_passed_over)) =>
            {
                let reason = "it lies among deleted files, snapshots or a system's records";
                self.plan
                    .skipped
                    .extend(self.batch.shard.holds(&relative).then(|| (path.to_owned(), reason)));
            }
            Some((root, relative)) => self.add_file(root, relative, true),
            None => self.add_named_file(path),
        }
    }

    fn lies_in_output(&self, root: usize, relative: &Path) -> bool {
        let mut folders = relative.ancestors().skip(1).filter(|folder| !folder.as_os_str().is_empty());
        folders.any(|folder| self.is_output(identity_at(&self.plan.roots[root].path.join(folder))))
    }

    /// Looks afresh each time, because another shard may make the output folder while this one walks.
    fn is_output(&self, folder: Option<Identity>) -> bool {
        folder.is_some() && self.outputs.iter().any(|output| folder == identity_at(output))
    }

    fn walk(&mut self, root: usize) {
        let top = self.plan.roots[root].path.clone();
        let mut walk = Walk::new(&top);
        while let Some(Walked { relative, kind, is_link }) = walk.next().filter(|_| !self.batch.is_stopped())
        {
            match kind {
                FileKind::Mesh => self.add_file(root, relative, is_link),
                FileKind::OtherFormat(end) => self.add_other_format(top.join(&relative), &relative, end),
                FileKind::Folder if self.enters(root, &relative, is_link) => {}
                FileKind::Folder => walk.skip_folder(),
                _ if self.filter.excludes(&relative, top.join(&relative).is_dir()) => {}
                FileKind::Unreadable(error) => self.fail(&top.join(&relative), &relative, error),
                FileKind::Skipped(reason) if self.batch.shard.holds(&relative) => {
                    self.plan.skipped.push((top.join(relative), reason));
                }
                FileKind::Skipped(_) => {}
            }
        }
    }

    fn enters(&mut self, root: usize, relative: &Path, is_link: bool) -> bool {
        let root = &self.plan.roots[root];
        let path = root.path.join(relative);
        let identity = identity_at(&path);
        let is_within_output = |real: &Path| real.ancestors().any(|above| self.is_output(identity_at(above)));
        let leads_into_output = || fs::canonicalize(&path).is_ok_and(|real| is_within_output(&real));
        if self.is_output(identity) || (is_link && leads_into_output() && !is_within_output(&root.real)) {
            self.plan.outputs_among_inputs.extend(identity);
            return false;
        }
        self.plan.inputs.extend(identity);
        !self.filter.excludes(relative, true)
    }

    /// A file that this run won't do is looked at only if it `may_lie_elsewhere` than in an input folder.
    fn add_file(&mut self, root: usize, relative: PathBuf, may_lie_elsewhere: bool) {
        let path = self.plan.roots[root].path.join(&relative);
        let is_chosen = self.filter.admits_file(&relative);
        if !is_chosen || !self.batch.shard.holds(&relative) {
            self.found_mesh |= is_chosen;
            self.plan.inputs.extend(may_lie_elsewhere.then(|| identity_at(&path)).flatten());
            let others = if is_chosen { &mut self.plan.left_to_others } else { &mut self.plan.not_chosen };
            return others.push((root, relative));
        }
        match regular_file(&path) {
            Ok(facts) => {
                self.found_mesh = true;
                self.plan.inputs.insert(facts.identity);
                self.plan.jobs.push(Job { root, relative, stamp: Stamp::of(&facts.metadata) });
            }
            Err(error) => self.fail(&path, &relative, error),
        }
    }

    fn add_other_format(&mut self, path: PathBuf, relative: &Path, extension: String) {
        if self.filter.admits_file(relative) && self.batch.shard.holds(relative) {
            self.plan.other_formats.push((path, extension));
        }
    }

    fn fail(&mut self, input: &Path, relative: &Path, error: FileError) {
        self.plan.failures.push(Failure { input: input.to_owned(), relative: relative.to_owned(), error });
    }
}

impl Root {
    /// Where a listed path lies under this folder. It may start at the working folder, or at this one.
    fn place_of(&self, listed: &Path) -> Option<PathBuf> {
        let downward = |path: &Path| -> Option<PathBuf> {
            let steps = path.components().filter(|step| *step != Component::CurDir);
            steps.map(|step| matches!(step, Component::Normal(_)).then_some(step)).collect()
        };
        let as_spelled = || downward(listed.strip_prefix(&self.path).ok()?);
        let through_links = || {
            let real = fs::canonicalize(folder_of(listed)).ok()?.join(name_of(listed));
            downward(real.strip_prefix(&self.real).ok()?)
        };
        let from_here = || downward(listed).filter(|relative| self.path.join(relative).exists());
        as_spelled().or_else(through_links).or_else(from_here)
    }
}

fn name_of(path: &Path) -> &Path {
    path.file_name().map_or(Path::new(""), Path::new)
}

/// A path like `new/../scans` leads nowhere until `new` is made. This leads there already.
fn without_detours(path: &Path) -> PathBuf {
    let mut direct = PathBuf::from(".");
    for step in path.components() {
        if step == Component::ParentDir && !direct.exists() {
            direct.pop();
        } else {
            direct.push(step);
        }
    }
    direct
}
