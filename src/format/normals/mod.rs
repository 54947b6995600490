//! Recomputes the normals that a file stores, for the surface as an edit leaves it.
//!
//! A new normal is area-weighted, and faces the side that the stored one faced, whatever the winding says.
//! Where no face around it changed, there is no new normal and the stored bytes stay.

mod facets;
mod fans;
mod groups;
mod stored;
mod sums;
mod turn;

use glam::DVec3;
use rayon::prelude::*;

use super::role::{Role, Types};
use super::scalar::Scalar;
use crate::geometry::{direction, to_vector};
use crate::mesh::{Coordinate, Edit, Mesh, Positions, map_items, zeros};
use crate::simd::vectorised;
pub(super) use facets::{FacetBatch, new_facet_normals};
use groups::NormalGroups;
pub(super) use stored::{NONE, StoredNormals};
use sums::{NormalSums, Scratch, TILE};
use turn::Turn;

pub(super) struct NewNormals<'a> {
    mesh: &'a Mesh,
    edit: &'a Edit,
    stored: &'a StoredNormals,
    face_scale: Scale,
    groups: NormalGroups,
    /// For each group's leader, ready to store. NaN where the stored normal stays.
    of_groups: Positions,
}

impl<'a> NewNormals<'a> {
    pub fn new(mesh: &'a Mesh, stored: &'a StoredNormals, types: Types, edit: &'a Edit) -> Self {
        let vertex_types = types[Role::VertexNormal as usize];
        let (vertex_scale, face_scale) =
            (Scale::of(vertex_types), Scale::of(types[Role::FaceNormal as usize]));
        let (groups, of_groups) =
            (NormalGroups::new(mesh, stored, &edit.weld), Positions::Single(Vec::new()));
        let mut normals = NewNormals { mesh, edit, stored, face_scale, groups, of_groups };
        if !stored.of_vertices.is_empty() {
            normals.of_groups = match vertex_types == [Scalar::F32; 3] {
                true => Positions::Single(normals.recompute_groups(vertex_scale)),
                false => Positions::Double(normals.recompute_groups(vertex_scale)),
            };
        }
        normals
    }

    fn recompute_groups<T: Coordinate>(&self, scale: Scale) -> Vec<[T; 3]> {
        if self.mesh.faces.is_empty() {
            return self.turn_with_cloud(scale);
        }
        let surface = NormalSums::new(self.mesh, self.stored, &self.groups, self.edit);
        let mut normals = zeros(self.stored.of_vertices.len());
        let tiles = normals.chunks_mut(TILE).zip(self.stored.of_vertices.chunks(TILE)).enumerate();
        // A bridge gives each thread one scratch.
        tiles.par_bridge().for_each_init(Scratch::default, |scratch, (tile, (normals, stored))| {
            let sums = surface.sum(tile, stored.len(), |place| scale.direction(stored[place]), scratch);
            vectorised(
                #[inline(always)]
                || {
                    for ((normal, &sum), &stored) in normals.iter_mut().zip(sums).zip(stored) {
                        let [x, y, z] = scale.value(direction(sum).unwrap_or(DVec3::NAN), stored);
                        *normal = [T::nearest(x), T::nearest(y), T::nearest(z)];
                    }
                },
            );
        });
        normals
    }

    /// A cloud has no faces to ask, so its edit brings the normals along.
    fn turn_with_cloud<T: Coordinate>(&self, scale: Scale) -> Vec<[T; 3]> {
        let turned = |vertex: usize| {
            let stored = self.stored.of_vertices[vertex];
            let new = self.edit.normals.get(vertex).map_or(DVec3::ZERO, |&normal| to_vector(normal));
            // A normal without a direction says that it is unknown, and has no side to keep.
            let along = direction(scale.direction(stored)).map_or(f64::NAN, |old| old.dot(new));
            scale.value(direction(new * along.signum()).unwrap_or(DVec3::NAN), stored).map(T::nearest)
        };
        map_items(self.stored.of_vertices.len(), turned)
    }

    #[inline]
    pub fn of_vertex(&self, normal: usize) -> Option<[f64; 3]> {
        Some(self.of_groups.get(self.groups.leader(normal as u32) as usize)).filter(|new| !new[0].is_nan())
    }

    #[inline(always)]
    pub fn of_face(&self, face: usize) -> Option<[f64; 3]> {
        let stored = self.stored.of_faces[face];
        let turn = Turn::of(self.mesh.faces.face(face), [&self.mesh.positions, &self.edit.positions]);
        Some(self.face_scale.value(direction(turn.new_normal(self.face_scale.direction(stored)))?, stored))
    }
}

/// How stored values stand for directions.
#[derive(Clone, Copy)]
struct Scale {
    /// The value that stands for 0: the middle of an unsigned type's range.
    zero: DVec3,
    /// The length of a unit normal in an integer type's whole range.
    full_length: Option<f64>,
}

impl Scale {
    fn of(types: [Scalar; 3]) -> Self {
        let zero = types.map(|scalar| if scalar.range().0 == 0.0 { scalar.range().1 / 2.0 } else { 0.0 });
        let are_integers = types.iter().all(|scalar| scalar.is_integer());
        Scale { zero: zero.into(), full_length: are_integers.then(|| types[0].range().1 - zero[0]) }
    }

    #[inline]
    fn direction(&self, stored: [f32; 3]) -> DVec3 {
        to_vector(stored) - self.zero
    }

    /// What to store for `unit` in the place of `stored`. Integers keep their scale, since none is declared.
    #[inline]
    fn value(&self, unit: DVec3, stored: [f32; 3]) -> [f64; 3] {
        let Some(full_length) = self.full_length else { return (unit + self.zero).into() };
        let old_length = self.direction(stored).length();
        let has_own_scale = old_length >= 1.0 && old_length < 0.98 * full_length;
        (unit * if has_own_scale { old_length } else { full_length } + self.zero).into()
    }
}
