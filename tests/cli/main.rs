//! The command line as a person meets it, and the library's functions on files.

#[path = "../common/mod.rs"]
mod common;
mod job;
mod library;
#[path = "../nightly/sandbox.rs"]
mod sandbox;
mod usage;
