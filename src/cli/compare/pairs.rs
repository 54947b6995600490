//! Finds what to compare with what.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::batch::names::{folder_of, text};
use crate::batch::{Reading, compare_under, meshes_under};
use crate::format::gzip;
use crate::report::{PairOutcome, PairRecord};

/// Pairs are compared side by side until their files add up to this, so many small ones keep all cores busy.
const GROUP_BYTES: u64 = 32 << 20;
/// A thread that waits inside one pair may start another on the same stack, so their number is bounded too.
const GROUP_PAIRS: usize = 128;

pub(super) struct Pair<'a> {
    pub name: String,
    result: PathBuf,
    truth: PathBuf,
    /// The folders that the two were found in.
    folders: [&'a Path; 2],
    /// Why there is no need to try.
    problem: Option<String>,
}

impl Pair<'_> {
    pub fn compare(&self) -> PairRecord {
        let compared = match &self.problem {
            Some(problem) => Err(problem.clone()),
            None => compare_under(self.folders, [&self.result, &self.truth], Reading::default())
                .map_err(|error| error.to_string()),
        };
        PairRecord {
            name: self.name.clone(),
            result: self.result.clone(),
            truth: self.truth.clone(),
            outcome: compared.map_or_else(|error| PairOutcome::Failed { error }, PairOutcome::Compared),
        }
    }

    /// A packed file, or one whose data lies in others, may hold any amount, and so counts for more.
    fn bytes(&self) -> u64 {
        let size = |path: &PathBuf| {
            let is_telling = !gzip::is_named(path) && path.extension().is_none_or(|end| end != "gltf");
            fs::metadata(path).map_or(0, |file| file.len()) + if is_telling { 0 } else { GROUP_BYTES / 8 }
        };
        size(&self.result) + size(&self.truth)
    }
}

/// The pair of two files, or the pairs of two folders. Fails if there is nothing to compare.
pub(super) fn find<'a>(result: &'a Path, truth: &'a Path) -> Result<Vec<Pair<'a>>, String> {
    let is_folder = |path: &Path| match fs::metadata(path) {
        Ok(metadata) => Ok(metadata.is_dir()),
        Err(error) => Err(format!("cannot read {}: {error}; check the path", text(path))),
    };
    match (is_folder(result)?, is_folder(truth)?) {
        (true, true) => match_folders(result, truth),
        (false, false) => {
            let name = text(result.file_name().map_or(result, Path::new)).into_owned();
            Ok(vec![Pair {
                name,
                result: result.to_owned(),
                truth: truth.to_owned(),
                folders: [result, truth].map(folder_of),
                problem: None,
            }])
        }
        _ => Err(format!(
            "only one of {} and {} is a folder; give two files or two folders",
            text(result),
            text(truth)
        )),
    }
}

/// A mesh in only one folder makes a pair that fails: leaving it out would flatter the means.
fn match_folders<'a>(result: &'a Path, truth: &'a Path) -> Result<Vec<Pair<'a>>, String> {
    let pair = |relative: &Path, problem| Pair {
        name: text(relative).into_owned(),
        result: result.join(relative),
        truth: truth.join(relative),
        folders: [result, truth],
        problem,
    };
    let mut unreadable = Vec::new();
    let [results, truths] = [result, truth].map(|root| {
        let (meshes, failures) = meshes_under(root);
        unreadable.extend(failures.iter().map(|(path, cause)| {
            pair(path.strip_prefix(root).unwrap_or(path), Some(format!("{}: {cause}", text(path))))
        }));
        BTreeSet::from_iter(meshes)
    });
    if results.is_disjoint(&truths) {
        let unmatched =
            format!("{} and {} have no mesh at the same relative path", text(result), text(truth));
        let cause = unreadable.into_iter().find_map(|pair| pair.problem).unwrap_or(unmatched);
        return Err(format!("{cause}; give two folders that mirror each other, or two files"));
    }
    let pairs = results.union(&truths).map(|relative| {
        let lacking = [(&results, result, "result"), (&truths, truth, "truth")];
        let lacking = lacking.into_iter().find(|(meshes, ..)| !meshes.contains(relative));
        pair(
            relative,
            lacking.map(|(_, root, role)| format!("{}: the {role} is missing", text(&root.join(relative)))),
        )
    });
    Ok(pairs.chain(unreadable).collect())
}

/// Runs of pairs that are small enough to hold in memory together. A large pair is alone in its run.
pub(super) fn groups<'a>(mut pairs: &'a [Pair<'a>]) -> impl Iterator<Item = &'a [Pair<'a>]> {
    std::iter::from_fn(move || {
        let mut bytes = 0;
        let fitting = pairs.iter().take(GROUP_PAIRS).take_while(|pair| {
            bytes += pair.bytes();
            bytes <= GROUP_BYTES
        });
        pairs.split_off(..fitting.count().max(1))
    })
}
