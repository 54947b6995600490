//! Puts a cloud in a spatial order, and cuts a large one into chunks that each see a halo around their own points.

use glam::DVec3;

use super::viewpoint::viewpoint;
use crate::geometry::{Aabb, spread, to_vector};
use crate::mesh::{Coordinate, Groups, KdTree, fill_chunks, map_jobs, widen};

/// A leaf has about this many points, or half. On a surface it is then as wide as smoothing looks.
const LEAF: usize = 256;
/// The leaves of a chunk, which form one branch of the tree.
const LEAVES_IN_CHUNK: usize = 2048;
/// With its halo.
pub(crate) const MOST_IN_CHUNK: usize = LEAF * LEAVES_IN_CHUNK * 9 / 8;

pub(crate) struct Chunks<'a, T> {
    positions: &'a [[T; 3]],
    /// By leaf, the vertices that are points at all. Copies follow each other.
    leaves: Groups<u32>,
    boxes: Vec<Aabb>,
    viewpoint: Option<DVec3>,
}

/// Its points are distinct. Its own come first, and then those of the halo.
pub(crate) struct Chunk<'a> {
    /// For each point, the vertices that lie there.
    pub copies: Vec<&'a [u32]>,
    pub own: usize,
    /// Where the camera stood, if the cloud is one depth frame.
    pub(super) viewpoint: Option<DVec3>,
}

impl<'a, T: Coordinate> Chunks<'a, T> {
    pub fn new(positions: &'a [[T; 3]]) -> Self {
        // Sensors write NaN or zeros where a ray found nothing.
        let is_point =
            |&position: &[T; 3]| to_vector(position).is_finite() && to_vector(position) != DVec3::ZERO;
        let points = positions.iter().filter(|position| is_point(position)).count();
        let count = points.div_ceil(LEAF).next_power_of_two();
        let mut sample =
            Vec::from_iter(positions.iter().copied().filter(is_point).step_by((points / (8 * count)).max(1)));
        sample = spread(sample.len(), sample.len() / count * count).map(|place| sample[place]).collect();
        let tree = KdTree::new(sample, count);
        let (homes, _) = fill_chunks(positions.len(), |first, homes| {
            tree.find_leaves(&positions[first..][..homes.len()], homes);
        });
        let mut leaves = Groups::new(count, |sorter| {
            let vertices = (0..).zip(positions).zip(&homes).filter(|((_, position), _)| is_point(position));
            vertices.for_each(|((vertex, _), &home)| sorter.push(home, vertex));
        });
        let tidy = |leaf: &mut [u32]| {
            leaf.sort_by_cached_key(|&vertex| widen(positions[vertex as usize]).map(|x| (x + 0.0).to_bits()));
            Aabb::around(leaf.iter().map(|&vertex| to_vector(positions[vertex as usize])))
        };
        let boxes = map_jobs(leaves.iter_mut(), &tidy);
        let viewpoint = viewpoint(positions.len(), |at| Some(positions[at]).filter(is_point).map(to_vector));
        Chunks { positions, leaves, boxes, viewpoint }
    }

    pub fn iter(&self) -> impl Iterator<Item = Chunk<'_>> {
        let points_in = |leaf: usize| {
            self.leaves
                .of(leaf as u32)
                .chunk_by(|&a, &b| self.positions[a as usize] == self.positions[b as usize])
        };
        (0..self.boxes.len()).step_by(LEAVES_IN_CHUNK).map(move |first| {
            let branch = first..self.boxes.len().min(first + LEAVES_IN_CHUNK);
            let bounds = self.boxes[branch.clone()].iter().copied().fold(Aabb::EMPTY, Aabb::union);
            let is_in_halo = |leaf: &usize| {
                let own = self.boxes[*leaf];
                !branch.contains(leaf) && own.padded(own.size().max_element() / 2.0).meets(&bounds)
            };
            let mut copies = map_jobs(branch.clone(), &|leaf| Vec::from_iter(points_in(leaf))).concat();
            let own = copies.len();
            copies.extend((0..self.boxes.len()).filter(is_in_halo).flat_map(points_in));
            Chunk { copies, own, viewpoint: self.viewpoint }
        })
    }
}
