//! Face normals before and after an edit, looked up by corner.

use rayon::prelude::*;

use crate::mesh::{Edit, Mesh};
use crate::vector::{Vector, add, area_normal, dot, is_finite, normalized, scale};

/// The area-weighted normal of a face, or of several that are wound alike, before and after the edit.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn {
    old: Vector,
    pub new: Vector,
}

impl Turn {
    /// A face with a corner that is not finite has no normal, and adds nothing to any.
    #[inline]
    pub fn of(face: &[u32], mesh: &Mesh, edit: &Edit) -> Self {
        let old = area_normal(face, |vertex| mesh.positions.get(vertex as usize));
        let new = area_normal(face, |vertex| edit.positions.get(vertex as usize));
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
    /// direction halfway between the old and the new normal is within a right angle of both.
    #[inline]
    pub fn facing(&self, stored: Vector) -> Vector {
        let (along_old, along_new) = (dot(self.old, stored), dot(self.new, stored));
        let side = if along_old * along_new > 0.0 {
            along_new
        } else {
            let unit = |normal| normalized(normal).unwrap_or_default();
            dot(add(unit(self.old), unit(self.new)), stored)
        };
        if side < 0.0 { scale(self.new, -1.0) } else { self.new }
    }
}

/// A corner of a face, with its vertex and that vertex's two neighbours as welded.
#[derive(Clone, Copy)]
pub(super) struct Corner {
    pub vertex: u32,
    pub previous: u32,
    pub next: u32,
    pub turn: Turn,
}

pub(super) struct Surface<'a> {
    mesh: &'a Mesh,
    edit: &'a Edit,
    /// These two are empty for triangles, where computing is cheaper than remembering.
    face_of_corner: Vec<u32>,
    turns: Vec<Turn>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh, edit: &'a Edit) -> Self {
        let faces = &mesh.faces;
        let polygons = if faces.as_triangles().is_some() { 0..0 } else { 0..faces.len() };
        let corners = |face: usize| std::iter::repeat_n(face as u32, faces.corner_range(face).len());
        let face_of_corner = polygons.clone().flat_map(corners).collect();
        let turns = polygons.into_par_iter().map(|face| Turn::of(faces.face(face), mesh, edit)).collect();
        Surface { mesh, edit, face_of_corner, turns }
    }

    #[inline]
    pub fn corner(&self, corner: usize) -> Corner {
        let faces = &self.mesh.faces;
        let (face, at, turn) = match faces.as_triangles() {
            Some(triangles) => {
                let face = &triangles[corner / 3][..];
                (face, corner % 3, Turn::of(face, self.mesh, self.edit))
            }
            None => {
                let face = self.face_of_corner[corner] as usize;
                (faces.face(face), corner - faces.corner_range(face).start, self.turns[face])
            }
        };
        let welded = |at: usize| self.edit.weld.representative(face[at]);
        let previous = if at == 0 { face.len() - 1 } else { at - 1 };
        let next = if at + 1 == face.len() { 0 } else { at + 1 };
        Corner { vertex: welded(at), previous: welded(previous), next: welded(next), turn }
    }
}
