//! Unattended runs: each test starts the real binary and causes the real fault.

#[path = "../common/mod.rs"]
mod common;
mod companions;
mod faults;
mod paths;
mod reruns;
mod resources;
mod sandbox;
mod shards;
mod state;
mod stopping;
