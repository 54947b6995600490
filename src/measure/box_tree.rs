//! A tree of oriented boxes over a surface's triangles, which finds the one nearest to a point.
//!
//! Gottschalk, Lin and Manocha, "OBBTree: a hierarchical structure for rapid interference detection", SIGGRAPH 1996.
//! Boxes along the world's axes would hold long, slanting triangles so loosely that a search of a fan or a
//! cylinder opened most of them.

use glam::DVec3;

use super::surface::Surface;
use crate::geometry::{Aabb, direction, spread};
use crate::mesh::CHUNK;

/// The most triangles in a leaf.
const LEAF: usize = 8;
/// How many of its triangles decide how a box is turned and where it is cut.
const SAMPLE: usize = 12;
/// A box that is nearer than the best triangle by no more than rounding holds only ties, which may be very many.
const CLEARLY_NEARER: f64 = 1.0 - 1e-12;

pub(super) struct BoxTree<'a> {
    surface: &'a Surface<'a>,
    /// A complete binary tree: each box, then those of the first half of its triangles, then those of the second.
    boxes: Vec<OrientedBox>,
    /// In the order of the leaves.
    triangles: Vec<[u32; 3]>,
}

/// The best that a search has found so far.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    pub squared_distance: f64,
    pub triangle: Option<[u32; 3]>,
}

impl<'a> BoxTree<'a> {
    pub fn of(surface: &'a Surface<'a>) -> Self {
        let mut keyed: Vec<Keyed> = surface.triangles.iter().map(|&triangle| (triangle, 0.0)).collect();
        let leaves = keyed.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = vec![OrientedBox::default(); if keyed.is_empty() { 0 } else { 2 * leaves - 1 }];
        build(&mut boxes, &mut keyed, surface);
        BoxTree { surface, boxes, triangles: keyed.into_iter().map(|(triangle, _)| triangle).collect() }
    }

    /// The triangle for which `squared_distance` from `point` is least. A good `guess` shortens the search.
    pub fn nearest(
        &self,
        point: DVec3,
        guess: Option<[u32; 3]>,
        mut squared_distance: impl FnMut([DVec3; 3]) -> f64,
    ) -> Nearest {
        let mut consider = |triangles: &[[u32; 3]], best: &mut Nearest| {
            for &triangle in triangles {
                // Most triangles of a leaf are ruled out by their own boxes, which costs far less.
                let corners = self.surface.triangle(triangle);
                let Aabb { low, high } = Aabb::of_triangle(corners);
                let gaps = (low - point).max(point - high).max(DVec3::ZERO);
                if CLEARLY_NEARER * gaps.length_squared() > best.squared_distance {
                    continue;
                }
                let squared_distance = squared_distance(corners);
                if squared_distance < best.squared_distance {
                    *best = Nearest { squared_distance, triangle: Some(triangle) };
                }
            }
        };
        let mut best = Nearest { squared_distance: f64::INFINITY, triangle: None };
        consider(guess.as_slice(), &mut best);
        descend(&self.boxes, &self.triangles, point, &mut best, &mut consider);
        best
    }
}

/// Searches below the first of `boxes`, the nearer half first.
fn descend(
    boxes: &[OrientedBox],
    triangles: &[[u32; 3]],
    point: DVec3,
    best: &mut Nearest,
    consider: &mut impl FnMut(&[[u32; 3]], &mut Nearest),
) {
    if boxes.len() <= 1 {
        return consider(triangles, best);
    }
    let (boxes, triangles) = (boxes[1..].split_at(boxes.len() / 2), triangles.split_at(triangles.len() / 2));
    // An array's `map` is not inlined here, so the halves are spelled out.
    let mut halves = [
        (boxes.0[0].squared_distance(point), boxes.0, triangles.0),
        (boxes.1[0].squared_distance(point), boxes.1, triangles.1),
    ];
    if halves[1].0 < halves[0].0 {
        halves.swap(0, 1);
    }
    for (bound, boxes, triangles) in halves {
        if bound < CLEARLY_NEARER * best.squared_distance {
            descend(boxes, triangles, point, best, consider);
        }
    }
}

/// A triangle, and its place along the direction in which its box is being cut.
type Keyed = ([u32; 3], f32);

fn build(boxes: &mut [OrientedBox], triangles: &mut [Keyed], surface: &Surface) {
    let Some((whole, below)) = boxes.split_first_mut() else {
        return;
    };
    let sample = spread(triangles.len(), SAMPLE).map(|index| surface.triangle(triangles[index].0));
    let sample: Vec<[DVec3; 3]> = sample.collect();
    *whole = OrientedBox::turned_to(&sample);
    let (axis, span) = whole.best_cut(&sample);
    for (triangle, key) in triangles.iter_mut() {
        let [a, b, c] = surface.triangle(*triangle);
        *key = ((whole.include(a) + whole.include(b) + whole.include(c))[axis] / span) as f32;
    }
    if below.is_empty() {
        return;
    }
    let middle = triangles.len() / 2;
    triangles.select_nth_unstable_by(middle, |a, b| a.1.total_cmp(&b.1));
    let (boxes, triangles) = (below.split_at_mut(below.len() / 2), triangles.split_at_mut(middle));
    let (mut first, mut second) =
        (|| build(boxes.0, triangles.0, surface), || build(boxes.1, triangles.1, surface));
    if middle < CHUNK {
        first();
        second();
    } else {
        rayon::join(first, second);
    }
}

/// Some triangles lie within the convex hull of one of their corners, the hub, and a box around all the others.
#[derive(Clone, Copy, Default)]
struct OrientedBox {
    hub: DVec3,
    axes: [DVec3; 3],
    /// Along the axes, from the hub.
    low: DVec3,
    high: DVec3,
}

impl OrientedBox {
    /// An empty box that lies along the length of `sample`, and then its width. A fan's centre becomes its hub.
    fn turned_to(sample: &[[DVec3; 3]]) -> Self {
        let corners = sample.as_flattened();
        let uses = |corner: &DVec3| corners.iter().filter(|&other| other == corner).count();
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

    /// Grows to hold `corner`, and returns its place along the axes.
    #[inline(always)]
    fn include(&mut self, corner: DVec3) -> DVec3 {
        let local = self.local(corner);
        if corner != self.hub {
            self.low = self.low.min(local);
            self.high = self.high.max(local);
        }
        local
    }

    /// The axis along which the triangles lie farthest apart, beyond their own size, and a length to measure it in.
    fn best_cut(&self, sample: &[[DVec3; 3]]) -> (usize, f64) {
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
        let axis = (0..3).max_by(|&a, &b| gain(a).total_cmp(&gain(b))).unwrap_or(0);
        (axis, apart[axis].max(f64::MIN_POSITIVE))
    }

    /// No triangle within is nearer to `point` than this.
    #[inline(always)]
    fn squared_distance(&self, point: DVec3) -> f64 {
        let local = self.local(point);
        let reach = (local * self.low).max(local * self.high).element_sum();
        let gaps =
            (self.low.min(DVec3::ZERO) - local).max(local - self.high.max(DVec3::ZERO)).max(DVec3::ZERO);
        // Beyond the tip of a cone, nothing is nearer than the tip itself.
        if reach <= 0.0 { local.dot(local) } else { gaps.dot(gaps) }
    }
}

fn longest_direction(vectors: impl Iterator<Item = DVec3>) -> Option<DVec3> {
    direction(vectors.max_by(|&a, &b| a.dot(a).total_cmp(&b.dot(b)))?)
}
