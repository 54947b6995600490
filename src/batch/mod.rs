//! Files and folders: finding the work, doing it safely, and remembering what was done.

pub(crate) mod names;
mod record;

pub use record::{Figures, Record, Status, Summary};
