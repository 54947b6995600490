//! Blurs a number for each vertex over the surface.

use super::laplacian::Laplacian;
use super::wavefront::sweep_repeatedly;
use crate::mesh::{Layout, Rings};
use crate::simd::{Backend, Cell};

/// A blur some three edges wide.
const STEP: Laplacian = Laplacian(2.0 / 3.0);
const PASSES: u32 = 20;

/// Both the `value` and the result go by slot. A vertex without a ring keeps its own.
pub(crate) fn blurred(
    layout: &Layout,
    rings: &Rings,
    backend: Backend,
    value: impl Fn(usize) -> i32 + Sync,
) -> impl Fn(usize) -> f64 + Sync {
    let mut field = layout.field(|point| Cell::new([value(layout.slots()[point] as usize), 0, 0]));
    sweep_repeatedly(rings, backend, STEP, PASSES, [&mut field, &mut Vec::new()]);
    move |slot| f64::from(field[slot].xyz[0])
}
