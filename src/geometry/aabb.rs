//! Boxes along the axes.

use glam::DVec3;

/// Rounding errors stay far below this share of the coordinates that they arise from.
pub(crate) const ROUNDING_MARGIN: f64 = 1e-12;

/// An axis-aligned bounding box. Its faces belong to it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aabb {
    pub low: DVec3,
    pub high: DVec3,
}

impl Aabb {
    pub const EMPTY: Aabb = Aabb { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };
    pub const EVERYTHING: Aabb = Aabb { low: DVec3::NEG_INFINITY, high: DVec3::INFINITY };

    #[inline(always)]
    pub fn of_triangle([a, b, c]: [DVec3; 3]) -> Self {
        Aabb { low: a.min(b).min(c), high: a.max(b).max(c) }
    }

    #[inline]
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        points.into_iter().fold(Aabb::EMPTY, |all, point| all.union(Aabb { low: point, high: point }))
    }

    #[inline(always)]
    pub fn union(self, other: Aabb) -> Self {
        Aabb { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    #[inline(always)]
    pub fn intersection(self, other: Aabb) -> Self {
        Aabb { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    #[inline(always)]
    pub fn padded(self, by: f64) -> Self {
        Aabb { low: self.low - by, high: self.high + by }
    }

    #[inline(always)]
    pub fn size(&self) -> DVec3 {
        self.high - self.low
    }

    #[inline(always)]
    pub fn meets(&self, other: &Aabb) -> bool {
        let along = |axis: usize| (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis]);
        // Without a branch, which few callers could predict.
        along(0) & along(1) & along(2)
    }

    #[inline(always)]
    pub fn holds(&self, point: DVec3) -> bool {
        self.meets(&Aabb { low: point, high: point })
    }

    /// The parts below and above `at`.
    pub fn split(self, axis: usize, at: f64) -> [Aabb; 2] {
        let [mut below, mut above] = [self; 2];
        (below.high[axis], above.low[axis]) = (at, at);
        [below, above]
    }

    /// False only if the triangle surely passes by, as some separating axis shows.
    pub fn may_meet_triangle(&self, corners: [DVec3; 3]) -> bool {
        let own = Aabb::of_triangle(corners);
        if !self.meets(&own) {
            return false;
        }
        let shared = self.intersection(own);
        let margin = ROUNDING_MARGIN * own.size().max_element();
        let (size, [a, b, c]) = (shared.size(), corners.map(|corner| corner - shared.low));
        let separates = |axis: DVec3| {
            let (extents, slack) = (axis * size, margin * axis.abs().element_sum());
            let [a, b, c] = [a.dot(axis), b.dot(axis), c.dot(axis)];
            a.min(b).min(c) > extents.max(DVec3::ZERO).element_sum() + slack
                || a.max(b).max(c) < extents.min(DVec3::ZERO).element_sum() - slack
        };
        let edges = [b - a, c - b, a - c];
        !separates(edges[0].cross(edges[1]))
            && !edges.iter().any(|edge| DVec3::AXES.iter().any(|&axis| separates(edge.cross(axis))))
    }
}

/// Visits the pairs of items whose boxes meet, by a sweep along x, until `visit` gives `None`. After an item's pairs,
/// `may_go_on` hears how many boxes that took, and may end the sweep likewise.
#[inline]
pub(crate) fn for_each_meeting_pair<I: Copy, S>(
    items: &mut [(Aabb, I)],
    state: &mut S,
    may_go_on: impl Fn(&mut S, usize) -> Option<()>,
    mut visit: impl FnMut(&mut S, I, I) -> Option<()>,
) -> Option<()> {
    items.sort_unstable_by(|a, b| a.0.low.x.total_cmp(&b.0.low.x));
    for (index, (own, one)) in items.iter().enumerate() {
        let mut compared = 0;
        for batch in items[index + 1..].chunks(u64::BITS as usize) {
            let (mut meeting, mut count) = (0u64, 0);
            for (bounds, _) in batch.iter().take_while(|(next, _)| next.low.x <= own.high.x) {
                meeting |= u64::from(own.meets(bounds)) << count;
                count += 1;
            }
            while meeting != 0 {
                visit(state, *one, batch[meeting.trailing_zeros() as usize].1)?;
                meeting &= meeting - 1;
            }
            compared += count;
            if count < batch.len() {
                break;
            }
        }
        may_go_on(state, compared)?;
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sweep_finds_each_meeting_pair_once_however_many_boxes_overlap() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut corner = || DVec3::from([(); 3].map(|()| f64::from(random.u8(..20))));
        let boxes = Vec::from_iter((0..300).map(|number| (Aabb::around([corner(), corner()]), number)));
        let mut found = Vec::new();
        let note = |found: &mut Vec<_>, one: usize, other: usize| {
            found.push([one.max(other), one.min(other)]);
            Some(())
        };
        for_each_meeting_pair(&mut boxes.clone(), &mut found, |_, _| Some(()), note).unwrap();
        found.sort_unstable();
        let pairs = (0..boxes.len()).flat_map(|one| (0..one).map(move |other| [one, other]));
        let meet = |&[one, other]: &[usize; 2]| {
            boxes[one].0.intersection(boxes[other].0).size().min_element() >= 0.0
        };
        assert_eq!(found, Vec::from_iter(pairs.filter(meet)));
    }
}
