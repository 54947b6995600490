//! What a person should be told about a result, as data. `wording.rs` puts it into sentences.

mod wording;

use serde::{Deserialize, Serialize};
pub use wording::Setting;

/// Something to know about a mesh or a file that was done. Shares are of 1, and a negative change is a loss.
///
/// It displays as a sentence, whose wording may change, and serialises as one object with its fields and its
/// [`code`](Warning::code).
///
/// ```
/// use hlo_batch::{Faces, Iterations, Options, Warning};
///
/// let mut positions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 2.0]];
/// let faces = Faces::from(vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]);
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(1);
///
/// let warning = hlo_batch::smooth(&mut positions, &faces, &options)?.warnings.pop().unwrap();
/// assert!(matches!(warning, Warning::AreaChanged { change, .. } if change < -0.5));
/// assert_eq!(warning.code(), "area-changed");
/// assert!(warning.to_string().ends_with("iterations = auto guards the shape"));
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, strum::IntoStaticStr)]
#[serde(tag = "code", rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Warning {
    /// Most vertices were not free to move.
    #[non_exhaustive]
    MostlyFixed {
        /// How many were not.
        fixed: usize,
        /// How many there are. The copies of a seam's vertex count as one.
        vertices: usize,
        /// The vertices on open borders.
        on_borders: usize,
        /// The non-manifold ones.
        non_manifold: usize,
        /// Those in no face.
        unreferenced: usize,
    },
    /// Roughness was kept that could as well be noise as a texture of the object.
    #[non_exhaustive]
    RoughnessKept {
        /// The [noise level](crate::Options::noise_level) that would remove it, in the mesh's units.
        level: f64,
        /// The [strength](field@crate::Options::strength) that would remove it, unless only a level can.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        strength: Option<f64>,
        /// Whether a plain operator ran, which may not remove it at any level.
        #[serde(default)]
        is_plain: bool,
    },
    /// Some closed parts would have collapsed, and keep their noise instead.
    #[non_exhaustive]
    PartsPutBack {
        /// How many.
        parts: usize,
    },
    /// Many vertices of a noisy mesh were held, because they are on borders or non-manifold.
    #[non_exhaustive]
    NoisyBorders {
        /// Their share of all vertices.
        share: f64,
    },
    /// The volume of some closed parts changed by over a tenth.
    #[non_exhaustive]
    VolumeChanged {
        /// How many.
        parts: usize,
        /// The largest change.
        worst: f64,
        /// The largest of them. Version 0.1 did not store it.
        largest: Option<PartChange>,
        /// The change in the mesh's area, if that is over a tenth too.
        area: Option<f64>,
        /// Whether the guards ran, as they do but for a fixed count of a plain operator.
        #[serde(default)]
        is_guarded: bool,
    },
    /// A fixed count changed the mesh's area by over a tenth, and no volume as much.
    #[non_exhaustive]
    AreaChanged {
        /// The change.
        change: f64,
    },
    /// Many vertices gave up over half of their moves, or faces would have crossed or folded, or a cut opened.
    #[non_exhaustive]
    HeldBack {
        /// Their share of all vertices.
        share: f64,
    },
    /// Some faces lie in too dense a tangle to be checked for new crossings and folds.
    #[non_exhaustive]
    Unchecked {
        /// How many, as triangles.
        faces: usize,
    },
    /// The file cannot store some of the positions that a file which it touches chose for the vertices they share.
    #[non_exhaustive]
    SeamOpened {
        /// The widest gap between them, in the mesh's units.
        gap: f64,
    },
    /// The file has no bytes, which is more often a failed transfer than an empty mesh.
    EmptyFile,
    /// The coordinates are integers, so new ones are rounded and clamped.
    IntegerCoordinates,
    /// More than blank space follows the data, so the header may count too few rows.
    #[non_exhaustive]
    TrailingBytes {
        /// How many.
        bytes: usize,
    },
    /// Some of a glTF's meshes were not smoothed.
    #[non_exhaustive]
    MeshesKept {
        /// The number of the first.
        first: usize,
        /// How many.
        meshes: usize,
        /// Why.
        cause: KeepCause,
    },
    /// A glTF names files on a network, which are not fetched.
    #[non_exhaustive]
    RemoteFiles {
        /// The URI of the first, cut short and in quotes.
        first: String,
        /// How many.
        files: usize,
    },
    /// Some Draco data now lists its faces, which keeps their order but takes more room.
    DracoFacesListed,
    /// Some quantised Draco data is now stored as floats.
    DracoAsFloats,
    /// Some Draco data is now uncompressed, since no encoding kept it whole.
    DracoUncompressed,
    /// Geometry that was stored both with and without Draco has lost its Draco copy.
    DracoCopyDropped,
    /// A texture or material file was not copied along.
    #[non_exhaustive]
    CompanionNotCopied {
        /// What the mesh or its material library calls it.
        name: String,
        /// Why not.
        cause: String,
    },
    /// A texture or material file has an absolute name, so one near the mesh was copied for it.
    #[non_exhaustive]
    AbsoluteName {
        /// That name.
        name: String,
        /// The file that was copied, under the input folder.
        stand_in: String,
    },
    /// A material library could not be read, so its textures were not copied.
    #[non_exhaustive]
    LibraryUnread {
        /// Its path under the input folder.
        library: String,
        /// Why not.
        cause: String,
    },
    /// Another release wrote the output, and only this much can be told from what it stored.
    #[serde(untagged)]
    #[non_exhaustive]
    Stored {
        /// Its code, or `unknown`.
        code: String,
        /// Its wording, if that was stored.
        #[serde(default)]
        message: String,
    },
}

impl Warning {
    /// A name for this kind of warning, which no release changes.
    pub fn code(&self) -> &str {
        if let Warning::Stored { code, .. } = self { code } else { <&str>::from(self) }
    }
}

/// How the volume of one closed part changed.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartChange {
    /// Its share of the mesh's vertices.
    pub share: f64,
    /// The change.
    pub change: f64,
}

/// Why a glTF's mesh is kept as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum KeepCause {
    /// It has morph targets.
    Morph,
    /// It has a skin.
    Skin,
    /// Its geometry shares bytes with other data.
    SharedBytes,
    /// Its geometry is missing, or is stored in a way that glTF does not provide for.
    Unstorable,
}
