//! The half windows of a ring: Algorithm 1 of the HLO paper, and steps 3 and 4 of `docs/method.md`.

use super::valence::{Valence, around};
use crate::simd::{Lanes, Vec3};

/// Above this, searching for partners costs too much, and each neighbour takes the one halfway round.
const MAX_SEARCHED_VALENCE: usize = 64;

/// 2⁻²⁴. The Laplacian reaches 2³¹ grid steps; this keeps the products of step 3 within the range of `f32`.
const AXIS_SCALE: f32 = 1.0 / (1 << 24) as f32;

/// Picks among half windows. `consider` must be `#[inline(always)]`.
pub(super) trait WindowChoice<V: Lanes> {
    /// Is shown the two arcs between a pair of neighbours. They are half windows except in the lanes where the two
    /// are `strangers`, not partners.
    fn consider(&mut self, arcs: [Arc<V>; 2], strangers: V::Mask);
}

/// Some consecutive neighbours of a ring.
#[derive(Clone, Copy)]
pub(super) struct Arc<V> {
    /// The sum of their heights.
    pub sum: V,
    pub neighbours: usize,
}

impl<V: Lanes> Arc<V> {
    #[inline(always)]
    pub fn mean(self) -> V {
        self.sum * (1.0 / self.neighbours as f32)
    }
}

/// Shows `choice` every half window, with heights taken along `upward`. Each pair of neighbours is visited once, since distances and arcs are
/// both symmetric.
///
/// All neighbours that tie for nearest count as partners, which keeps the result independent of where the ring
/// starts. It also covers a plane that degenerates to a line: a spoke along the Laplacian lies in every other
/// spoke's plane, so it is paired with them all.
#[inline(always)]
pub(super) fn choose_half_window<V: Lanes, K: Valence>(
    spokes: &[Vec3<V>],
    laplacian: Vec3<V>,
    upward: Vec3<V>,
    valence: K,
    choice: &mut impl WindowChoice<V>,
) {
    let k = valence.get();
    let (zero, infinity) = (V::splat(0.0), V::splat(f32::INFINITY));
    let (first_axis, second_axis) = perpendiculars(laplacian * V::splat(AXIS_SCALE));
    let (mut sums, mut shadows) = (valence.array(zero), valence.array([zero; 2]));
    around!(valence: K, |j| {
        let height = spokes[j].dot(upward);
        sums[j] = if j == 0 { height } else { sums[j.saturating_sub(1)] + height };
        shadows[j] = [spokes[j].dot(first_axis), spokes[j].dot(second_axis)];
    });

    // Three spokes sum to a multiple of the Laplacian, so all their distances tie.
    if k == 3 || k > MAX_SEARCHED_VALENCE {
        for a in 0..k {
            let b = (a + k / 2) % k;
            choice.consider(arcs(&sums, a.min(b), a.max(b)), zero.less_than(zero));
        }
        return;
    }

    let mut nearest = valence.array(infinity);
    around!(valence: K, |a| {
        for b in a + 1..k {
            let distance = plane_distance(shadows[a], shadows[b]);
            nearest[a] = if a == 0 && b == 1 { distance } else { nearest[a].min(distance) };
            nearest[b] = if a == 0 { distance } else { nearest[b].min(distance) };
        }
    });
    around!(valence: K, |a| {
        for b in a + 1..k {
            let are_strangers = nearest[a].max(nearest[b]).less_than(plane_distance(shadows[a], shadows[b]));
            choice.consider(arcs(&sums, a, b), are_strangers);
        }
    });
}

/// Two vectors at right angles to `axis`, and to each other.
#[inline(always)]
fn perpendiculars<V: Lanes>(axis: Vec3<V>) -> (Vec3<V>, Vec3<V>) {
    let zero = V::splat(0.0);
    let across = Vec3::select(
        axis.z.abs().less_than(axis.x.abs()),
        Vec3 { x: zero - axis.y, y: axis.x, z: zero },
        Vec3 { x: zero, y: zero - axis.z, z: axis.y },
    );
    (across, axis.cross(across))
}

/// `|(L × r[a]) · r[b]|` up to a factor that all pairs share: the area between the spokes' shadows along `L`.
#[inline(always)]
fn plane_distance<V: Lanes>(a: [V; 2], b: [V; 2]) -> V {
    (a[0] * b[1] - a[1] * b[0]).abs()
}

/// The arcs from `a` to `b` and from `b` round to `a`, ends included, given running sums and `a < b`.
#[inline(always)]
fn arcs<V: Lanes>(sums: &[V], a: usize, b: usize) -> [Arc<V>; 2] {
    let k = sums.len();
    [
        Arc { sum: if a == 0 { sums[b] } else { sums[b] - sums[a - 1] }, neighbours: b - a + 1 },
        Arc { sum: sums[k - 1] + sums[a] - sums[b - 1], neighbours: k + a + 1 - b },
    ]
}
