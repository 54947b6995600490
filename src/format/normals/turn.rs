//! The normal of a face before and after an edit.

use crate::mesh::{Coordinate, Edit, Mesh, Positions, widen};
use crate::vector::{Vector, add, area_normal, cross, dot, is_finite, normalized, scale, sub};

/// The area-weighted normal of a face, or of several that are wound alike, before and after the edit.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    old: Vector,
    pub new: Vector,
}

impl Turn {
    /// A face with a corner that is not finite has no normal, and adds nothing to any.
    #[inline(always)]
    pub fn of(face: &[u32], mesh: &Mesh, edit: &Edit) -> Self {
        let (old, new) = (normal(face, &mesh.positions), normal(face, &edit.positions));
        if is_finite(add(old, new)) { Turn { old, new } } else { Turn::default() }
    }

    #[inline]
    pub fn is_change(&self) -> bool {
        (self.old[0] != self.new[0]) | (self.old[1] != self.new[1]) | (self.old[2] != self.new[2])
    }

    /// Adds `other`, or its reverse if `sign` is -1.
    #[inline]
    pub fn add(&mut self, other: &Turn, sign: f64) {
        self.old = add(self.old, scale(other.old, sign));
        self.new = add(self.new, scale(other.new, sign));
    }

    /// The new normal, on the side that `stored` faces. A `stored` without direction leaves it to the winding.
    ///
    /// `stored` may come from the noisy surface, folds included, or from a sensor that knew the true one. The
    /// direction halfway between the old and the new normal is within a right angle of both. It leans a little
    /// to the old one, which decides for a face that turns exactly over.
    #[inline]
    pub fn facing(&self, stored: Vector) -> Vector {
        let (along_old, along_new) = (dot(self.old, stored), dot(self.new, stored));
        let side = if along_old * along_new >= 0.0 {
            along_old + along_new
        } else {
            let unit = |normal| normalized(normal).unwrap_or_default();
            dot(add(scale(unit(self.old), 1.001), unit(self.new)), stored)
        };
        if side < 0.0 { scale(self.new, -1.0) } else { self.new }
    }
}

#[inline(always)]
fn normal(face: &[u32], positions: &Positions) -> Vector {
    match (face, positions) {
        (&[a, b, c], Positions::Single(points)) => of_triangle(points, [a, b, c]),
        (&[a, b, c], Positions::Double(points)) => of_triangle(points, [a, b, c]),
        _ => area_normal(face, |at| positions.get(at as usize)),
    }
}

/// What [`area_normal`] gives, to the sign of a zero, without its loop.
#[inline(always)]
fn of_triangle<T: Coordinate>(points: &[[T; 3]], [a, b, c]: [u32; 3]) -> Vector {
    let origin = widen(points[a as usize]);
    add([0.0; 3], cross(sub(widen(points[b as usize]), origin), sub(widen(points[c as usize]), origin)))
}
