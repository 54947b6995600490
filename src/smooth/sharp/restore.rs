//! Gives back the part of what smoothing removed that was not noise.
//!
//! Noise cancels when it is blurred; shrinkage and lost detail are alike at neighbouring vertices, and survive.

use super::{Stage, unit_normal};
use crate::mesh::{Block, zeros};
use crate::simd::{Cell, Lanes, Vec3};
use crate::smooth::laplacian::Laplacian;
use crate::smooth::sweep::{Kernel, Step, Valence, spokes};

/// A step that wipes out the finest ripple of a triangle mesh rather than inverting it.
const BLUR: Laplacian = Laplacian(0.75);
const RESIDUAL_BLURS: u32 = 2;
/// Sizes are compared over a wider area, so that a chance run of noise doesn't pass for detail.
const SIZE_BLURS: u32 = 3;

/// Its fields are in grid steps, and zero at the fixed vertices.
pub(super) struct Restorer<'a> {
    stage: Stage<'a>,
    noisy: &'a [Cell],
    /// The way back to the noisy surface, along the normal.
    residual: Vec<Cell>,
    /// In x, the length of the blurred residual; in y, its length before.
    sizes: Vec<Cell>,
    spare: Vec<Cell>,
}

impl<'a> Restorer<'a> {
    pub fn new(stage: Stage<'a>, noisy: &'a [Cell]) -> Self {
        let field = || zeros(noisy.len());
        Restorer { stage, noisy, residual: field(), sizes: field(), spare: field() }
    }

    /// Adds all of the blurred residual. `next` must agree with `positions` on the fixed vertices.
    pub fn undo_shrinkage(&mut self, positions: &mut Vec<Cell>, next: &mut Vec<Cell>) {
        self.find_residual(positions);
        self.stage.sweep(Add { positions, residual: &self.residual, test: None }, next);
        std::mem::swap(positions, next);
    }

    /// Adds the blurred residual where more than `threshold` of it survived.
    pub fn restore_detail(&mut self, threshold: f32, positions: &mut Vec<Cell>, next: &mut Vec<Cell>) {
        self.find_residual(positions);
        self.stage.sweep(Sizes { blurred: &self.residual, raw: &self.sizes }, &mut self.spare);
        std::mem::swap(&mut self.sizes, &mut self.spare);
        blur(self.stage, SIZE_BLURS, &mut self.sizes, &mut self.spare);
        self.stage
            .sweep(Add { positions, residual: &self.residual, test: Some((&self.sizes, threshold)) }, next);
        std::mem::swap(positions, next);
    }

    /// Leaves the residual blurred, and a copy from before in `sizes`.
    fn find_residual(&mut self, positions: &[Cell]) {
        self.stage.sweep(Residual { positions, noisy: self.noisy }, &mut self.sizes);
        self.stage.sweep(Step { operator: BLUR, positions: &self.sizes }, &mut self.residual);
        blur(self.stage, RESIDUAL_BLURS - 1, &mut self.residual, &mut self.spare);
    }
}

fn blur(stage: Stage, passes: u32, field: &mut Vec<Cell>, spare: &mut Vec<Cell>) {
    for _ in 0..passes {
        stage.sweep(Step { operator: BLUR, positions: field }, spare);
        std::mem::swap(field, spare);
    }
}

/// The part of `vector` along the vertex normal. Moves along the surface opened folds, and must stay.
#[inline(always)]
fn across_surface<V: Lanes>(
    vector: Vec3<V>,
    block: Block,
    positions: &[Cell],
    valence: impl Valence,
) -> Vec3<V> {
    block.prefetch(positions);
    let normal = unit_normal(&spokes::<V>(block, positions, valence));
    normal * normal.dot(vector)
}

struct Residual<'a> {
    positions: &'a [Cell],
    noisy: &'a [Cell],
}

impl Kernel for Residual<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        let removed = Vec3::<V>::from_integers(block.own(self.noisy) - block.own(self.positions));
        across_surface(removed, block, self.positions, valence).round()
    }
}

struct Sizes<'a> {
    blurred: &'a [Cell],
    raw: &'a [Cell],
}

impl Kernel for Sizes<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, _: impl Valence) -> Vec3<V::Integers> {
        let x = Vec3::<V>::from_integers(block.own(self.blurred)).length();
        let y = Vec3::<V>::from_integers(block.own(self.raw)).length();
        Vec3 { x, y, z: V::splat(0.0) }.round()
    }
}

struct Add<'a> {
    positions: &'a [Cell],
    residual: &'a [Cell],
    /// The sizes, and the ratio between them at which half is added.
    test: Option<(&'a [Cell], f32)>,
}

impl Kernel for Add<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, block: Block, valence: impl Valence) -> Vec3<V::Integers> {
        let mut residual = Vec3::<V>::from_integers(block.own(self.residual));
        if let Some((sizes, threshold)) = self.test {
            let (sizes, one) = (Vec3::<V>::from_integers(block.own(sizes)), V::splat(1.0));
            let ratio = sizes.x / (sizes.y.max(one) * V::splat(threshold));
            residual = residual * (one - one / (one + (ratio * ratio) * (ratio * ratio)));
        }
        block.own(self.positions) + across_surface(residual, block, self.positions, valence).round()
    }
}
