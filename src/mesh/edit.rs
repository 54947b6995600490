//! What formats and smoothing hand each other.

use super::{Coordinate, Faces, Positions, Topology, Weld, mean_edge_length};
use crate::timing::Stages;

/// Vertices and faces, in the order and precision of their source.
#[derive(Clone, Debug)]
pub(crate) struct Mesh {
    pub positions: Positions,
    /// Every corner is below `positions.len()`.
    pub faces: Faces<'static>,
}

/// New coordinates for a [`Mesh`], ready to be written.
#[derive(Clone, Debug)]
pub(crate) struct Edit {
    /// In the mesh's precision. A vertex that did not move keeps its bits.
    pub positions: Positions,
    pub weld: Weld,
    /// The vertices that keep their stored normals too, because a mask holds them. May be empty.
    pub is_masked: Vec<bool>,
    /// For a point cloud with stored normals: the direction of the new surface at each vertex that moved, facing either
    /// way, and zero at the others.
    pub normals: Vec<[f32; 3]>,
}

impl Edit {
    pub fn new(positions: Positions, weld: Weld) -> Self {
        Edit { positions, weld, is_masked: Vec::new(), normals: Vec::new() }
    }
}

impl Mesh {
    /// The length of the first edge of at most `limit` faces from all over, where it has a proper one.
    pub fn sample_edges(&self, limit: usize) -> impl Iterator<Item = f64> {
        let first_edge = |face: &[u32]| {
            Some(self.positions.vector(*face.first()?).distance(self.positions.vector(*face.get(1)?)))
        };
        self.faces.sample(limit).filter_map(first_edge).filter(|length| length.is_normal())
    }

    /// Which of its vertices smoothing would treat as one.
    pub fn weld(&self) -> Weld {
        self.weld_and_edge_if(false).0
    }

    /// The same, and the exact mean length of its edges.
    pub fn weld_and_edge(&self) -> (Weld, Option<f64>) {
        self.weld_and_edge_if(true)
    }

    fn weld_and_edge_if(&self, is_wanted: bool) -> (Weld, Option<f64>) {
        fn weld<T: Coordinate>(positions: &[[T; 3]], faces: &Faces, with_edge: bool) -> (Weld, Option<f64>) {
            let (topology, faces, _) = Topology::build(positions, faces.borrowed(), &mut Stages::start());
            let edge = with_edge.then(|| mean_edge_length(&topology, &faces, true));
            (topology.welded.weld, edge.flatten())
        }
        match &self.positions {
            Positions::Single(positions) => weld(positions, &self.faces, is_wanted),
            Positions::Double(positions) => weld(positions, &self.faces, is_wanted),
        }
    }
}
