//! A k-d tree whose leaves, the compartments, each list the faces that reach into them.
//!
//! Faces that meet do so in some compartment, which lists both.

use std::ops::Range;

use glam::DVec3;

use super::embedding::Embedding;
use crate::geometry::{Aabb, quantile, spread};
use crate::mesh::kd_tree::KdTree;
use crate::mesh::{CHUNK, Coordinate, fill_chunks, map_chunks, map_jobs};

/// A compartment has between half this many faces of its own, and this many.
const MOST_OWN_FACES: usize = 1024;
/// The faces for each compartment that decide where the cuts lie.
const SAMPLES: usize = 8;
/// A face this many times the usual size is followed through space. For the others, their boxes will do.
const LONG: f64 = 4.0;
/// How often the faces of one chunk may be listed beyond once, all together. It bounds the memory.
const SPARE_LISTINGS: usize = 2 * CHUNK;
/// So many faces tell whether the long ones are a thicket: whether they would be listed more often than a quarter of
/// all faces, and the spare listings on top.
const PROBES: usize = 512;

pub(super) struct Partition {
    /// Numbered as in a [`KdTree`].
    nodes: Vec<Aabb>,
    /// Each inner node's axis, and where it is cut.
    cuts: Vec<(usize, f64)>,
    /// By compartment. A face that has moved away may remain.
    pub lists: Vec<Vec<u32>>,
    pub faces: usize,
    /// The size from which a face is long.
    pub long: f64,
    /// Whether long faces are listed only if they stay within one compartment.
    is_thicket: bool,
    /// The faces that reach into too many compartments to be listed.
    pub unlisted: Vec<u32>,
}

impl Partition {
    pub fn new<T: Coordinate>(mesh: Embedding<T>) -> Self {
        let faces = mesh.triangles.len();
        let leaves = faces.div_ceil(MOST_OWN_FACES).next_power_of_two();
        let sample = || spread(faces, (SAMPLES * leaves).max(64));
        let corners = sample().map(|face| mesh.positions[mesh.triangles[face][0] as usize]);
        let tree = KdTree::new(corners.collect(), leaves);
        let size = |face: usize| Aabb::of_triangle(mesh.corners(face as u32)).size().max_element();
        let cuts = Vec::from_iter(tree.splits().map(|(axis, at)| (axis, at.into() * mesh.scale)));
        let mut nodes = vec![Aabb::EVERYTHING; 2 * leaves];
        for (node, &(axis, at)) in cuts.iter().enumerate().skip(1) {
            [nodes[2 * node], nodes[2 * node + 1]] = nodes[node].split(axis, at);
        }
        let mut partition = Partition {
            nodes,
            cuts,
            lists: Vec::new(),
            faces,
            long: LONG * quantile(sample().map(size), 0.5),
            is_thicket: false,
            unlisted: Vec::new(),
        };

        let locate = |first: usize, homes: &mut [u32]| {
            tree.find_leaves(&mesh.positions[first..][..homes.len()], homes);
        };
        let empty_lists = || (0..leaves).map(|_| Vec::with_capacity(faces / leaves * 3 / 2)).collect();
        let (mut lists, (homes, _)): (Vec<_>, _) =
            rayon::join(empty_lists, || fill_chunks(mesh.positions.len(), locate));
        let home = |vertex: u32| homes[vertex as usize];
        let long_probes = spread(faces, PROBES)
            .map(|face| face as u32)
            .filter(|&face| partition.is_long(mesh.corners(face)));
        let (listings, unlisted) = partition.listings(mesh, Vec::from_iter(long_probes).into_iter(), home);
        let further_listings = listings.windows(2).filter(|pair| pair[0][1] == pair[1][1]).count();
        partition.is_thicket =
            !unlisted.is_empty() || further_listings * faces / PROBES > faces / 4 + SPARE_LISTINGS;

        let list = |compartment: usize, face| lists[compartment].push(face);
        partition.unlisted = partition.deal(mesh, faces, |index| index as u32, home, list);
        Partition { lists, ..partition }
    }

    fn is_long(&self, corners: [DVec3; 3]) -> bool {
        Aabb::of_triangle(corners).size().max_element() > self.long
    }

    pub fn bounds(&self, compartment: usize) -> Aabb {
        self.nodes[self.lists.len() + compartment]
    }

    /// A compartment that lists every face with a corner at `position`.
    pub fn locate(&self, position: DVec3) -> usize {
        let mut node = 1;
        while let Some(&(axis, at)) = self.cuts.get(node) {
            node = 2 * node + usize::from(position[axis] >= at);
        }
        node - self.cuts.len()
    }

