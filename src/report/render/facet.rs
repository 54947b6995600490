//! One triangle as the camera sees it: which samples it covers, and how near it is at each.

use std::hint::select_unpredictable;
use std::ops::Range;

use glam::{DVec2, DVec3, dvec2};

use crate::geometry::Aabb;

/// A rectangle of samples.
#[derive(Clone)]
pub(super) struct Area {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Area {
    /// Its samples that lie in the box around some corners.
    #[inline(always)]
    pub fn around(&self, corners: [DVec3; 3]) -> Area {
        let Aabb { low, high } = Aabb::of_triangle(corners);
        Area {
            columns: whole_numbers([low.x, high.x], &self.columns),
            rows: whole_numbers([low.y, high.y], &self.rows),
        }
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.columns.is_empty() || self.rows.is_empty()
    }
}

/// In units such that the samples lie on whole numbers.
pub(super) struct Facet {
    pub corners: [DVec3; 3],
    to_b: DVec3,
    to_c: DVec3,
    /// One over twice the signed area in the picture.
    per_area: f64,
    /// How the nearness grows to the right and downward.
    pub slopes: DVec2,
}

/// The top, the bottom and the slope of each side of a facet. Both triangles along an edge work from its top, so they
/// round alike and leave no crack.
pub(super) struct Sides([(DVec2, f64, f64); 3]);

impl Sides {
    /// The columns of `area` that lie between them in one row.
    #[inline(always)]
    pub fn columns(&self, row: usize, area: &Area) -> Range<usize> {
        let (y, mut left, mut right) = (f64::from(row as i32), f64::INFINITY, f64::NEG_INFINITY);
        for (top, bottom, slope) in self.0 {
            let (x, is_crossed) = (top.x + (y - top.y) * slope, (top.y <= y) & (y <= bottom));
            left = select_unpredictable(is_crossed & (x < left), x, left);
            right = select_unpredictable(is_crossed & (x > right), x, right);
        }
        whole_numbers([left, right], &area.columns)
    }
}

impl Facet {
    /// Fails for a triangle that is seen edge-on.
    #[inline(always)]
    pub fn new(corners @ [a, b, c]: [DVec3; 3]) -> Option<Self> {
        let (to_b, to_c) = (b - a, c - a);
        let normal = to_b.cross(to_c);
        let (per_area, slopes) = (1.0 / normal.z, normal.truncate() * (-1.0 / normal.z));
        slopes.length_squared().is_finite().then_some(Facet { corners, to_b, to_c, per_area, slopes })
    }

    /// Turned to the camera, so that both sides of a surface are lit alike.
    #[inline(always)]
    pub fn normal(&self) -> DVec3 {
        (-self.slopes).extend(1.0).normalize()
    }

    #[inline(always)]
    pub fn sides(&self) -> Sides {
        let side = |from: DVec3, to: DVec3| {
            let (top, bottom) = select_unpredictable(from.y < to.y, (from, to), (to, from));
            (top.truncate(), bottom.y, (bottom.x - top.x) / (bottom.y - top.y))
        };
        let [a, b, c] = self.corners;
        Sides([side(a, b), side(b, c), side(c, a)])
    }

    /// About how many samples it would cover in a picture without edges.
    pub fn size(&self) -> f64 {
        0.5 / self.per_area.abs()
    }

    /// The nearness of its nearest corner.
    pub fn front(&self) -> f64 {
        let [a, b, c] = self.corners;
        a.z.max(b.z).max(c.z)
    }

    /// The rows of `area` that it reaches.
    #[inline(always)]
    pub fn rows(&self, area: &Area) -> Range<usize> {
        area.around(self.corners).rows
    }

    /// How much the second and the third corner count at a point of the picture, and the plane's nearness there.
    fn at(&self, x: f64, y: f64) -> ([f64; 2], f64) {
        let Facet { corners: [a, ..], to_b, to_c, per_area, .. } = *self;
        let spoke = dvec2(x - a.x, y - a.y);
        let (of_b, of_c) =
            (spoke.perp_dot(to_c.truncate()) * per_area, to_b.truncate().perp_dot(spoke) * per_area);
        ([of_b, of_c], a.z + of_b * to_b.z + of_c * to_c.z)
    }

    /// The nearest that it can be within `area`, unless it surely lies outside.
    pub fn front_within(&self, area: &Area) -> Option<f64> {
        let shared = Some(area.around(self.corners)).filter(|shared| !shared.is_empty())?;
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

/// The numbers of `range` that lie between two values.
#[inline(always)]
fn whole_numbers([low, high]: [f64; 2], range: &Range<usize>) -> Range<usize> {
    let (first, end) = (low.ceil() as i32, (high + 1.0) as i32);
    first.max(range.start as i32) as usize..end.clamp(0, range.end as i32) as usize
}
