//! Hands pieces of a mesh to a network in the form that it was trained on, and bounds what it says of them.

use glam::DVec3;

use super::steps::{LevelReading, Network, Patch, Prediction};
use crate::geometry::{area_normal, mean_edge, quantile, sixfold_volume, spread, to_vector};
use crate::mesh::{Coordinate, Point, Topology, Triangle, TriangleMesh};
use crate::simd::{Backend, Cell};

/// No sound output is this large, and NaN is not less.
const ABSURD: f32 = 1e4;
/// In edges. The denoiser has seen no higher level, and can do no more than at this one.
const HIGHEST_LEVEL: f32 = 3.0;
/// Fewer vertices than this cannot show which of their bumps are noise.
pub(crate) const FEWEST_VERTICES: usize = 32;
/// The faces of a piece that tell its scale.
const SAMPLES: usize = 255;

/// What a network says of one vertex. Its lengths are grid steps, and its default says that there is no noise.
pub(crate) trait Answer: Copy + Default + Send + Sync {
    /// In the patch's unit of length.
    fn of(network: &mut Network, patch: &Patch, backend: Backend) -> impl Iterator<Item = Self>;

    /// All its numbers, to check.
    fn numbers(self) -> impl IntoIterator<Item = f32>;

    fn scaled(self, unit: f32) -> Self;

    /// Gives a share of the say to what another region made of the vertex.
    fn blend(&mut self, other: Self, share: f32);
}

impl Answer for Prediction {
    fn of(network: &mut Network, patch: &Patch, backend: Backend) -> impl Iterator<Item = Self> {
        network.denoise(patch, backend)
    }

    fn numbers(self) -> impl IntoIterator<Item = f32> {
        [self.shift[0], self.shift[1], self.shift[2], self.removed]
    }

    fn scaled(self, unit: f32) -> Self {
        Prediction { shift: self.shift.map(|x| x * unit), removed: self.removed * unit }
    }

    fn blend(&mut self, other: Self, share: f32) {
        // What either region left alone is not up for a vote.
        if self.shift != [0.0; 3] && other.shift != [0.0; 3] {
            self.shift.iter_mut().zip(other.shift).for_each(|(own, other)| *own += (other - *own) * share);
        }
    }
}

impl Answer for LevelReading {
    fn of(network: &mut Network, patch: &Patch, backend: Backend) -> impl Iterator<Item = Self> {
        network.estimate(patch, backend)
    }

    fn numbers(self) -> impl IntoIterator<Item = f32> {
        [self.edge, self.fine_level, self.level, self.bold_level, self.doubt, self.odds]
    }

    fn scaled(self, unit: f32) -> Self {
        LevelReading {
            edge: self.edge * unit,
            fine_level: self.fine_level * unit,
            level: self.level * unit,
            bold_level: self.bold_level * unit,
            ..self
        }
    }

    /// A small step in the level does not show in the result.
    fn blend(&mut self, _: Self, _: f32) {}
}

/// A mesh before and after a few passes of HLO.
#[derive(Clone, Copy)]
pub(crate) struct Unfolded<'a, T: Coordinate> {
    pub mesh: &'a TriangleMesh<'a, T>,
    pub noisy: &'a [Cell],
    pub unfolded: &'a [Cell],
    /// By point, the noise level in grid steps. Empty for the estimator.
    pub levels: &'a [f32],
    pub backend: Backend,
}

/// What the mesh has for one vertex of a piece.
struct Fetched {
    position: DVec3,
    level: f32,
    noisy: Cell,
    unfolded: Cell,
}

/// Collects pieces, and runs a network on them together. Each is scaled and placed on its own, so none affects another.
#[derive(Default)]
pub(super) struct Patches {
    patch: Patch,
    /// For each vertex, the grid steps in its piece's unit of length.
    units: Vec<f32>,
    network: Network,
    /// Of the last piece. Only their memory is of use.
    fetched: Vec<Fetched>,
}

impl Patches {
    /// Adds a piece of one part, and returns how many vertices came before. Its triangles' corners are places in `vertices`.
    pub fn add<T: Coordinate>(
        &mut self,
        input: Unfolded<T>,
        vertices: &[Point],
        triangles: &[Triangle],
    ) -> u32 {
        let (Unfolded { mesh, noisy, unfolded, levels, .. }, fetched) = (input, &mut self.fetched);
        let Topology { welded, grid, .. } = mesh.topology;
        // In a loop of their own, the cache misses overlap.
        fetched.clear();
        fetched.extend(vertices.iter().map(|&vertex| Fetched {
            position: to_vector(welded.position(vertex)),
            level: levels.get(vertex.index()).copied().unwrap_or(0.0),
            noisy: noisy[mesh.slot(vertex)],
            unfolded: unfolded[mesh.slot(vertex)],
        }));
        let (origin, mut sum) = (fetched[0].position, DVec3::ZERO);
        for Fetched { position, noisy, .. } in fetched.iter_mut() {
            *position = grid.unwrapped(*noisy, *position, origin);
            sum += *position;
        }
        let centre = sum * (1.0 / fetched.len() as f64);
        let corners = |triangle: &Triangle| triangle.map(|corner| fetched[corner as usize].position - centre);
        let sample = |count| spread(triangles.len(), count).map(|face| corners(&triangles[face]));
        let unit = quantile(sample(SAMPLES).map(mean_edge), 0.5).max(1.0);

        let first = self.patch.noisy.len() as u32;
        for &Fetched { position, level, noisy, unfolded } in fetched.iter() {
            let (here, level) = (position - centre, HIGHEST_LEVEL.min(level / unit as f32));
            self.patch.noisy.push((here * (1.0 / unit)).as_vec3().extend(level).to_array());
            self.patch.unfolded.push(((here + noisy.steps_to(unfolded)) * (1.0 / unit)).as_vec3().to_array());
        }
        self.units.resize(self.patch.noisy.len(), unit as f32);

        // The network knows bumps from dents, so the piece is wound to bulge outward however the file has it.
        let bulge = |corners: [DVec3; 3]| sixfold_volume(corners[0], area_normal(corners));
        let is_inside_out = sample(4096).map(bulge).sum::<f64>() < 0.0;
        let placed =
            |&[a, b, c]: &Triangle| if is_inside_out { [c, b, a] } else { [a, b, c] }.map(|i| first + i);
        self.patch.triangles.extend(triangles.iter().map(placed));
        first
    }

    /// An answer for each vertex, in the order in which they were added. No piece is then left.
    pub fn ask<A: Answer>(&mut self, backend: Backend) -> Vec<A> {
        let answers = A::of(&mut self.network, &self.patch, backend).zip(&self.units);
        let is_sound = |answer: A| answer.numbers().into_iter().all(|number| number.abs() < ABSURD);
        let in_steps =
            |(answer, &unit): (A, &f32)| if is_sound(answer) { answer.scaled(unit) } else { A::default() };
        let answers = answers.map(in_steps).collect();
        self.patch.clear();
        self.units.clear();
        answers
    }
}
