//! A few faces of a mesh as a small mesh of their own, which the networks can run on.

use std::sync::atomic::AtomicBool;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::geometry::to_vector;
use crate::mesh::{
    Coordinate, Faces, InputVertex, MeshError, Point, Topology, Triangle, TriangleMesh, widen,
};
use crate::simd::{Backend, Cell};
use crate::smooth::network::{self, Answer};
use crate::smooth::operators::{Borders, Flow};
use crate::smooth::options::Method;
use crate::timing::Stages;

/// Lengths are the grid steps of the whole mesh.
pub(super) struct Submesh {
    pub positions: Vec<[f64; 3]>,
    pub triangles: Vec<Triangle>,
    /// What each vertex is in the whole mesh.
    pub points: Vec<Point>,
}

impl Submesh {
    /// Vertices are numbered as the faces first name them.
    pub fn new<T: Coordinate>(mesh: &TriangleMesh<T>, cells: &[Cell], faces: &[u32]) -> Self {
        let mut places = FxHashMap::with_capacity_and_hasher(faces.len(), FxBuildHasher);
        let (mut points, mut triangles) = (Vec::new(), vec![[0; 3]; faces.len()]);
        for (triangle, &face) in triangles.iter_mut().zip(faces) {
            for (corner, point) in triangle.iter_mut().zip(mesh.triangles()[face as usize]) {
                *corner = *places.entry(point).or_insert(points.len() as u32);
                points.extend((*corner as usize == points.len()).then_some(point));
            }
        }
        let position = |&point: &Point| {
            let (grid, input) = (mesh.topology.grid, mesh.topology.welded.position(point));
            let moved = grid.cell(widen(input)).steps_to(cells[mesh.slot(point)]);
            (to_vector(input) * grid.in_steps(1.0) + moved).to_array()
        };
        Submesh { positions: points.iter().map(position).collect(), triangles, points }
    }

    /// A network's answer for each vertex. `levels` has one for each too, or none for the estimator.
    pub fn ask<A: Answer>(
        &self,
        levels: &[f32],
        backend: Backend,
        stop: &AtomicBool,
    ) -> Result<Vec<A>, MeshError> {
        if self.triangles.is_empty() {
            return Ok(Vec::new());
        }
        let (topology, faces, rings) =
            Topology::build(&self.positions, Faces::from(&self.triangles[..]), &mut Stages::start());
        let (step, welded) = (topology.grid.in_units(1.0) as f32, &topology.welded);
        let mesh = TriangleMesh::new(&topology, &faces);
        let level = |point| Some(levels.get(welded.first_copy(point).index())? / step);
        let levels: Vec<f32> = mesh.points().map_while(level).collect();
        let flow = Flow {
            topology: &topology,
            rings: &rings,
            borders: &Borders::default(),
            method: Method::Hlo,
            backend,
            stop,
        };
        let answers: Vec<A> = network::unfold_and_ask(&mesh, &flow, &topology.cells(), &levels, |_| true)?;
        let vertices = (0..self.points.len() as u32).map(InputVertex);
        Ok(vertices.map(|vertex| answers[welded.point_of(vertex).index()].scaled(step)).collect())
    }
}
