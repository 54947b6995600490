//! The trained weights. A file holds the hash of its architecture, and then little-endian floats in the order of
//! these fields.

use std::sync::LazyLock;

use bytemuck::{Pod, Zeroable};

use super::features::{
    EdgeFeatures, FaceFeatures, LevelFeatures, OpeningFeatures, PoolingFeatures, ProspectFeatures,
    SignFeatures, UpdateFeatures, VertexFeatures, WideFeatures,
};
use super::math::{each, relu};
use crate::simd::Lanes;

pub(super) const LAYERS: usize = 2;
/// Further passes of diffusion with a layer's weights, which cost little beside choosing them.
pub(super) const DIFFUSIONS: usize = 5;
pub(super) const MOMENTUM: f32 = 0.35;
pub(super) const FIT_PASSES: usize = 4;
/// The numbers that a face holds, and those that an edge works with.
pub(super) const STATE: usize = 16;
pub(super) const EDGE: usize = 8;
/// The numbers within a perceptron, and within a deep one.
const HIDDEN: usize = 12;
const DEEP: usize = 16;
/// What a vertex tells its faces, and what it keeps for [`Round::wide`].
pub(super) const ADVICE: usize = 4;
pub(super) const MEMORY: usize = 7;

pub(super) static DENOISER: LazyLock<Box<Denoiser>> =
    LazyLock::new(|| load(include_bytes!("../denoiser.bin")));
pub(super) static ESTIMATOR: LazyLock<Box<Estimator>> =
    LazyLock::new(|| load(include_bytes!("../estimator.bin")));
pub(super) static POOLING: LazyLock<Box<Pooling>> = LazyLock::new(|| load(include_bytes!("../pooling.bin")));

/// The weights of a whole network.
trait Weights: Pod {
    /// A line for each matrix, with its shape and the names of its features, as `tools/train/weights_file.py` has it.
    fn architecture(&self) -> String;
}

fn load<W: Weights>(file: &[u8]) -> Box<W> {
    let mut weights = Box::new(W::zeroed());
    let hash = crc32fast::hash(weights.architecture().as_bytes()).to_le_bytes();
    let content = file.strip_prefix(&hash).filter(|content| content.len() == size_of::<W>());
    let content = content.expect("the built-in weights must have been trained for this architecture");
    let floats: &mut [f32] = bytemuck::cast_slice_mut(std::slice::from_mut(&mut *weights));
    floats
        .iter_mut()
        .zip(content.as_chunks().0)
        .for_each(|(float, &bytes)| *float = f32::from_le_bytes(bytes));
    weights
}

/// The steps that move the vertices.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Cleaner<const ROUNDS: usize> {
    pub opening: Opening,
    pub rounds: [Round; ROUNDS],
}

pub(super) type Opening = Perceptron<{ OpeningFeatures::COUNT }, { 1 + ADVICE }>;
pub(super) type Prospect = Perceptron<{ ProspectFeatures::COUNT }, 1>;
pub(super) type Pooling = Perceptron<{ PoolingFeatures::COUNT }, 7>;

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Denoiser {
    pub cleaner: Cleaner<3>,
    /// After each round but the last, what the remaining ones would gain.
    pub prospects: [Prospect; 2],
}

/// It cleans with no level, only to see what that removes.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Estimator {
    pub cleaner: Cleaner<2>,
    pub signs: DeepPerceptron<{ SignFeatures::COUNT }, 7>,
    pub revisions: [DeepPerceptron<{ LevelFeatures::COUNT }, 7>; 2],
    pub level: DeepPerceptron<{ LevelFeatures::COUNT }, 6>,
}

macro_rules! plain_floats {
    ($($weights:ty),+) => {$(
        // SAFETY: all the way down, its `repr(C)` fields are arrays of `f32`, so it has no padding and any bits are valid.
        unsafe impl Pod for $weights {}
        // SAFETY: as above.
        unsafe impl Zeroable for $weights {}
    )+};
}
plain_floats!(Denoiser, Estimator, Pooling);

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Round {
    pub face: Dense<{ FaceFeatures::COUNT }, STATE>,
    pub layers: [Layer; LAYERS],
    pub corner: Dense<EDGE, 4>,
    pub report: Dense<STATE, 9>,
    pub vertex: Perceptron<{ VertexFeatures::COUNT }, { 6 + MEMORY }>,
    pub paces: [[f32; 3]; FIT_PASSES],
    pub wide: Perceptron<{ WideFeatures::COUNT }, { 3 + ADVICE }>,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Layer {
    pub shown: Dense<STATE, EDGE>,
    pub own: Dense<STATE, EDGE>,
    pub edge: Dense<{ EdgeFeatures::COUNT }, EDGE>,
    pub mix: Dense<EDGE, 2>,
    pub update: Dense<{ UpdateFeatures::COUNT }, STATE>,
    pub gate: Dense<STATE, 6>,
}

impl<const ROUNDS: usize> Cleaner<ROUNDS> {
    fn architecture(&self) -> String {
        let mut lines = vec![self.opening.lines(OpeningFeatures::NAMES)];
        for Round { face, layers, corner, report, vertex, paces, wide } in &self.rounds {
            lines.push(face.line(FaceFeatures::NAMES));
            for Layer { shown, own, edge, mix, update, gate } in layers {
                lines.extend([shown.line(""), own.line(""), edge.line(EdgeFeatures::NAMES), mix.line("")]);
                lines.extend([update.line(UpdateFeatures::NAMES), gate.line("")]);
            }
            lines.extend([corner.line(""), report.line(""), vertex.lines(VertexFeatures::NAMES)]);
            lines.extend(paces.map(|pace| format!("0x{}\n", pace.len())));
            lines.push(wide.lines(WideFeatures::NAMES));
        }
        lines.concat()
    }
}

impl Weights for Denoiser {
    fn architecture(&self) -> String {
        self.cleaner.architecture() + &self.prospects.map(|one| one.lines(ProspectFeatures::NAMES)).concat()
    }
}

impl Weights for Estimator {
    fn architecture(&self) -> String {
        let Estimator { cleaner, signs, revisions, level } = self;
        let (signs, names) = (signs.lines(SignFeatures::NAMES), LevelFeatures::NAMES);
        let revisions = revisions.map(|revision| revision.lines(names)).concat();
        [cleaner.architecture(), signs, revisions, level.lines(names)].concat()
    }
}

impl Weights for Pooling {
    fn architecture(&self) -> String {
        self.lines(PoolingFeatures::NAMES)
    }
}

/// An affine map.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Dense<const I: usize, const O: usize> {
    rows: [[f32; O]; I],
    bias: [f32; O],
}

