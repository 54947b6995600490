//! The smoothing operators and the loop that iterates them.

mod options;

pub use options::{Boundary, Iterations, Method, Options, Outcome};
