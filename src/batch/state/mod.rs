//! What earlier runs did, kept in a hidden folder among the outputs. `docs/nightly.md` defines the format.
//!
//! Each run appends to a log of its own, so runs on any number of machines never write to one file. An entry
//! counts only while the output on disk has the stamp that the entry names. So the order of entries doesn't
//! matter, and losing one costs only the work of redoing its file.

mod audit;
mod copies;
mod entry;
mod journal;
mod logs;
mod merge;
mod warnings;
mod written;

pub(super) use audit::Audit;
pub(super) use copies::Copies;
pub(super) use entry::{BufferEntry, Entry, Name, stored_checksum};
pub(super) use journal::Journal;
pub(super) use logs::{read_entries, state_folder};
pub(super) use warnings::StoredWarnings;
pub(super) use written::Written;
