//! A mesh with its seams closed, so that a soup measures the same as the indexed mesh it came from.

use std::borrow::Cow;

use glam::DVec3;

use crate::geometry::{direction, polygon_area_normal};
use crate::mesh::{Faces, Mesh, Weld, push_triangles, triangulate};

pub(crate) struct Surface<'a> {
    pub mesh: &'a Mesh,
    pub weld: Weld,
    /// The mesh's faces, with each corner replaced by its representative.
    pub faces: Faces<'a>,
    /// Those of `faces` that have only finite corners, cut into triangles.
    pub triangles: Cow<'a, [[u32; 3]]>,
}

impl<'a> Surface<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Surface::welded(mesh, mesh.weld())
    }

    pub fn welded(mesh: &'a Mesh, weld: Weld) -> Self {
        let (faces, positions) = (mesh.faces.welded(&weld), &mesh.positions);
        let is_finite = || (0..positions.len() as u32).all(|vertex| positions.vector(vertex).is_finite());
        let triangles = match mesh.faces.as_triangles() {
            Some(triangles) if weld.is_identity() && is_finite() => triangles.into(),
            _ => triangulate(&faces, |face, triangles| push_triangles(face, positions, triangles)).into(),
        };
        Surface { mesh, weld, faces, triangles }
    }

    pub fn vertices(&self) -> usize {
        self.mesh.positions.len()
    }

    #[inline(always)]
    pub fn position(&self, vertex: u32) -> DVec3 {
        self.mesh.positions.vector(vertex)
    }

    #[inline(always)]
    pub fn triangle(&self, [a, b, c]: [u32; 3]) -> [DVec3; 3] {
        [self.position(a), self.position(b), self.position(c)]
    }

    /// The position of a vertex that is finite and no copy of another.
    pub fn distinct_position(&self, vertex: u32) -> Option<DVec3> {
        Some(self.position(vertex)).filter(|&p| self.weld.representative(vertex) == vertex && p.is_finite())
    }

    /// The unit normal of a face that has an area.
    pub fn face_normal(&self, face: usize) -> Option<DVec3> {
        direction(polygon_area_normal(self.faces.face(face), |vertex| self.position(vertex)))
    }

    pub fn non_finite_vertices(&self) -> usize {
        (0..self.vertices() as u32).filter(|&vertex| !self.position(vertex).is_finite()).count()
    }
}
