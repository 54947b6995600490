//! Hands pieces of a mesh to the network in the form that it was trained on, and bounds what it says of them.

use super::body::Body;
use super::long_faces::spare_long_faces;
use super::network::{Network, Output, Patch};
use super::probe::quantile;
use crate::mesh::{Coordinate, Triangle, spread};
use crate::simd::{Backend, Cell};
use crate::vector::{self, Vector};

/// No sound output is this large, and NaN is not less.
const ABSURD: f32 = 1e4;
/// Fewer vertices than this cannot show which of their bumps are noise.
pub(super) const FEWEST_VERTICES: usize = 32;

/// No sensor makes a mesh in which this share of the faces is this many times as long as wide. CAD programs do.
const DRAFTED: f64 = 0.4;
const NEEDLE: f64 = 8.0;

/// What the network makes of one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Verdict {
    /// From the noisy point to the clean one, in grid steps.
    pub shift: [f32; 3],
    /// The part of the shift that leaves the surface, in lengths of the clean edges nearby.
    pub height: f32,
    /// The natural logarithm of the odds that the vertex, or a neighbour, is noisy.
    pub odds: f32,
}

impl Verdict {
    pub const CLEAN: Verdict = Verdict { shift: [0.0; 3], height: 0.0, odds: -ABSURD };
}

/// A mesh before and after a few passes of HLO.
#[derive(Clone, Copy)]
pub(super) struct Evidence<'a, T: Coordinate> {
    pub body: &'a Body<'a, T>,
    pub noisy: &'a [Cell],
    pub unfolded: &'a [Cell],
    pub backend: Backend,
}

/// Collects pieces, and judges them together. Each is scaled and placed on its own, so none affects another.
#[derive(Default)]
pub(super) struct Judge {
    patch: Patch,
    /// For each vertex, the grid steps in its piece's unit of length; 0 if the piece is not to be judged.
    units: Vec<f32>,
    network: Network,
}

impl Judge {
    /// Adds a piece of one part. Its triangles' corners are places in `vertices`.
    pub fn add<T: Coordinate>(&mut self, evidence: Evidence<T>, vertices: &[u32], triangles: &[Triangle]) {
        let Evidence { body, noisy, unfolded, .. } = evidence;
        let places: Vec<Vector> = vertices.iter().map(|&vertex| body.place(noisy, vertex)).collect();
        let centre =
            vector::scale(places.iter().copied().fold([0.0; 3], vector::add), 1.0 / places.len() as f64);
        let corners =
            |triangle: &Triangle| triangle.map(|corner| vector::sub(places[corner as usize], centre));
        let sample = |count| spread(triangles.len(), count).map(|face| corners(&triangles[face]));
        let sides = |[a, b, c]: [Vector; 3]| [vector::sub(b, a), vector::sub(c, b), vector::sub(a, c)];
        let unit =
            quantile(sample(255).map(|face| sides(face).map(vector::length).iter().sum::<f64>() / 3.0), 0.5)
                .max(1.0);
        let is_needle = |sides: &[Vector; 3]| {
            let twice_area = vector::length(vector::cross(sides[0], sides[1]));
            sides.iter().any(|&side| vector::dot(side, side) > NEEDLE * twice_area)
        };
        let needles =
            sample(255).map(sides).filter(is_needle).count() as f64 / triangles.len().min(255) as f64;

        let first = self.patch.noisy.len() as u32;
        for (&vertex, &place) in vertices.iter().zip(&places) {
            let (here, slot) = (vector::sub(place, centre), body.slot(vertex));
            let moved = vector::add(here, noisy[slot].steps_to(unfolded[slot]));
            self.patch.noisy.push(vector::scale(here, 1.0 / unit).map(|x| x as f32));
            self.patch.unfolded.push(vector::scale(moved, 1.0 / unit).map(|x| x as f32));
        }
        let is_telling = vertices.len() >= FEWEST_VERTICES && needles < DRAFTED;
        self.units.resize(self.patch.noisy.len(), if is_telling { unit as f32 } else { 0.0 });

        // The network knows bumps from dents, so the piece is wound to bulge outward however the file has it.
        let bulge = |[a, b, c]: [Vector; 3]| vector::dot(a, vector::cross(b, c));
        let is_inside_out = sample(4096).map(bulge).sum::<f64>() < 0.0;
        let placed =
            |&[a, b, c]: &Triangle| if is_inside_out { [c, b, a] } else { [a, b, c] }.map(|i| first + i);
        self.patch.triangles.extend(triangles.iter().map(placed));
    }

    /// A verdict for each vertex, in the order in which they were added. The judge is then empty.
    pub fn verdicts(&mut self, backend: Backend) -> Vec<Verdict> {
        let mut outputs: Vec<Output> = self.network.run(&self.patch, backend).collect();
        spare_long_faces(&self.patch, &mut outputs);
        let in_steps = |(Output { shift, height, odds }, &unit): (Output, &f32)| {
            let is_sound = shift.iter().chain([&height, &odds]).all(|x| x.abs() < ABSURD) && unit > 0.0;
            if is_sound { Verdict { shift: shift.map(|x| x * unit), height, odds } } else { Verdict::CLEAN }
        };
        let verdicts = outputs.into_iter().zip(&self.units).map(in_steps).collect();
        self.patch.clear();
        self.units.clear();
        verdicts
    }
}
