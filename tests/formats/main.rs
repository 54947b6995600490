//! Every format through the real binary. Single spellings are tested beside the readers, in src/format/tests.

#[path = "../common/mod.rs"]
mod common;
mod dissect;
mod generated;
#[path = "../nightly/sandbox.rs"]
mod sandbox;
mod wild;
