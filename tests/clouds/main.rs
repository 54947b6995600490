//! Point clouds: what is cleaned, what keeps its bytes, and the formats that hold them.

#[path = "../common/mod.rs"]
mod common;

mod cleaning;
mod formats;
mod las;

use std::f64::consts::TAU;

use common::Point;
use fastrand::Rng;
use hlo_batch::{Faces, FileError, Options, Outcome, Record};

fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

fn hill(x: f64, y: f64) -> f64 {
    10.0 + 3.0 * (x / 9.0).sin() * (y / 11.0).cos()
}

/// Points about one apart, on a square of hills with noise of that height.
fn ground(side: u32, noise: f64) -> Vec<Point> {
    let random = &mut Rng::with_seed(1);
    let point = |at: u32| {
        let [x, y] = [at % side, at / side].map(|at| f64::from(at) + 0.8 * random.f64());
        [x, y, hill(x, y) + noise * gaussian(random)]
    };
    (0..side * side).map(point).collect()
}

/// The RMS height over the hills.
fn error(points: &[Point]) -> f64 {
    (points.iter().map(|&[x, y, z]| (z - hill(x, y)).powi(2)).sum::<f64>() / points.len() as f64).sqrt()
}

fn cleaned(points: &[Point], options: &Options) -> (Vec<Point>, Outcome) {
    let mut result = points.to_vec();
    let outcome = hlo_batch::smooth(&mut result, &Faces::default(), options).unwrap();
    (result, outcome)
}

/// The output of a file with this name and content.
fn rewritten_with(name: &str, bytes: &[u8], options: &Options) -> Result<(Vec<u8>, Record), FileError> {
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = [folder.path().join(name), folder.path().join("clean").join(name)];
    std::fs::write(&input, bytes).unwrap();
    hlo_batch::smooth_file(input, &output, options).map(|record| (std::fs::read(output).unwrap(), record))
}

fn rewritten(name: &str, bytes: &[u8]) -> Vec<u8> {
    rewritten_with(name, bytes, &Options::default()).unwrap().0
}
