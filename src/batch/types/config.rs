//! What a caller asks of a batch.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::select::Shard;
use crate::platform;
use crate::smooth::Options;

/// What an allocator that uses huge pages holds for each thread, beyond what the thread asked for.
const SLACK_FOR_A_THREAD: u64 = 8 << 20;

/// How an input's bytes get into memory. The result is the same either way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reading {
    /// Large inputs are mapped, which is faster and lets go of their pages while they aren't needed. Windows
    /// always copies.
    ///
    /// On Unix, the first one installs a handler for `SIGBUS`, so that a file which is truncated meanwhile gives
    /// [`FileError::Changed`](crate::FileError::Changed) rather than ending the process. Other bus errors still go to the handler that was
    /// there before. The threads that do the work must not block that signal.
    #[default]
    Mapped,
    /// Every input is copied into memory, and no signal handler is touched. For a library in another's process.
    Copied,
}

/// Files and folders to smooth, for [`run_batch`](crate::run_batch). Start from [`Batch::new`].
///
/// ```
/// use hlo_batch::{Batch, Iterations};
///
/// let mut batch = Batch::new(["scans"], "clean");
/// batch.options.iterations = Iterations::Fixed(10);
/// batch.exclude.push("drafts".into());
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Batch {
    /// Folders, which are walked and mirrored under `output`, and files, which go to its top.
    pub inputs: Vec<PathBuf>,
    /// The folder to write to. It is made if need be.
    pub output: PathBuf,
    /// A second folder, which gets a PLY for each mesh that shows how far its surface moved.
    pub deviation: Option<PathBuf>,
    /// How to smooth.
    pub options: Options,
    /// A TOML file of rules, which give some files other settings. By default, each input folder's `hlo-batch.toml`.
    pub rules: Option<PathBuf>,
    /// Clean the files that touch or nearly touch as one surface, and write each as its own file. Only the files that
    /// the other settings choose take part, in all shards.
    pub together: bool,
    /// Do these files rather than walk the input folders. One that lies in such a folder keeps its place.
    pub only: Option<Vec<PathBuf>>,
    /// The file that `only` was read from, which no output may replace.
    pub(crate) list: Option<PathBuf>,
    /// Unless empty, do only the files that one of these patterns matches. They work as in `.gitignore`.
    pub include: Vec<String>,
    /// Leave out the files and folders that these patterns match.
    pub exclude: Vec<String>,
    /// Do only this share of the files.
    pub shard: Shard,
    /// How many cores to keep busy. By default, all that the process may use.
    pub threads: Option<NonZeroUsize>,
    /// The bytes that the files in flight may need together. By default, most of what the process may use.
    pub memory: Option<u64>,
    /// How inputs get into memory.
    pub reading: Reading,
    /// Redo files that are up to date.
    pub force: bool,
    /// Only tell what would be done.
    pub dry_run: bool,
    /// Put each output on disk before it gets its name, so that a power cut leaves none half written. Otherwise the
    /// next run checks the outputs, and redoes any such.
    pub sync: bool,
    /// Fill in [`Figures::folded_faces`](crate::Figures::folded_faces), which takes time.
    pub count_folded_faces: bool,
    /// Set this, from any thread, to stop soon. Unfinished files leave nothing behind and get no record.
    pub stop: Arc<AtomicBool>,
}

impl Batch {
    /// A batch with the default settings.
    pub fn new(inputs: impl IntoIterator<Item = impl Into<PathBuf>>, output: impl Into<PathBuf>) -> Self {
        Batch {
            inputs: inputs.into_iter().map(Into::into).collect(),
            output: output.into(),
            deviation: None,
            options: Options::default(),
            rules: None,
            together: false,
            only: None,
            list: None,
            include: Vec::new(),
            exclude: Vec::new(),
            shard: Shard::ALL,
            threads: None,
            memory: None,
            reading: Reading::default(),
            force: false,
            dry_run: false,
            sync: false,
            count_folded_faces: false,
            stop: Arc::default(),
        }
    }

    /// The limit that was given, or else most of what is left now. It never passes what can be allocated at all.
    pub(crate) fn memory_limit(&self) -> u64 {
        let for_threads = SLACK_FOR_A_THREAD.saturating_mul(thread_count(self.threads) as u64);
        // A fifth to a half stays free for the program itself, its threads, and output that is not yet on disk.
        let most_of = |left: u64| left - for_threads.clamp(left / 5, left / 2);
        // Estimates count the memory in use, but this bound counts the spare room of every growing array too.
        let allocatable = platform::address_space_left().map_or(u64::MAX, |left| most_of(left) / 4 * 3);
        self.memory.unwrap_or_else(|| most_of(platform::memory_left())).min(allocatable)
    }

    pub(crate) fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// As many as were asked for, or else as CPU affinity and control groups allow.
pub(crate) fn thread_count(asked: Option<NonZeroUsize>) -> usize {
    asked.or_else(|| thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
}
