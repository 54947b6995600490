//! Tries other options on patches of a mesh, to show what they would do without smoothing all of it.
//!
//! The noise is estimated on the whole mesh, since a patch that is full of detail would read as noisier than it is.

use std::sync::atomic::AtomicBool;

use super::noise::{Estimate, NoiseMap};
use super::operators::Borders;
use super::options::Options;
use super::pipeline::{Pipeline, Step};
use crate::mesh::{
    Coordinate, Faces, InputVertex, Mesh, MeshError, Point, Positions, Topology, TriangleMesh,
    TriangleSource, map_jobs, picked,
};
use crate::timing::Stages;

/// A patch: the numbers that its vertices have in the whole mesh, and its own faces.
pub(crate) type Excerpt<'a> = (&'a [u32], &'a Faces<'a>);

pub(crate) struct Trials<'a> {
    /// Empty, or one for each vertex.
    pub weights: &'a [f32],
    /// Resolved, and alike but for their strengths. None is a fixed count of a plain operator.
    pub options: &'a [Options],
    pub stop: &'a AtomicBool,
}

impl Trials<'_> {
    /// For each patch, its positions under each of the options.
    pub fn run(&self, mesh: &Mesh, patches: &[Excerpt]) -> Result<Vec<Vec<Positions>>, MeshError> {
        match &mesh.positions {
            Positions::Single(all) => self.run_on(all, &mesh.faces, patches, Positions::Single),
            Positions::Double(all) => self.run_on(all, &mesh.faces, patches, Positions::Double),
        }
    }

    fn run_on<T: Coordinate>(
        &self,
        positions: &[[T; 3]],
        faces: &Faces,
        patches: &[Excerpt],
        wrap: fn(Vec<[T; 3]>) -> Positions,
    ) -> Result<Vec<Vec<Positions>>, MeshError> {
        let (&Trials { weights, stop, .. }, stages) = (self, &mut Stages::start());
        let Some(first) = self.options.first() else { return Ok(vec![Vec::new(); patches.len()]) };
        let (whole, faces, rings) = Pipeline::new(positions, faces.borrowed(), weights, first, stages)?;
        let (mesh, cells) = (TriangleMesh::new(&whole.topology, &faces), whole.topology.cells());
        let estimates = whole.estimates(&mesh, &rings, &cells, self.options, None, stop)?;
        drop((rings, cells));
        let try_on = |&(vertices, faces): &Excerpt| {
            let own = picked(positions, vertices);
            let weights = if weights.is_empty() { Vec::new() } else { picked(weights, vertices) };
            let (patch, faces, rings) =
                Pipeline::new(&own, faces.borrowed(), &weights, first, &mut Stages::start())?;
            let (topology, mesh) = (&patch.topology, &TriangleMesh::new(&patch.topology, &faces));
            let borders = &Borders::of(mesh, first);
            let try_with = |(options, Estimate { summary, map }): (&Options, &Estimate)| {
                let map = map.as_ref().map(|map| narrowed(map, &whole.topology, topology, vertices));
                let (step, mut progress) = (Step::alone(options, borders, stop), patch.start(options));
                let estimate = Estimate { summary: *summary, map };
                patch.remove(mesh, &rings, estimate, step, &mut progress)?;
                Ok(wrap(patch.result(&TriangleSource::Faces(faces.borrowed()), &progress, None, stop)?.0))
            };
            map_jobs(self.options.iter().zip(&estimates), &try_with).into_iter().collect()
        };
        map_jobs(patches, &try_on).into_iter().collect()
    }
}

/// The `whole` mesh's map, for the `patch` that has these of its `vertices`.
fn narrowed<T: Coordinate>(
    map: &NoiseMap,
    whole: &Topology<T>,
    patch: &Topology<T>,
    vertices: &[u32],
) -> NoiseMap {
    let points = || (0..patch.welded.positions.len() as u32).map(Point);
    let in_whole =
        |point| whole.welded.point_of(InputVertex(vertices[patch.welded.first_copy(point).index()]));
    let scale = patch.grid.in_steps(whole.grid.in_units(1.0)) as f32;
    NoiseMap {
        levels: points().map(|point| scale * map.levels[in_whole(point).index()]).collect(),
        spikes: points().filter(|&point| map.spikes.binary_search(&in_whole(point)).is_ok()).collect(),
    }
}
