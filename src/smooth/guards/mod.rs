//! Takes back what removing the noise should not have done, and bounds each move.
//!
//! Each guard sees the positions before and after, and mends those after.

mod ablation;
mod excess;
mod limits;
mod long_faces;
pub(super) mod restore;
mod soundness;
mod volume;

use self::ablation::Guard;
pub(super) use self::ablation::check_ablation;
pub(super) use self::excess::allowance;
pub(super) use self::limits::Limits;
pub(super) use self::soundness::{Obstacles, keep_sound};
use super::noise::NoiseMap;
use crate::mesh::{Coordinate, Point, TriangleMesh};
use crate::simd::Cell;

/// Runs every guard but [`keep_sound`], which must wait for the stored coordinates. Returns how many closed parts
/// collapsed, and were put back.
///
/// `removed` has for each point the RMS height that was removed around it, which may be the [`allowance`] times its
/// level. The `settled` points end where another file has put them, and the others make up for that in volume.
pub(super) fn run<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    allowance: f32,
    removed: Vec<f32>,
    settled: &[(Point, Cell)],
    mut before: Vec<Cell>,
    after: &mut [Cell],
) -> usize {
    if Guard::Excess.is_on() {
        excess::guard(mesh, noise, allowance, removed, &before, after);
    }
    if Guard::LongFaces.is_on() {
        long_faces::guard(mesh, noise, &before, after);
    }
    settled.iter().for_each(|&(point, cell)| after[mesh.slot(point)] = cell);
    // A spike is no part of the shape, so the volume is compared with that of a mesh that never had it.
    noise.spikes.iter().map(|&point| mesh.slot(point)).for_each(|slot| before[slot.index()] = after[slot]);
    if Guard::Volume.is_on() { volume::guard(mesh, noise, settled, &before, after) } else { 0 }
}
