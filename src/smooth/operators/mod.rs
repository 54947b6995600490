//! The operators that move a vertex by looking at its ring, and the sweep that runs one over a mesh.

mod cotangent;
mod fastest_backend;
mod half_windows;
mod hlo;
mod hlo_as_printed;
mod laplacian;
mod sweep;
mod valence;
mod wavefront;

pub(crate) use cotangent::Cotangent;
pub(crate) use fastest_backend::backend;
pub(crate) use hlo::Hlo;
pub(crate) use hlo_as_printed::HloAsPrinted;
pub(crate) use laplacian::{Laplacian, TAUBIN_SHARES};
#[cfg(feature = "internals")]
pub(crate) use sweep::OperatorStep;
pub(crate) use sweep::{Operator, sweep};
pub(crate) use wavefront::sweep_repeatedly;
