//! Unattended runs: each test starts the real binary and causes the real fault.

mod buffers;
#[path = "../common/mod.rs"]
mod common;
mod companions;
#[cfg(target_os = "linux")]
mod disks;
mod failures;
#[cfg(unix)]
mod faults;
mod gltf;
mod packed;
mod paths;
mod power_cut;
mod replacing;
mod reruns;
#[cfg(unix)]
mod resources;
#[cfg(unix)]
mod rights;
mod sandbox;
mod shards;
mod state;
mod stopping;
#[cfg(windows)]
mod windows;