    /// Lists `faces` where they now lie as well, and returns those compartments.
    pub fn follow<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32]) -> Vec<usize> {
        let (mut lists, mut is_reached) = (std::mem::take(&mut self.lists), vec![false; self.cuts.len()]);
        let list = |compartment: usize, face| {
            lists[compartment].push(face);
            is_reached[compartment] = true;
        };
        let home = |vertex: u32| self.locate(mesh.position(vertex)) as u32;
        let unlisted = self.deal(mesh, faces.len(), |index| faces[index], home, list);
        self.unlisted.extend(unlisted);
        self.lists = lists;
        let reached = self.lists.iter_mut().enumerate().filter(|&(compartment, _)| is_reached[compartment]);
        let tidy = |(compartment, list): (usize, &mut Vec<u32>)| {
            list.sort();
            list.dedup();
            compartment
        };
        map_jobs(reached, &tidy)
    }

    /// Has `list` put so many faces into their compartments, and returns those for which there was no room. `home`
    /// gives a vertex's compartment. One wave is listed while the next is located.
    fn deal<T: Coordinate>(
        &self,
        mesh: Embedding<T>,
        count: usize,
        face_at: impl Fn(usize) -> u32 + Sync,
        home: impl Fn(u32) -> u32 + Sync,
        mut list: impl FnMut(usize, u32) + Send,
    ) -> Vec<u32> {
        const WAVE: usize = 8 * CHUNK;
        let (mut ready, mut all_unlisted) = (Vec::<(Vec<[u32; 2]>, Vec<u32>)>::new(), Vec::new());
        for wave in (0..count + WAVE).step_by(WAVE) {
            let hand_out = || {
                for (listings, unlisted) in ready {
                    listings.into_iter().for_each(|[compartment, face]| list(compartment as usize, face));
                    all_unlisted.extend(unlisted);
                }
            };
            let of_chunk =
                |chunk: Range<usize>| self.listings(mesh, chunk.map(|at| face_at(wave + at)), &home);
            ready =
                rayon::join(hand_out, || map_chunks(count.saturating_sub(wave).min(WAVE), CHUNK, of_chunk)).1;
        }
        all_unlisted
    }

    /// Pairs of a compartment and a face in it, and the faces for which there was no room.
    fn listings<T: Coordinate>(
        &self,
        mesh: Embedding<T>,
        faces: impl ExactSizeIterator<Item = u32>,
        home: impl Fn(u32) -> u32,
    ) -> (Vec<[u32; 2]>, Vec<u32>) {
        // A compartment is convex, so it holds a face if it holds the corners. The others go to the end, each with the
        // lowest node that holds it. Which it is cannot be predicted, so both are written.
        let (leaves, count) = (self.cuts.len(), faces.len());
        let (mut listings, mut within, mut astride) = (Vec::with_capacity(count * 3 / 2), 0, count);
        listings.resize(count, [0; 2]);
        for face in faces {
            let [a, b, c] = mesh.triangles[face as usize];
            let [a, b, c] = [home(a), home(b), home(c)];
            let levels = u32::BITS - ((a ^ b) | (a ^ c)).leading_zeros();
            let entry = [if levels == 0 { a } else { (leaves as u32 + a) >> levels }, face];
            (listings[within], listings[astride - 1]) = (entry, entry);
            (within, astride) = (within + usize::from(levels == 0), astride - usize::from(levels != 0));
        }

        let (mut unlisted, mut spare, mut pending) = (Vec::new(), SPARE_LISTINGS, Vec::new());
        for [node, face] in listings.split_off(within) {
            let corners = mesh.corners(face);
            let bounds = Aabb::of_triangle(corners);
            let (first, is_long) = (listings.len(), bounds.size().max_element() > self.long);
            if is_long && self.is_thicket {
                unlisted.push(face);
                continue;
            }
            // Half of the room is kept for faces of the usual size.
            let most = 1 + if is_long { spare.saturating_sub(SPARE_LISTINGS / 2) } else { spare };
            pending.push(node as usize);
            while let Some(mut node) = pending.pop() {
                while let Some(&(axis, at)) = self.cuts.get(node) {
                    let may_meet = |child: usize| !is_long || self.nodes[child].may_meet_triangle(corners);
                    let is_above = bounds.high[axis] >= at;
                    let is_below = bounds.low[axis] < at && (!is_above || may_meet(2 * node));
                    if is_below && is_above && may_meet(2 * node + 1) {
                        pending.push(2 * node + 1);
                    }
                    node = 2 * node + usize::from(!is_below);
                }
                listings.push([(node - leaves) as u32, face]);
                if listings.len() - first > most {
                    listings.truncate(first);
                    unlisted.push(face);
                    pending.clear();
                }
            }
            spare -= if listings.len() > first { listings.len() - first - 1 } else { most - 1 };
        }
        (listings, unlisted)
    }
}
