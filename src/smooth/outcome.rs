//! What smoothing reports back.

use crate::mesh::Defects;
use crate::warning::Warning;

/// What smoothing did to a mesh.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Outcome {
    /// The iterations that ran: for a plain operator the most that any vertex got, and for `sharp` its passes of HLO.
    pub iterations: u32,
    /// The estimated noise in edge lengths, even if a level was given. A fixed count of a plain operator has none.
    pub estimated_noise: Option<f64>,
    /// The noise's RMS height in the mesh's units, as it was given or estimated, before any strength. It is the same
    /// for every method, and 0 for a clean mesh. A fixed count of a plain operator has none.
    pub noise_level: Option<f64>,
    /// The mean distance that a vertex moved, in the mesh's units. Vertices that are in no face don't count.
    pub mean_move: f64,
    /// The root mean square of the same distances.
    pub rms_move: f64,
    /// The distance that 95% of them stay within, good to 0.4%.
    pub p95_move: f64,
    /// The largest distance that a vertex moved.
    pub max_move: f64,
    /// The change in the volume of all closed parts together, if there are any: -0.01 is a loss of 1%. Beyond 262,144
    /// vertices it may come from a sample, and is then good to 3% of itself or to 0.0005.
    pub volume_change: Option<f64>,
    /// The input's mean edge length, if it has edges. It comes from a sample, and is good to 3%.
    pub mean_edge_length: Option<f64>,
    /// The triangles of the result that pass through another. They are counted where the guards ran and something
    /// moved, unless the mesh is too tangled for that.
    pub crossing_faces: Option<usize>,
    /// Vertices that were not free to move. The copies of a seam's vertex count as one.
    pub fixed_vertices: usize,
    /// Why no vertex moved, if none did.
    pub unchanged: Option<Unchanged>,
    /// What is irregular about the mesh.
    pub defects: Defects,
    /// What a person should know about this result.
    pub warnings: Vec<Warning>,
}

/// Why smoothing left a mesh as it was.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Unchanged {
    /// No noise was found.
    Clean,
    /// Noise was found, but the guards or the file's precision allowed no move.
    Noisy,
    /// Its roughness could as well be shape as noise. A warning says what would remove it.
    InDoubt,
    /// No vertex was free to move, or too few to tell noise from shape.
    Held,
    /// It is a point cloud, and its points lie on no surface.
    NoSurface,
    /// The options asked for no change: no iterations, no distance, no strength, or a mask of zeros.
    AsAsked,
}

impl Unchanged {
    /// The reason in a few words.
    pub fn description(self) -> &'static str {
        match self {
            Unchanged::Clean => "already clean",
            Unchanged::Noisy => "noisy, but no move was safe",
            Unchanged::InDoubt => "rough, but that may be shape",
            Unchanged::Held => "too few free vertices",
            Unchanged::NoSurface => "points on no surface",
            Unchanged::AsAsked => "no change was asked for",
        }
    }
}
