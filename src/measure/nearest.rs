//! The distance from each vertex of one surface to the nearest triangle of another.

use glam::DVec3;

use super::box_tree::BoxTree;
use super::surface::Surface;
use crate::geometry::area_normal;
use crate::mesh::{CHUNK, flat_map_chunks, sums};

/// For each distinct vertex of `result`, its distance to `truth`: negative behind the nearest triangle.
/// NaN for the other vertices, and for all if `truth` has no triangle.
pub(crate) fn signed_distances(result: &Surface, truth: &Surface) -> Vec<f64> {
    signed_distances_by(result, truth, squared_distance)
}

fn signed_distances_by(
    result: &Surface,
    truth: &Surface,
    squared_distance: impl Fn(DVec3, [DVec3; 3]) -> f64 + Sync,
) -> Vec<f64> {
    let tree = BoxTree::of(truth);
    let distance = |vertex: u32| {
        let point = result.distinct_position(vertex)?;
        // Most results number their vertices as the truth does, and lie near it.
        let nearest = tree.nearest(point, vertex, |corners| squared_distance(point, corners));
        let corners = truth.triangle(nearest.triangle?);
        Some(nearest.squared_distance.sqrt().copysign((point - corners[0]).dot(area_normal(corners))))
    };
    let (order, mut distances) =
        (tree.order_of_guesses(result.vertices()), vec![f64::NAN; result.vertices()]);
    let found =
        flat_map_chunks(order.len(), CHUNK / 16, |chunk| order[chunk].iter().map(|&vertex| distance(vertex)));
    order
        .into_iter()
        .zip(found)
        .for_each(|(vertex, found)| distances[vertex as usize] = found.unwrap_or(f64::NAN));
    distances
}

/// E_v: the root mean square of `distances`, each weighted by the area of `result` around its vertex.
///
/// Sun, Rosin, Martin and Langbein, "Fast and effective feature-preserving mesh denoising", TVCG 2007.
pub(super) fn area_weighted_rms(result: &Surface, distances: &[f64]) -> f64 {
    let [weighted, weights] = sums(result.triangles.len(), |index| {
        let triangle = &result.triangles[index];
        let area = area_normal(result.triangle(*triangle)).length();
        let squares: f64 = triangle.iter().map(|&vertex| distances[vertex as usize].powi(2)).sum();
        Some([area * squares, 3.0 * area])
    });
    (weighted / weights).sqrt()
}

fn squared_distance(point: DVec3, corners: [DVec3; 3]) -> f64 {
    let [a, b, c] = [corners[0] - point, corners[1] - point, corners[2] - point];
    let normal = area_normal(corners);
    // The strict test sends a triangle with no area to its sides.
    let is_inside = |from: DVec3, to: DVec3| from.cross(to - from).dot(normal) > 0.0;
    if is_inside(a, b) & is_inside(b, c) & is_inside(c, a) {
        let height = a.dot(normal);
        return height / normal.dot(normal) * height;
    }
    squared_distance_to_origin(a, b)
        .min(squared_distance_to_origin(b, c))
        .min(squared_distance_to_origin(c, a))
}

