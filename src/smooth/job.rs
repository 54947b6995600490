//! Smoothing as a batch sees it: from a decoded mesh to an edit.

use std::sync::atomic::AtomicBool;

use super::options::Options;
use super::outcome::Outcome;
use super::pipeline::{self, Finished, Pipeline};
use super::points::CloudJob;
use super::together::{JoinedMesh, Neighbours};
use crate::mesh::{Coordinate, Edit, Faces, MeshError, Positions, Rounding, Weld, widen, zeros};
use crate::timing::Stages;

/// Smoothing a decoded mesh, whose faces are known to be valid.
pub(crate) struct MeshJob<'a> {
    /// If they are owned, smoothing can free them.
    pub faces: Faces<'a>,
    /// Empty, or a weight for each vertex.
    pub mask: &'a [f32],
    pub options: &'a Options,
    pub rounding: Option<&'a Rounding<'a>>,
    pub stop: &'a AtomicBool,
}

impl MeshJob<'_> {
    /// Refuses options that no mesh could be smoothed with on this machine.
    pub fn validate(options: &Options) -> Result<(), MeshError> {
        pipeline::validate(options).map(drop)
    }

    pub fn run(self, positions: &Positions, stages: &mut Stages) -> Result<(Edit, Outcome), MeshError> {
        match positions {
            Positions::Single(positions) => self.run_on(positions, Positions::Single, stages),
            Positions::Double(positions) => self.run_on(positions, Positions::Double, stages),
        }
    }

    fn run_on<T: Coordinate>(
        self,
        positions: &[[T; 3]],
        wrap: fn(Vec<[T; 3]>) -> Positions,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), MeshError> {
        let MeshJob { faces, mask, options, rounding, stop } = self;
        let (pipeline, faces, rings) = Pipeline::new(positions, faces, mask, options, stages)?;
        let finished = pipeline.finish((faces, rings), None, options, rounding, stop, stages)?;
        stages.lap("restore");
        Ok(edit_of(finished, wrap))
    }

    /// For positions without faces. The edit has their new normals only if they are wanted.
    pub fn run_on_cloud(
        self,
        positions: &Positions,
        with_normals: bool,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), MeshError> {
        let MeshJob { mask: weights, options, rounding, stop, .. } = self;
        let mut normals = zeros(if with_normals { positions.len() } else { 0 });
        let (positions, outcome) = match positions {
            Positions::Single(positions) => {
                let (new, outcome) =
                    CloudJob { positions, weights, options, rounding, stop }.run(&mut normals, stages)?;
                (Positions::Single(new), outcome)
            }
            Positions::Double(positions) => {
                let (new, outcome) =
                    CloudJob { positions, weights, options, rounding, stop }.run(&mut normals, stages)?;
                (Positions::Double(new), outcome)
            }
        };
        Ok((Edit { normals, ..Edit::new(positions, Weld::default()) }, outcome))
    }

    /// For a mesh that other files are near.
    pub fn run_among(
        self,
        positions: &Positions,
        neighbours: Neighbours,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), MeshError> {
        let narrow = |point: [f64; 3]| point.map(|value| value as f32);
        let is_single = |&point: &[f64; 3]| widen(narrow(point)) == point;
        let are_single =
            neighbours.bands.iter().all(|band| band.input.iter().chain(&band.result).all(is_single));
        let finished = match positions {
            Positions::Single(own) if are_single => {
                edit_of(self.joined(own, neighbours, self.rounding, stages)?, Positions::Single)
            }
            Positions::Double(own) => {
                edit_of(self.joined(own, neighbours, self.rounding, stages)?, Positions::Double)
            }
            // The last guard must see the others exactly.
            Positions::Single(own) => {
                let round = |points: &mut [[f64; 3]], vertices: &[u32]| {
                    self.rounding.inspect(|round| round(points, vertices));
                    points.iter_mut().for_each(|point| *point = widen(narrow(*point)));
                };
                let own = Vec::from_iter(own.iter().copied().map(widen));
                let finished = self.joined(&own, neighbours, Some(&round), stages)?;
                edit_of(finished, |points| Positions::Single(points.into_iter().map(narrow).collect()))
            }
        };
        stages.lap("restore");
        Ok(finished)
    }

    fn joined<T: Coordinate>(
        &self,
        positions: &[[T; 3]],
        neighbours: Neighbours,
        rounding: Option<&Rounding>,
        stages: &mut Stages,
    ) -> Result<Finished<T>, MeshError> {
        let &MeshJob { ref faces, mask: weights, options, stop, .. } = self;
        JoinedMesh { positions, faces, weights, options: &options.resolved(), rounding, stop }
            .smooth(neighbours, stages)
    }

    /// The mesh's noise level, unless the options give one or need none.
    pub fn estimate_level(self, positions: &Positions) -> Result<Option<f64>, MeshError> {
        if self.options.noise_level.is_some() || self.options.fixed_count().is_some() {
            return Ok(None);
        }
        match positions {
            Positions::Single(positions) => self.level_of(positions).map(Some),
            Positions::Double(positions) => self.level_of(positions).map(Some),
        }
    }

    fn level_of<T: Coordinate>(self, positions: &[[T; 3]]) -> Result<f64, MeshError> {
        let (pipeline, faces, rings) =
            Pipeline::new(positions, self.faces, self.mask, self.options, &mut Stages::start())?;
        pipeline.noise_level(&faces, &rings, self.stop)
    }
}

fn edit_of<T>(finished: Finished<T>, wrap: impl Fn(Vec<[T; 3]>) -> Positions) -> (Edit, Outcome) {
    let Finished { positions, outcome, weld, mask } = finished;
    let vertices = if mask.is_empty() { 0 } else { positions.len() as u32 };
    let is_masked = (0..vertices).map(|vertex| mask[weld.point(vertex) as usize] == 0.0).collect();
    (Edit { is_masked, ..Edit::new(wrap(positions), weld) }, outcome)
}
