//! Hands pieces of a mesh to a network in the form that it was trained on, and bounds what it says of them.

use glam::DVec3;

use super::steps::{LevelReading, Network, Patch, Prediction};
use crate::geometry::{area_normal, mean_edge, quantile, sixfold_volume, spread};
use crate::mesh::{Coordinate, Point, Triangle, TriangleMesh};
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

/// Collects pieces, and runs a network on them together. Each is scaled and placed on its own, so none affects another.
#[derive(Default)]
pub(super) struct Patches {
    patch: Patch,
    /// For each vertex, the grid steps in its piece's unit of length.
    units: Vec<f32>,
    network: Network,
    /// Of the last piece. Only its memory is of use.
    places: Vec<DVec3>,
}

impl Patches {
    /// Adds a piece of one part. Its triangles' corners are places in `vertices`.
    pub fn add<T: Coordinate>(&mut self, input: Unfolded<T>, vertices: &[Point], triangles: &[Triangle]) {
        let Unfolded { mesh, noisy, unfolded, levels, .. } = input;
        self.places.clear();
        self.places.extend(vertices.iter().map(|&vertex| mesh.position(noisy, vertex)));
        let places = &self.places;
        let centre = places.iter().copied().sum::<DVec3>() * (1.0 / places.len() as f64);
        let corners = |triangle: &Triangle| triangle.map(|corner| places[corner as usize] - centre);
        let sample = |count| spread(triangles.len(), count).map(|face| corners(&triangles[face]));
        let unit = quantile(sample(SAMPLES).map(mean_edge), 0.5).max(1.0);

        let first = self.patch.noisy.len() as u32;
        for (&vertex, &place) in vertices.iter().zip(places) {
            let (here, slot) = (place - centre, mesh.slot(vertex));
            let moved = here + noisy[slot].steps_to(unfolded[slot]);
            let level =
                levels.get(vertex.index()).map_or(0.0, |level| HIGHEST_LEVEL.min(level / unit as f32));
            self.patch.noisy.push((here * (1.0 / unit)).as_vec3().extend(level).to_array());
            self.patch.unfolded.push((moved * (1.0 / unit)).as_vec3().to_array());
        }
        self.units.resize(self.patch.noisy.len(), unit as f32);

        // The network knows bumps from dents, so the piece is wound to bulge outward however the file has it.
        let bulge = |corners: [DVec3; 3]| sixfold_volume(corners[0], area_normal(corners));
        let is_inside_out = sample(4096).map(bulge).sum::<f64>() < 0.0;
        let placed =
            |&[a, b, c]: &Triangle| if is_inside_out { [c, b, a] } else { [a, b, c] }.map(|i| first + i);
        self.patch.triangles.extend(triangles.iter().map(placed));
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
