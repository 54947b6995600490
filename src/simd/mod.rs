//! The lane trait, its back ends, and the choice between them at run time.
//!
//! A kernel is written once, as `#[inline(always)]` code that is generic over [`Lanes`], and runs through
//! [`Backend::run`]. Kernels use loops, not closures: a closure is a function of its own, which would be
//! compiled without the back end's CPU features.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod choice;
#[cfg(target_arch = "x86_64")]
mod intrinsics;
mod lanes;
mod portable;
mod prefetch;
mod scalar;
mod vec3;

pub use choice::Simd;
pub(crate) use choice::{Backend, Task, vectorised};
pub(crate) use lanes::{Cell, Lanes, MAX_WIDTH, row_address, row_at};
pub(crate) use prefetch::prefetch;
pub(crate) use vec3::Vec3;
