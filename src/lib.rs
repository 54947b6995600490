//! Denoises meshes and point clouds with the Half-kernel Laplacian Operator (Pan et al. 2020) and two small
//! networks, and changes nothing in their files but the geometry.
//!
//! | To | Use |
//! |---|---|
//! | Smooth a mesh or a point cloud in one call | [`smooth()`] |
//! | Smooth only a region, or pin landmarks | [`smooth_masked`] |
//! | Prepare a mesh once and iterate in steps | [`Smoother`] |
//! | Smooth a PLY, OBJ, OFF, STL, glTF, LAS, PCD or XYZ file | [`smooth_file`] |
//! | Smooth folders, with reruns, rules and progress | [`run_batch`] |
//! | Measure a result against the truth | [`compare`], [`compare_files`] |
//! | Read files without a signal handler, or stop early | [`Reading`], [`FileOptions`] |
//! | Make a noisy mesh to test with | [`add_noise`] |
//!
//! Each has an example, and [`Options`] chooses the method. Results are the same, bit for bit, for any number of
//! threads and any CPU. Without the default `cli` feature the crate builds only the library.

mod batch;
mod choice;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod cloud;
mod format;
mod geometry;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals;
mod measure;
mod mesh;
mod platform;
#[cfg(feature = "cli")]
mod report;
mod simd;
mod smooth;
mod timing;
mod warning;

pub use batch::{
    Batch, BatchError, CompareError, Event, Figures, FileError, FileOptions, FileSettings, Reading, Record,
    Shard, Status, Summary, compare_files, run_batch, smooth_file,
};
pub use choice::UnknownChoice;
pub use format::{FormatError, FormatErrorKind};
pub use measure::arrays::{add_noise, compare};
pub use measure::{Comparison, NoiseDirection, NoiseOptions};
pub use mesh::{Coordinate, Defects, Faces, MeshError};
pub use simd::Simd;
pub use smooth::{
    Boundary, Iterations, Method, Options, Outcome, Smoother, Unchanged, smooth, smooth_masked,
};
pub use warning::{KeepCause, PartChange, Setting, Warning};
