//! Tells a mesh that is about as rough everywhere, of which a small sample says as much as a large one.

use crate::geometry::quantile;
use crate::mesh::Layout;
use crate::simd::{Backend, Cell};
use crate::smooth::operators::{Laplacian, sweep_repeatedly};

/// A blur some three edges wide.
const BLUR: Laplacian = Laplacian(2.0 / 3.0);
const PASSES: u32 = 20;
/// By chance alone, one level of noise is up to 1.5 times as rough or as calm in some place as it usually is.
const CHANCE: f64 = 1.6;

/// `steps` says for each slot how far an iteration of HLO would move it.
pub(super) fn is_evenly_rough(layout: &Layout, steps: &[f32], backend: Backend) -> bool {
    let free = || (0..steps.len()).filter(|&slot| layout.is_free(slot));
    // A vertex without a ring takes no step, and must not pass for calm.
    let mean = free().map(|slot| f64::from(steps[slot])).sum::<f64>() / layout.free_vertices() as f64;
    let mut field = layout.field(|vertex| {
        let slot = layout.slots()[vertex] as usize;
        Cell::new([if layout.is_free(slot) { steps[slot] as i32 } else { mean as i32 }, 0, 0])
    });
    sweep_repeatedly(layout, backend, BLUR, PASSES, [&mut field, &mut Vec::new()]);
    let roughness = || free().map(|slot| f64::from(field[slot].xyz[0]));
    let usual = quantile(roughness(), 0.5);
    roughness().all(|own| usual < CHANCE * own && own < CHANCE * usual)
}
