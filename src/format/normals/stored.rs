//! The normals that a file holds.

/// Stands for no normal, corner or vertex.
pub(in crate::format) const NONE: u32 = u32::MAX;

/// The normals as a file has them. Only their sides, and which are equal, matter to us.
#[derive(Default)]
pub(in crate::format) struct StoredNormals {
    /// Empty, or one for each vertex, or those that `at_corners` refers to.
    pub of_vertices: Vec<[f32; 3]>,
    /// Empty, or one for each of the first faces.
    pub of_faces: Vec<[f32; 3]>,
    /// The number in `of_vertices`, or [`NONE`], for each corner, where normals are numbered apart from vertices.
    pub at_corners: Option<Vec<u32>>,
}
