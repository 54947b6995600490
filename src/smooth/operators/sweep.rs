//! Runs an operator over the free vertices of a tile, with a block's vertices across lanes.

use std::ops::DerefMut;

use super::valence::{Constant, Valence, around};
use crate::mesh::{Block, Field, MAX_BLOCK_VALENCE, Rings, TILE};
use crate::simd::{Backend, Cell, Lanes, MAX_WIDTH, Task, Vec3};

/// Moves a vertex by looking at its ring. `step` must be `#[inline(always)]`.
pub(crate) trait Operator: Sync {
    /// Whether each common valence gets straight-line code of its own, which is slow to compile.
    const IS_UNROLLED: bool = false;

    /// The displacement, in grid steps.
    fn step<V: Lanes>(&self, spokes: Spokes<V>, valence: impl Valence) -> Vec3<V>;
}

/// The vectors from a block's first `V::WIDTH` vertices to their neighbours, in grid steps.
#[derive(Clone, Copy)]
pub(crate) struct Spokes<'a, V: Lanes> {
    block: Block<'a>,
    positions: Field<'a>,
    centre: Vec3<V::Integers>,
}

impl<V: Lanes> Spokes<'_, V> {
    /// The one to position `j` of the ring.
    #[inline(always)]
    pub fn at(self, j: usize) -> Vec3<V> {
        Vec3::from_integers(self.block.neighbours::<V>(self.positions, j) - self.centre)
    }

    /// In ring order.
    #[inline(always)]
    pub fn all<K: Valence>(self, valence: K) -> impl DerefMut<Target = [Vec3<V>]> {
        let mut spokes = valence.array(Vec3::zero());
        // Asked once here, the question of the rows' width drops out of every gather.
        #[expect(clippy::if_same_then_else)]
        if self.block.is_near() {
            around!(valence: K, |j| spokes[j] = self.at(j));
        } else {
            around!(valence: K, |j| spokes[j] = self.at(j));
        }
        spokes
    }

    /// How far the vertices themselves have come from their `earlier` positions.
    #[inline(always)]
    pub fn drift(self, earlier: Field) -> Vec3<V> {
        Vec3::from_integers(self.centre - self.block.own::<V>(earlier))
    }
}

/// Writes where one step from `positions` takes each free vertex of a tile. `output` begins with its first slot.
pub(super) fn sweep_tile<O: Operator>(
    rings: &Rings,
    tile: usize,
    backend: Backend,
    operator: &O,
    positions: Field,
    output: &mut [Cell],
) {
    for run in rings.runs(tile) {
        let output = &mut output[run.first_slot - tile * TILE..][..run.vertices];
        macro_rules! unrolled {
            ($($valence:literal)*) => {
                $(if const { O::IS_UNROLLED } && run.valence == $valence {
                    backend.run(RunTask { operator, positions, run, output, valence: Constant::<$valence> });
                    continue;
                })*
            };
        }
        unrolled!(3 4 5 6 7 8 9 10);
        let backend = if run.valence > MAX_BLOCK_VALENCE { Backend::Scalar } else { backend };
        backend.run(RunTask { operator, positions, run, output, valence: run.valence });
    }
}

/// Its alignment makes the compiler align the kernel's whole stack frame, so no spilled vector straddles two
/// cache lines.
#[derive(Default)]
#[repr(align(64))]
struct WholeBlock([Cell; MAX_WIDTH]);

struct RunTask<'a, O, K> {
    operator: &'a O,
    positions: Field<'a>,
    run: Block<'a>,
    output: &'a mut [Cell],
    valence: K,
}

impl<O: Operator, K: Valence> Task for RunTask<'_, O, K> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let RunTask { operator, positions, run, output, valence } = self;
        for (index, cells) in output.chunks_mut(V::WIDTH).enumerate() {
            let block = run.part(index * V::WIDTH, valence.get());
            block.prefetch::<V>(positions);
            let step =
                operator.step::<V>(Spokes { block, positions, centre: block.own::<V>(positions) }, valence);
            let values = block.own::<V>(positions) + step.round();
            if cells.len() == V::WIDTH {
                V::store_cells(values, cells);
            } else {
                let mut whole = WholeBlock::default();
                V::store_cells(values, &mut whole.0);
                cells.copy_from_slice(&whole.0[..cells.len()]);
            }
        }
    }
}
