//! The normal of a face before and after an edit.

use glam::DVec3;
use wide::f64x2;

use crate::geometry::{direction, polygon_area_normal};
use crate::mesh::{Coordinate, Positions};

/// The area-weighted normal of a face, or of several that are wound alike. Each axis has the value before the edit
/// beside the one after it, so that one instruction serves both.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn([f64x2; 3]);

impl Turn {
    /// A face with a corner that is not finite has no normal, and adds nothing to any.
    #[inline(always)]
    pub fn of(face: &[u32], positions: [&Positions; 2]) -> Self {
        let turn = match (face, positions) {
            (&[a, b, c], [Positions::Single(old), Positions::Single(new)]) => {
                Turn::of_triangle([a, b, c], old, new)
            }
            (&[a, b, c], [Positions::Double(old), Positions::Double(new)]) => {
                Turn::of_triangle([a, b, c], old, new)
            }
            _ => Turn::of_polygon(face, positions),
        };
        turn.if_finite()
    }

    #[inline(always)]
    pub fn if_finite(self) -> Self {
        if (self.before() + self.after()).is_finite() { self } else { Turn::default() }
    }

    /// What [`polygon_area_normal`] gives, to the sign of a zero. It may not be finite.
    #[inline(always)]
    pub fn of_triangle<T: Coordinate>([a, b, c]: [u32; 3], old: &[[T; 3]], new: &[[T; 3]]) -> Self {
        let ([a, b, c], new) = ([a as usize, b as usize, c as usize], &new[..old.len()]);
        Turn::between([old[a], old[b], old[c]], [new[a], new[b], new[c]])
    }

    /// The same, given the corners.
    #[inline(always)]
    pub fn between<T: Coordinate>(old: [[T; 3]; 3], new: [[T; 3]; 3]) -> Self {
        let mut places = [[f64x2::ZERO; 3]; 3];
        for (corner, place) in places.iter_mut().enumerate() {
            for axis in 0..3 {
                place[axis] = f64x2::from_array([old[corner][axis].into(), new[corner][axis].into()]);
            }
        }
        let [a, b, c] = places;
        let (u, v) = ([b[0] - a[0], b[1] - a[1], b[2] - a[2]], [c[0] - a[0], c[1] - a[1], c[2] - a[2]]);
        let product = |i: usize, j: usize| f64x2::ZERO + (u[i] * v[j] - u[j] * v[i]);
        Turn([product(1, 2), product(2, 0), product(0, 1)])
    }

    fn of_polygon(face: &[u32], positions: [&Positions; 2]) -> Self {
        let [old, new] = positions
            .map(|positions| polygon_area_normal(face, |vertex| positions.get(vertex as usize).into()));
        Turn(std::array::from_fn(|axis| f64x2::from_array([old[axis], new[axis]])))
    }

    #[inline(always)]
    fn at(&self, time: usize) -> DVec3 {
        DVec3::new(self.0[0].to_array()[time], self.0[1].to_array()[time], self.0[2].to_array()[time])
    }

    #[inline(always)]
    fn before(&self) -> DVec3 {
        self.at(0)
    }

    #[inline(always)]
    pub fn after(&self) -> DVec3 {
        self.at(1)
    }

    #[inline(always)]
    pub fn is_change(&self) -> bool {
        let is_same = |axis: usize| {
            let [old, new] = self.0[axis].to_array();
            self.0[axis].simd_eq(f64x2::from_array([new, old]))
        };
        !(is_same(0) & is_same(1) & is_same(2)).all()
    }

    /// Adds `other`, or its reverse if `sign` is -1.
    #[inline(always)]
    pub fn add(&mut self, other: &Turn, sign: f64) {
        for axis in 0..3 {
            self.0[axis] += other.0[axis] * sign;
        }
    }

    /// The new normal, on the side that `stored` faces. A `stored` without direction leaves it to the winding.
    ///
    /// `stored` may come from the noisy surface, folds included, or from a sensor that knew the true one. The
    /// direction halfway between the old and the new normal is within a right angle of both. It leans a little
    /// to the old one, which decides for a face that turns exactly over.
    #[inline(always)]
    pub fn facing(&self, stored: DVec3) -> DVec3 {
        let [along_old, along_new] =
            (self.0[0] * stored.x + self.0[1] * stored.y + self.0[2] * stored.z).to_array();
        let side =
            if along_old * along_new >= 0.0 { along_old + along_new } else { self.halfway().dot(stored) };
        self.after() * if side < 0.0 { -1.0 } else { 1.0 }
    }

    /// As [`Self::facing`], or zero if the face has not changed.
    #[inline(always)]
    pub fn new_normal(&self, stored: DVec3) -> DVec3 {
        if self.is_change() { self.facing(stored) } else { DVec3::ZERO }
    }

    #[cold]
    fn halfway(self) -> DVec3 {
        let unit = |normal| direction(normal).unwrap_or_default();
        unit(self.before()) * 1.001 + unit(self.after())
    }
}
