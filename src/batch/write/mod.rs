//! Giving outputs, and the files that go along with them, their places in the output folder.

pub(super) mod companions;
pub(super) mod destination;
