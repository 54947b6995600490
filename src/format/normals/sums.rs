//! Adds up the faces around each vertex normal.
//!
//! Each task owns a tile of normals, and goes through the faces that reach it in file order. So nothing is
//! locked, and the sums do not depend on the number of threads.

use glam::DVec3;

use super::fans::{Corner, Fans};
use super::groups::NormalGroups;
use super::stored::StoredNormals;
use super::turn::Turn;
use crate::mesh::{Coordinate, Edit, FacesByTile, Mesh, Positions};
use crate::simd::vectorised;

/// Consecutive normals that are summed together.
pub(super) const TILE: usize = 8192;

/// The faces that share a normal, summed as if all were wound alike.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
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
        self.squared_areas += corner.turn.after().length_squared();
        let neighbours = mix(corner.next).wrapping_sub(mix(corner.previous));
        let edges = neighbours.wrapping_mul(mix(corner.vertex).rotate_left(16) | 1);
        self.imbalance = self.imbalance.wrapping_add(edges);
    }

    /// In a closed fan of one winding, each edge is left once and entered once. So it is in a sheet with faces
    /// on both sides, but those cancel.
    #[inline(always)]
    fn is_closed_fan(&self) -> bool {
        self.imbalance == 0 && self.turn.after().length_squared() > 1e-12 * self.squared_areas
    }
}

#[inline(always)]
fn mix(vertex: u32) -> u32 {
    let product = u64::from(vertex).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (product ^ product >> 32) as u32
}

pub(super) struct NormalSums<'a> {
    mesh: &'a Mesh,
    edit: &'a Edit,
    groups: &'a NormalGroups,
    /// Each corner's normal.
    at_corners: &'a [u32],
    is_by_vertex: bool,
    reach: FacesByTile<TILE>,
}

/// Reused from one tile to the next.
#[derive(Default)]
pub(super) struct Scratch {
    /// One more than the tile has normals swallows the corners of other tiles.
    sums: Vec<Sum>,
    results: Vec<DVec3>,
    /// The corners that need care, and for each its normal and its number.
    corners: Vec<Corner>,
    order: Vec<(u32, u32)>,
    fans: Fans,
}

impl<'a> NormalSums<'a> {
    pub fn new(mesh: &'a Mesh, stored: &'a StoredNormals, groups: &'a NormalGroups, edit: &'a Edit) -> Self {
        let (at_corners, normals) =
            (stored.at_corners.as_deref().unwrap_or(mesh.faces.corners()), stored.of_vertices.len());
        let reach = match groups.are_single() {
            true => FacesByTile::new(&mesh.faces, at_corners, normals, |normal| normal),
            false => FacesByTile::new(&mesh.faces, at_corners, normals, |normal| groups.leader(normal)),
        };
        NormalSums { mesh, edit, groups, at_corners, is_by_vertex: stored.at_corners.is_none(), reach }
    }

