//! Finding the meshes of a batch, and the files that they name.

pub(super) mod buffers;
pub(super) mod lookup;
pub(super) mod plan;
pub(super) mod planner;
pub(super) mod rivals;
pub(super) mod walk;
