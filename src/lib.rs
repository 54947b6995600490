//! Denoises triangle and polygon meshes with the Half-kernel Laplacian Operator.

mod batch;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod format;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod measure;
mod mesh;
#[cfg(feature = "cli")]
mod report;
mod simd;
mod smooth;
mod timing;
mod vector;

pub use batch::{
    Batch, BatchError, Event, Figures, FileError, Record, Shard, Status, Summary, run_batch, smooth_file,
};
pub use batch::{CompareError, compare_files};
pub use format::{FormatError, FormatErrorKind};
pub use measure::arrays::{add_noise, compare};
pub use measure::{Comparison, NoiseDirection, NoiseOptions};
pub use mesh::{Coordinate, Defects, Faces, MeshError};
pub use simd::Simd;
pub use smooth::{Boundary, Iterations, Method, Options, Outcome, Smoother, smooth};
