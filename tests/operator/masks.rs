//! Weights that say how far each vertex follows its result.

use hlo_batch::{Iterations, MeshError, Method, Options, Outcome, Unchanged, smooth_masked};

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance, scale, sub};
use crate::{METHODS, options, smoothed_with};

fn masked(shape: &Shape, weights: &[f32], options: &Options) -> (Vec<Point>, Outcome) {
    let mut positions = shape.positions.clone();
    let outcome = smooth_masked(&mut positions, &shape.face_list(), weights, options).unwrap();
    (positions, outcome)
}

#[test]
fn each_vertex_goes_its_clamped_share_of_the_way() {
    let shape = shapes::sphere(12).noisy(0.4, 1);
    let cases = [(0.0, 0.0), (1.0, 1.0), (0.25, 0.25), (-3.0, 0.0), (255.0, 1.0), (f32::NAN, 0.0)];
    let weights: Vec<f32> = cases.iter().cycle().take(shape.positions.len()).map(|case| case.0).collect();
    for method in METHODS {
        let (whole, found) =
            (smoothed_with(&shape, &options(method, 2)).0, masked(&shape, &weights, &options(method, 2)).0);
        for (vertex, &old) in shape.positions.iter().enumerate() {
            match cases[vertex % cases.len()].1 {
                0.0 => assert_eq!(found[vertex], old),
                1.0 => assert_eq!(found[vertex], whole[vertex]),
                share => {
                    assert!(distance(found[vertex], add(old, scale(sub(whole[vertex], old), share))) < 1e-7)
                }
            }
        }
    }
}

#[test]
fn the_lower_weight_of_twins_counts() {
    let soup = shapes::sphere(6).noisy(0.4, 1).soup();
    let mut weights = vec![1.0; soup.positions.len()];
    let last = weights.len() - 1;
    weights[last] = 0.0;
    let (smoothed, _) = masked(&soup, &weights, &options(Method::Uniform, 2));
    let stayed: Vec<bool> = smoothed.iter().zip(&soup.positions).map(|(new, old)| new == old).collect();
    let twins: Vec<bool> = soup.positions.iter().map(|point| *point == soup.positions[last]).collect();
    assert!(stayed == twins && twins.iter().filter(|&&is_twin| is_twin).count() >= 3);
}

#[test]
fn auto_judges_the_noise_where_vertices_may_move() {
    let flat = shapes::sheet(80, |_, _| 0.0);
    let mut shape = flat.clone().noisy(0.6, 1);
    shape
        .positions
        .iter_mut()
        .zip(&flat.positions)
        .filter(|(_, f)| f[0] > 25.0)
        .for_each(|(point, f)| *point = *f);
    let only = |is_open: fn(f64) -> bool| {
        let weights: Vec<f32> = flat.positions.iter().map(|point| f32::from(is_open(point[0]))).collect();
        masked(&shape, &weights, &Options::default()).1
    };
    let (noisy, clean, none) = (only(|x| x < 20.0), only(|x| x > 35.0), only(|_| false));
    assert!(noisy.iterations > 0 && (0.25..0.5).contains(&noisy.estimated_noise.unwrap()), "{noisy:?}");
    assert_eq!(
        (clean.iterations, clean.unchanged, none.unchanged),
        (0, Some(Unchanged::Clean), Some(Unchanged::AsAsked))
    );
}

#[test]
fn a_mask_that_does_not_fit_is_an_error() {
    let Shape { mut positions, .. } = shapes::cube(1);
    let (faces, mut options) = (shapes::cube(1).face_list(), Options::default());
    assert!(matches!(
        smooth_masked(&mut positions, &faces, &[1.0], &options),
        Err(MeshError::InvalidOption(_))
    ));
    (options.mask, options.iterations) = (Some("quality".into()), Iterations::Fixed(1));
    assert!(matches!(hlo_batch::smooth(&mut positions, &faces, &options), Err(MeshError::InvalidOption(_))));
}
