//! The kernels against plain double-precision code that follows `docs/method.md` line by line.

use hlo_batch::Method;

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, cross, distance, dot, length, scale, sub, unit};
use crate::{assert_close, hlo, options, smoothed_with};

/// Each vertex's neighbours in order, if they close into one cycle.
fn rings(shape: &Shape) -> Vec<Option<Vec<usize>>> {
    let mut wedges = vec![Vec::new(); shape.positions.len()];
    for face in &shape.faces {
        let corner = |i: usize| face[i % face.len()] as usize;
        (0..face.len()).for_each(|i| wedges[corner(i + 1)].push([corner(i), corner(i + 2)]));
    }
    let chain = |mut wedges: Vec<[usize; 2]>| {
        let mut ring = wedges.pop()?.to_vec();
        while !wedges.is_empty() {
            let last = ring[ring.len() - 1];
            let [a, b] = wedges.swap_remove(wedges.iter().position(|wedge| wedge.contains(&last))?);
            ring.push(if a == last { b } else { a });
        }
        (ring.pop() == Some(ring[0])).then_some(ring)
    };
    wedges.into_iter().map(chain).collect()
}

/// Iterates a step, which is given the spokes and how far the vertex has come.
fn iterate(shape: &Shape, iterations: u32, step: impl Fn(&[Point], Point) -> Point) -> Vec<Point> {
    let rings = rings(shape);
    (0..iterations).fold(shape.positions.clone(), |old, _| {
        let moved = |(vertex, ring): (usize, &Option<Vec<usize>>)| {
            let Some(ring) = ring else { return old[vertex] };
            let spokes: Vec<Point> = ring.iter().map(|&q| sub(old[q], old[vertex])).collect();
            add(old[vertex], step(&spokes, sub(old[vertex], shape.positions[vertex])))
        };
        rings.iter().enumerate().map(moved).collect()
    })
}

fn mean(spokes: &[Point]) -> Point {
    scale(spokes.iter().copied().fold([0.0; 3], add), 1.0 / spokes.len() as f64)
}

/// The mean height along `direction` of each half window.
fn window_heights(r: &[Point], direction: Point) -> Vec<f64> {
    let (k, laplacian) = (r.len(), mean(r));
    let arc = |from: usize, to: usize| {
        let window: Vec<Point> = (0..=(to + k - from) % k).map(|j| r[(from + j) % k]).collect();
        dot(mean(&window), direction)
    };
    let mut heights = Vec::new();
    for a in 0..k {
        let off_plane = |b: usize| dot(cross(laplacian, r[a]), r[b]).abs();
        let others = || (0..k).filter(|&b| b != a);
        let least = others().map(off_plane).fold(f64::INFINITY, f64::min);
        let is_partner =
            |&b: &usize| if k > 64 { b == (a + k / 2) % k } else { off_plane(b) <= least * (1.0 + 1e-9) };
        heights.extend(others().filter(is_partner).flat_map(|b| [arc(a, b), arc(b, a)]));
    }
    heights
}

fn hlo_step(r: &[Point], _: Point) -> Point {
    let laplacian = mean(r);
    let normal = (0..r.len()).map(|j| cross(r[j], r[(j + 1) % r.len()])).fold([0.0; 3], add);
    if length(laplacian) == 0.0 || length(normal) == 0.0 {
        return [0.0; 3];
    }
    let step = window_heights(r, unit(normal)).into_iter().map(f64::abs).fold(length(laplacian), f64::min);
    scale(unit(laplacian), step)
}

fn printed_step(r: &[Point], drift: Point) -> Point {
    let direction = unit(mean(r));
    let energy = |step: &Point| length(*step) + length(add(drift, *step));
    let steps = window_heights(r, direction).into_iter().map(|height| scale(direction, height));
    steps.min_by(|a, b| energy(a).total_cmp(&energy(b))).unwrap()
}

fn cotangent_step(r: &[Point], _: Point) -> Point {
    let k = r.len();
    let cotangent = |at: Point, other: Point| {
        let (u, v) = (scale(at, -1.0), sub(other, at));
        dot(u, v) / length(cross(u, v))
    };
    let weight = |j: usize| (cotangent(r[(j + 1) % k], r[j]) + cotangent(r[(j + k - 1) % k], r[j])).max(0.0);
    let total: f64 = (0..k).map(weight).sum();
    (0..k).map(|j| scale(r[j], weight(j) / total)).fold([0.0; 3], add)
}

fn irregular_meshes() -> [Shape; 3] {
    let hills = shapes::sheet(40, |x, y| (x / 3.0).sin() * (y / 5.0).cos());
    [shapes::knot(6000).noisy(0.5, 1), shapes::cube(14).noisy(0.2, 2), hills.noisy(0.3, 3)]
}

#[test]
fn hlo_matches_on_irregular_meshes() {
    for shape in irregular_meshes() {
        for iterations in [1, 5] {
            assert_close(&hlo(&shape, iterations), &iterate(&shape, iterations, hlo_step), shape.mean_edge());
        }
    }
}

#[test]
fn hlo_matches_on_a_mesh_that_is_reordered() {
    let (shape, _) = shapes::knot(80_000).noisy(0.4, 4).shuffled(5);
    assert_close(&hlo(&shape, 1), &iterate(&shape, 1, hlo_step), shape.mean_edge());
}

#[test]
fn hlo_matches_at_every_valence() {
    for valence in (3..=20).chain([33, 64, 65, 66, 301]) {
        for seed in 0..10 {
            let fan = shapes::fan(valence, 0.3).noisy(0.3, seed);
            let (ours, plain) = (hlo(&fan, 1)[0], iterate(&fan, 1, hlo_step)[0]);
            assert!(
                distance(ours, plain) < 1e-5,
                "valence {valence}, seed {seed}: {ours:?} against {plain:?}"
            );
        }
    }
}

#[test]
fn a_polygon_adds_its_edges_and_no_diagonal() {
    let side = 30;
    let positions = (0..side * side).map(|i| [f64::from(i % side), f64::from(i / side), 0.0]).collect();
    let corners =
        (0..side * (side - 1)).filter(|i| i % side < side - 1).map(|i| [i, i + 1, i + side + 1, i + side]);
    let split = |[a, b, c, d]: [u32; 4]| {
        if a % 7 == 0 { vec![vec![a, b, c], vec![a, c, d]] } else { vec![vec![a, b, c, d]] }
    };
    let quads = Shape { positions, faces: corners.flat_map(split).collect() }.noisy(0.3, 1);
    assert_close(&hlo(&quads, 3), &iterate(&quads, 3, hlo_step), 1.0);
}

#[test]
fn the_baselines_match() {
    for shape in irregular_meshes() {
        let ours = |method, iterations| smoothed_with(&shape, &options(method, iterations)).0;
        let edge = shape.mean_edge();
        assert_close(&ours(Method::Uniform, 4), &iterate(&shape, 4, |r, _| mean(r)), edge);
        assert_close(&ours(Method::HloPrinted, 2), &iterate(&shape, 2, printed_step), edge);
        assert_close(&ours(Method::Cotangent, 1), &iterate(&shape, 1, cotangent_step), edge);
        let shrunk = Shape { positions: iterate(&shape, 1, |r, _| scale(mean(r), 0.5)), ..shape.clone() };
        assert_close(&ours(Method::Taubin, 1), &iterate(&shrunk, 1, |r, _| scale(mean(r), -0.53)), edge);
    }
}
