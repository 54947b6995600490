//! Hands pieces of a mesh to the network in the form that it was trained on, and bounds what it says of them.

use super::body::Body;
use super::network::{Network, Patch};
use super::probe::quantile;
use crate::mesh::{Coordinate, Triangle, spread};
use crate::simd::{Backend, Cell};
use crate::vector::{self, Vector};

/// A face this many times as long as is usual in its piece is shape: no noise is as large.
const LONG: f32 = 5.0;
/// Fewer vertices than this cannot show which of their bumps are noise.
pub(super) const FEWEST_VERTICES: usize = 20;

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
    /// For each vertex, the grid steps in its piece's unit of length; 0 if the piece is too small to judge.
    units: Vec<f32>,
    network: Network,
}

impl Judge {
    /// Adds a piece of one part. Its triangles' corners are places in `vertices`, and use them all.
    pub fn add<T: Coordinate>(&mut self, evidence: Evidence<T>, vertices: &[u32], triangles: &[Triangle]) {
        let Evidence { body, noisy, unfolded, .. } = evidence;
        let places: Vec<Vector> = vertices.iter().map(|&vertex| body.place(noisy, vertex)).collect();
        let centre =
            vector::scale(places.iter().copied().fold([0.0; 3], vector::add), 1.0 / places.len() as f64);
        let corners =
            |triangle: &Triangle| triangle.map(|corner| vector::sub(places[corner as usize], centre));
        let mean_sides = spread(triangles.len(), 255).map(|face| {
            let [a, b, c] = corners(&triangles[face]);
            (vector::distance(a, b) + vector::distance(b, c) + vector::distance(c, a)) / 3.0
        });
        let unit = quantile(mean_sides, 0.5).max(1.0);

        let first = self.patch.noisy.len() as u32;
        for (&vertex, &place) in vertices.iter().zip(&places) {
            let (here, slot) = (vector::sub(place, centre), body.slot(vertex));
            let moved = vector::add(here, noisy[slot].steps_to(unfolded[slot]));
            self.patch.noisy.push(vector::scale(here, 1.0 / unit).map(|x| x as f32));
            self.patch.unfolded.push(vector::scale(moved, 1.0 / unit).map(|x| x as f32));
        }
        let is_telling = vertices.len() >= FEWEST_VERTICES;
        self.units.resize(self.patch.noisy.len(), if is_telling { unit as f32 } else { 0.0 });

        // The network knows bumps from dents, so the piece is wound to bulge outward however the file has it.
        let bulge = |[a, b, c]: [Vector; 3]| vector::dot(a, vector::cross(b, c));
        let is_inside_out = triangles.iter().map(corners).map(bulge).sum::<f64>() < 0.0;
        let placed =
            |&[a, b, c]: &Triangle| if is_inside_out { [c, b, a] } else { [a, b, c] }.map(|i| first + i);
        self.patch.triangles.extend(triangles.iter().map(placed));
    }

    /// A verdict for each vertex, in the order in which they were added. The judge is then empty.
    pub fn verdicts(&mut self, backend: Backend) -> Vec<Verdict> {
        let limits = longest_moves(&self.patch);
        let findings = self.network.run(&self.patch, backend);
        let verdicts = findings.zip(limits).zip(&self.units).map(|((finding, limit), &unit)| {
            let length = finding.shift.iter().map(|x| x * x).sum::<f32>().sqrt();
            if !(length.is_finite() && finding.odds.is_finite() && finding.height.is_finite()) || unit == 0.0
            {
                return Verdict { odds: f32::MIN, ..Verdict::default() };
            }
            let share = if length > limit { limit / length } else { 1.0 };
            Verdict {
                shift: finding.shift.map(|x| x * share * unit),
                height: finding.height * share,
                odds: finding.odds,
            }
        });
        let verdicts = verdicts.collect();
        self.patch.clear();
        self.units.clear();
        verdicts
    }
}

/// How far each vertex may move. The corner of a long triangle keeps within its shortest edge, and stays if that is
/// long too. The tip of a spike has long edges, but a short ring, and may move freely.
fn longest_moves(patch: &Patch) -> impl Iterator<Item = f32> + use<> {
    let mut stars = vec![[f32::INFINITY, 0.0]; patch.noisy.len()];
    for triangle in &patch.triangles {
        let corners = triangle.map(|vertex| patch.noisy[vertex as usize]);
        let square = |a: [f32; 3], b: [f32; 3]| (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f32>();
        let opposite = [0, 1, 2].map(|c| square(corners[(c + 1) % 3], corners[(c + 2) % 3]));
        for c in 0..3 {
            let [shortest_spoke, longest_rim] = &mut stars[triangle[c] as usize];
            *shortest_spoke = shortest_spoke.min(opposite[(c + 1) % 3]).min(opposite[(c + 2) % 3]);
            *longest_rim = longest_rim.max(opposite[c]);
        }
    }
    stars.into_iter().map(|[spoke, rim]| match (spoke > LONG * LONG, rim > LONG * LONG) {
        (true, true) => 0.0,
        (false, true) => spoke.sqrt(),
        (_, false) => f32::INFINITY,
    })
}
