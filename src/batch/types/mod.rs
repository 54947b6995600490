//! What a caller asks for and is told, which every step of a batch speaks in.

pub(super) mod config;
pub(super) mod error;
pub(crate) mod names;
mod operation;
pub(super) mod record;
pub(super) mod select;
pub(super) mod settings;

pub(super) use config::{Batch, Reading};
pub(super) use error::{BatchError, FileError};
pub(crate) use operation::Operation;
pub(super) use record::{Figures, Record, Status, Summary};
pub(super) use settings::FileSettings;

/// Locks whether or not a holder has panicked: that fails one file, and no lock in a batch guards half-made data.
pub(super) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
