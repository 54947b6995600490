//! The measures and the noise for meshes that the caller holds as arrays.

use super::noise::Noise;
use super::{Comparison, NoiseOptions, compare_meshes};
use crate::mesh::{Coordinate, Faces, Mesh, MeshError, Positions, widen};

/// Measures how far a result is from its ground truth.
///
/// ```
/// use hlo_batch::{Faces, compare};
///
/// let faces = Faces::from(vec![[0, 1, 2]]);
/// let truth = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let raised = truth.map(|[x, y, _]| [x, y, 0.5]);
///
/// let comparison = compare(&raised, &faces, &truth, &faces)?;
/// assert_eq!(comparison.ev, Some(0.5));
/// assert_eq!(comparison.msae, Some(0.0));
/// assert_eq!(comparison.volume_ratio, None); // A triangle has no inside.
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
///
/// # Errors
///
/// If a face names a vertex that does not exist, or a mesh is too large to index.
pub fn compare<R: Coordinate, T: Coordinate>(
    result_positions: &[[R; 3]],
    result_faces: &Faces,
    truth_positions: &[[T; 3]],
    truth_faces: &Faces,
) -> Result<Comparison, MeshError> {
    Ok(compare_meshes(&to_mesh(result_positions, result_faces)?, &to_mesh(truth_positions, truth_faces)?))
}

/// Adds Gaussian noise to each finite vertex that a face uses. The copies of a vertex on a seam stay together.
///
/// ```
/// use hlo_batch::{Faces, NoiseOptions, add_noise};
///
/// let mut positions = [[0.0f32, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// add_noise(&mut positions, &Faces::from(vec![[0, 1, 2]]), &NoiseOptions::new(0.2))?;
/// assert!(positions.iter().all(|[_, _, z]| *z != 0.0));
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
///
/// # Errors
///
/// As for [`compare`], and if `sigma` is negative, not finite, or so large that a coordinate overflows.
/// `positions` is then unchanged.
pub fn add_noise<T: Coordinate>(
    positions: &mut [[T; 3]],
    faces: &Faces,
    options: &NoiseOptions,
) -> Result<(), MeshError> {
    let noisy = Noise::draw(&to_mesh(positions, faces)?, options)?.displace(positions, None)?;
    positions.copy_from_slice(&noisy);
    Ok(())
}

fn to_mesh<T: Coordinate>(positions: &[[T; 3]], faces: &Faces) -> Result<Mesh, MeshError> {
    faces.validate(positions.len())?;
    let positions = Positions::Double(positions.iter().map(|&point| widen(point)).collect());
    Ok(Mesh { positions, faces: faces.renumbered(|vertex| vertex) })
}
