//! What a caller asks of smoothing.

use super::{guards, operators};
use crate::mesh::MeshError;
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
    /// The noise's RMS height over the true surface, in the mesh's units. It replaces the estimate, and so also
    /// cleans a mesh that was taken for clean.
    pub noise_level: Option<f64>,
    /// Multiplies the noise level, estimated or given: 0.5 keeps more, and 2 removes more. `None` is 1.
    ///
    /// A fixed count of a plain operator knows no level, so this and [`Options::noise_level`] are errors with it.
    pub strength: Option<f64>,
    /// The operator.
    pub method: Method,
    /// How often it is applied.
    pub iterations: Iterations,
    /// What happens on open borders.
    pub boundary: Boundary,
    /// The farthest that a vertex may end from where it began, in the mesh's units.
    pub max_move: Option<f64>,
    /// The vertex property of a PLY file that says how far each vertex follows its result, from 0 to 1. Arrays
    /// have no properties: give their weights to [`smooth_masked`](crate::smooth_masked).
    pub mask: Option<String>,
    /// The instructions to use. This never changes the result.
    pub simd: Simd,
}

impl Options {
    /// Counts the changes that alter the result of these options, so that a rerun redoes just what they touch.
    pub(crate) fn revision(&self) -> u32 {
        match (self.method, self.iterations) {
            (Method::Sharp, _) => 4,
            (_, Iterations::Auto) => 4,
            (_, Iterations::Fixed(_)) => 1,
        }
    }

    pub(super) fn strength(&self) -> f64 {
        self.strength.unwrap_or(1.0)
    }

    /// Whether these `iterations` follow a noise level, or are just the operator.
    pub(crate) fn follows_level(&self, iterations: Iterations) -> bool {
        iterations == Iterations::Auto || self.method == Method::Sharp
    }

    /// Refuses values that no mesh could be smoothed with, and picks the back end.
    pub(crate) fn validate(&self) -> Result<Backend, MeshError> {
        if let Some(limit) = self.max_move.filter(|limit| limit.is_nan() || *limit < 0.0) {
            let message = format!("the largest move must be zero or more, not {limit}");
            return Err(MeshError::InvalidOption(message));
        }
        for (name, value) in [("noise level", self.noise_level), ("strength", self.strength)] {
            let message = match value {
                Some(value) if !(0.0..f64::INFINITY).contains(&value) => {
                    format!("the {name} must be a number of zero or more, not {value}")
                }
                Some(_) if !self.follows_level(self.iterations) => {
                    format!(
                        "a {name} needs the automatic count or the sharp method; a fixed count ignores the noise"
                    )
                }
                _ => continue,
            };
            return Err(MeshError::InvalidOption(message));
        }
        guards::check_ablation()?;
        operators::backend(self.simd).ok_or_else(|| {
            MeshError::InvalidOption(format!("this CPU has no {}; choose auto instead", self.simd.name()))
        })
    }
}

/// A smoothing operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The Half-kernel Laplacian Operator.
    #[default]
    Hlo,
    /// HLO to unfold, then a learned stage that keeps creases, detail, volume and whatever is already clean.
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
    /// Every method.
    pub const ALL: &[Method] =
        &[Method::Hlo, Method::Sharp, Method::HloPrinted, Method::Uniform, Method::Cotangent, Method::Taubin];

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
    /// As often as the mesh's own noise calls for, and without harm: clean parts are held, and volumes kept.
    #[default]
    Auto,
    /// Exactly this often. Zero leaves the mesh as it is.
    Fixed(u32),
}

/// What happens on open borders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Boundary {
    /// Border vertices stay put.
    #[default]
    Fixed,
    /// Borders are smoothed along themselves; their corners stay put.
    Smooth,
    /// Border and non-manifold vertices lose their noise too, and borders do not creep inward.
    Free,
}

impl Boundary {
    /// Every choice.
    pub const ALL: &[Boundary] = &[Boundary::Fixed, Boundary::Smooth, Boundary::Free];

    /// The name that `--boundary` takes.
    pub fn name(self) -> &'static str {
        match self {
            Boundary::Fixed => "fixed",
            Boundary::Smooth => "smooth",
            Boundary::Free => "free",
        }
    }
}
