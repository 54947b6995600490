//! Meshes as files hold them, and the connectivity that the operators need.

mod bins;
mod block;
mod chunks;
mod faces;
mod grid;
mod groups;
mod layout;
mod links;
mod order;
mod parts;
mod positions;
mod reach;
mod repeats;
mod rings;
mod rounding;
mod skin;
mod tile;
mod topology;
mod wedges;
mod weld;

pub(crate) use block::Block;
pub(crate) use chunks::{CHUNK, fill_chunks, picked, zeros};
pub use faces::Faces;
pub(crate) use faces::edges;
pub(crate) use grid::Grid;
pub(crate) use groups::Groups;
pub(crate) use layout::Layout;
pub(crate) use order::{Order, spread};
pub(crate) use parts::Parts;
pub use positions::Coordinate;
pub(crate) use positions::{Positions, widen};
pub(crate) use reach::Reach;
pub(crate) use rounding::{Rounding, rounded};
pub(crate) use skin::{Triangle, for_each_shared_edge};
pub(crate) use tile::{OpenVertex, TILE, Tile};
pub(crate) use topology::{Topology, weld};
pub(crate) use weld::Weld;

/// Vertices and faces, in the order and precision of their source.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub positions: Positions,
    /// Every corner is below `positions.len()`.
    pub faces: Faces,
}

/// New coordinates for a [`Mesh`], ready to be written.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    /// In the mesh's precision. A vertex that did not move keeps its bits.
    pub positions: Positions,
    pub weld: Weld,
    /// The vertices that keep their stored normals too, because a mask holds them. May be empty.
    pub is_masked: Vec<bool>,
}

/// Counts of what is irregular about a mesh. None of it is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Defects {
    /// Vertices on an open border.
    pub boundary_vertices: usize,
    /// Vertices whose faces form neither one disc nor one half disc.
    pub non_manifold_vertices: usize,
    /// Vertices that no face uses.
    pub unreferenced_vertices: usize,
    /// Vertices with a NaN or infinite coordinate.
    pub non_finite_vertices: usize,
    /// Vertices on a seam that move with an earlier copy of themselves.
    pub welded_vertices: usize,
    /// Vertices whose faces are not all wound the same way.
    pub mixed_winding_vertices: usize,
    /// Faces with fewer than three different corners, which are ignored.
    pub degenerate_faces: usize,
    /// Faces that repeat an earlier one, and count once.
    pub repeated_faces: usize,
}

/// Why a mesh could not be processed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// A face names a vertex that does not exist.
    #[error("face {face} uses vertex {vertex}, but there are only {vertices} vertices")]
    IndexOutOfRange {
        /// The face, counted from 0.
        face: usize,
        /// The vertex it names.
        vertex: u32,
        /// How many vertices there are.
        vertices: usize,
    },
    /// The mesh has more vertices or faces than can be indexed.
    #[error("the mesh has more than {MAX_ELEMENTS} vertices or faces")]
    TooLarge,
    /// An option's value makes no sense, or cannot be had on this machine.
    #[error("{0}")]
    InvalidOption(String),
    /// The work was told to stop.
    #[error("stopped before the mesh was done")]
    Stopped,
}

/// The most vertices, and the most faces, that one mesh may have.
pub(crate) const MAX_ELEMENTS: usize = 1_000_000_000;
