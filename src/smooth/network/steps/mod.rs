//! Two small networks of one design. The estimator says how much noise there is, and the denoiser, told that level,
//! steers a geometric filter that removes it.
//!
//! Each round measures the faces, diffuses their normals across edges (after Sun, Rosin, Martin and Langbein, "Fast
//! and Effective Feature-Preserving Mesh Denoising", IEEE TVCG 13, 2007), fits the vertices to them, and looks at a
//! wide blur. The network never outputs a vector, only how to mix vectors, and its inputs are ratios and angles.
//! `tools/train/network.py` computes the same, kernel for kernel, and trains the weights.

mod blur;
mod features;
mod fields;
mod fit;
mod layer;
mod level;
mod links;
mod math;
mod measure;
mod readout;
mod room;
mod stop;
mod weights;
mod wide;

use self::features::LEAST_LEVEL;
pub(crate) use self::features::PoolingFeatures;
use self::fields::{Columns, Rows};
use self::links::{LinkRoom, Links};
use self::math::{vector, xyz};
use self::room::{Arena, Room};
pub(super) use self::stop::LIGHT_LEVEL;
use self::weights::{ADVICE, DENOISER, EDGE, ESTIMATOR, MEMORY, Opening, POOLING, Round, STATE};
use crate::mesh::Triangle;
use crate::simd::{Backend, Lanes, MAX_WIDTH, Task};

/// About what the network takes for each vertex of a patch, and its two faces.
pub(crate) const BYTES_PER_VERTEX: u64 = 1300;

/// No [`LevelReading`] has less.
const LEAST_DOUBT: f32 = 0.03;

/// The logarithm of the odds from which a vertex counts as a spike. At even odds it may be a corner.
const SPIKE_ODDS: f32 = 2.0;

/// A piece of surface, wound one way. Coordinates should be near the origin, and edges near 1.
#[derive(Default)]
pub(crate) struct Patch {
    pub triangles: Vec<Triangle>,
    /// Each point, and the level of its noise. For the estimator that is 0.
    pub noisy: Vec<[f32; 4]>,
    /// The same points after a few passes of HLO, which the network follows where faces are folded.
    pub unfolded: Vec<[f32; 3]>,
}

impl Patch {
    pub fn clear(&mut self) {
        self.triangles.clear();
        self.noisy.clear();
        self.unfolded.clear();
    }
}

/// What the denoiser makes of one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prediction {
    /// From the noisy point to the clean one.
    pub shift: [f32; 3],
    /// The RMS height of what it removed here and for a few edges around.
    pub removed: f32,
}

/// What the estimator says of one vertex.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LevelReading {
    /// The length of the edges around, or 0 if it has nothing to say.
    pub edge: f32,
    /// The RMS height of just the noise that is independent from vertex to vertex.
    pub fine_level: f32,
    /// The RMS height of all the noise. Where roughness could as well be shape, this says shape.
    pub level: f32,
    /// The same, where such roughness is taken for noise.
    pub bold_level: f32,
    /// How far off the logarithm of the level may be. A usual miss is about twice this.
    pub doubt: f32,
    /// The logarithm of the odds that there is noise, and at least half as much as the level says.
    pub odds: f32,
    /// Whether the vertex lies far off a surface that is otherwise sound.
    pub is_spike: bool,
}

impl LevelReading {
    /// The logarithm of a level in edges, with the floor that the estimator's doubt is measured on.
    pub fn log_of(&self, level: f32) -> f32 {
        libm::logf(level / self.edge + LEAST_LEVEL)
    }
}

/// The logarithms of the odds: that acting on these readings would help, that each of five levels would help most, and
/// that their bold level is noise.
pub(crate) fn pool(features: PoolingFeatures<f32>) -> [f32; 7] {
    POOLING.apply(&features.flat())
}

/// The memory that the network works in. It serves one patch after another.
#[derive(Default)]
pub(crate) struct Network {
    memory: Arena,
}

