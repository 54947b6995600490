//! Deciding which settings each file gets, and which files an earlier run has done.

pub(super) mod recipe;
pub(super) mod rules;
mod rules_file;
pub(super) mod sift;
