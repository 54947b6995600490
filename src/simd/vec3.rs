//! Three-component vectors whose components are lanes.

use std::ops::{Add, Mul, Sub};

use super::Lanes;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Vec3<T> {
    pub x: T,
    pub y: T,
    pub z: T,
}

// SAFETY: it is three values, for each of which zero bits are valid.
unsafe impl<T: bytemuck::Zeroable> bytemuck::Zeroable for Vec3<T> {}

impl<V: Lanes> Vec3<V> {
    #[inline(always)]
    pub fn zero() -> Self {
        let zero = V::splat(0.0);
        Vec3 { x: zero, y: zero, z: zero }
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> V {
        self.x * other.x + self.y * other.y + self.z * other.z
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Vec3 {
            x: self.y * other.z - self.z * other.y,
            y: self.z * other.x - self.x * other.z,
            z: self.x * other.y - self.y * other.x,
        }
    }

    #[inline(always)]
    pub fn length(self) -> V {
        self.dot(self).sqrt()
    }

    #[inline(always)]
    pub fn select(mask: V::Mask, if_true: Self, if_false: Self) -> Self {
        Vec3 {
            x: V::select(mask, if_true.x, if_false.x),
            y: V::select(mask, if_true.y, if_false.y),
            z: V::select(mask, if_true.z, if_false.z),
        }
    }

    #[inline(always)]
    pub fn from_integers(integers: Vec3<V::Integers>) -> Self {
        Vec3 {
            x: V::from_integers(integers.x),
            y: V::from_integers(integers.y),
            z: V::from_integers(integers.z),
        }
    }

    #[inline(always)]
    pub fn round(self) -> Vec3<V::Integers> {
        Vec3 { x: self.x.round(), y: self.y.round(), z: self.z.round() }
    }
}

impl<T: Add<Output = T>> Add for Vec3<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Vec3 { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }
}

impl<T: Sub<Output = T>> Sub for Vec3<T> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Vec3 { x: self.x - other.x, y: self.y - other.y, z: self.z - other.z }
    }
}

impl<V: Lanes> Mul<V> for Vec3<V> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: V) -> Self {
        Vec3 { x: self.x * factor, y: self.y * factor, z: self.z * factor }
    }
}
