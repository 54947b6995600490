//! The plain operators, which move a vertex by looking at its ring; the borders, which have no rings; and the loop
//! that applies them.

mod blur;
mod borders;
mod cotangent;
mod counts;
mod fastest_backend;
mod flow;
mod half_windows;
mod hlo;
mod hlo_as_printed;
mod laplacian;
mod sweep;
mod valence;
mod wavefront;

pub(super) use blur::blurred;
pub(super) use borders::Borders;
pub(super) use counts::{counts_for, removed_heights};
pub(crate) use fastest_backend::backend;
pub(super) use flow::{Flow, copy};
#[cfg(feature = "internals")]
pub(crate) use {hlo::Hlo, wavefront::sweep_repeatedly};
