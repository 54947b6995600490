//! The smoothing operators and the loop that iterates them.

mod auto;
mod border;
mod cotangent;
pub(crate) mod hlo;
mod laplacian;
mod moves;
mod options;
mod printed;
mod probe;
mod sharp;
mod smoother;
mod surface;
pub(crate) mod sweep;
mod valence;
mod windows;

pub use options::{Boundary, Iterations, Method, Options, Outcome};
pub use smoother::{Smoother, smooth};
pub(crate) use smoother::{memory_need, smooth_mesh};

/// Counts the changes that alter any result, so that a rerun redoes what an older operator wrote.
pub(crate) const REVISION: u32 = 1;