/// All that is known of one patch.
struct Fields<'a> {
    links: Links<'a>,
    faces: FaceFields<'a>,
    vertices: VertexFields<'a>,
}

struct FaceFields<'a> {
    state: Columns<'a, STATE>,
    /// The state as the neighbours see it.
    shown: Rows<'a, EDGE>,
    /// Two normals, at columns 0 and 4: one starts a round as the face's own, and the other blurred.
    normals: Rows<'a, 8>,
    /// The normals of the layer before.
    earlier: Rows<'a, 8>,
    spare: Rows<'a, 8>,
    noisy_normal: Columns<'a, 3>,
    /// In edges.
    level: Columns<'a, 1>,
    /// For each edge, the direction across it and five measures. From a round's last layer on, what the fit needs.
    edges: [Columns<'a, 8>; 3],
    /// For each normal, the shares of the three neighbours and of the face itself in a pass of diffusion.
    mix: Rows<'a, 8>,
}

struct VertexFields<'a> {
    /// The input, and its level.
    noisy: Rows<'a, 4>,
    /// The present positions, and 1 unless the vertex is on a border.
    points: Rows<'a, 4>,
    /// How a camera's ray would lean from the normal.
    lean: Columns<'a, 3>,
    advice: Rows<'a, ADVICE>,
    /// The normal, the local edge length, and what the last fit kept in mind.
    known: Columns<'a, { 4 + MEMORY }>,
    /// What each vertex obeys in the passes of a fit.
    controls: Columns<'a, 9>,
    steps: Columns<'a, 3>,
    /// Sums over each vertex's faces.
    survey: Rows<'a, 8>,
    reports: Rows<'a, 12>,
    pulls: Rows<'a, 4>,
    /// What is blurred, and room for doing so.
    wide: Rows<'a, 8>,
    wide_spare: Rows<'a, 8>,
}

impl Network {
    pub fn denoise(&mut self, patch: &Patch, backend: Backend) -> impl Iterator<Item = Prediction> {
        let mut fields = self.open(&DENOISER.cleaner.opening, patch, backend);
        for (index, round) in DENOISER.cleaner.rounds.iter().enumerate() {
            fields.take_round(backend, round, index == 0);
            let Some(prospect) = DENOISER.prospects.get(index) else { break };
            fields.step(backend, readout::ReadProspect(prospect));
            let progress = patch.noisy.iter().enumerate().map(|(vertex, &[.., level])| {
                let [prospect, removed] = fields.vertices.controls.get::<f32, 2>(vertex);
                stop::VertexProgress { level, removed, prospect }
            });
            if stop::is_done(progress, DENOISER.prospects.len() - index) {
                break;
            }
        }
        fields.step(backend, readout::MeasureRemoved);
        let VertexFields { noisy, points, advice: squares, .. } = fields.vertices;
        (0..patch.noisy.len()).map(move |vertex| Prediction {
            shift: xyz(vector(&points.0[vertex], 0) - vector(&noisy.0[vertex], 0)),
            removed: f32::max(squares.0[vertex][0], 0.0).sqrt(),
        })
    }

    pub fn estimate(&mut self, patch: &Patch, backend: Backend) -> impl Iterator<Item = LevelReading> {
        let mut fields = self.open(&ESTIMATOR.cleaner.opening, patch, backend);
        for (index, round) in ESTIMATOR.cleaner.rounds.iter().enumerate() {
            fields.take_round(backend, round, index == 0);
        }
        fields.step(backend, level::ReadLevel(&ESTIMATOR));
        (0..patch.noisy.len()).map(move |vertex| {
            // The offsets are those of `tools/train/objective.py`.
            let [edge, fine, cautious, bold, doubt, odds, spike_odds] =
                fields.vertices.controls.get::<f32, 7>(vertex);
            let level = |log: f32| edge * f32::max(libm::expf(log - 2.0) - LEAST_LEVEL, 0.0);
            let doubt = libm::expf(doubt - 2.0) + LEAST_DOUBT;
            LevelReading {
                edge,
                fine_level: level(fine),
                level: level(cautious),
                bold_level: level(bold),
                doubt,
                odds,
                is_spike: spike_odds - 4.0 > SPIKE_ODDS,
            }
        })
    }

