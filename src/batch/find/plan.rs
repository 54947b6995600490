//! The list of a batch's files.
//!
//! The list is complete before anything is written. Only then is it known whether two inputs share an output,
//! or an output would land on an input.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::batch::disk::stamp::Stamp;
use crate::batch::types::FileError;
use crate::platform::Identity;

/// An input folder, or the folder of a file that was named directly.
pub(crate) struct Root {
    /// As the caller spelled it.
    pub path: PathBuf,
    /// Absolute, and without links.
    pub real: PathBuf,
    /// Whether the folder itself was named.
    pub is_input: bool,
}

impl Root {
    /// The folder at `path`, which may be empty for the working folder.
    pub fn at(path: &Path) -> io::Result<Self> {
        Ok(Root {
            path: path.to_owned(),
            real: fs::canonicalize(Path::new(".").join(path))?,
            is_input: false,
        })
    }
}

/// One mesh to do.
#[derive(Clone)]
pub(crate) struct Job {
    /// An index into [`Plan::roots`].
    pub root: usize,
    /// The input's path under its root, and the output's under the output folder.
    pub relative: PathBuf,
    pub stamp: Stamp,
}

/// An input that fails before it is opened.
pub(crate) struct Failure {
    pub input: PathBuf,
    pub relative: PathBuf,
    pub error: FileError,
}

/// What this shard of a batch has to do.
#[derive(Default)]
pub(crate) struct Plan {
    pub roots: Vec<Root>,
    /// Once rivals are refused, sorted by [`Job::key`], which no two share.
    pub jobs: Vec<Job>,
    /// The roots and relative paths of the meshes that other shards do.
    pub left_to_others: Vec<(usize, PathBuf)>,
    /// The same of those that the patterns leave out, unless with their whole folder.
    pub not_chosen: Vec<(usize, PathBuf)>,
    pub failures: Vec<Failure>,
    pub skipped: Vec<(PathBuf, &'static str)>,
    /// The meshes in formats that are not read, with their extensions.
    pub other_formats: Vec<(PathBuf, String)>,
    /// The input folders, and the input files as far as those folders may not cover them.
    pub inputs: HashSet<Identity>,
    /// The folders that the search left out because outputs go there.
    pub outputs_among_inputs: HashSet<Identity>,
}

impl Job {
    pub fn key(&self) -> &std::ffi::OsStr {
        self.relative.as_os_str()
    }

    /// If so, its size says nothing of its mesh. A GLB may have external buffers too, but rarely does.
    pub fn is_likely_to_have_buffers(&self) -> bool {
        self.relative.extension().is_some_and(|end| end.eq_ignore_ascii_case("gltf"))
    }
}

impl Plan {
    pub fn input_of(&self, job: &Job) -> PathBuf {
        self.roots[job.root].path.join(&job.relative)
    }
}
