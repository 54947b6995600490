//! The functions on arrays, which must be C-contiguous and aligned. They are read where they lie.

use hlo_batch::{Faces, MeshError, Smoother};
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::errors::invalid;
use crate::faces::FaceArray;
use crate::options::{self, Smoothing};
use crate::{Warnings, json, threads, with_keywords, worded};

#[derive(FromPyObject)]
pub enum VertexArray<'py> {
    Single(PyReadonlyArray2<'py, f32>),
    Double(PyReadonlyArray2<'py, f64>),
}

/// Evaluates `$body` with `$points` as a slice of points, in whichever precision the array has.
macro_rules! with_points {
    ($array:expr, |$points:ident| $body:expr) => {
        match &$array {
            VertexArray::Single(array) => {
                let $points: &[[f32; 3]] = array.as_slice()?.as_chunks().0;
                $body
            }
            VertexArray::Double(array) => {
                let $points: &[[f64; 3]] = array.as_slice()?.as_chunks().0;
                $body
            }
        }
    };
}

/// Hands `points` to NumPy without a copy.
fn to_array<T: Element>(py: Python<'_>, points: Vec<[T; 3]>) -> PyResult<Bound<'_, PyAny>> {
    let shape = [points.len(), 3];
    Ok(PyArray1::from_vec(py, points.into_flattened()).reshape(shape)?.into_any())
}

/// Returns the new vertices, the outcome as JSON, and its warnings.
#[pyfunction]
pub fn smooth<'py>(
    py: Python<'py>,
    vertices: VertexArray<'py>,
    faces: FaceArray<'py>,
    weights: Option<PyReadonlyArray1<'py, f32>>,
    smoothing: Smoothing,
    threads: Option<usize>,
) -> PyResult<(Bound<'py, PyAny>, String, Warnings)> {
    let (faces, options) = (faces.table()?, smoothing.options()?);
    let weights = weights.as_ref().map(|weights| weights.as_slice()).transpose()?;
    with_points!(vertices, |points| {
        let smooth = |faces: &Faces, stop: &_| -> Result<_, MeshError> {
            match weights {
                Some(weights) => Smoother::masked(points, faces, weights, &options)?.finish(stop),
                None => Smoother::new(points, faces, &options)?.finish(stop),
            }
        };
        let (smoothed, outcome) =
            threads::run(py, threads, |stop| smooth(&faces.faces()?, stop).map_err(invalid))?;
        Ok((to_array(py, smoothed)?, json(&outcome), worded(&outcome.warnings, with_keywords)))
    })
}

#[pyfunction]
pub fn add_noise<'py>(
    py: Python<'py>,
    vertices: VertexArray<'py>,
    faces: FaceArray<'py>,
    sigma: f64,
    seed: u64,
    direction: &str,
    threads: Option<usize>,
) -> PyResult<Bound<'py, PyAny>> {
    let (faces, options) = (faces.table()?, options::noise(sigma, seed, direction)?);
    with_points!(vertices, |points| {
        let add_noise = |faces: &Faces| {
            let mut noisy = points.to_vec();
            hlo_batch::add_noise(&mut noisy, faces, &options).map(|()| noisy).map_err(invalid)
        };
        to_array(py, threads::run(py, threads, |_| add_noise(&faces.faces()?))?)
    })
}

/// Returns the comparison as JSON.
#[pyfunction]
pub fn compare(
    py: Python,
    vertices: VertexArray,
    faces: FaceArray,
    truth_vertices: VertexArray,
    truth_faces: FaceArray,
    threads: Option<usize>,
) -> PyResult<String> {
    let (faces, truth_faces) = (faces.table()?, truth_faces.table()?);
    let comparison = with_points!(vertices, |points| with_points!(truth_vertices, |truth| {
        threads::run(py, threads, |_| {
            hlo_batch::compare(points, &faces.faces()?, truth, &truth_faces.faces()?).map_err(invalid)
        })?
    }));
    Ok(json(&comparison))
}
