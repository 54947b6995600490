//! The error measures and the noise.

mod closed_form;
mod noise;
mod solids;
