//! A mesh's mean edge length, for far less than listing its edges would cost.
//!
//! The sides of the faces hold each inner edge twice, so the open edges are added once more.

use super::sums::sums_in_chunks;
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
        totals(edges(corners).filter(|_| corners.len() >= 3).filter_map(length))
    };
    let vertices = layout.vertices();
    let open_edges = |index: usize| {
        let open = &layout.open[index];
        let edge = |end: u32| [vertices[open.vertex as usize], vertices[end as usize]];
        totals(open.ends.into_iter().map(edge).filter_map(length))
    };

    let faces = faces.len();
    // No sample can stand for the edges to a stray coordinate.
    let mut samples =
        if pinned.is_empty() && !is_exact { (faces / FACES_PER_SAMPLE).max(FEWEST_SAMPLES) } else { faces };
    loop {
        let [count, sum, squares] = estimate(faces, samples, sides);
        let [open_count, open_sum, _] =
            estimate(layout.open.len(), if is_exact { usize::MAX } else { samples / 4 }, open_edges);
        // Each open edge is met from both of its ends.
        let mean = (sum + open_sum / 2.0) / (count + open_count / 2.0);
        // Among the faces' sums, over the square of their mean.
        let relative_variance = squares / sum * (faces as f64 / sum) - 1.0;
        if samples >= faces || relative_variance <= STANDARD_ERROR.powi(2) * samples as f64 {
            return mean.is_finite().then_some(mean);
        }
        samples *= 4;
    }
}

/// The number of one item's edges, the sum of their lengths, and the square of that.
#[inline]
fn totals(lengths: impl Iterator<Item = f64>) -> [f64; 3] {
    let (count, sum) = lengths.fold((0.0, 0.0), |(count, sum), length| (count + 1.0, sum + length));
    [count, sum, sum * sum]
}

/// The [`totals`] of all `items`, from at most `samples` of them.
fn estimate(items: usize, samples: usize, of_item: impl Fn(usize) -> [f64; 3] + Sync) -> [f64; 3] {
    let sample = Vec::from_iter(spread(items, samples.max(1)));
    let weight = items as f64 / sample.len().max(1) as f64;
    sums_in_chunks(sample.len(), CHUNK / 8, |place| Some(of_item(sample[place]))).map(|sum| weight * sum)
}