    fn open(&mut self, opening: &Opening, patch: &Patch, backend: Backend) -> Fields<'_> {
        let mut fields = Fields::new(patch, &mut self.memory);
        let VertexFields { noisy, points, .. } = &mut fields.vertices;
        noisy.clear();
        noisy.0[..patch.noisy.len()].copy_from_slice(&patch.noisy);
        points.clear();
        points.0.iter_mut().zip(&patch.unfolded).for_each(|(row, point)| row[..3].copy_from_slice(point));

        fields.step(backend, wide::Open(opening));
        fields
    }
}

impl<'a> Fields<'a> {
    fn new(patch: &Patch, memory: &'a mut Arena) -> Self {
        fn take<'a>(room: &mut Room<'a>, patch: &Patch) -> (LinkRoom<'a>, FaceFields<'a>, VertexFields<'a>) {
            let [faces, vertices] =
                [patch.triangles.len(), patch.noisy.len() + 1].map(|count| count.next_multiple_of(MAX_WIDTH));
            (
                LinkRoom::new(room, faces, vertices),
                FaceFields::new(room, faces),
                VertexFields::new(room, vertices),
            )
        }
        let mut rehearsal = Room::default();
        take(&mut rehearsal, patch);
        let (links, faces, vertices) = take(&mut Room::like(rehearsal, memory), patch);
        Fields { links: links.link(&patch.triangles, patch.noisy.len()), faces, vertices }
    }

    fn take_round(&mut self, backend: Backend, round: &Round, is_first: bool) {
        self.step(backend, measure::MeasureFaces { round, is_first });
        for index in 0..round.layers.len() {
            self.step(backend, layer::Diffuse { round, index });
        }
        self.step(backend, fit::Fit(round));
        self.step(backend, wide::LookAround(round));
    }

    fn step(&mut self, backend: Backend, step: impl Step) {
        backend.run((step, self));
    }
}

/// A few passes over a patch. `apply` must be `#[inline(always)]`.
trait Step {
    fn apply<V: Lanes>(self, links: &Links, faces: &mut FaceFields, vertices: &mut VertexFields);
}

impl<S: Step> Task for (S, &mut Fields<'_>) {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        let (step, Fields { links, faces, vertices }) = self;
        step.apply::<V>(links, faces, vertices);
    }
}

impl<'a> FaceFields<'a> {
    fn new(room: &mut Room<'a>, count: usize) -> Self {
        FaceFields {
            state: Columns::new(room, count),
            shown: Rows::new(room, count),
            normals: Rows::new(room, count),
            earlier: Rows::new(room, count),
            spare: Rows::new(room, count),
            noisy_normal: Columns::new(room, count),
            level: Columns::new(room, count),
            edges: [(); 3].map(|()| Columns::new(room, count)),
            mix: Rows::new(room, count),
        }
    }
}

impl<'a> VertexFields<'a> {
    fn new(room: &mut Room<'a>, count: usize) -> Self {
        VertexFields {
            noisy: Rows::new(room, count),
            points: Rows::new(room, count),
            lean: Columns::new(room, count),
            advice: Rows::new(room, count),
            known: Columns::new(room, count),
            controls: Columns::new(room, count),
            steps: Columns::new(room, count),
            survey: Rows::new(room, count),
            reports: Rows::new(room, count),
            pulls: Rows::new(room, count),
            wide: Rows::new(room, count),
            wide_spare: Rows::new(room, count),
        }
    }
}
