//! What a batch does to each mesh.

use std::sync::atomic::AtomicBool;

use crate::measure::{self, NoiseOptions};
use crate::mesh::{Edit, Mesh, MeshError, Rounding};
use crate::smooth::{self, Options, Outcome};
use crate::timing::Stages;

/// A way to get new coordinates from old ones.
#[derive(Clone, Copy)]
pub(crate) enum Operation<'a> {
    Smooth(&'a Options),
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only the command adds noise to files"))]
    Noise(&'a NoiseOptions),
}

impl Operation<'_> {
    pub(crate) fn validate(self) -> Result<(), MeshError> {
        match self {
            Operation::Smooth(options) => smooth::MeshJob::validate(options),
            Operation::Noise(options) => options.validate(),
        }
    }

    /// All that affects the result. It is stored, so a change of wording makes every user's files stale.
    pub(crate) fn settings(self) -> String {
        // The patterns name every field, so that a new option cannot be forgotten here.
        match self {
            Operation::Smooth(options) => {
                let Options { noise_level, strength, method, iterations, boundary, max_move, mask, simd: _ } =
                    &options.resolved();
                let revision = options.revision();
                let given = |name, value: &Option<f64>| {
                    value.map(|value| format!(" {name}={value}")).unwrap_or_default()
                };
                let (level, strength) = (given("noise-level", noise_level), given("strength", strength));
                let limit = max_move.map_or("none".to_owned(), |limit| limit.to_string());
                let mask = mask.as_ref().map_or(String::new(), |name| format!(" mask={name:?}"));
                format!(
                    "{method} iters={iterations} boundary={boundary} max-move={limit}{mask}{level}{strength} revision={revision}"
                )
            }
            Operation::Noise(NoiseOptions { sigma, seed, direction }) => {
                format!("noise sigma={sigma} seed={seed} direction={direction}")
            }
        }
    }

    /// The most bytes held at once, beside the mesh.
    pub(crate) fn memory_need(self, vertices: usize, corners: usize) -> u64 {
        let (vertices, corners) = (vertices as u64, corners as u64);
        match self {
            Operation::Smooth(options) => smooth::memory_need(vertices, corners, options),
            // Normals and new positions in double precision; welded faces and their edges; and a margin.
            Operation::Noise(_) => 80 * vertices + 20 * corners,
        }
    }

    /// Its options, if it smooths.
    pub(crate) fn smoothing(&self) -> Option<&Options> {
        match self {
            Operation::Smooth(options) => Some(options),
            Operation::Noise(_) => None,
        }
    }

    pub(crate) fn apply(
        self,
        mesh: &Mesh,
        mask: &[f32],
        rounding: Option<&Rounding>,
        stop: &AtomicBool,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), MeshError> {
        match self {
            Operation::Smooth(options) => {
                let faces = mesh.faces.borrowed();
                smooth::MeshJob { faces, mask, options, rounding, stop }.run(&mesh.positions, stages)
            }
            Operation::Noise(options) => {
                let (edit, mean_edge_length) = measure::add_noise(mesh, options, rounding)?;
                let mut outcome = Outcome { mean_edge_length, ..Outcome::default() };
                outcome.measure_moves(mesh, &edit);
                stages.lap("noise");
                Ok((edit, outcome))
            }
        }
    }
}
