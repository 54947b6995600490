//! Deciding which files an earlier run has done.

pub(super) mod recipe;
pub(super) mod sift;
