//! Meshes with defects: each is counted, and harms nothing beyond its own neighbours.

use hlo_batch::{Boundary, Faces, MeshError, Method, Options};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::common::distance;
use crate::common::shapes::{self, Shape};
use crate::{METHODS, assert_close, hlo, options, smoothed_with};

fn ball() -> Shape {
    shapes::sphere(8).noisy(0.3, 1)
}

#[test]
fn degenerate_and_repeated_faces_change_nothing() {
    let mut shape = ball();
    let (again, reversed) = (shape.faces[5].clone(), shape.faces[90].iter().rev().copied().collect());
    shape.faces.extend([again, reversed, vec![3, 3, 40], vec![7, 7, 7]]);
    let mut polygons = shape.clone();
    let corner = polygons.faces[20][1];
    polygons.faces[20].insert(1, corner);
    polygons.faces.extend([vec![], vec![9], vec![1, 50, 1, 50]]);

    for (shape, degenerate) in [(shape, 2), (polygons, 5)] {
        let (smoothed, outcome) = smoothed_with(&shape, &options(Method::Hlo, 3));
        assert_close(&smoothed, &hlo(&ball(), 3), shape.mean_edge());
        let defects = outcome.defects;
        assert_eq!(
            (defects.degenerate_faces, defects.repeated_faces, outcome.fixed_vertices),
            (degenerate, 2, 0)
        );
    }
}

#[test]
fn unreferenced_and_non_manifold_vertices_stay_put() {
    let mut shape = ball();
    let (a, b, fin) = (shape.faces[0][0], shape.faces[0][1], shape.positions.len() as u32);
    shape.positions.extend([[2.0, 2.0, 2.0], [9.0, 9.0, 9.0]]);
    shape.faces.push(vec![a, b, fin]);
    let (smoothed, outcome) = smoothed_with(&shape, &options(Method::Hlo, 3));
    let unmoved: Vec<u32> =
        (0..fin + 2).filter(|&v| smoothed[v as usize] == shape.positions[v as usize]).collect();
    assert_eq!(unmoved, [a.min(b), a.max(b), fin, fin + 1]);
    let defects = outcome.defects;
    assert_eq!(
        (defects.non_manifold_vertices, defects.boundary_vertices, defects.unreferenced_vertices),
        (2, 1, 1)
    );
}

#[test]
fn a_wild_coordinate_pins_its_neighbours_and_spreads_no_further() {
    for wild in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e30, f64::MAX] {
        let mut shape = ball();
        shape.positions[100][1] = wild;
        let is_near =
            |vertex: u32| shape.faces.iter().any(|face| face.contains(&100) && face.contains(&vertex));
        let (after_one, expected) = (hlo(&shape, 1), hlo(&ball(), 1));
        for method in METHODS {
            let (smoothed, outcome) = smoothed_with(&shape, &options(method, 4));
            assert_eq!(outcome.defects.non_finite_vertices, usize::from(!wild.is_finite()));
            assert!(outcome.mean_move > 0.0 && outcome.max_move < 1.0, "{method:?} with {wild}: {outcome:?}");
            for (vertex, (new, old)) in smoothed.iter().zip(&shape.positions).enumerate() {
                if is_near(vertex as u32) {
                    assert_eq!(new.map(f64::to_bits), old.map(f64::to_bits));
                } else {
                    assert!(
                        distance(*new, *old) < 1.0 && distance(after_one[vertex], expected[vertex]) < 1e-2
                    );
                }
            }
        }
    }
}

#[test]
fn the_apex_of_a_huge_fan_moves() {
    let apex = hlo(&shapes::fan(100_000, 0.5), 1)[0];
    assert!(distance(apex, [0.0; 3]) < 1e-2, "{apex:?}");
}

#[test]
fn a_mesh_that_mostly_cannot_move_says_why() {
    let (_, outcome) = smoothed_with(&shapes::fan(6, 0.2), &options(Method::Hlo, 1));
    let said = Vec::from_iter(outcome.warnings.iter().map(ToString::to_string));
    assert_eq!(said, ["6 of 7 vertices could not move: 6 on open borders"]);
    assert!(smoothed_with(&ball(), &options(Method::Hlo, 1)).1.warnings.is_empty());
}

#[test]
fn bad_arguments_are_errors() {
    let mut positions = [[0.0f32; 3]; 3];
    let error =
        hlo_batch::smooth(&mut positions, &Faces::from(vec![[0, 1, 2], [0, 3, 1]]), &Options::default());
    assert_eq!(error, Err(MeshError::IndexOutOfRange { face: 1, vertex: 3, vertices: 3 }));
    for limit in [-1.0, f64::NAN] {
        let mut options = Options::default();
        options.max_move = Some(limit);
        let error = hlo_batch::smooth(&mut positions, &Faces::default(), &options);
        assert!(matches!(error, Err(MeshError::InvalidOption(_))));
    }
}

#[test]
fn an_empty_mesh_is_no_error() {
    let (positions, outcome) = smoothed_with(&Shape::default(), &Options::default());
    assert_eq!((positions.len(), outcome.mean_move), (0, 0.0));
}

fn any_coordinate() -> impl Strategy<Value = f64> {
    prop_oneof![30 => (-2..3).prop_map(f64::from), 10 => -2.0..2.0, 1 => prop::num::f64::ANY]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    /// Coincident and wild positions, and arbitrary faces on top of a closed surface.
    #[test]
    fn nothing_finite_turns_to_nan_and_back_ends_agree(
        positions in prop::collection::vec([any_coordinate(), any_coordinate(), any_coordinate()], 40),
        extra in prop::collection::vec(prop::collection::vec(0..40u32, 0..6), 0..8),
        method in prop::sample::select(&METHODS[..]),
    ) {
        let shape = Shape { positions, faces: [shapes::cube(2).faces, extra].concat() };
        let mut options = options(method, 3);
        options.boundary = Boundary::Smooth;
        let (smoothed, _) = smoothed_with(&shape, &options);
        options.simd = hlo_batch::Simd::Scalar;
        for ((new, scalar), old) in smoothed.iter().zip(smoothed_with(&shape, &options).0).zip(&shape.positions) {
            prop_assert_eq!(new.map(f64::is_finite), old.map(f64::is_finite));
            prop_assert_eq!(new.map(f64::to_bits), scalar.map(f64::to_bits));
        }
    }
}
