//! The command line as a person meets it, and the library's functions on files.

#[path = "../common/mod.rs"]
mod common;
mod deviation;
mod job;
mod library;
mod masks;
mod rules;
#[path = "../nightly/sandbox.rs"]
mod sandbox;
mod trust;
mod usage;
