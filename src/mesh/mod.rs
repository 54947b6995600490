//! Meshes as files hold them, and the connectivity that the operators need.

mod chunks;
mod defects;
mod edge_length;
mod edges;
mod edit;
mod error;
mod faces;
mod faces_by_tile;
mod flaws;
mod grid;
mod groups;
mod kd_tree;
mod layout;
mod numbering;
mod parts;
mod point_index;
mod positions;
mod ring_sampler;
mod rounding;
mod sums;
mod topology;
mod triangle_mesh;
mod triangles;
mod triangulate;
mod weld;

pub(crate) use chunks::{
    CHUNK, change_items, concatenate, fill_chunks, flat_map_chunks, map_chunks, map_items, map_jobs,
    map_slice, picked, sorted_once, zeros,
};
pub use defects::Defects;
pub(crate) use edge_length::mean_edge_length;
pub(crate) use edges::{Beyond, Edges};
pub(crate) use edit::{Edit, Mesh};
pub(crate) use error::MAX_ELEMENTS;
pub use error::MeshError;
pub use faces::Faces;
pub(crate) use faces::{Triangle, edges};
pub(crate) use faces_by_tile::FacesByTile;
pub(crate) use flaws::{Embedding, Flaw, FlawCounts, FlawSurvey};
pub(crate) use grid::Grid;
pub(crate) use groups::Groups;
pub(crate) use kd_tree::KdTree;
pub(crate) use layout::{Block, Field, Layout, MAX_BLOCK_VALENCE, Order, Ring, Rings, TILE, memory_for_hubs};
pub(crate) use numbering::{InputVertex, Point, Slot};
pub(crate) use parts::Parts;
pub(crate) use point_index::PointIndex;
pub use positions::Coordinate;
pub(crate) use positions::{Positions, widen};
pub(crate) use ring_sampler::RingSampler;
pub(crate) use rounding::{Rounding, rounded};
pub(crate) use sums::sums;
pub(crate) use topology::{Topology, Welded};
pub(crate) use triangle_mesh::TriangleMesh;
pub(crate) use triangles::{TriangleSource, border_sides, compact, tidied};
pub(crate) use triangulate::{push_triangles, push_triangles_at, triangulate};
pub(crate) use weld::Weld;
