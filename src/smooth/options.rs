//! What a caller asks of smoothing.

use std::fmt;
use std::str::FromStr;

use crate::choice::{UnknownChoice, named_choices};
use crate::mesh::MeshError;
use crate::simd::Simd;

/// How to smooth. Start from the default and set the fields you need.
///
/// ```
/// use hlo_batch::{Iterations, Options};
///
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(10);
/// options.method = "taubin".parse()?;
/// options.max_move = Some(0.5);
/// # Ok::<(), hlo_batch::UnknownChoice>(())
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
    /// How the noise is removed.
    pub method: Method,
    /// How often the operator is applied.
    pub iterations: Iterations,
    /// What happens on open borders.
    pub boundary: Boundary,
    /// The farthest that a vertex may end from where it began, in the mesh's units.
    pub max_move: Option<f64>,
    /// The vertex property of a PLY file that says how far each vertex follows its result, from 0 to 1. Arrays
    /// have no properties, so it is an error with them: give their weights to [`smooth_masked`](crate::smooth_masked).
    pub mask: Option<String>,
    /// The instructions to use. This never changes the result.
    pub simd: Simd,
}

impl Options {
    /// The same, with the method and the boundary that `Default` stands for.
    pub(crate) fn resolved(&self) -> Options {
        let method = match (self.method, self.iterations) {
            (Method::Default, Iterations::Auto) => Method::Sharp,
            (Method::Default, Iterations::Fixed(_)) => Method::Hlo,
            (method, _) => method,
        };
        let boundary = match (self.boundary, self.plain_count()) {
            (Boundary::Default, None) => Boundary::Auto,
            (Boundary::Default, Some(_)) => Boundary::Fixed,
            (boundary, _) => boundary,
        };
        Options { method, boundary, ..self.clone() }
    }

    /// The same for a file whose neighbours are known, so that no border need be held for their sake.
    pub(crate) fn among_neighbours(&self) -> Options {
        let options = self.resolved();
        Options {
            boundary: if options.boundary == Boundary::Auto { Boundary::Free } else { options.boundary },
            ..options
        }
    }

    /// The count, if these options ask for just a plain operator, with no estimate and no guards.
    pub(crate) fn plain_count(&self) -> Option<u32> {
        match self.iterations {
            Iterations::Fixed(count) if self.method != Method::Sharp => Some(count),
            _ => None,
        }
    }

    /// The same, but 0 for any options that ask for no change.
    pub(super) fn fixed_count(&self) -> Option<u32> {
        let is_idle = self.iterations == Iterations::Fixed(0) || self.strength == Some(0.0);
        if is_idle { Some(0) } else { self.plain_count() }
    }

    /// Counts the changes that alter the result of these options, so that a rerun redoes just what they touch.
    pub(crate) fn revision(&self) -> u32 {
        if self.plain_count().is_some() { 1 } else { 6 }
    }

    pub(super) fn strength(&self) -> f64 {
        self.strength.unwrap_or(1.0)
    }

    /// Refuses values that no mesh could be smoothed with.
    pub(crate) fn validate(&self) -> Result<(), MeshError> {
        if let Some(limit) = self.max_move.filter(|limit| limit.is_nan() || *limit < 0.0) {
            let message = format!("the largest move must be zero or more, not {limit}");
            return Err(MeshError::InvalidOption(message));
        }
        for (name, value) in [("noise level", self.noise_level), ("strength", self.strength)] {
            let message = match value {
                Some(value) if !(0.0..f64::INFINITY).contains(&value) => {
                    format!("the {name} must be a number of zero or more, not {value}")
                }
                Some(_) if self.plain_count().is_some() => {
                    format!(
                        "a {name} needs the automatic count or the sharp method; a fixed count ignores the noise"
                    )
                }
                _ => continue,
            };
            return Err(MeshError::InvalidOption(message));
        }
        Ok(())
    }
}

/// A way to remove noise. All but [`Method::Sharp`] are *plain* operators.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// [`Method::Sharp`], or [`Method::Hlo`] if the iterations are a fixed count.
    #[default]
    Default,
    /// The Half-kernel Laplacian Operator.
    Hlo,
    /// HLO to unfold, then a small network that keeps creases, detail, volume and whatever is already clean.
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

named_choices!(Method);

impl Method {
    /// Every method that [`Method::Default`] is not.
    pub const ALL: &[Method] =
        &[Method::Hlo, Method::Sharp, Method::HloPrinted, Method::Uniform, Method::Cotangent, Method::Taubin];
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

impl fmt::Display for Iterations {
    fn fmt(&self, text: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Iterations::Auto => text.write_str("auto"),
            Iterations::Fixed(count) => count.fmt(text),
        }
    }
}

impl FromStr for Iterations {
    type Err = UnknownChoice;

    fn from_str(given: &str) -> Result<Self, UnknownChoice> {
        let unknown =
            |_| UnknownChoice { given: given.into(), expected: "a whole number such as 10, or auto".into() };
        if given == "auto" {
            Ok(Iterations::Auto)
        } else {
            given.parse().map(Iterations::Fixed).map_err(unknown)
        }
    }
}

/// What happens on open borders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Boundary {
    /// [`Boundary::Auto`], or [`Boundary::Fixed`] for a fixed count of a plain operator.
    #[default]
    Default,
    /// Non-manifold vertices and the rims of holes lose their noise. Every border that another file could share stays
    /// put, unless the batch cleans its files [together](crate::Batch::together).
    Auto,
    /// Border vertices stay put.
    Fixed,
    /// Borders are smoothed along themselves; their corners stay put.
    Smooth,
    /// Border and non-manifold vertices lose their noise too, and borders do not creep inward.
    Free,
}

named_choices!(Boundary);

impl Boundary {
    /// Every choice that [`Boundary::Default`] is not.
    pub const ALL: &[Boundary] = &[Boundary::Fixed, Boundary::Smooth, Boundary::Free, Boundary::Auto];
}
