//! Tells a mesh that is about as rough everywhere, of which a small sample says as much as a large one.

use crate::geometry::quantile;
use crate::mesh::{Layout, Rings};
use crate::simd::Backend;
use crate::smooth::operators::blurred;

/// By chance alone, one level of noise is up to 1.5 times as rough or as calm in some place as it usually is.
const CHANCE: f64 = 1.6;

/// `steps` says for each slot how far an iteration of HLO would move it.
pub(super) fn is_evenly_rough(layout: &Layout, rings: &Rings, steps: &[f32], backend: Backend) -> bool {
    let free = || (0..steps.len()).filter(|&slot| layout.is_free(slot));
    // A vertex without a ring takes no step, and must not pass for calm.
    let mean = free().map(|slot| f64::from(steps[slot])).sum::<f64>() / layout.free_vertices() as f64;
    let field =
        blurred(
            layout,
            rings,
            backend,
            |slot| if layout.is_free(slot) { steps[slot] as i32 } else { mean as i32 },
        );
    let roughness = || free().map(&field);
    let usual = quantile(roughness(), 0.5);
    roughness().all(|own| usual < CHANCE * own && own < CHANCE * usual)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::Faces;

    const SIDE: u32 = 70;

    /// For a sheet with random steps, which are so many times as long in one patch.
    fn is_even_with_patch(factor: f32) -> bool {
        let firsts = (0..SIDE - 1).flat_map(|y| (0..SIDE - 1).map(move |x| y * SIDE + x));
        let cell = |first: u32| [[0, 1, SIDE + 1], [0, SIDE + 1, SIDE]].map(|face| face.map(|i| first + i));
        let faces = Faces::from(Vec::from_iter(firsts.flat_map(cell)));
        let (layout, rings) = Layout::build((SIDE * SIDE) as usize, &faces, None, &[]);
        let mut random = fastrand::Rng::with_seed(1);
        let step = |(slot, &vertex): (usize, &u32)| {
            let is_in_patch = [vertex % SIDE, vertex / SIDE].iter().all(|at| (20..30).contains(at));
            1e6 * random.f32() * f32::from(layout.is_free(slot)) * if is_in_patch { factor } else { 1.0 }
        };
        let steps = Vec::from_iter(layout.vertices().iter().enumerate().map(step));
        is_evenly_rough(&layout, &rings, &steps, Backend::Portable)
    }

    #[test]
    fn a_border_is_no_departure_but_a_clean_or_a_rough_patch_is() {
        assert_eq!([1.0, 0.0, 3.0].map(is_even_with_patch), [true, false, false]);
    }
}
