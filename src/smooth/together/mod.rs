//! A mesh among the files that touch it or come near it.

mod joined;
mod relation;
mod surroundings;

pub(super) use joined::JoinedMesh;
pub(crate) use joined::Neighbours;
pub(crate) use relation::Relation;
pub(crate) use surroundings::Band;
