//! Vertices that coincide on open edges move as one.

use std::collections::HashMap;

use hlo_batch::Method;

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance};
use crate::{METHODS, assert_close, hlo, options, smoothed_with};

fn corners(shape: &Shape, positions: &[Point]) -> Vec<Point> {
    shape.faces.iter().flatten().map(|&vertex| positions[vertex as usize]).collect()
}

#[test]
fn a_soup_gives_the_result_of_its_welded_twin() {
    let twin = shapes::sphere(10).noisy(0.3, 1);
    let soup = twin.soup();
    let (smoothed, outcome) = smoothed_with(&soup, &options(Method::Hlo, 5));
    assert_eq!(smoothed, corners(&twin, &hlo(&twin, 5)));
    assert_eq!(outcome.defects.welded_vertices, soup.positions.len() - twin.positions.len());
    assert_eq!((outcome.fixed_vertices, outcome.defects.boundary_vertices), (0, 0));
}

#[test]
fn a_seam_stays_closed_under_every_method() {
    let whole = shapes::sphere(10).noisy(0.3, 1);
    let mut split = whole.clone();
    let (first_half, second_half) = split.faces.split_at_mut(whole.faces.len() / 2);
    let mut copies = HashMap::new();
    for vertex in second_half.iter_mut().flatten().filter(|v| first_half.iter().any(|face| face.contains(v)))
    {
        *vertex = *copies.entry(*vertex).or_insert_with(|| {
            split.positions.push(whole.positions[*vertex as usize]);
            split.positions.len() as u32 - 1
        });
    }
    assert!(copies.len() >= 40);
    for method in METHODS {
        let [split, whole] =
            [&split, &whole].map(|shape| corners(shape, &smoothed_with(shape, &options(method, 3)).0));
        assert_eq!(split, whole, "{method:?}");
    }
}

#[test]
fn signed_zeros_and_rounding_errors_leave_no_crack() {
    let twin = shapes::sheet(12, |x, y| (x * y).sin()).mapped(|point| add(point, [-6.0, -6.0, 0.0]));
    let mut rng = fastrand::Rng::with_seed(1);
    let soup = twin.soup().mapped(|point| {
        point.map(|x| match rng.u8(..3) {
            0 if x == 0.0 => -0.0,
            1 => x + 1e-7 * rng.f64(),
            _ => x + 6e-17,
        })
    });
    let (smoothed, outcome) = smoothed_with(&soup, &options(Method::Uniform, 3));
    assert_eq!(outcome.defects.boundary_vertices, 48);
    assert_close(&smoothed, &corners(&twin, &smoothed_with(&twin, &options(Method::Uniform, 3)).0), 1.0);

    let mut first_copy = vec![None; twin.positions.len()];
    for (corner, &vertex) in twin.faces.iter().flatten().enumerate() {
        if smoothed[corner] != soup.positions[corner] {
            assert_eq!(*first_copy[vertex as usize].get_or_insert(smoothed[corner]), smoothed[corner]);
        }
    }
}

#[test]
fn closed_surfaces_that_touch_and_sheets_that_nearly_do_stay_apart() {
    let (cube, sheet) = (shapes::cube(4), shapes::sheet(4, |_, _| 9.0));
    let shape =
        cube.clone().joined(&cube).joined(&sheet).joined(&sheet.clone().mapped(|p| add(p, [0.0, 0.0, 1e-3])));
    let (_, outcome) = smoothed_with(&shape, &options(Method::Hlo, 1));
    assert_eq!((outcome.defects.welded_vertices, outcome.fixed_vertices), (0, 32));
}

#[test]
fn a_tiny_edge_in_a_soup_does_not_collapse() {
    let mut twin = shapes::sheet(6, |x, y| (x * y).sin());
    let (a, b) = (twin.faces[0][0] as usize, twin.faces[0][1] as usize);
    twin.positions[a] = add(twin.positions[b], [1e-7, 0.0, 0.0]);
    let soup = twin.soup();
    let (smoothed, outcome) = smoothed_with(&soup, &options(Method::Hlo, 1));
    assert_eq!(outcome.defects.welded_vertices, soup.positions.len() - twin.positions.len());
    assert!(distance(smoothed[0], smoothed[1]) > 0.0);
}
