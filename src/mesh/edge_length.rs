//! A mesh's mean edge length, for far less than listing its edges would cost.
//!
//! The sides of the faces hold each inner edge twice, so the open edges are added once more.

use rayon::prelude::*;

use super::{CHUNK, Coordinate, Faces, Point, Topology, edges};
use crate::geometry::{spread, to_vector};

/// The first sample has one in so many faces, and no fewer than these.
const FACES_PER_SAMPLE: usize = 512;
const FEWEST_SAMPLES: usize = 2048;
/// It grows until its standard error is under this share of the mean.
const STANDARD_ERROR: f64 = 0.0075;

/// Of the finite edges of the welded `faces`, if there are any. Unless it `is_exact`, it is good to 3%.
pub(crate) fn mean_edge_length<T: Coordinate>(
    topology: &Topology<T>,
    faces: &Faces,
    is_exact: bool,
) -> Option<f64> {
    let Topology { welded, layout, pinned, .. } = topology;
    let length = |[from, to]: [u32; 2]| {
        let ends = [to_vector(welded.position(Point(from))), to_vector(welded.position(Point(to)))];
        Some(ends[0].distance(ends[1])).filter(|length| from != to && length.is_finite())
    };
    let sides = |face: usize| {
        let corners = faces.face(face);
        Lengths::of(edges(corners).filter(|_| corners.len() >= 3).filter_map(length))
    };
    let vertices = layout.vertices();
    let open_edges = |index: usize| {
        let open = &layout.open[index];
        let edge = |end: u32| [vertices[open.vertex as usize], vertices[end as usize]];
        Lengths::of(open.ends.into_iter().map(edge).filter_map(length))
    };

    let faces = faces.len();
    // No sample can stand for the edges to a stray coordinate.
    let mut samples =
        if pinned.is_empty() && !is_exact { (faces / FACES_PER_SAMPLE).max(FEWEST_SAMPLES) } else { faces };
    loop {
        let of_sides = Lengths::estimate(faces, samples, sides);
        let of_open_edges =
            Lengths::estimate(layout.open.len(), if is_exact { usize::MAX } else { samples / 4 }, open_edges);
        // Each open edge is met from both of its ends.
        let total = |of: fn(&Lengths) -> f64| of(&of_sides) + of(&of_open_edges) / 2.0;
        let mean = total(|lengths| lengths.sum) / total(|lengths| lengths.count);
        if samples >= faces || of_sides.relative_variance(faces) <= STANDARD_ERROR.powi(2) * samples as f64 {
            return mean.is_finite().then_some(mean);
        }
        samples *= 4;
    }
}

/// Totals over some items, each of which has a few edges.
#[derive(Clone, Copy, Default)]
struct Lengths {
    count: f64,
    sum: f64,
    /// Of each item's sum.
    squares: f64,
}

impl Lengths {
    #[inline]
    fn of(lengths: impl Iterator<Item = f64>) -> Self {
        let (count, sum) = lengths.fold((0.0, 0.0), |(count, sum), length| (count + 1.0, sum + length));
        Lengths { count, sum, squares: sum * sum }
    }

    /// The totals of all `items`, from at most `samples` of them.
    fn estimate(items: usize, samples: usize, of_item: impl Fn(usize) -> Lengths + Sync) -> Self {
        let add = |a: Lengths, b: Lengths| Lengths {
            count: a.count + b.count,
            sum: a.sum + b.sum,
            squares: a.squares + b.squares,
        };
        let sample = Vec::from_iter(spread(items, samples.max(1)));
        let of_chunk =
            |chunk: &[usize]| chunk.iter().map(|&item| of_item(item)).fold(Lengths::default(), add);
        let chunks: Vec<Lengths> = sample.par_chunks(CHUNK / 8).map(of_chunk).collect();
        let Lengths { count, sum, squares } = chunks.into_iter().fold(Lengths::default(), add);
        let weight = items as f64 / sample.len().max(1) as f64;
        Lengths { count: weight * count, sum: weight * sum, squares: weight * squares }
    }

    /// The variance among the items' sums, over the square of their mean.
    fn relative_variance(&self, items: usize) -> f64 {
        self.squares / self.sum * (items as f64 / self.sum) - 1.0
    }
}
