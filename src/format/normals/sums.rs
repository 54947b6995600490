//! Adds up the faces around each vertex normal.
//!
//! Each task owns a tile of normals, and goes through the faces that reach it in file order. So nothing is
//! locked, and the sums do not depend on the number of threads.

use super::fans::{Corner, Fans};
use super::groups::Groups;
use super::stored::StoredNormals;
use super::turn::Turn;
use crate::mesh::{Edit, Mesh, Reach};
use crate::simd::vectorised;
use crate::vector::{Vector, dot};

/// Consecutive normals that are summed together.
pub(super) const TILE: usize = 8192;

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
    groups: &'a Groups,
    /// Each corner's normal.
    at_corners: &'a [u32],
    reach: Reach<TILE>,
}

/// Reused from one tile to the next.
#[derive(Default)]
pub(super) struct Scratch {
    /// One more than the tile has normals swallows the corners of other tiles.
    sums: Vec<Sum>,
    /// The corners that need care, and for each its normal and its number.
    corners: Vec<Corner>,
    order: Vec<(u32, u32)>,
    fans: Fans,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh, stored: &'a StoredNormals, groups: &'a Groups, edit: &'a Edit) -> Self {
        let (at_corners, normals) =
            (stored.at_corners.as_deref().unwrap_or(mesh.faces.corners()), stored.of_vertices.len());
        let reach = match groups.are_single() {
            true => Reach::new(&mesh.faces, at_corners, normals, |normal| normal),
            false => Reach::new(&mesh.faces, at_corners, normals, |normal| groups.leader(normal)),
        };
        Surface { mesh, edit, groups, at_corners, reach }
    }

    /// Gives `found` the new area-weighted normal of each group in a tile where a face changed. Both functions take
    /// the leader's place in the tile.
    pub fn sum(
        &self,
        tile: usize,
        Scratch { sums, corners, order, fans }: &mut Scratch,
        stored: impl Fn(usize) -> Vector,
        normals: usize,
        mut found: impl FnMut(usize, Vector),
    ) {
        sums.clear();
        sums.resize(normals + 1, Sum::default());
        let sums = &mut sums[..=normals];
        vectorised(
            #[inline(always)]
            || {
                self.visit(
                    tile,
                    #[inline(always)]
                    |_| true,
                    #[inline(always)]
                    |place, corner| sums[place.min(normals)].add(&corner),
                )
            },
        );

        let mut needs_care = [false; TILE];
        for (place, sum) in sums[..normals].iter().enumerate().filter(|(_, sum)| sum.is_changed) {
            match sum.is_closed_fan() {
                true => found(place, sum.turn.facing(stored(place))),
                false => needs_care[place] = true,
            }
        }
        if !needs_care.contains(&true) {
            return;
        }
        corners.clear();
        order.clear();
        self.visit(
            tile,
            |place| needs_care.get(place) == Some(&true),
            |place, corner| {
                order.push((place as u32, corners.len() as u32));
                corners.push(corner);
            },
        );
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            let place = group[0].0 as usize;
            found(place, fans.sum(group.iter().map(|&(_, corner)| corners[corner as usize]), stored(place)));
        }
    }

    /// Shows `visit` the `wanted` corners of the faces that reach a tile, each with its leader's place in the tile.
    #[inline(always)]
    fn visit(&self, tile: usize, wanted: impl Fn(usize) -> bool, mut visit: impl FnMut(usize, Corner)) {
        let (faces, first) = (&self.mesh.faces, (tile * TILE) as u32);
        let place = |normal: u32| self.groups.leader(normal).wrapping_sub(first) as usize;
        let point = |vertex: u32| self.edit.weld.point(vertex);
        for run in self.reach.runs(tile) {
            if let Some(triangles) = faces.as_triangles() {
                for (&[a, b, c], normals) in
                    triangles[run.clone()].iter().zip(&self.at_corners.as_chunks::<3>().0[run])
                {
                    let places = [place(normals[0]), place(normals[1]), place(normals[2])];
                    if wanted(places[0]) | wanted(places[1]) | wanted(places[2]) {
                        let (turn, points) =
                            (Turn::of(&[a, b, c], self.mesh, self.edit), [point(a), point(b), point(c)]);
                        for at in 0..3 {
                            let (vertex, next, previous) =
                                (points[at], points[(at + 1) % 3], points[(at + 2) % 3]);
                            if wanted(places[at]) {
                                visit(places[at], Corner { vertex, previous, next, turn });
                            }
                        }
                    }
                }
                continue;
            }
            for corners in run.map(|face| faces.corner_range(face)) {
                let (face, normals) = (&faces.corners()[corners.clone()], &self.at_corners[corners]);
                if normals.iter().any(|&normal| wanted(place(normal))) {
                    let (turn, mut previous) =
                        (Turn::of(face, self.mesh, self.edit), point(face[face.len() - 1]));
                    for (at, &normal) in normals.iter().enumerate() {
                        let (vertex, next) = (point(face[at]), point(*face.get(at + 1).unwrap_or(&face[0])));
                        if wanted(place(normal)) {
                            visit(place(normal), Corner { vertex, previous, next, turn });
                        }
                        previous = vertex;
                    }
                }
            }
        }
    }
}
