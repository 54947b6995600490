//! Measures of how far a mesh is from its ground truth, and the noise that tests a denoiser.
//!
//! `docs/quality.md` defines each measure. All arithmetic is in double precision and on differences of
//! positions, so a mesh far from the origin measures the same as one near it.

pub(crate) mod arrays;
mod box_tree;
mod compare;
mod deviation;
#[cfg(feature = "cli")]
mod folds;
mod matching;
mod nearest;
mod noise;
mod normals;
mod oriented_box;
mod shape;
mod surface;

pub use compare::Comparison;
pub(crate) use compare::compare_meshes;
pub(crate) use deviation::{RAMP, blend, colour_limit, displacements, on_surface, place_on_ramp};
pub(crate) use noise::add_noise;
pub use noise::{NoiseDirection, NoiseOptions};
pub(crate) use normals::folded_faces;
pub(crate) use surface::Surface;
#[cfg(feature = "cli")]
pub(crate) use {folds::Folds, nearest::signed_distances};
