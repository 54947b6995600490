//! A tree of oriented boxes over a surface's triangles, which finds the one nearest to a point.
//!
//! Gottschalk, Lin and Manocha, "OBBTree: a hierarchical structure for rapid interference detection", SIGGRAPH 1996.
//! Boxes along the world's axes would hold long, slanting triangles so loosely that a search of a fan or a
//! cylinder opened most of them.

use glam::{DVec3, Vec3};

use super::oriented_box::{FRINGE, OrientedBox};
use super::surface::Surface;
use crate::geometry::{Aabb, mean_edge, quantile, spread};
use crate::mesh::{CHUNK, Groups, map_slice, zeros};

/// The most triangles in a leaf.
const LEAF: usize = 16;
/// The most of its triangles that decide how a box is turned and where it is cut.
const SAMPLE: usize = 12;
/// A box that is nearer than the best triangle by no more than rounding holds only ties, which may be very many.
const CLEARLY_NEARER: f64 = 1.0 - 1e-12;

pub(super) struct BoxTree<'a> {
    surface: &'a Surface<'a>,
    /// A complete binary tree: each box, then those of the first half of its triangles, then those of the second.
    boxes: Vec<OrientedBox>,
    /// In the order of the leaves.
    triangles: Vec<[u32; 3]>,
    /// For each vertex, the place of a triangle that has it, or a higher number.
    homes: Vec<u32>,
}

/// The best that a search has found so far.
#[derive(Clone, Copy)]
pub(super) struct Nearest {
    pub squared_distance: f64,
    pub triangle: Option<[u32; 3]>,
}

impl<'a> BoxTree<'a> {
    pub fn of(surface: &'a Surface<'a>) -> Self {
        let sample = || spread(surface.triangles.len(), 63).map(|at| surface.triangle(surface.triangles[at]));
        let origin = DVec3::from([0, 1, 2].map(|axis| quantile(sample().map(|[a, ..]| a[axis]), 0.5)));
        let size = quantile(sample().flatten().map(|corner| (corner - origin).abs().max_element()), 0.75);
        let mut placed = map_slice(&surface.triangles, |&corners| {
            let [a, b, c] = surface.triangle(corners).map(|corner| corner - origin);
            Placed { corners, centre: ((a + b + c) / size).as_vec3(), key: 0 }
        });
        let leaves = placed.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = zeros(if placed.is_empty() { 0 } else { 2 * leaves - 1 });
        build(&mut boxes, &mut placed, surface);
        let (triangles, mut homes) =
            (map_slice(&placed, |own| own.corners), vec![u32::MAX; surface.vertices()]);
        for (place, corners) in (0..).zip(&triangles) {
            corners.iter().for_each(|&vertex| homes[vertex as usize] = place);
        }
        BoxTree { surface, boxes, triangles, homes }
    }

    /// The numbers up to `count`, in an order in which the searches from those guesses find their boxes in cache.
    pub fn order_of_guesses(&self, count: usize) -> Vec<u32> {
        const NEIGHBOURS: usize = 256;
        let last = self.triangles.len() as u32;
        let groups = Groups::new(last as usize / NEIGHBOURS + 1, |sorter| {
            for guess in 0..count {
                sorter.push(
                    self.homes.get(guess).map_or(last, |&home| home.min(last)) / NEIGHBOURS as u32,
                    guess as u32,
                );
            }
        });
        groups.iter().flatten().copied().collect()
    }

    /// The triangle whose squared distance from `point`, as `measure` gives it, is least. The search is shorter if that lies beside the
    /// vertex that is the `guess`.
    pub fn nearest(&self, point: DVec3, guess: u32, measure: impl Fn([DVec3; 3]) -> f64) -> Nearest {
        let best = Nearest { squared_distance: f64::INFINITY, triangle: None };
        let mut search = Search { surface: self.surface, point, measure, best };
        let whole = (&self.boxes[..], &self.triangles[..]);
        let home = self.homes.get(guess as usize).map_or(usize::MAX, |&home| home as usize);
        let is_good = self.triangles.get(home).is_some_and(|&triangle| {
            search.consider(&[triangle]);
            search.best.squared_distance < mean_edge(self.surface.triangle(triangle)).powi(2)
        });
        if is_good {
            search.ascend(whole, home)
        } else {
            search.descend(whole)
        }
        search.best
    }
}

