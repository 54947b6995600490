//! Removes noise from a mesh. `pipeline.rs` shows the steps, and is the place to start reading.

mod guards;
mod job;
mod memory;
mod network;
mod noise;
pub(crate) mod operators;
mod options;
mod outcome;
mod pipeline;
mod points;
mod smoother;
mod summary;
mod together;
#[cfg(feature = "cli")]
mod trial;

pub(crate) use job::MeshJob;
pub(crate) use memory::{joining_memory, memory_need};
pub use options::{Boundary, Iterations, Method, Options};
pub use outcome::{Outcome, Unchanged};
pub use smoother::{Smoother, smooth, smooth_masked};
pub(crate) use together::{Band, Neighbours, Relation};
#[cfg(feature = "cli")]
pub(crate) use trial::Trials;