impl<const I: usize, const O: usize> Dense<I, O> {
    fn line(&self, features: &str) -> String {
        format!("{I}x{O}{features}\n")
    }

    #[inline(always)]
    pub fn apply<V: Lanes>(&self, inputs: &[V; I]) -> [V; O] {
        let [outputs] = self.apply_to_all(std::array::from_ref(inputs));
        outputs
    }

    /// Several vectors share each weight that is fetched.
    #[inline(always)]
    pub fn apply_to_all<V: Lanes, const N: usize>(&self, inputs: &[[V; I]; N]) -> [[V; O]; N] {
        let mut outputs = [[V::splat(0.0); O]; N];
        // As many sums at a time as stay in registers.
        if N * O <= 13 {
            self.sum::<V, N, O>(inputs, 0, &mut outputs);
        } else if N == 1 {
            each!(2, |group| self.sum::<V, N, 8>(inputs, 8 * group, &mut outputs));
        } else {
            each!(3, |group| self.sum::<V, N, 3>(inputs, 3 * group, &mut outputs));
        }
        const { assert!(N == 1 && O <= 16 || O <= 9) };
        outputs
    }

    /// Up to `G` outputs, from `first` on.
    #[inline(always)]
    fn sum<V: Lanes, const N: usize, const G: usize>(
        &self,
        inputs: &[[V; I]; N],
        first: usize,
        outputs: &mut [[V; O]; N],
    ) {
        let mut sums = [each!(G, |i| V::splat(self.bias[(first + i).min(O - 1)])); N];
        for (index, row) in self.rows.iter().enumerate() {
            for i in 0..G {
                let weight = V::splat(row[(first + i).min(O - 1)]);
                each!(3, |vector| if vector < N {
                    sums[vector][i] = sums[vector][i] + inputs[vector][index] * weight;
                });
            }
        }
        for vector in 0..N {
            for i in 0..G.min(O.saturating_sub(first)) {
                outputs[vector][first + i] = sums[vector][i];
            }
        }
    }
}

/// Two affine maps, with a rectifier between them.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Perceptron<const I: usize, const O: usize>(Dense<I, HIDDEN>, Dense<HIDDEN, O>);

impl<const I: usize, const O: usize> Perceptron<I, O> {
    fn lines(&self, features: &str) -> String {
        self.0.line(features) + &self.1.line("")
    }

    #[inline(always)]
    pub fn apply<V: Lanes>(&self, inputs: &[V; I]) -> [V; O] {
        let hidden = self.0.apply(inputs);
        self.1.apply(&each!(HIDDEN, |i| relu(hidden[i])))
    }
}

/// A perceptron whose hidden numbers add a rectified map of themselves.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct DeepPerceptron<const I: usize, const O: usize>(
    Dense<I, DEEP>,
    Dense<DEEP, DEEP>,
    Dense<DEEP, O>,
);

impl<const I: usize, const O: usize> DeepPerceptron<I, O> {
    fn lines(&self, features: &str) -> String {
        [self.0.line(features), self.1.line(""), self.2.line("")].concat()
    }

    #[inline(always)]
    pub fn apply<V: Lanes>(&self, inputs: &[V; I]) -> [V; O] {
        let hidden = self.0.apply(inputs);
        let hidden = each!(DEEP, |i| relu(hidden[i]));
        let more = self.1.apply(&hidden);
        self.2.apply(&each!(DEEP, |i| hidden[i] + relu(more[i])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic = "trained for this architecture"]
    fn weights_of_the_right_size_for_other_features_are_refused() {
        let renamed = DENOISER.architecture().replace("tilt:1 tilt_in_levels:1", "tilt_in_levels:1 tilt:1");
        let hash = crc32fast::hash(renamed.as_bytes()).to_le_bytes();
        load::<Denoiser>(&[&hash, bytemuck::bytes_of(&**DENOISER)].concat());
    }
}