/// How near a line segment comes to the origin, squared.
#[inline(always)]
#[allow(clippy::manual_clamp, reason = "clamping would keep NaN")]
fn squared_distance_to_origin(from: DVec3, to: DVec3) -> f64 {
    let back = from - to;
    let along = from.dot(back);
    // Without a branch, which could not be predicted. A segment with no length gives NaN, and so 0.
    let share = (along / back.dot(back)).max(0.0).min(1.0);
    let nearest = from - back * share;
    nearest.dot(nearest)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;
    use crate::mesh::{Mesh, Positions};

    fn mesh(points: impl Iterator<Item = [f64; 3]>, triangles: impl Iterator<Item = [u32; 3]>) -> Mesh {
        Mesh { positions: Positions::Double(points.collect()), faces: Vec::from_iter(triangles).into() }
    }

    /// A slanting cone of `count` triangles, whose points `change` moves first.
    fn fan(count: u32, height: f64, change: impl FnMut([f64; 3]) -> [f64; 3]) -> Mesh {
        let rim = (0..count).map(|i| (TAU * f64::from(i) / f64::from(count)).sin_cos());
        let points = [[0.0, 0.0, height]].into_iter().chain(rim.map(|(y, x)| [x, y, 0.0])).map(change);
        let slant = |[x, y, z]: [f64; 3]| [x, 0.8 * y - 0.6 * z, 0.6 * y + 0.8 * z];
        mesh(points.map(slant), (0..count).map(|i| [0, 1 + i, 1 + (i + 1) % count]))
    }

    fn shaken(reach: [f64; 3], seed: u64) -> impl FnMut([f64; 3]) -> [f64; 3] {
        let mut random = fastrand::Rng::with_seed(seed);
        move |point| std::array::from_fn(|axis| point[axis] + reach[axis] * (random.f64() - 0.5))
    }

    /// Triangles that each span much of a box.
    fn tangle(count: u32, size: [f64; 3], seed: u64) -> Mesh {
        let points = (0..3 * count).map(|_| [0.0; 3]).map(shaken(size, seed));
        mesh(points, (0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]))
    }

    /// Results and truths.
    fn fans(count: u32) -> Vec<(&'static str, Mesh, Mesh)> {
        let plain = |height| fan(count, height, |point| point);
        let jagged = || fan(count, 0.0, shaken([0.0, 0.0, 0.5], 1));
        vec![
            ("itself", plain(0.5), plain(0.5)),
            ("a finer one", fan(count - 7, 0.5, |point| point.map(|x| x * 0.7)), plain(0.5)),
            ("noise", fan(count, 0.5, shaken([0.5; 3], 1)), plain(0.5)),
            ("noise on a flat one", jagged(), plain(0.0)),
            ("a jagged truth", plain(0.0), jagged()),
            ("beyond the tip", fan(count, 1.0, |[x, y, z]| [x, y, z + 5.0]), plain(1.0)),
        ]
    }

    #[test]
    fn the_tree_finds_what_trying_every_triangle_finds() {
        let mut pairs = fans(300);
        for size in [[1.0; 3], [1.0, 1.0, 0.0], [1.0, 0.0, 0.0], [1e-60; 3], [1e60; 3]] {
            for count in [1, 9, 200] {
                pairs.push(("a tangle", tangle(50, [size[0]; 3], 1), tangle(count, size, 2)));
            }
        }
        for (name, result, truth) in pairs {
            let (result, truth) = (Surface::new(&result), Surface::new(&truth));
            for (vertex, found) in (0..).zip(signed_distances(&result, &truth)) {
                let Some(point) = result.distinct_position(vertex) else { continue };
                let all = truth.triangles.iter().map(|&each| squared_distance(point, truth.triangle(each)));
                let least = all.fold(f64::INFINITY, f64::min).sqrt();
                let rounding = 1e-11 * least + 1e-15 * point.length();
                assert!((found.abs() - least).abs() <= rounding, "{name}: {found}, not {least}");
            }
        }
    }

    #[test]
    fn a_vertex_meets_few_triangles_of_a_huge_fan() {
        let mut pairs = fans(20_000);
        pairs.push(("a tangle and itself", tangle(5000, [1.0; 3], 1), tangle(5000, [1.0; 3], 1)));
        for (name, result, truth) in pairs {
            let tried = AtomicUsize::new(0);
            signed_distances_by(&Surface::new(&result), &Surface::new(&truth), |point, corners| {
                tried.fetch_add(1, Ordering::Relaxed);
                squared_distance(point, corners)
            });
            let each = tried.into_inner() / result.positions.len();
            assert!(each < 50, "{name}: {each} triangles for each vertex");
        }
    }
}
