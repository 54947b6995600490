//! The distance from each vertex of one surface to the nearest triangle of another.

use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeNode, RTreeObject};

use super::sum::sums;
use super::surface::Surface;
use crate::vector::{Vector, area_normal, cross, dot, length, scale, sub};

/// For each distinct vertex of `result`, its distance to `truth`: negative behind the nearest triangle.
/// NaN for the other vertices, and for all if `truth` has no triangle.
pub(crate) fn signed_distances(result: &Surface, truth: &Surface) -> Vec<f64> {
    let boxed = |(index, corners)| Leaf::new(Triangle::of(truth, corners).bounds(), index);
    let tree = RTree::bulk_load(truth.triangles.iter().enumerate().map(boxed).collect());
    let distance = |vertex| {
        let point = result.distinct_position(vertex)?;
        let mut search = Search { truth, point, best: f64::INFINITY, nearest: None };
        search.descend(tree.root().children());
        let triangle = search.nearest?;
        Some(search.best.sqrt().copysign(dot(sub(point, triangle.0[0]), triangle.normal())))
    };
    (0..result.vertices() as u32).into_par_iter().map(|vertex| distance(vertex).unwrap_or(f64::NAN)).collect()
}

/// E_v: the root mean square of `distances`, each weighted by the area of `result` around its vertex.
///
/// Sun, Rosin, Martin and Langbein, "Fast and effective feature-preserving mesh denoising", TVCG 2007.
pub(super) fn area_weighted_rms(result: &Surface, distances: &[f64]) -> f64 {
    let [weighted, weights] = sums(result.triangles.len(), |index| {
        let triangle = &result.triangles[index];
        let area = length(area_normal(triangle, |vertex| result.position(vertex)));
        let squares: f64 = triangle.iter().map(|&vertex| distances[vertex as usize].powi(2)).sum();
        Some([area * squares, 3.0 * area])
    });
    (weighted / weights).sqrt()
}

/// A triangle's bounding box, and its index.
type Leaf = GeomWithData<Rectangle<Vector>, usize>;

/// A depth-first search of the tree. The tree's own search tests every triangle of each box that it
/// opens; this one tests only those whose own box is nearer than the best so far.
struct Search<'a> {
    truth: &'a Surface<'a>,
    point: Vector,
    /// The squared distance to `nearest`.
    best: f64,
    nearest: Option<Triangle>,
}

impl Search<'_> {
    fn descend(&mut self, nodes: &[RTreeNode<Leaf>]) {
        // A node has six children, or after bulk loading a few more.
        for nodes in nodes.chunks(16) {
            let mut bounds = [f64::INFINITY; 16];
            for (bound, node) in bounds.iter_mut().zip(nodes) {
                *bound = node.envelope().distance_2(&self.point);
            }
            while let Some(next) = least_below(&bounds[..nodes.len()], self.best) {
                bounds[next] = f64::INFINITY;
                match &nodes[next] {
                    RTreeNode::Parent(parent) => self.descend(parent.children()),
                    RTreeNode::Leaf(leaf) => self.consider(leaf),
                }
            }
        }
    }

    fn consider(&mut self, leaf: &Leaf) {
        let triangle = Triangle::of(self.truth, &self.truth.triangles[leaf.data]);
        let squared = triangle.squared_distance(self.point);
        if squared < self.best {
            (self.best, self.nearest) = (squared, Some(triangle));
        }
    }
}

/// The index of the least value, if that is below `limit`.
fn least_below(values: &[f64], mut limit: f64) -> Option<usize> {
    let mut least = None;
    for (index, &value) in values.iter().enumerate() {
        if value < limit {
            (limit, least) = (value, Some(index));
        }
    }
    least
}

struct Triangle([Vector; 3]);

impl Triangle {
    fn of(surface: &Surface, &[a, b, c]: &[u32; 3]) -> Self {
        Triangle([surface.position(a), surface.position(b), surface.position(c)])
    }

    fn bounds(&self) -> Rectangle<Vector> {
        Rectangle::from_aabb(AABB::from_points(&self.0))
    }

    fn normal(&self) -> Vector {
        cross(sub(self.0[1], self.0[0]), sub(self.0[2], self.0[0]))
    }

    fn squared_distance(&self, point: Vector) -> f64 {
        let [a, b, c] = self.0.map(|corner| sub(corner, point));
        let sides = [(a, b), (b, c), (c, a)];
        let normal = self.normal();
        // The strict test sends a triangle with no area to its sides.
        if sides.iter().all(|&(from, to)| dot(cross(from, sub(to, from)), normal) > 0.0) {
            return dot(a, normal).powi(2) / dot(normal, normal);
        }
        sides.into_iter().map(|(from, to)| squared_distance_to_origin(from, to)).fold(f64::INFINITY, f64::min)
    }
}

/// How near a line segment comes to the origin, squared.
fn squared_distance_to_origin(from: Vector, to: Vector) -> f64 {
    let back = sub(from, to);
    let along = dot(from, back);
    let share = if along > 0.0 { (along / dot(back, back)).min(1.0) } else { 0.0 };
    let nearest = sub(from, scale(back, share));
    dot(nearest, nearest)
}
