//! Files and folders: finding the work, doing it safely, and remembering what was done.
//!
//! `run` leads a batch through its steps: `plan` lists the files, `state` knows which are up to date, and
//! `pipeline` spreads the rest over threads. There `worker` sees each one through `convert`, from an `input`
//! to a `staged` output, within the memory `budget`.

mod budget;
mod companions;
mod compare;
mod config;
mod convert;
mod destination;
mod error;
mod input;
mod mapping;
mod memory;
pub(crate) mod names;
mod operation;
mod pipeline;
mod plan;
mod record;
mod run;
mod select;
mod single;
mod staged;
mod stamp;
mod state;
mod walk;
mod worker;

pub use compare::{CompareError, compare_files, compare_files_with};
pub use config::Batch;
pub use error::{BatchError, FileError};
pub use input::Reading;
pub(crate) use operation::Operation;
#[cfg(feature = "cli")]
pub(crate) use record::path_as_text;
pub use record::{Figures, Record, Status, Summary};
pub use run::{Event, run_batch};
#[cfg(feature = "cli")]
pub(crate) use run::{run_operation, thread_count};
pub use select::Shard;
#[cfg(feature = "cli")]
pub(crate) use single::{read_mesh, read_mesh_within};
pub use single::{smooth_file, smooth_file_with};
#[cfg(feature = "cli")]
pub(crate) use staged::write_atomically;
#[cfg(feature = "cli")]
pub(crate) use walk::meshes_under;

/// Locks whether or not a holder has panicked: that fails one file, and no lock here guards half-made data.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
