//! Triangles, with one set of positions for their vertices.

use glam::DVec3;
use wide::f32x4;

use crate::geometry::{PlacedTriangle, to_vector};
use crate::mesh::{Coordinate, Triangle};

#[derive(Clone, Copy)]
pub(crate) struct Embedding<'a, T> {
    /// Each has three different corners, with finite positions.
    pub triangles: &'a [Triangle],
    pub positions: &'a [[T; 3]],
    /// A power of two, which loses nothing. It brings the edges to a size whose products neither overflow nor vanish.
    pub scale: f64,
}

impl<T: Coordinate> Embedding<'_, T> {
    #[inline(always)]
    pub(super) fn position(&self, vertex: u32) -> DVec3 {
        to_vector(self.positions[vertex as usize]) * self.scale
    }

    /// A position as seen from that of `origin`, in single precision. The rounding keeps the order along each axis.
    #[inline(always)]
    pub(super) fn offset(&self, vertex: u32, origin: [T; 3]) -> f32x4 {
        let lanes = |vector: DVec3| f32x4::from_array(vector.as_vec3().extend(0.0).to_array());
        let (position, origin) = (to_vector(self.positions[vertex as usize]), to_vector(origin));
        match T::DIGITS <= f32::MANTISSA_DIGITS {
            true => (lanes(position) - lanes(origin)) * self.scale.clamp(1e-37, 1e37) as f32,
            false => lanes((position - origin) * self.scale),
        }
    }

    #[inline(always)]
    pub(super) fn corners(&self, face: u32) -> [DVec3; 3] {
        let [a, b, c] = self.triangles[face as usize];
        [self.position(a), self.position(b), self.position(c)]
    }

    #[inline(always)]
    pub fn placed(&self, face: u32) -> PlacedTriangle {
        PlacedTriangle { vertices: self.triangles[face as usize], corners: self.corners(face) }
    }
}
