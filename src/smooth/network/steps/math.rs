//! The network's arithmetic, all of it from correctly rounded operations.

use crate::simd::{Lanes, Vec3};

/// `std::array::from_fn` without a closure, which would lose the back end's CPU features. Short arrays are
/// spelled out, so that they stay in registers and their long chains of divisions overlap.
macro_rules! each {
    (2, |$index:ident| $value:expr) => { each!(@ $index $value, 0 1) };
    (3, |$index:ident| $value:expr) => { each!(@ $index $value, 0 1 2) };
    (@ $index:ident $value:expr, $($number:literal)*) => { [$({ let $index: usize = $number; $value }),*] };
    ($count:expr, |$index:ident| $value:expr) => {{
        let mut values = [bytemuck::Zeroable::zeroed(); $count];
        #[allow(clippy::needless_range_loop, reason = "the index serves other arrays too")]
        for $index in 0..$count {
            values[$index] = $value;
        }
        values
    }};
}

/// Arrays of lanes, end to end.
macro_rules! join {
    ($($part:expr),+ $(,)?) => {
        $crate::smooth::network::steps::math::joined(&[$(&$part[..]),+])
    };
}
pub(super) use {each, join};

#[inline(always)]
pub(super) fn joined<V: Lanes, const N: usize>(parts: &[&[V]]) -> [V; N] {
    let (mut all, mut filled) = ([V::splat(0.0); N], 0);
    for part in parts {
        all[filled..][..part.len()].copy_from_slice(part);
        filled += part.len();
    }
    debug_assert_eq!(filled, N);
    all
}

/// The vector that begins at `column`.
#[inline(always)]
pub(super) fn vector<V: Lanes>(row: &[V], column: usize) -> Vec3<V> {
    Vec3 { x: row[column], y: row[column + 1], z: row[column + 2] }
}

#[inline(always)]
pub(super) fn xyz<V: Lanes>(vector: Vec3<V>) -> [V; 3] {
    [vector.x, vector.y, vector.z]
}

#[inline(always)]
pub(super) fn quad<V: Lanes>(vector: Vec3<V>, last: V) -> [V; 4] {
    [vector.x, vector.y, vector.z, last]
}

/// `floor` is added to the square, so that nothing divides by zero.
#[inline(always)]
pub(super) fn length<V: Lanes>(vector: Vec3<V>, floor: f32) -> V {
    (vector.dot(vector) + floor).sqrt()
}

#[inline(always)]
pub(super) fn inverse<V: Lanes>(x: V) -> V {
    V::splat(1.0) / x
}

#[inline(always)]
pub(super) fn unit<V: Lanes>(vector: Vec3<V>, floor: f32) -> Vec3<V> {
    vector * inverse(length(vector, floor))
}

#[inline(always)]
pub(super) fn tangential<V: Lanes>(vector: Vec3<V>, up: Vec3<V>) -> Vec3<V> {
    vector - up * vector.dot(up)
}

/// From -1 to 1, and half way at `knee`.
#[inline(always)]
pub(super) fn squash<V: Lanes>(x: V, knee: f32) -> V {
    x / (x.abs() + knee)
}

/// The same, with a knee for each lane.
#[inline(always)]
pub(super) fn squash_by<V: Lanes>(x: V, knee: V) -> V {
    x / (x.abs() + knee)
}

/// 1 at 0; it grows like 2x and fades like 1/2x.
#[inline(always)]
pub(super) fn positive<V: Lanes>(x: V) -> V {
    x + (x * x + 1.0).sqrt()
}

/// From 0 to 1, and 0.15 at 0.
#[inline(always)]
pub(super) fn share<V: Lanes>(x: V) -> V {
    let shifted = x - 1.0;
    shifted / (shifted * shifted + 1.0).sqrt() * 0.5 + 0.5
}

#[inline(always)]
pub(super) fn relu<V: Lanes>(x: V) -> V {
    x.max(V::splat(0.0))
}
