//! `Boundary::Free`.

use hlo_batch::{Boundary, Method, Outcome};

use crate::common::Point;
use crate::common::shapes::{self, Shape};
use crate::{METHODS, options, smoothed_with};

fn freed(shape: &Shape, method: Method, iterations: u32) -> (Vec<Point>, Outcome) {
    let mut options = options(method, iterations);
    options.boundary = Boundary::Free;
    smoothed_with(shape, &options)
}

#[test]
fn a_straight_border_loses_its_noise_and_does_not_creep() {
    let flat = shapes::sheet(40, |_, _| 0.0);
    let noisy = flat.clone().noisy(0.3, 1);
    for method in METHODS {
        // `hlo-printed` stalls, and leaves the border's neighbours noisy.
        let most = if method == Method::HloPrinted { 0.8 } else { 0.6 };
        let (smoothed, outcome) = freed(&noisy, method, if method == Method::Sharp { 1 } else { 20 });
        let (mut before, mut after, mut crept, mut count) = (0.0, 0.0, 0.0, 0.0);
        for ((truth, old), new) in flat.positions.iter().zip(&noisy.positions).zip(&smoothed) {
            for axis in (0..2).filter(|&axis| truth[axis] % 40.0 == 0.0) {
                (before, after, count) = (before + old[2].abs(), after + new[2].abs(), count + 1.0);
                crept += (new[axis] - old[axis]) * (20.0 - truth[axis]).signum();
            }
        }
        assert!(
            after < most * before && (crept / count).abs() < 0.02,
            "{method:?}: {after} of {before}, crept {}",
            crept / count
        );
        assert_eq!(outcome.fixed_vertices, 0);
    }
}

#[test]
fn a_non_manifold_vertex_moves_and_a_wild_one_does_not() {
    let mut shape = shapes::sheet(20, |_, _| 0.0).noisy(0.2, 1);
    let (a, b, fin) = (shape.faces[500][0], shape.faces[500][1], shape.positions.len() as u32);
    shape.positions[a as usize][2] = 1.0;
    shape.positions.extend([shape.positions[b as usize].map(|x| x + 0.4), [9.0; 3]]);
    shape.faces.push(vec![a, b, fin]);
    shape.positions[0][0] = f64::NAN;
    for method in METHODS {
        let (smoothed, outcome) = freed(&shape, method, 5);
        assert!(smoothed[a as usize][2] < 0.6, "{method:?}: {:?}", smoothed[a as usize]);
        assert!(
            smoothed[1..].as_flattened().iter().all(|x| x.is_finite()) && smoothed[1] == shape.positions[1]
        );
        assert_eq!((smoothed.last(), outcome.defects.non_manifold_vertices), (Some(&[9.0; 3]), 2));
    }
}
