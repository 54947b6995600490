//! Files and folders: finding the work, doing it safely, and remembering what was done.
//!
//! `run` leads a batch along the way of a file, and `single` and `compare` serve files outside any batch.
//!
//! | Folder | Its step |
//! |---|---|
//! | `find` | Which meshes are there, and which files do they name? |
//! | `decide` | Which settings do the rules give each, and which are up to date? |
//! | `work` | The rest go through decoding and smoothing, on all threads and within the memory budget |
//! | `together` | If asked, files that touch take turns at that work, each with the edges of its neighbours |
//! | `write` | Outputs and their companions get their places in the output folder |
//!
//! Beneath those lie the `state` of earlier runs, single files on `disk`, and the public `types` that all of them use.

mod compare;
mod decide;
mod disk;
mod find;
mod run;
mod single;
mod state;
mod together;
mod types;
mod work;
mod write;

#[cfg(feature = "cli")]
pub(crate) use compare::compare_under;
pub use compare::{CompareError, compare_files};
#[cfg(feature = "cli")]
pub(crate) use disk::staged::write_atomically;
#[cfg(feature = "cli")]
pub(crate) use find::walk::meshes_under;
#[cfg(feature = "cli")]
pub(crate) use run::run_operation;
pub use run::{Event, run_batch};
#[cfg(feature = "cli")]
pub(crate) use single::read_mesh_within;
pub use single::{FileOptions, smooth_file};
#[cfg(feature = "cli")]
pub(crate) use types::config::thread_count;
pub use types::config::{Batch, Reading};
pub use types::error::{BatchError, FileError};
pub use types::record::{Figures, Record, Status, Summary};
pub use types::select::Shard;
pub use types::settings::FileSettings;
#[cfg(feature = "cli")]
pub(crate) use types::{Operation, names, record::path_as_text, select::Filter};
