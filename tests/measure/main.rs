//! The error measures and the noise.

#[path = "../common/mod.rs"]
mod common;

mod closed_form;
#[cfg(feature = "cli")]
mod command;
mod noise;
mod shared;
mod solids;
