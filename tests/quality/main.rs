//! How well the methods denoise: on generated shapes, and on the 15 test pairs in `HLO_MESHES`.

#[path = "../common/mod.rs"]
mod common;

mod auto;
mod defaults;
mod detail;
mod guards;
mod invariants;
mod knobs;
mod published;
mod real_noise;
mod real_scans;
mod scenes;
mod sharp;
mod targets;

use common::shapes::{self, Shape};
use hlo_batch::{Comparison, Iterations, Method, NoiseOptions, Options, Outcome, Smoother, Warning};

fn options(method: Method, iterations: Iterations) -> Options {
    let mut options = Options::default();
    (options.method, options.iterations) = (method, iterations);
    options
}

fn smoothed_with(shape: &Shape, options: &Options) -> (Shape, Outcome) {
    let mut result = shape.clone();
    let outcome = hlo_batch::smooth(&mut result.positions, &shape.face_list(), options).unwrap();
    (result, outcome)
}

fn automatic(shape: &Shape, method: Method) -> (Shape, Outcome) {
    smoothed_with(shape, &options(method, Iterations::Auto))
}

fn sentences(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

/// With Gaussian noise of `sigma` mean edge lengths along the normals.
fn roughened(shape: &Shape, sigma: f64) -> Shape {
    let mut noisy = shape.clone();
    hlo_batch::add_noise(&mut noisy.positions, &shape.face_list(), &NoiseOptions::new(sigma)).unwrap();
    noisy
}

fn compare(result: &Shape, truth: &Shape) -> Comparison {
    hlo_batch::compare(&result.positions, &result.face_list(), &truth.positions, &truth.face_list()).unwrap()
}

/// In 0.01 rad².
fn msae(result: &Shape, truth: &Shape) -> f64 {
    100.0 * compare(result, truth).msae.unwrap()
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

/// The least MSAE that `method` reaches in up to `limit` iterations. The search ends once it has clearly passed.
fn best_msae(noisy: &Shape, truth: &Shape, method: Method, limit: u32) -> f64 {
    let faces = noisy.face_list();
    let mut smoother = Smoother::new(&noisy.positions, &faces, &options(method, Iterations::Auto)).unwrap();
    let (mut result, mut best) = (noisy.clone(), f64::INFINITY);
    for _ in 0..limit {
        smoother.iterate(Iterations::Fixed(1)).unwrap();
        result.positions = smoother.result().0;
        let error = msae(&result, truth);
        best = best.min(error);
        if error > 1.05 * best {
            break;
        }
    }
    best
}

/// The noisy mesh and the truth of one test pair.
fn pair(name: &str) -> [Shape; 2] {
    let path = |folder| common::shared_meshes().join(folder).join(name).with_extension("ply");
    ["noisy", "truth"].map(|folder| common::ply::read(&path(folder)))
}

/// A block with a step and a hole: convex and concave creases, and corners of both kinds.
fn bracket() -> Shape {
    let is_hole = |x, y| (14..20).contains(&x) && (8..16).contains(&y);
    shapes::solid(24, |[x, y, z]| (z < 8 || x < 8) && !is_hole(x, y))
}

fn hills() -> Shape {
    shapes::sheet(60, |x, y| 3.0 * (x / 5.0).sin() * (y / 7.0).cos())
}

/// A sheet of quadrilaterals with a right-angled ridge.
fn roof_of_quads() -> Shape {
    let grid = |size: u32| (0..size).flat_map(move |y| (0..size).map(move |x| (x, y)));
    let place = |x: f64, y: f64| [x.min(20.0), y, (20.0 - x).min(0.0)];
    Shape {
        positions: grid(41).map(|(x, y)| place(x.into(), y.into())).collect(),
        faces: grid(40).map(|(x, y)| [0, 1, 42, 41].map(|corner| 41 * y + x + corner).to_vec()).collect(),
    }
}
