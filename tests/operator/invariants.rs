//! What must not change a result, and what a result must not change.

use hlo_batch::{Boundary, Iterations, Method, Simd, Smoother};

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance_percentile, scale, sub};
use crate::{METHODS, assert_close, hlo, options, smoothed_with};

fn scan() -> Shape {
    shapes::knot(6000).noisy(0.4, 1)
}

fn rotate([x, y, z]: Point) -> Point {
    let (x, y) = (0.6 * x - 0.8 * y, 0.8 * x + 0.6 * y);
    [x, 0.28 * y - 0.96 * z, 0.96 * y + 0.28 * z]
}

#[test]
fn every_back_end_and_thread_count_gives_the_same_bits() {
    let open =
        shapes::sheet(30, |x, _| x.sin()).joined(&shapes::fan(70, 0.5)).joined(&shapes::fan(13, 0.5).soup());
    let back_ends = crate::common::back_ends();
    let scattered = shapes::knot(70_000).noisy(0.4, 1).shuffled(2).0;
    for (shape, methods) in [(scan().joined(&open.noisy(0.3, 2)), &METHODS[..]), (scattered, &METHODS[..1])] {
        for &method in methods {
            let run = |simd, threads| {
                let mut options = options(method, 3);
                (options.simd, options.boundary) = (simd, Boundary::Smooth);
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                let (positions, outcome) = pool.install(|| smoothed_with(&shape, &options));
                (positions.iter().map(|point| point.map(f64::to_bits)).collect::<Vec<_>>(), outcome)
            };
            let expected = run(Simd::Scalar, 1);
            assert!(expected.1.mean_move > 0.0);
            for (simd, threads) in back_ends.iter().copied().zip([7, 3, 2, 1, 4]) {
                assert!(
                    run(simd, threads) == expected,
                    "{method:?} differs with {simd:?} on {threads} threads"
                );
            }
        }
    }
}

/// Several steps are under way at once, in strips of tiles that must wait for their neighbours.
#[test]
fn many_iterations_at_once_give_the_bits_of_one_after_another() {
    let (knot, sheet) =
        (shapes::knot(140_000).noisy(0.4, 1), shapes::sheet(300, |x, _| x.sin()).noisy(0.3, 2));
    for (shape, threads) in [(knot.clone().shuffled(2).0, 5), (knot, 1), (sheet, 3)] {
        let (faces, options) = (shape.face_list(), options(Method::Hlo, 0));
        let run = |counts: &[u32]| {
            let mut smoother = Smoother::new(&shape.positions, &faces, &options).unwrap();
            counts.iter().for_each(|&count| _ = smoother.iterate(Iterations::Fixed(count)).unwrap());
            smoother.finish(&false.into()).unwrap().0
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let at_once = pool.install(|| run(&[9]));
        assert!(at_once == run(&[1; 9]) && at_once != run(&[8]), "on {threads} threads");
    }
}

#[test]
fn a_flat_mesh_stays_put() {
    let flat = shapes::sheet(20, |_, _| 0.0).noisy(0.2, 1).mapped(|[x, y, _]| [x, y, 0.7]);
    assert_eq!(hlo(&flat, 10), flat.positions);
    let tilted = flat.mapped(rotate);
    assert!(distance_percentile(&hlo(&tilted, 10), &tilted.positions, 1.0) < 1e-5);
}

#[test]
fn boundaries_stay_put_and_the_rest_moves() {
    let flat = shapes::sheet(30, |_, _| 0.0);
    let noisy = flat.clone().noisy(0.3, 1);
    for method in METHODS {
        let (smoothed, outcome) = smoothed_with(&noisy, &options(method, 3));
        for (vertex, [x, y, _]) in flat.positions.iter().enumerate() {
            let is_border = x % 30.0 == 0.0 || y % 30.0 == 0.0;
            assert_eq!(smoothed[vertex] == noisy.positions[vertex], is_border, "{method:?}, vertex {vertex}");
        }
        assert_eq!((outcome.fixed_vertices, outcome.defects.boundary_vertices), (120, 120));
    }
}

#[test]
fn renumbering_changes_nothing_but_rounding() {
    let (shuffled, new_index) = scan().shuffled(2);
    let smoothed = hlo(&shuffled, 5);
    let in_old_order: Vec<Point> = new_index.iter().map(|&vertex| smoothed[vertex as usize]).collect();
    assert_close(&in_old_order, &hlo(&scan(), 5), scan().mean_edge());
}

#[test]
fn winding_changes_nothing_but_rounding() {
    let mut mixed = scan();
    mixed.faces.iter_mut().step_by(3).for_each(|face| face.reverse());
    let (smoothed, outcome) = smoothed_with(&mixed, &options(Method::Hlo, 5));
    assert_close(&smoothed, &hlo(&scan(), 5), scan().mean_edge());
    assert!(outcome.defects.mixed_winding_vertices > 1000 && outcome.fixed_vertices == 0);
}

#[test]
fn rotating_and_scaling_change_nothing_but_rounding() {
    let expected = Shape { positions: hlo(&scan(), 5), ..scan() };
    for factor in [1.0, 1e-9, 1e9, 1e-100, 1e100] {
        let map = |point| scale(rotate(point), factor);
        let expected = expected.clone().mapped(map);
        assert_close(&hlo(&scan().mapped(map), 5), &expected.positions, factor * scan().mean_edge());
    }
}

#[test]
fn single_precision_agrees_with_double_at_any_scale() {
    for factor in [1e-9, 1.0, 1e9] {
        let shape = scan().mapped(|point| scale(point, factor).map(|x| f64::from(x as f32)));
        let mut single = shape.single_positions();
        hlo_batch::smooth(&mut single, &shape.face_list(), &options(Method::Hlo, 5)).unwrap();
        let single: Vec<Point> = single.iter().map(|point| point.map(f64::from)).collect();
        assert_close(&single, &hlo(&shape, 5), shape.mean_edge());
    }
}

#[test]
fn georeferenced_patches_move_as_they_would_at_the_origin() {
    let patch =
        shapes::sheet(60, |x, y| (x / 4.0).sin() + (y / 3.0).cos()).noisy(0.3, 1).mapped(|p| scale(p, 1e-3));
    let places = [[500_000.0, 5_400_000.0, 300.0], [503_000.0, 5_404_000.0, 310.0]];
    let [first, second] = places.map(|place| patch.clone().mapped(|point| add(point, place)));
    for shape in [first.clone(), first.joined(&second)] {
        for (smoothed, place) in hlo(&shape, 10).chunks(patch.positions.len()).zip(places) {
            let at_origin: Vec<Point> = smoothed.iter().map(|&point| sub(point, place)).collect();
            assert_close(&at_origin, &hlo(&patch, 10), 1e-3);
        }
    }
}

#[test]
fn iterating_in_steps_equals_iterating_at_once() {
    let (shape, faces) = (scan(), scan().face_list());
    let mut smoother = Smoother::new(&shape.positions, &faces, &options(Method::Hlo, 0)).unwrap();
    assert_eq!(smoother.result().0, shape.positions);
    assert_eq!([2, 3].map(|count| smoother.iterate(Iterations::Fixed(count)).unwrap()), [2, 3]);
    assert_eq!(smoother.result(), smoothed_with(&shape, &options(Method::Hlo, 5)));
}
