//! The lane trait, its back ends, and the choice between them at run time.

mod choice;

pub use choice::Simd;