/// A box with those below it, and their triangles.
type Branch<'a> = (&'a [OrientedBox], &'a [[u32; 3]]);

#[inline(always)]
fn halves((boxes, triangles): Branch) -> [Branch; 2] {
    let (boxes, triangles) = (boxes[1..].split_at(boxes.len() / 2), triangles.split_at(triangles.len() / 2));
    [(boxes.0, triangles.0), (boxes.1, triangles.1)]
}

struct Search<'a, M> {
    surface: &'a Surface<'a>,
    point: DVec3,
    measure: M,
    best: Nearest,
}

impl<M: Fn([DVec3; 3]) -> f64> Search<'_, M> {
    /// From the leaf with the triangle at `home` upward. The way there needs no test, and most of what lies beside it
    /// fails its first.
    fn ascend(&mut self, branch: Branch, home: usize) {
        if branch.0.len() <= 1 {
            return self.consider(branch.1);
        }
        let [first, second] = halves(branch);
        let (own, home, other) = match home.checked_sub(first.1.len()) {
            None => (first, home, second),
            Some(home) => (second, home, first),
        };
        self.ascend(own, home);
        self.enter(self.bounded(other));
    }

    /// The nearer half first.
    fn descend(&mut self, branch: Branch) {
        if branch.0.len() <= 1 {
            return self.consider(branch.1);
        }
        let [first, second] = halves(branch);
        let (first, second) = (self.bounded(first), self.bounded(second));
        let (nearer, farther) = if second.0 < first.0 { (second, first) } else { (first, second) };
        self.enter(nearer);
        self.enter(farther);
    }

    #[inline(always)]
    fn bounded<'b>(&self, branch: Branch<'b>) -> (f64, Branch<'b>) {
        (branch.0[0].squared_distance(self.point), branch)
    }

    #[inline(always)]
    fn enter(&mut self, (bound, branch): (f64, Branch)) {
        if bound < CLEARLY_NEARER * self.best.squared_distance {
            self.descend(branch);
        }
    }

    fn consider(&mut self, triangles: &[[u32; 3]]) {
        for &triangle in triangles {
            // Most triangles of a leaf are ruled out by their own boxes, which costs far less.
            let corners = self.surface.triangle(triangle);
            let Aabb { low, high } = Aabb::of_triangle(corners);
            let gaps = (low - self.point).max(self.point - high).max(DVec3::ZERO);
            if CLEARLY_NEARER * gaps.length_squared() > self.best.squared_distance {
                continue;
            }
            let squared_distance = (self.measure)(corners);
            if squared_distance < self.best.squared_distance {
                self.best = Nearest { squared_distance, triangle: Some(triangle) };
            }
        }
    }
}

/// A triangle while the tree is built. Its centre only steers the cuts, so it need not be exact.
#[derive(Clone, Copy)]
struct Placed {
    corners: [u32; 3],
    centre: Vec3,
    /// Its rank along the direction in which its box is being cut.
    key: i32,
}

fn build(boxes: &mut [OrientedBox], triangles: &mut [Placed], surface: &Surface) {
    let Some((whole, below)) = boxes.split_first_mut() else {
        return;
    };
    let (mut sample, count) =
        ([[DVec3::ZERO; 3]; SAMPLE], (triangles.len() / 4).clamp(3, SAMPLE).min(triangles.len()));
    (sample.iter_mut().zip(spread(triangles.len(), count)))
        .for_each(|(corners, at)| *corners = surface.triangle(triangles[at].corners));
    *whole = OrientedBox::turned_to(&sample[..count]);
    if !below.is_empty() {
        let (along, middle) = (whole.best_cut(&sample[..count]).as_vec3(), triangles.len() / 2);
        for triangle in triangles.iter_mut() {
            // As integers, these bits are ordered as the floats are.
            let bits = triangle.centre.dot(along).to_bits() as i32;
            triangle.key = bits ^ (bits >> 31 & i32::MAX);
        }
        triangles.select_nth_unstable_by_key(middle, |triangle| triangle.key);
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
    if below.len() >= 2 * FRINGE {
        return whole.include_fringe(below);
    }
    let mut fitted = *whole;
    for triangle in triangles {
        for vertex in triangle.corners {
            fitted.include(surface.position(vertex));
        }
    }
    *whole = fitted;
}
