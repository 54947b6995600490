//! Sums the triangles around a vertex in single precision. That settles a closed fan of one winding, as nearly all are.

use glam::{DVec3, Vec3};
use wide::f32x4;

use crate::mesh::Coordinate;

/// A sum whose square is under this share of its faces' has cancelled, as those of a sheet with two sides do.
const CANCELLED: f32 = 1e-3;
/// The squares between which single precision loses nothing.
const SMALLEST: f32 = 1e-30;
const LARGEST: f32 = 1e30;

/// The area-weighted normal before and after an edit, each as z, x and y, which spares a shuffle. The last lane of the
/// first has a hash of the edges that leave the vertex, less those that enter it. That of the second has the squared
/// areas of the faces that changed.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct QuickSum([f32x4; 2]);

impl QuickSum {
    /// What a triangle adds at each of its corners.
    #[inline(always)]
    pub fn of_corners<T: Coordinate>([a, b, c]: [u32; 3], old: &[[T; 3]], new: &[[T; 3]]) -> [Self; 3] {
        let corners = [a as usize, b as usize, c as usize];
        let (before, after) = (normal(corners, old), normal(corners, &new[..old.len()]));
        let [x, y, z, _] = (after * after).to_array();
        let square = if before.simd_eq(after).all() { 0.0 } else { x + y + z + f32::MIN_POSITIVE };
        let with_last = |lanes: f32x4, last: f32| lanes.replace_const::<3>(last);
        // Sums of so few bits are exact.
        let hash = |vertex: u32| ((vertex ^ vertex >> 7).wrapping_mul(0x9E37_79B9) >> 12) as i32 as f32;
        let corner = |imbalance: f32| QuickSum([with_last(before, imbalance), with_last(after, square)]);
        [corner(hash(b) - hash(c)), corner(hash(c) - hash(a)), corner(hash(a) - hash(b))]
    }

    #[inline(always)]
    pub fn add(&mut self, other: QuickSum) {
        self.0 = [self.0[0] + other.0[0], self.0[1] + other.0[1]];
    }

    /// The new normal on the side that `stored` faces, or zero if no face changed. There is none if that needs more care.
    #[inline(always)]
    pub fn new_normal(&self, stored: DVec3) -> Option<DVec3> {
        let unpacked = |lanes: f32x4| {
            let [z, x, y, last] = lanes.to_array();
            (Vec3::new(x, y, z), last)
        };
        let ((before, imbalance), (after, squares)) = (unpacked(self.0[0]), unpacked(self.0[1]));
        let is_exact = (SMALLEST..LARGEST).contains(&after.length_squared());
        let (before, is_closed) =
            (before.as_dvec3(), imbalance == 0.0 && after.length_squared() > CANCELLED * squares);
        let (along_old, along_new) = (before.dot(stored), after.as_dvec3().dot(stored));
        let side = if along_old + along_new < 0.0 { -1.0 } else { 1.0 };
        match squares == 0.0 {
            true => is_exact.then_some(DVec3::ZERO),
            false => (is_exact && is_closed && along_old * along_new >= 0.0).then(|| after.as_dvec3() * side),
        }
    }
}

#[inline(always)]
fn normal<T: Coordinate>([a, b, c]: [usize; 3], positions: &[[T; 3]]) -> f32x4 {
    let spoke = |to: usize| {
        let along = |axis: usize| (positions[to][axis].into() - positions[a][axis].into()) as f32;
        f32x4::from_array([along(0), along(1), along(2), 0.0])
    };
    let turned = |lanes: f32x4| lanes.shuffle_consts::<1, 2, 0, 3>();
    let (one, other) = (spoke(b), spoke(c));
    one * turned(other) - turned(one) * other
}
