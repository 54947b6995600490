//! One triangle as the camera sees it: which samples it covers, and how near it is at each.

use std::ops::Range;

use crate::vector::{Vector, cross, normalized, scale, sub};

/// A rectangle of samples.
#[derive(Clone)]
pub(super) struct Area {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Area {
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }
}

/// In units such that the samples lie on whole numbers.
pub(super) struct Facet {
    corners: [Vector; 3],
    to_b: Vector,
    to_c: Vector,
    /// One over twice the signed area in the picture.
    per_area: f64,
    /// Turned to the camera, so that both sides of a surface are lit alike.
    pub normal: Vector,
}

impl Facet {
    /// Fails for a triangle that is seen edge-on.
    pub fn new(corners @ [a, b, c]: [Vector; 3]) -> Option<Self> {
        let (to_b, to_c) = (sub(b, a), sub(c, a));
        let normal = cross(to_b, to_c);
        let per_area = 1.0 / normal[2];
        Some(Facet { corners, to_b, to_c, per_area, normal: normalized(scale(normal, per_area))? })
    }

    /// About how many samples it would cover in a picture without edges.
    pub fn size(&self) -> f64 {
        0.5 / self.per_area.abs()
    }

    /// The nearness of its nearest corner.
    pub fn front(&self) -> f64 {
        let [a, b, c] = self.corners;
        a[2].max(b[2]).max(c[2])
    }

    /// The rows of `area` that it reaches.
    pub fn rows(&self, area: &Area) -> Range<usize> {
        whole_numbers(self.corners.map(|corner| corner[1]), &area.rows)
    }

    /// The columns of `area` that it covers in one row.
    pub fn columns(&self, row: usize, area: &Area) -> Range<usize> {
        let [a, b, c] = self.corners;
        let crossings = [(a, b), (b, c), (c, a)].map(|(from, to)| {
            // Both triangles along an edge work from its top, so they round alike and leave no crack.
            let (top, bottom) = if from[1] < to[1] { (from, to) } else { (to, from) };
            let share = (row as f64 - top[1]) / (bottom[1] - top[1]);
            if (0.0..=1.0).contains(&share) { top[0] + share * (bottom[0] - top[0]) } else { f64::NAN }
        });
        whole_numbers(crossings, &area.columns)
    }

    /// How much the second and the third corner count at a point of the picture, and the plane's nearness there.
    #[inline]
    pub fn at(&self, x: f64, y: f64) -> ([f64; 2], f64) {
        let Facet { corners: [a, ..], to_b, to_c, per_area, .. } = *self;
        let spoke = [x - a[0], y - a[1], 0.0];
        let (of_b, of_c) = (cross(spoke, to_c)[2] * per_area, cross(to_b, spoke)[2] * per_area);
        ([of_b, of_c], a[2] + of_b * to_b[2] + of_c * to_c[2])
    }

    /// The nearest that it can be within `area`, unless it surely lies outside.
    pub fn front_within(&self, area: &Area) -> Option<f64> {
        let columns = whole_numbers(self.corners.map(|corner| corner[0]), &area.columns);
        let shared = Some(Area { columns, rows: self.rows(area) }).filter(|shared| !shared.is_empty())?;
        // Half a sample to spare on each side outweighs any rounding.
        let ends = |range: Range<usize>| [range.start as f64 - 0.5, range.end as f64 - 0.5];
        let ([left, right], [top, bottom]) = (ends(shared.columns), ends(shared.rows));
        let corners =
            [(left, top), (right, top), (left, bottom), (right, bottom)].map(|(x, y)| self.at(x, y));
        let all = |is_beyond: fn([f64; 2]) -> bool| corners.iter().all(|&(weights, _)| is_beyond(weights));
        let is_outside = all(|[b, _]| b < 0.0) || all(|[_, c]| c < 0.0) || all(|[b, c]| b + c > 1.0);
        let plane = corners.iter().fold(f64::NEG_INFINITY, |front, &(_, nearness)| front.max(nearness));
        (!is_outside).then(|| plane.min(self.front()))
    }
}

/// The numbers of `range` that lie between the least and the greatest value that is not NaN.
fn whole_numbers([a, b, c]: [f64; 3], range: &Range<usize>) -> Range<usize> {
    (a.min(b).min(c).ceil() as usize).max(range.start)..((a.max(b).max(c) + 1.0) as usize).min(range.end)
}
