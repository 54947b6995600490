//! Runs a kernel over every free vertex: tiles across threads, and a block's vertices across lanes.

use std::ops::DerefMut;

use rayon::prelude::*;

pub(crate) use super::valence::Valence;
use super::valence::{Constant, around};
use crate::mesh::{Block, Field, MAX_BLOCK_VALENCE, Rings, TILE};
use crate::simd::{Backend, Cell, Integers, Lanes, MAX_WIDTH, Task, Vec3};

/// Computes a new value for each of a block's first `V::WIDTH` vertices. `apply` must be `#[inline(always)]`.
pub(crate) trait Kernel: Sync {
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers>;
}

/// Moves a vertex by looking at its ring alone. `step` must be `#[inline(always)]`.
pub(crate) trait Operator: Copy + Sync {
    /// The displacement, given the vectors from the vertex to its neighbours, in ring order.
    fn step<V: Lanes>(&self, spokes: &[Vec3<V>], valence: impl Valence) -> Vec3<V>;
}

/// The vectors from a block's vertices to their neighbours, in grid steps.
#[inline(always)]
pub(crate) fn spokes<V: Lanes>(
    block: Block,
    positions: Field,
    valence: impl Valence,
) -> impl DerefMut<Target = [Vec3<V>]> {
    let centre = block.own::<V::Integers>(positions);
    let mut spokes = valence.array(Vec3::zero());
    // Asked once here, the question of the rows' width drops out of every gather.
    #[expect(clippy::if_same_then_else)]
    if block.is_near() {
        around!(valence, |j| spokes[j] = Vec3::from_integers(block.neighbours(positions, j) - centre));
    } else {
        around!(valence, |j| spokes[j] = Vec3::from_integers(block.neighbours(positions, j) - centre));
    }
    spokes
}

/// The kernel that takes one step of an operator from `positions`.
pub(crate) struct OperatorStep<'a, O> {
    pub operator: O,
    pub positions: Field<'a>,
}

impl<O: Operator> Kernel for OperatorStep<'_, O> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        block.prefetch::<V>(self.positions);
        let step = self.operator.step::<V>(&spokes(block, self.positions, valence), valence);
        block.own(self.positions) + step.round()
    }
}

/// Writes the kernel's value for each free vertex into `output`, and leaves the other slots alone.
pub(crate) fn sweep(rings: &Rings, backend: Backend, kernel: &impl Kernel, output: &mut [Cell]) {
    // Small jobs, so that no thread waits long for another at the end.
    output
        .par_chunks_mut(TILE)
        .take(rings.tile_count())
        .enumerate()
        .with_max_len(2)
        .for_each(|(tile, output)| sweep_tile(rings, tile, backend, kernel, output));
}

/// The same for one tile, with whose first slot `output` begins.
pub(super) fn sweep_tile(
    rings: &Rings,
    tile: usize,
    backend: Backend,
    kernel: &impl Kernel,
    output: &mut [Cell],
) {
    for run in rings.runs(tile) {
        let output = &mut output[run.first_slot - tile * TILE..][..run.vertices];
        match run.valence {
            3 => backend.run(RunTask { kernel, run, output, valence: Constant::<3> }),
            4 => backend.run(RunTask { kernel, run, output, valence: Constant::<4> }),
            5 => backend.run(RunTask { kernel, run, output, valence: Constant::<5> }),
            6 => backend.run(RunTask { kernel, run, output, valence: Constant::<6> }),
            7 => backend.run(RunTask { kernel, run, output, valence: Constant::<7> }),
            8 => backend.run(RunTask { kernel, run, output, valence: Constant::<8> }),
            9 => backend.run(RunTask { kernel, run, output, valence: Constant::<9> }),
            10 => backend.run(RunTask { kernel, run, output, valence: Constant::<10> }),
            valence if valence > MAX_BLOCK_VALENCE => {
                Backend::Scalar.run(RunTask { kernel, run, output, valence })
            }
            valence => backend.run(RunTask { kernel, run, output, valence }),
        }
    }
}

/// Its alignment makes the compiler align the kernel's whole stack frame, so no spilled vector straddles two
/// cache lines.
#[derive(Default)]
#[repr(align(64))]
struct WholeBlock([Cell; MAX_WIDTH]);

struct RunTask<'a, F, K> {
    kernel: &'a F,
    run: Block<'a>,
    output: &'a mut [Cell],
    valence: K,
}

impl<F: Kernel, K: Valence> Task for RunTask<'_, F, K> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for (index, cells) in self.output.chunks_mut(V::WIDTH).enumerate() {
            let block = self.run.part(index * V::WIDTH, self.valence.get());
            let values = self.kernel.apply::<V>(block, self.valence);
            if cells.len() == V::WIDTH {
                Integers::store(values, cells);
            } else {
                let mut whole = WholeBlock::default();
                Integers::store(values, &mut whole.0);
                cells.copy_from_slice(&whole.0[..cells.len()]);
            }
        }
    }
}
