//! What a caller asks of smoothing, and what it reports back.

use crate::mesh::{Defects, MeshError};
use crate::simd::{Backend, Simd};

/// How to smooth. Start from the default and set the fields you need.
///
/// ```
/// use hlo_batch::{Iterations, Options};
///
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(10);
/// options.max_move = Some(0.5);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The operator.
    pub method: Method,
    /// How often it is applied.
    pub iterations: Iterations,
    /// What happens on open borders.
    pub boundary: Boundary,
    /// The farthest that a vertex may end from where it began, in the mesh's units.
    pub max_move: Option<f64>,
    /// The instructions to use. This never changes the result.
    pub simd: Simd,
}

impl Options {
    /// Refuses values that no mesh could be smoothed with, and picks the back end.
    pub(crate) fn validate(&self) -> Result<Backend, MeshError> {
        if let Some(limit) = self.max_move.filter(|limit| limit.is_nan() || *limit < 0.0) {
            let message = format!("the largest move must be zero or more, not {limit}");
            return Err(MeshError::InvalidOption(message));
        }
        Backend::new(self.simd).ok_or_else(|| {
            MeshError::InvalidOption(format!("this CPU has no {}; choose auto instead", self.simd.name()))
        })
    }
}

/// A smoothing operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The Half-kernel Laplacian Operator.
    #[default]
    Hlo,
    /// HLO, then a stage that restores creases and corners and undoes shrinkage.
    Sharp,
    /// Algorithm 2 of the HLO paper to the letter, for comparison: it stalls on irregular meshes.
    HloPrinted,
    /// Each vertex moves to the mean of its neighbours.
    Uniform,
    /// Laplacian smoothing with cotangent weights.
    Cotangent,
    /// Taubin's pair of a shrinking and an inflating step.
    Taubin,
}

impl Method {
    /// The name that `--method` takes.
    pub fn name(self) -> &'static str {
        match self {
            Method::Hlo => "hlo",
            Method::Sharp => "sharp",
            Method::HloPrinted => "hlo-printed",
            Method::Uniform => "uniform",
            Method::Cotangent => "cotangent",
            Method::Taubin => "taubin",
        }
    }
}

/// How often the operator is applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Iterations {
    /// As often as the mesh's own noise calls for.
    #[default]
    Auto,
    /// Exactly this often. Zero leaves the mesh as it is.
    Fixed(u32),
}

/// What happens on open borders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// Border vertices stay put.
    #[default]
    Fixed,
    /// Borders are smoothed along themselves; their corners stay put.
    Smooth,
}

impl Boundary {
    /// The name that `--boundary` takes.
    pub fn name(self) -> &'static str {
        match self {
            Boundary::Fixed => "fixed",
            Boundary::Smooth => "smooth",
        }
    }
}

/// What smoothing did to a mesh.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The iterations that ran.
    pub iterations: u32,
    /// The noise that [`Iterations::Auto`] estimated: its standard deviation in mean edge lengths.
    pub estimated_noise: Option<f64>,
    /// The mean distance that a vertex moved, in the mesh's units.
    pub mean_move: f64,
    /// The largest distance that a vertex moved.
    pub max_move: f64,
    /// Vertices that were not free to move. The copies of a seam's vertex count as one.
    pub fixed_vertices: usize,
    /// What is irregular about the mesh.
    pub defects: Defects,
    /// What a person should know about this result.
    pub warnings: Vec<String>,
}
