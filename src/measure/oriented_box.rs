//! A box that is turned to fit some triangles.

use std::hint::select_unpredictable;

use glam::DVec3;

use crate::geometry::{Aabb, direction};

/// A box with more leaves than this is fitted to the boxes of this size below it, which costs far less than to its triangles.
pub(super) const FRINGE: usize = 4;

/// Some triangles lie within the convex hull of one of their corners, the hub, and a box around all the others.
#[derive(Clone, Copy, Default)]
pub(super) struct OrientedBox {
    hub: DVec3,
    axes: [DVec3; 3],
    /// Along the axes, from the hub.
    low: DVec3,
    high: DVec3,
}

impl OrientedBox {
    /// An empty box that lies along the length of `sample`, and then its width. A fan's centre becomes its hub.
    pub fn turned_to(sample: &[[DVec3; 3]]) -> Self {
        let corners = sample.as_flattened();
        let uses =
            |&corner: &DVec3| corners.iter().filter(|other| other.cmpeq(corner).bitmask() == 7).count();
        let hub = sample[0].into_iter().max_by_key(uses).unwrap_or_default();
        let spokes = || corners.iter().map(|&corner| corner - hub);
        let axes = || {
            let along = longest_direction(spokes())?;
            let through = longest_direction(spokes().map(|spoke| along.cross(spoke)))?;
            // For points on a line, `through` is only rounding and may point anywhere.
            let across = direction(Some(through.cross(along)).filter(|&across| across.length() > 0.5)?)?;
            Some([along, across, along.cross(across)])
        };
        let axes = axes().unwrap_or(DVec3::AXES);
        OrientedBox { hub, axes, low: DVec3::INFINITY, high: DVec3::NEG_INFINITY }
    }

    #[inline(always)]
    fn local(&self, point: DVec3) -> DVec3 {
        let spoke = point - self.hub;
        DVec3::new(spoke.dot(self.axes[0]), spoke.dot(self.axes[1]), spoke.dot(self.axes[2]))
    }

    #[inline(always)]
    pub fn include(&mut self, corner: DVec3) {
        if corner != self.hub {
            let local = self.local(corner);
            (self.low, self.high) = (self.low.min(local), self.high.max(local));
        }
    }

    /// Grows to hold the [`FRINGE`] of the two branches that are `below`.
    pub fn include_fringe(&mut self, below: &[OrientedBox]) {
        for branch in below.chunks(below.len() / 2) {
            let OrientedBox { hub, axes, low, high } = branch[0];
            if branch.len() >= 2 * FRINGE {
                self.include_fringe(&branch[1..]);
                continue;
            }
            self.include(hub);
            // One that holds nothing but its hub has no extent.
            if low.x <= high.x {
                let turned = axes.map(|axis| DVec3::from(self.axes.map(|own| own.dot(axis))));
                let ends = (0..3).map(|axis| (turned[axis] * low[axis], turned[axis] * high[axis]));
                let (from, to) = ends.fold((self.local(hub), self.local(hub)), |(from, to), (one, other)| {
                    (from + one.min(other), to + one.max(other))
                });
                (self.low, self.high) = (self.low.min(from), self.high.max(to));
            }
        }
    }

    /// The axis along which the triangles lie farthest apart, beyond their own size.
    pub fn best_cut(&self, sample: &[[DVec3; 3]]) -> DVec3 {
        let (mut low, mut high, mut sizes) = (DVec3::INFINITY, DVec3::NEG_INFINITY, DVec3::ZERO);
        for &[a, b, c] in sample {
            let [a, b, c] = [self.local(a), self.local(b), self.local(c)];
            let centre = (a + b + c) / 3.0;
            (low, high) = (low.min(centre), high.max(centre));
            sizes += Aabb::of_triangle([a, b, c]).size();
        }
        let apart = high - low;
        // A cut gains nothing along an axis that each triangle spans, nor along one on which none has an extent.
        let gain = |axis: usize| {
            let overlap = sizes[axis] / sample.len() as f64 / (apart[axis] + f64::MIN_POSITIVE);
            apart[axis] / (1.0 + overlap.powi(4))
        };
        self.axes[DVec3::from([0, 1, 2].map(gain)).max_position()]
    }

    /// No triangle within is nearer to `point` than this.
    #[inline(always)]
    pub fn squared_distance(&self, point: DVec3) -> f64 {
        let local = self.local(point);
        let reach = (local * self.low).max(local * self.high).element_sum();
        let gaps =
            (self.low.min(DVec3::ZERO) - local).max(local - self.high.max(DVec3::ZERO)).max(DVec3::ZERO);
        // Beyond the tip of a cone, nothing is nearer than the tip itself.
        if reach <= 0.0 { local.dot(local) } else { gaps.dot(gaps) }
    }
}

fn longest_direction(vectors: impl Iterator<Item = DVec3>) -> Option<DVec3> {
    let longer = |longest: (f64, DVec3), vector: DVec3| {
        select_unpredictable(vector.length_squared() > longest.0, (vector.length_squared(), vector), longest)
    };
    direction(vectors.fold((0.0, DVec3::ZERO), longer).1)
}
