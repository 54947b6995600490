//! How stored positions and normals stand for those of the scene.

use super::lattice::Lattice;
use super::transform::Transform;
use crate::mesh::widen;
use crate::vector::{Vector, normalized};

#[derive(PartialEq)]
pub(super) struct Frame {
    /// To the scene and back, unless the two are the same.
    maps: Option<[Transform; 2]>,
    pub lattice: Lattice,
}

impl Frame {
    pub fn new(to_scene: Transform, lattice: Lattice) -> Self {
        let back = to_scene.inverse().filter(|_| to_scene != Transform::IDENTITY);
        Frame { maps: back.map(|back| [to_scene, back]), lattice }
    }

    /// Whether the stored values are the scene's own coordinates.
    pub fn is_direct(&self) -> bool {
        self.maps.is_none()
    }

    #[inline]
    pub fn point(&self, stored: Vector) -> Vector {
        self.maps.as_ref().map_or(stored, |[to_scene, _]| to_scene.point(stored))
    }

    /// The values that come nearest to a point of the scene.
    #[inline]
    pub fn stored(&self, point: Vector) -> Vector {
        self.lattice.nearest(self.maps.as_ref().map_or(point, |[_, back]| back.point(point)))
    }

    #[inline]
    pub fn normal(&self, stored: [f32; 3]) -> [f32; 3] {
        let Some([_, back]) = &self.maps else { return stored };
        normalized(back.normal_before(widen(stored))).unwrap_or_default().map(|value| value as f32)
    }

    #[inline]
    pub fn stored_normal(&self, unit: Vector) -> Option<Vector> {
        self.maps.as_ref().map_or(Some(unit), |[to_scene, _]| normalized(to_scene.normal_before(unit)))
    }
}