    /// The new area-weighted normal of each of a tile's `normals`, or zero where no face changed. `stored` takes a
    /// place in the tile.
    pub fn sum<'s>(
        &self,
        tile: usize,
        normals: usize,
        stored: impl Fn(usize) -> DVec3,
        Scratch { sums, results, corners, order, fans }: &'s mut Scratch,
    ) -> &'s [DVec3] {
        sums.clear();
        sums.resize(normals + 1, Sum::default());
        self.add_up(tile, sums);

        let mut needs_care = [false; TILE];
        results.resize(normals, DVec3::ZERO);
        for (place, ((sum, result), needs_care)) in
            sums.iter().zip(&mut *results).zip(&mut needs_care).enumerate()
        {
            *result = if sum.is_changed & sum.is_closed_fan() {
                sum.turn.facing(stored(place))
            } else {
                DVec3::ZERO
            };
            *needs_care = sum.is_changed & !sum.is_closed_fan();
        }
        if !needs_care.contains(&true) {
            return results;
        }
        corners.clear();
        order.clear();
        let is_wanted = |place: usize| needs_care[place % TILE] & (place < TILE);
        self.visit(tile, is_wanted, |place, corner| {
            order.push((place as u32, corners.len() as u32));
            corners.push(corner);
        });
        order.sort_unstable();
        for group in order.chunk_by(|a, b| a.0 == b.0) {
            let (place, mut sum) = (group[0].0 as usize, Sum::default());
            let group = group.iter().map(|&(_, corner)| corners[corner as usize]);
            group.clone().for_each(|corner| sum.add(&corner));
            if sum.is_changed {
                results[place] = if sum.is_closed_fan() {
                    sum.turn.facing(stored(place))
                } else {
                    fans.sum(group, stored(place))
                };
            }
        }
        results
    }

    /// A sum that this leaves open or not finite is made again with care, so it need not know of seams or NaN.
    fn add_up(&self, tile: usize, sums: &mut [Sum]) {
        let (triangles, beyond) =
            (self.mesh.faces.as_triangles().filter(|_| self.is_by_vertex), sums.len() - 1);
        match (triangles, &self.mesh.positions, &self.edit.positions) {
            (Some(triangles), Positions::Single(old), Positions::Single(new)) => {
                self.add_triangles(tile, triangles, [old, new], sums)
            }
            (Some(triangles), Positions::Double(old), Positions::Double(new)) => {
                self.add_triangles(tile, triangles, [old, new], sums)
            }
            _ => self.visit(tile, |place| place < beyond, |place, corner| sums[place].add(&corner)),
        }
    }

    fn add_triangles<T: Coordinate>(
        &self,
        tile: usize,
        triangles: &[[u32; 3]],
        [old, new]: [&[[T; 3]]; 2],
        sums: &mut [Sum],
    ) {
        let (first, leader) = ((tile * TILE) as u32, self.groups.leaders());
        assert!(!sums.is_empty());
        for run in self.reach.runs(tile) {
            let (triangles, sums) = (&triangles[run], &mut *sums);
            vectorised(
                #[inline(always)]
                move || {
                    for &[a, b, c] in triangles {
                        let turn = Turn::of_triangle([a, b, c], old, new);
                        for [previous, vertex, next] in [[c, a, b], [a, b, c], [b, c, a]] {
                            let place = leader(vertex).wrapping_sub(first) as usize;
                            sums[place.min(sums.len() - 1)].add(&Corner { vertex, previous, next, turn });
                        }
                    }
                },
            );
        }
    }

    /// Shows `visit` the wanted corners of the faces that reach a tile, each with its leader's place in the tile.
    fn visit(&self, tile: usize, is_wanted: impl Fn(usize) -> bool, mut visit: impl FnMut(usize, Corner)) {
        let (faces, first) = (&self.mesh.faces, (tile * TILE) as u32);
        let place = |normal: u32| self.groups.leader(normal).wrapping_sub(first) as usize;
        let mut visit_face = |face: &[u32], normals: &[u32]| {
            let point = |at: usize| self.edit.weld.point(*face.get(at).unwrap_or(&face[0]));
            let (turn, mut previous) =
                (Turn::of(face, [&self.mesh.positions, &self.edit.positions]), point(face.len() - 1));
            for (at, &normal) in normals.iter().enumerate() {
                if is_wanted(place(normal)) {
                    visit(place(normal), Corner { vertex: point(at), previous, next: point(at + 1), turn });
                }
                previous = point(at);
            }
        };
        for run in self.reach.runs(tile) {
            if let Some(triangles) = faces.as_triangles() {
                for (face, normals @ &[a, b, c]) in
                    triangles[run.clone()].iter().zip(&self.at_corners.as_chunks().0[run])
                {
                    if is_wanted(place(a)) | is_wanted(place(b)) | is_wanted(place(c)) {
                        visit_face(face, normals);
                    }
                }
                continue;
            }
            for corners in run.map(|face| faces.corner_range(face)) {
                if self.at_corners[corners.clone()].iter().any(|&normal| is_wanted(place(normal))) {
                    visit_face(&faces.corners()[corners.clone()], &self.at_corners[corners]);
                }
            }
        }
    }
}
