//! A plain operator that follows the noise level: how often each vertex moves, and how much that removed.

use super::blur::blurred;
use crate::geometry::direction;
use crate::mesh::{Coordinate, Point, RingSampler, TriangleMesh, map_items, map_slice};
use crate::simd::{Backend, Cell};
use crate::smooth::options::Method;

/// The count for heavy noise that is one edge wide. It is half as much at the second level, in edges.
const FOR_HEAVY_NOISE: f32 = 5.5;
const HALFWAY: f32 = 0.13;
/// One pass removes so much less than the level of such noise. Of wider noise it removes still less.
const LEVEL_PER_PASS: f32 = 1.3;
/// In edges. Beyond this width, more iterations take more shape than noise.
const WIDEST: f32 = 2.5;
/// A spike needs no level, and gets this count at least.
const FOR_A_SPIKE: f32 = 3.0;
/// Taubin's steps are weaker, and get this many times as many.
const TAUBIN_FACTOR: f32 = 3.0;

/// For each slot. A count need not be whole. It grows with the level, and as diffusion does with the square of the
/// noise's width. `by_one_pass` has for each point the height that one iteration of HLO removes around it.
pub(crate) fn counts_for<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    cells: &[Cell],
    method: Method,
    levels: &[f32],
    by_one_pass: Vec<f32>,
    spikes: &[Point],
) -> Vec<f32> {
    let (samples, factor) =
        (mesh.samples_by_part(), if method == Method::Taubin { TAUBIN_FACTOR } else { 1.0 });
    let edges = Vec::from_iter(samples.iter().map(|faces| mesh.usual_edge(cells, faces) as f32));
    let count = |&point: &u32| {
        let (level, removed) = (levels[point as usize], by_one_pass[point as usize]);
        let lightness = HALFWAY * edges[mesh.part(Point(point))] / level;
        let width = (level / (LEVEL_PER_PASS * removed).max(f32::MIN_POSITIVE)).clamp(1.0, WIDEST);
        factor * FOR_HEAVY_NOISE / (1.0 + lightness * lightness) * width * width
    };
    let mut counts = map_slice(mesh.topology.layout.vertices(), count);
    for slot in spikes.iter().map(|&spike| mesh.slot(spike).index()) {
        counts[slot] = counts[slot].max(factor * FOR_A_SPIKE);
    }
    counts
}

/// For each point, the RMS height of the way from `before` to the sampler's positions, over a few edges around.
pub(crate) fn removed_heights(
    after: RingSampler,
    before: &[Cell],
    backend: Backend,
    levels: &[f32],
) -> Vec<f32> {
    // The blur takes integers, so squares are counted in parts of the level's, up to a limit that only spikes reach.
    const PARTS: f64 = 65_536.0;
    const HIGHEST_SQUARE: f64 = 64.0;
    let RingSampler { layout, rings, positions, .. } = after;
    let square = |slot: usize| {
        let (step, level) =
            (before[slot].steps_to(positions[slot]), levels[layout.vertices()[slot] as usize]);
        let height = direction(after.area_normal(slot as u32)).map_or(step.length(), |up| step.dot(up));
        if level > 0.0 { ((height / f64::from(level)).powi(2).min(HIGHEST_SQUARE) * PARTS) as i32 } else { 0 }
    };
    let squares = blurred(layout, rings, backend, square);
    let height = |point: usize| (squares(layout.slots()[point] as usize) / PARTS).sqrt() as f32;
    map_items(levels.len(), |point| levels[point] * height(point))
}
