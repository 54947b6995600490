//! The guarded methods add no crossing faces and no folds, and open no cuts.

#[path = "../common/mod.rs"]
mod common;

mod counter;
mod cuts;
mod guarantee;
mod together;

use common::shapes::Shape;
use hlo_batch::{Boundary, Method, Options, Outcome};

fn options(method: Method, boundary: Boundary) -> Options {
    let mut options = Options::default();
    (options.method, options.boundary) = (method, boundary);
    options
}

/// As a file of single precision holds it.
fn stored(shape: Shape) -> Shape {
    shape.mapped(|point| point.map(|x| f64::from(x as f32)))
}

fn smoothed(shape: &Shape, weights: Option<&[f32]>, options: &Options) -> (Shape, Outcome) {
    let (mut positions, faces) = (shape.single_positions(), shape.face_list());
    let outcome = match weights {
        Some(weights) => hlo_batch::smooth_masked(&mut positions, &faces, weights, options),
        None => hlo_batch::smooth(&mut positions, &faces, options),
    };
    let positions = positions.iter().map(|point| point.map(f64::from)).collect();
    (Shape { positions, faces: shape.faces.clone() }, outcome.unwrap())
}
