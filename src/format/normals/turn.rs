//! The normal of a face before and after an edit.

use crate::mesh::{Edit, Mesh, Positions, widen};
use crate::vector::{Vector, add, area_normal, dot, is_finite, normalized, scale};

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
        self.old != self.new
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

/// Triangles have their own arms so that the loop over corners is unrolled.
#[inline(always)]
fn normal(face: &[u32], positions: &Positions) -> Vector {
    match (face, positions) {
        (&[a, b, c], Positions::Single(points)) => area_normal(&[a, b, c], |at| widen(points[at as usize])),
        (&[a, b, c], Positions::Double(points)) => area_normal(&[a, b, c], |at| points[at as usize]),
        _ => area_normal(face, |at| positions.get(at as usize)),
    }
}
