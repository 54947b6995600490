//! How far the vertices moved: the mean, the RMS, the 95th percentile and the largest.

use glam::DVec3;

use crate::geometry::to_vector;
use crate::mesh::{CHUNK, Coordinate, Edit, Mesh, fill_chunks, map_jobs};
use crate::simd::vectorised;
use crate::smooth::outcome::Outcome;

/// Lengths that wait on the stack between two loops.
const BATCH: usize = 256;
/// A length's bin is its exponent and so many bits more. The middle of a bin is then within 0.4% of all in it.
const BIN_BITS: u32 = 7;
const BIN_SHIFT: u32 = f64::MANTISSA_DIGITS - 1 - BIN_BITS;
const BINS: usize = 32 << BIN_BITS;
/// The bins begin at this share of the scale, and what is shorter counts as no move.
const SHORTEST: f64 = 1.0 / (1 << 24) as f64;

/// The moves of one chunk of vertices. A histogram gives the percentile, since sorting would slow every run.
pub(crate) struct Tally {
    /// Four running values let the moves be taken four at a time.
    sums: [f64; 4],
    squares: [f64; 4],
    longest: [f64; 4],
    first_bin: i32,
    bins: Box<[u16; BINS]>,
}

impl Tally {
    /// For moves that are not far over `scale`.
    fn new(scale: f64) -> Self {
        const { assert!(CHUNK <= u16::MAX as usize) };
        let [sums, squares, longest] = [[0.0; 4]; 3];
        Tally { sums, squares, longest, first_bin: bin_of(scale * SHORTEST), bins: Box::new([0; BINS]) }
    }

    /// Of at most [`CHUNK`] vertices, in a mesh whose edges are about `edge` long.
    pub fn of_chunk<T: Coordinate>(old: &[[T; 3]], new: &[[T; 3]], edge: f64) -> Self {
        let mut tally = Tally::new(edge);
        vectorised(
            #[inline(always)]
            || {
                for (old, new) in old.chunks(BATCH).zip(new.chunks(BATCH)) {
                    let moves = old.iter().zip(new);
                    tally.add(moves.map(|(&old, &new)| length_of_move(to_vector(old), to_vector(new))));
                }
            },
        );
        tally
    }

    /// Takes at most [`BATCH`] moves. Each step has a loop of its own, so that all but the last vectorise.
    #[inline(always)]
    fn add(&mut self, moves: impl ExactSizeIterator<Item = f64>) {
        let (mut lengths, mut bins, count) = ([0.0; BATCH], [0; BATCH], moves.len());
        lengths.iter_mut().zip(moves).for_each(|(length, next)| *length = next);
        let (mut sums, mut squares, mut longest) = (self.sums, self.squares, self.longest);
        for four in lengths.as_chunks::<4>().0 {
            for lane in 0..4 {
                sums[lane] += four[lane];
                squares[lane] += four[lane] * four[lane];
                longest[lane] = if four[lane] > longest[lane] { four[lane] } else { longest[lane] };
            }
        }
        (self.sums, self.squares, self.longest) = (sums, squares, longest);
        for (bin, &length) in bins.iter_mut().zip(&lengths) {
            *bin = (bin_of(length) - self.first_bin).clamp(0, BINS as i32 - 1);
        }
        bins[..count].iter().for_each(|&bin| self.bins[bin as usize % BINS] += 1);
    }
}

#[inline(always)]
fn bin_of(length: f64) -> i32 {
    (length.to_bits() >> BIN_SHIFT) as i32
}

/// A vertex that is not finite has no distance from itself, and counts as unmoved.
#[inline(always)]
fn length_of_move(old: DVec3, new: DVec3) -> f64 {
    let distance = old.distance(new);
    if distance < f64::INFINITY { distance } else { 0.0 }
}

/// In the mesh's units.
#[derive(Clone, Copy)]
pub(crate) struct Moves {
    pub mean: f64,
    pub rms: f64,
    pub p95: f64,
    pub max: f64,
}

impl Moves {
    /// Of so many `vertices`. The `tallies`, which have one scale, may hold others too if those did not move.
    pub fn new(tallies: &[Tally], vertices: usize) -> Self {
        let mean_of = |sums: fn(&Tally) -> [f64; 4]| {
            tallies.iter().map(|tally| sums(tally).iter().sum::<f64>()).fold(0.0, |all, sum| all + sum)
                / vertices.max(1) as f64
        };
        let max = tallies.iter().flat_map(|tally| tally.longest).fold(0.0, f64::max);
        let first_bin = tallies.first().map_or(0, |tally| tally.first_bin);
        let mut longer = 0;
        let p95_bin = (1..=(bin_of(max) - first_bin).min(BINS as i32 - 1)).rev().find(|&bin| {
            longer += tallies.iter().map(|tally| usize::from(tally.bins[bin as usize])).sum::<usize>();
            longer > vertices / 20
        });
        let middle = |bin: i32| f64::from_bits((2 * (first_bin + bin) as u64 + 1) << (BIN_SHIFT - 1));
        Moves {
            mean: mean_of(|tally| tally.sums),
            rms: mean_of(|tally| tally.squares).sqrt(),
            p95: p95_bin.map_or(0.0, middle).min(max),
            max,
        }
    }
}

impl Outcome {
    /// Makes the moves those of `edit`, for one that is not the result of a single smoothing.
    pub(crate) fn measure_moves(&mut self, mesh: &Mesh, edit: &Edit) {
        let in_faces = (0..).zip(mesh.faces.uses(mesh.positions.len())).filter(|&(_, is_used)| is_used);
        self.set_moves(mesh, edit, &Vec::from_iter(in_faces.map(|(vertex, _)| vertex)));
    }

    /// Makes these the figures of a file that has a vertex for each corner of `mesh`.
    pub(crate) fn count_corners_as_vertices(&mut self, mesh: &Mesh, edit: &Edit) {
        self.set_moves(mesh, edit, mesh.faces.corners());
        self.defects.welded_vertices += mesh.faces.corners().len() - mesh.positions.len();
    }

    fn set_moves(&mut self, mesh: &Mesh, edit: &Edit, vertices: &[u32]) {
        let (lengths, longest) = fill_chunks(mesh.positions.len(), |first, lengths| {
            for (vertex, length) in (first as u32..).zip(&mut *lengths) {
                *length = length_of_move(mesh.positions.vector(vertex), edit.positions.vector(vertex));
            }
            lengths.iter().copied().fold(0.0, f64::max)
        });
        let scale = longest.into_iter().fold(0.0, f64::max);
        let tally = |chunk: &[u32]| {
            let mut tally = Tally::new(scale);
            vectorised(
                #[inline(always)]
                || {
                    for batch in chunk.chunks(BATCH) {
                        tally.add(batch.iter().map(|&vertex| lengths[vertex as usize]));
                    }
                },
            );
            tally
        };
        let tallies: Vec<Tally> = map_jobs(vertices.chunks(CHUNK), &tally);
        Moves { mean: self.mean_move, rms: self.rms_move, p95: self.p95_move, max: self.max_move } =
            Moves::new(&tallies, vertices.len());
    }
}
