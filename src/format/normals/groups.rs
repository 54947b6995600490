//! Which stored normals must stay equal.

use rayon::prelude::*;

use super::stored::{NONE, StoredNormals};
use crate::geometry::{direction, to_vector};
use crate::mesh::{Mesh, Weld};

/// Directions are compared in this many steps a unit, so that last digits do not tell two apart.
const DIRECTION_STEPS: f64 = 4096.0;

/// Marks a normal that several vertices share.
const SHARED: u32 = NONE - 1;

/// Normals that were equal at one point of the surface, as they are on both sides of a UV seam.
/// Those that differed, as they do at a hard edge, are in different groups.
#[derive(Default)]
pub(super) struct NormalGroups {
    /// Empty when each normal is alone.
    leaders: Vec<u32>,
}

impl NormalGroups {
    pub fn new(mesh: &Mesh, stored: &StoredNormals, weld: &Weld) -> Self {
        let normals = &stored.of_vertices;
        let owners = match &stored.at_corners {
            Some(at_corners) => owners(mesh, at_corners, normals.len(), weld),
            None if weld.is_identity() => return NormalGroups::default(),
            None => (0..normals.len() as u32).map(|vertex| weld.representative(vertex)).collect(),
        };
        let mut normals_at = vec![0u8; mesh.positions.len()];
        for &owner in owners.iter().filter(|&&owner| owner < SHARED) {
            normals_at[owner as usize] = normals_at[owner as usize].saturating_add(1);
        }
        let has_company =
            |(_, owner): &(usize, &u32)| normals_at.get(**owner as usize).is_some_and(|&n| n > 1);
        let entry = |(normal, &owner): (usize, &u32)| ((owner, rounded(normals[normal])), normal as u32);
        let mut entries: Vec<_> = owners.par_iter().enumerate().filter(has_company).map(entry).collect();
        if entries.is_empty() {
            return NormalGroups::default();
        }
        entries.par_sort_unstable();

        let mut leaders: Vec<u32> = (0..normals.len() as u32).collect();
        for group in entries.chunk_by(|a, b| a.0 == b.0) {
            group.iter().for_each(|&(_, normal)| leaders[normal as usize] = group[0].1);
        }
        NormalGroups { leaders }
    }

    /// Whether each normal is alone.
    pub fn are_single(&self) -> bool {
        self.leaders.is_empty()
    }

    /// The lowest-numbered normal in the group of `normal`.
    #[inline]
    pub fn leader(&self, normal: u32) -> u32 {
        self.leaders()(normal)
    }

    /// [`Self::leader`], in a form that a loop can keep in registers.
    #[inline(always)]
    pub fn leaders(&self) -> impl Fn(u32) -> u32 + Copy {
        let leaders = &self.leaders[..];
        move |normal| *leaders.get(normal as usize).unwrap_or(&normal)
    }
}

/// For each normal, the one welded vertex that uses it, or else [`SHARED`] or [`NONE`].
fn owners(mesh: &Mesh, at_corners: &[u32], normals: usize, weld: &Weld) -> Vec<u32> {
    let mut owners = vec![NONE; normals];
    for (&normal, &vertex) in at_corners.iter().zip(mesh.faces.corners()) {
        if let Some(owner) = owners.get_mut(normal as usize) {
            let vertex = weld.representative(vertex);
            *owner = if *owner == NONE || *owner == vertex { vertex } else { SHARED };
        }
    }
    owners
}

fn rounded(normal: [f32; 3]) -> [i16; 3] {
    let unit = direction(to_vector(normal)).unwrap_or_default();
    unit.to_array().map(|component| (component * DIRECTION_STEPS).round() as i16)
}
