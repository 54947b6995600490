//! Adds up the faces around each vertex normal.
//!
//! Each task owns a range of normals, and goes through the faces that touch it in file order. So nothing is
//! locked, and the sums do not depend on the number of threads.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use rayon::prelude::*;

use super::fans::{Corner, Fans};
use super::groups::Groups;
use super::stored::{NONE, StoredNormals};
use super::turn::Turn;
use crate::mesh::{Edit, Faces, Mesh};
use crate::vector::{Vector, dot};

/// A task passes over this many faces at once if none touches its range.
const RUN_FACES: usize = 512;

/// The faces that share a normal, summed as if all were wound alike.
#[derive(Clone, Copy, Default)]
struct Sum {
    turn: Turn,
    is_changed: bool,
    /// A hash of the edges that leave the vertex, less those that enter it.
    imbalance: u32,
    squared_areas: f64,
}

impl Sum {
    #[inline(always)]
    fn add(&mut self, corner: &Corner) {
        self.turn.add(&corner.turn, 1.0);
        self.is_changed |= corner.turn.is_change();
        self.squared_areas += dot(corner.turn.new, corner.turn.new);
        let neighbours = mix(corner.next).wrapping_sub(mix(corner.previous));
        let edges = neighbours.wrapping_mul(mix(corner.vertex).rotate_left(16) | 1);
        self.imbalance = self.imbalance.wrapping_add(edges);
    }

    /// In a closed fan of one winding, each edge is left once and entered once. So it is in a sheet with faces
    /// on both sides, but those cancel.
    fn is_closed_fan(&self) -> bool {
        self.imbalance == 0 && dot(self.turn.new, self.turn.new) > 1e-12 * self.squared_areas
    }
}

#[inline(always)]
fn mix(vertex: u32) -> u32 {
    let product = u64::from(vertex).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (product ^ product >> 32) as u32
}

pub(super) struct Surface<'a> {
    mesh: &'a Mesh,
    edit: &'a Edit,
    welded: Cow<'a, Faces>,
    /// For each corner, the leader of its normal's group, or [`NONE`].
    leaders: Cow<'a, [u32]>,
    /// The least and the greatest leader in each run of faces.
    runs: Vec<RangeInclusive<u32>>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh, stored: &'a StoredNormals, groups: &Groups, edit: &'a Edit) -> Self {
        let faces = &mesh.faces;
        let leaders = groups.leaders_of(stored.at_corners.as_deref().unwrap_or(faces.corners()));
        let bounds = |run: usize| {
            let run = run_faces(faces, run);
            let corners = &leaders[faces.corner_range(run.start).start..faces.corner_range(run.end - 1).end];
            let (least, greatest) =
                corners.iter().fold((NONE, 0), |(a, b), &next| (a.min(next), b.max(next)));
            least..=greatest
        };
        let runs = (0..faces.len().div_ceil(RUN_FACES)).into_par_iter().map(bounds).collect();
        Surface { mesh, edit, welded: faces.welded(&edit.weld), leaders, runs }
    }

    /// Gives `found` the new area-weighted normal of each group in `range` where a face changed.
    pub fn sum(&self, range: Range<u32>, stored: impl Fn(u32) -> Vector, mut found: impl FnMut(u32, Vector)) {
        let mut sums = vec![Sum::default(); range.len()];
        let place = |leader: u32| leader.wrapping_sub(range.start) as usize;
        self.visit(
            &range,
            |leader| range.contains(&leader),
            #[inline(always)]
            |leader, corner| sums[place(leader)].add(&corner),
        );

        let mut needs_care = vec![false; range.len()];
        for (leader, sum) in range.clone().zip(&sums).filter(|(_, sum)| sum.is_changed) {
            match sum.is_closed_fan() {
                true => found(leader, sum.turn.facing(stored(leader))),
                false => needs_care[place(leader)] = true,
            }
        }
        if !needs_care.contains(&true) {
            return;
        }
        let (mut corners, mut order) = (Vec::new(), Vec::new());
        self.visit(
            &range,
            |leader| needs_care.get(place(leader)) == Some(&true),
            |leader, corner| {
                order.push((leader, corners.len() as u32));
                corners.push(corner);
            },
        );
        order.sort_unstable();
        let mut fans = Fans::default();
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            let leader = group[0].0;
            found(
                leader,
                fans.sum(group.iter().map(|&(_, corner)| corners[corner as usize]), stored(leader)),
            );
        }
    }

    /// Shows `visit` the corners whose leaders are `wanted`, all of which lie in `range`.
    #[inline(always)]
    fn visit(&self, range: &Range<u32>, wanted: impl Fn(u32) -> bool, mut visit: impl FnMut(u32, Corner)) {
        let faces = &self.mesh.faces;
        let touches = |run: &RangeInclusive<u32>| *run.start() < range.end && range.start <= *run.end();
        for (run, _) in self.runs.iter().enumerate().filter(|(_, run)| touches(run)) {
            if faces.as_triangles().is_some() {
                // With their number known, the loops over corners are unrolled.
                for face in run_faces(faces, run) {
                    self.visit_face(3 * face, 3, &wanted, &mut visit);
                }
            } else {
                for corners in run_faces(faces, run).map(|face| faces.corner_range(face)) {
                    self.visit_face(corners.start, corners.len(), &wanted, &mut visit);
                }
            }
        }
    }

    #[inline(always)]
    fn visit_face(
        &self,
        first: usize,
        count: usize,
        wanted: &impl Fn(u32) -> bool,
        visit: &mut impl FnMut(u32, Corner),
    ) {
        let leaders = &self.leaders[first..][..count];
        if !leaders.iter().any(|&leader| wanted(leader)) {
            return;
        }
        let welded = &self.welded.corners()[first..][..count];
        let turn = Turn::of(&self.mesh.faces.corners()[first..][..count], self.mesh, self.edit);
        let mut previous = welded[count - 1];
        for (at, (&leader, &vertex)) in leaders.iter().zip(welded).enumerate() {
            if wanted(leader) {
                visit(
                    leader,
                    Corner { vertex, previous, next: *welded.get(at + 1).unwrap_or(&welded[0]), turn },
                );
            }
            previous = vertex;
        }
    }
}

fn run_faces(faces: &Faces, run: usize) -> Range<usize> {
    run * RUN_FACES..faces.len().min((run + 1) * RUN_FACES)
}
