//! The library's options, from the keyword arguments that the package has checked.

use std::str::FromStr;

use hlo_batch::{Iterations, NoiseOptions, Options, UnknownChoice};
use pyo3::prelude::*;

use crate::errors::invalid;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Smoothing {
    strength: Option<f64>,
    noise_level: Option<f64>,
    method: String,
    /// `None` for "auto".
    iterations: Option<u32>,
    boundary: String,
    max_move: Option<f64>,
    mask: Option<String>,
}

impl Smoothing {
    pub fn options(self) -> PyResult<Options> {
        let mut options = Options::default();
        options.method = choose("method", &self.method)?;
        options.iterations = self.iterations.map_or(Iterations::Auto, Iterations::Fixed);
        options.boundary = choose("boundary", &self.boundary)?;
        (options.strength, options.noise_level) = (self.strength, self.noise_level);
        options.max_move = self.max_move;
        options.mask = self.mask;
        Ok(options)
    }
}

pub fn noise(sigma: f64, seed: u64, direction: &str) -> PyResult<NoiseOptions> {
    let mut options = NoiseOptions::new(sigma);
    options.seed = seed;
    options.direction = choose("direction", direction)?;
    Ok(options)
}

fn choose<T: FromStr<Err = UnknownChoice>>(argument: &str, given: &str) -> PyResult<T> {
    given.parse().map_err(|error| invalid(format!("{argument} {error}")))
}
