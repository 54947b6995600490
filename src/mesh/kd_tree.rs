//! A k-d tree (Bentley 1975) whose splits are the medians of a sample.

use super::{Coordinate, map_jobs, widen};

/// A complete binary tree. Node 1 is the root, and node `n` has the children `2n` and `2n + 1`.
pub(crate) struct KdTree<T> {
    splits: Vec<Split<T>>,
}

#[derive(Clone, Copy)]
struct Split<T> {
    axis: Axis,
    at: T,
}

/// An index that needs no bounds check.
#[derive(Clone, Copy)]
enum Axis {
    X,
    Y,
    Z,
}

impl<T: Coordinate> KdTree<T> {
    /// `leaves` is a power of two, and divides the size of the sample.
    pub fn new(mut sample: Vec<[T; 3]>, leaves: usize) -> Self {
        let size = sample.len();
        let mut splits = vec![Split { axis: Axis::X, at: T::default() }; leaves];
        for level in 0..leaves.ilog2() {
            let found = map_jobs(sample.chunks_mut(size >> level), &|group| halve(group));
            splits[1 << level..2 << level].copy_from_slice(&found);
        }
        KdTree { splits }
    }

    /// Each node's axis, and the coordinate from which a point belongs to its second child. The first is no node's.
    pub fn splits(&self) -> impl Iterator<Item = (usize, T)> {
        self.splits.iter().map(|split| (split.axis as usize, split.at))
    }

    pub fn leaves(&self) -> usize {
        self.splits.len()
    }

    /// Descends with several vertices abreast, so that no load waits for the one before.
    pub fn find_leaves(&self, positions: &[[T; 3]], leaves: &mut [u32]) {
        let (groups, rest) = positions.as_chunks::<6>();
        let (group_leaves, rest_leaves) = leaves.as_chunks_mut();
        group_leaves.iter_mut().zip(groups).for_each(|(leaves, group)| *leaves = self.descend(group));
        rest_leaves.iter_mut().zip(rest).for_each(|(leaf, &position)| [*leaf] = self.descend(&[position]));
    }

    #[inline]
    fn descend<const N: usize>(&self, positions: &[[T; 3]; N]) -> [u32; N] {
        let mut nodes = [1; N];
        for _ in 0..self.leaves().ilog2() {
            for (position, node) in positions.iter().zip(&mut nodes) {
                let split = &self.splits[*node];
                *node = 2 * *node + usize::from(position[split.axis as usize] >= split.at);
            }
        }
        nodes.map(|node| (node - self.leaves()) as u32)
    }
}

/// Partitions `points` at their median along the axis where they spread most.
fn halve<T: Coordinate>(points: &mut [[T; 3]]) -> Split<T> {
    let spread_along = |axis: usize| {
        let steps = points.windows(2).map(|pair| (widen(pair[0])[axis] - widen(pair[1])[axis]).abs());
        steps.take(32).filter(|step| step.is_finite()).fold(0.0, f64::max)
    };
    let spreads = [0, 1, 2].map(spread_along);
    let axis = (0..3).max_by(|&a, &b| spreads[a].total_cmp(&spreads[b])).unwrap_or(0);
    let by_axis = |a: &[T; 3], b: &[T; 3]| f64::total_cmp(&a[axis].into(), &b[axis].into());
    let (_, median, _) = points.select_nth_unstable_by(points.len() / 2, by_axis);
    Split { axis: [Axis::X, Axis::Y, Axis::Z][axis], at: median[axis] }
}
