//! The one way through smoothing: estimate the noise, remove it, guard the result, and sum it up.
//!
//! A fixed count of a plain operator is just that operator, so it has no estimate and no guards.

use std::borrow::Borrow;
use std::sync::atomic::AtomicBool;

use super::guards::restore::{self, masked};
use super::guards::{self, Limits};
use super::network::{self, Prediction, Unfolded};
use super::noise::{Estimate, NoiseMap, NoisyMesh, SharedLevel};
use super::operators::{self, Borders, Flow, copy};
use super::options::{Iterations, Method, Options};
use super::outcome::Outcome;
use super::summary::{History, Moved, Soundness, Summary};
use crate::mesh::{
    Coordinate, Faces, InputVertex, MeshError, Point, RingSampler, Rings, Rounding, Topology, TriangleMesh,
    TriangleSource, Weld, mean_edge_length,
};
use crate::simd::{Backend, Cell};
use crate::timing::Stages;

/// What no step changes. The welded faces and the rings are handed from step to step, so that each can be dropped as
/// soon as nothing needs it.
pub(super) struct Pipeline<'a, T: Coordinate> {
    input: &'a [[T; 3]],
    pub topology: Topology<'a, T>,
    /// Empty, or a weight for each point.
    pub mask: Vec<f32>,
    backend: Backend,
    pub mean_edge_length: Option<f64>,
}

/// The positions so far, by slot, and how they came about.
pub(super) struct Progress {
    pub cells: Vec<Cell>,
    pub history: History,
}

/// What is left of a [`Pipeline`] at its end.
pub(super) struct Finished<T> {
    pub positions: Vec<[T; 3]>,
    pub outcome: Outcome,
    pub weld: Weld,
    /// Empty, or a weight for each point.
    pub mask: Vec<f32>,
}

/// What removing the noise works with, besides the mesh.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    /// Resolved.
    pub options: &'a Options,
    pub borders: &'a Borders,
    /// The points that another file has already placed.
    pub settled: &'a [(Point, Cell)],
    /// Empty, or for each point whether only other files have it. The network looks at those, but does not move them.
    pub is_borrowed: &'a [bool],
    pub stop: &'a AtomicBool,
}

impl<'a> Step<'a> {
    /// For a mesh that no other file touches.
    pub fn alone(options: &'a Options, borders: &'a Borders, stop: &'a AtomicBool) -> Self {
        Step { options, borders, settled: &[], is_borrowed: &[], stop }
    }
}

/// Refuses options that no mesh could be smoothed with on this machine, and picks the back end.
pub(super) fn validate(options: &Options) -> Result<Backend, MeshError> {
    options.validate()?;
    guards::check_ablation()?;
    let lacking = || format!("this CPU has no {}; choose auto instead", options.simd.name());
    operators::backend(options.simd).ok_or_else(|| MeshError::InvalidOption(lacking()))
}

impl<'a, T: Coordinate> Pipeline<'a, T> {
    /// The `faces` must be valid. `weights` is empty, or has one for each vertex.
    pub fn new(
        input: &'a [[T; 3]],
        faces: Faces<'a>,
        weights: &[f32],
        options: &Options,
        stages: &mut Stages,
    ) -> Result<(Self, Faces<'a>, Rings), MeshError> {
        let backend = validate(options)?;
        let (topology, faces, rings) = Topology::build(input, faces, stages);
        let mean_edge_length = mean_edge_length(&topology, &faces, false);
        let mut mask = vec![1.0; if weights.is_empty() { 0 } else { topology.welded.positions.len() }];
        for (vertex, &weight) in (0..).map(InputVertex).zip(weights) {
            let lowest: &mut f32 = &mut mask[topology.welded.point_of(vertex).index()];
            *lowest = if weight > 0.0 { lowest.min(weight) } else { 0.0 };
        }
        Ok((Pipeline { input, topology, mask, backend, mean_edge_length }, faces, rings))
    }

    /// Nothing has moved yet.
    pub fn start(&self, options: &Options) -> Progress {
        Progress {
            cells: self.topology.cells(),
            history: History { options: options.resolved(), ..History::default() },
        }
    }

    /// All steps, from the start or from some `earlier` progress.
    pub fn finish(
        self,
        (faces, rings): (Faces, Rings),
        earlier: Option<Progress>,
        options: &Options,
        rounding: Option<&Rounding>,
        stop: &AtomicBool,
        stages: &mut Stages,
    ) -> Result<Finished<T>, MeshError> {
        let options = &options.resolved();
        let start = |stages: &mut Stages| {
            let progress = earlier.unwrap_or_else(|| self.start(options));
            stages.lap("reorder");
            progress
        };
        let (source, progress) = if let Some(count @ 1..) = options.plain_count() {
            let borders = &Borders::find(&self.topology, &faces, options);
            let source = TriangleSource::leaner(faces, &rings, &self.topology.layout);
            let mut progress = start(stages);
            self.iterate(&rings, Step::alone(options, borders, stop), count, &mut progress)?;
            (source, progress)
        } else {
            let mut progress = start(stages);
            self.advance(&faces, rings, options, stop, &mut progress)?;
            (TriangleSource::Faces(faces), progress)
        };
        stages.lap("iterate");
        let (positions, outcome) = self.result(&source, &progress, rounding, stop)?;
        Ok(self.finished(positions, outcome))
    }

    /// Runs the step that the options ask for. Rings that are owned make room for the network.
    pub fn advance(
        &self,
        faces: &Faces,
        rings: impl Borrow<Rings>,
        options: &Options,
        stop: &AtomicBool,
        progress: &mut Progress,
    ) -> Result<(), MeshError> {
        if let Some(count) = options.fixed_count() {
            let borders = &Borders::find(&self.topology, faces, options);
            return self.iterate(rings.borrow(), Step::alone(options, borders, stop), count, progress);
        }
        let mesh = TriangleMesh::new(&self.topology, faces);
        let estimate = self.estimate(&mesh, rings.borrow(), &progress.cells, options, None, stop)?;
        let borders = &Borders::of(&mesh, options);
        self.remove(&mesh, rings, estimate, Step::alone(options, borders, stop), progress)
    }

    /// Just the operator, so often.
    pub fn iterate(
        &self,
        rings: &Rings,
        step: Step,
        count: u32,
        progress: &mut Progress,
    ) -> Result<(), MeshError> {
        self.flow(rings, step.borders, step.options.method, step.stop).iterate(&mut progress.cells, count)?;
        progress.note(step, count);
        progress.history.is_guarded &= count == 0;
        Ok(())
    }

    pub fn estimate(
        &self,
        mesh: &TriangleMesh<T>,
        rings: &Rings,
        cells: &[Cell],
        options: &Options,
        shared: Option<SharedLevel>,
        stop: &AtomicBool,
    ) -> Result<Estimate, MeshError> {
        Ok(self.estimates(mesh, rings, cells, std::slice::from_ref(options), shared, stop)?.remove(0))
    }

    /// One for each of the `options`, which differ only in their levels and strengths.
    pub fn estimates(
        &self,
        mesh: &TriangleMesh<T>,
        rings: &Rings,
        cells: &[Cell],
        options: &[Options],
        shared: Option<SharedLevel>,
        stop: &AtomicBool,
    ) -> Result<Vec<Estimate>, MeshError> {
        // With a count, a mask only scales the moves.
        let mask = if options[0].iterations == Iterations::Auto { &self.mask[..] } else { &[] };
        let borders = Borders::default();
        NoisyMesh { mesh, flow: &self.flow(rings, &borders, Method::Hlo, stop), cells, mask }
            .estimate(options, shared)
    }

    /// The input's estimated level alone, in the mesh's units.
    pub fn noise_level(&self, faces: &Faces, rings: &Rings, stop: &AtomicBool) -> Result<f64, MeshError> {
        let (mesh, borders) = (&TriangleMesh::new(&self.topology, faces), Borders::default());
        let flow = &self.flow(rings, &borders, Method::Hlo, stop);
        NoisyMesh { mesh, flow, cells: &self.topology.cells(), mask: &self.mask }.level()
    }

    /// Removes the noise that was estimated, and runs the guards that work on the grid.
    pub fn remove(
        &self,
        mesh: &TriangleMesh<T>,
        rings: impl Borrow<Rings>,
        Estimate { summary, map }: Estimate,
        step: Step,
        progress: &mut Progress,
    ) -> Result<(), MeshError> {
        (progress.history.noise, progress.history.parts_put_back) = (Some(summary), 0);
        let Some(map) = map else {
            progress
                .note(step, if let Iterations::Fixed(passes) = step.options.iterations { passes } else { 0 });
            return Ok(());
        };
        let (count, after, removed) = match step.options.method {
            Method::Sharp => self.follow_network(mesh, rings, &map, step, &progress.cells)?,
            _ => self.apply_operator(mesh, rings.borrow(), &map, step, &progress.cells)?,
        };
        let before = std::mem::replace(&mut progress.cells, after);
        progress.history.parts_put_back = guards::run(
            mesh,
            &map,
            guards::allowance(step.options.method),
            removed,
            step.settled,
            before,
            &mut progress.cells,
        );
        progress.history.is_guarded = true;
        progress.note(step, count);
        Ok(())
    }

    /// Returns the count, the new positions, and for each point the RMS height that was removed around it.
    fn apply_operator(
        &self,
        mesh: &TriangleMesh<T>,
        rings: &Rings,
        NoiseMap { levels, spikes }: &NoiseMap,
        Step { options, borders, stop, .. }: Step,
        noisy: &[Cell],
    ) -> Result<(u32, Vec<Cell>, Vec<f32>), MeshError> {
        let removed = |after: &[Cell]| {
            operators::removed_heights(self.sampler(rings, after), noisy, self.backend, levels)
        };
        let by_one_pass = removed(&network::unfold(&self.flow(rings, borders, Method::Hlo, stop), noisy, 1)?);
        let counts = operators::counts_for(mesh, noisy, options.method, levels, by_one_pass, spikes);
        let mut after = copy(noisy);
        let count = self.flow(rings, borders, options.method, stop).iterate_each(&mut after, &counts)?;
        let removed = removed(&after);
        Ok((count, after, removed))
    }

    /// As [`Self::apply_operator`].
    fn follow_network(
        &self,
        mesh: &TriangleMesh<T>,
        rings: impl Borrow<Rings>,
        map: &NoiseMap,
        Step { options, borders, is_borrowed, stop, .. }: Step,
        noisy: &[Cell],
    ) -> Result<(u32, Vec<Cell>, Vec<f32>), MeshError> {
        let passes = match options.iterations {
            Iterations::Fixed(passes) => passes,
            Iterations::Auto => network::unfolding_passes(self.sampler(rings.borrow(), noisy)),
        };
        let unfolded =
            network::unfold(&self.flow(rings.borrow(), borders, Method::Hlo, stop), noisy, passes)?;
        drop(rings);
        let mut is_noisy = map.parts_with_levels(mesh);
        map.spikes.iter().for_each(|&spike| is_noisy[mesh.part(spike)] = true);
        let input = Unfolded { mesh, noisy, unfolded: &unfolded, levels: &map.levels, backend: self.backend };
        let is_wanted =
            |point: Point| is_noisy[mesh.part(point)] && is_borrowed.get(point.index()) != Some(&true);
        let predictions: Vec<Prediction> = network::ask(input, is_wanted, stop)?;
        let after = network::predicted_positions(mesh, noisy, unfolded, &predictions, &borders.loose);
        Ok((passes, after, predictions.iter().map(|prediction| prediction.removed).collect()))
    }

    /// The present positions in the order of the input, after the last guard, and the outcome.
    pub fn result(
        &self,
        source: &TriangleSource,
        Progress { cells, history }: &Progress,
        rounding: Option<&Rounding>,
        stop: &AtomicBool,
    ) -> Result<(Vec<[T; 3]>, Outcome), MeshError> {
        let Pipeline { input, topology, mask, .. } = self;
        let cells = masked(topology, cells, mask);
        let limits = Limits::new(input, &topology.welded, history.options.max_move, rounding);
        let (moved, soundness) = match source {
            TriangleSource::Faces(faces) if history.is_guarded => {
                let mut points = restore::points(topology, &cells, limits);
                let soundness = guards::keep_sound(topology, faces, limits, None, &mut points, stop)?;
                (restore::moved_to(input, topology, &points), soundness)
            }
            _ => (restore::moved(input, topology, &cells, limits), Soundness::default()),
        };
        let outcome = self.outcome(source, history, soundness, &moved);
        Ok((moved.positions, outcome))
    }

    pub fn outcome(
        &self,
        source: &TriangleSource,
        history: &History,
        soundness: Soundness,
        moved: &Moved<T>,
    ) -> Outcome {
        let &Pipeline { ref topology, ref mask, mean_edge_length, .. } = self;
        Summary { topology, source, mask, history, soundness, mean_edge_length }.outcome(moved)
    }

    pub fn finished(self, positions: Vec<[T; 3]>, outcome: Outcome) -> Finished<T> {
        Finished { positions, outcome, weld: self.topology.welded.weld, mask: self.mask }
    }

    fn flow<'b>(
        &'b self,
        rings: &'b Rings,
        borders: &'b Borders,
        method: Method,
        stop: &'b AtomicBool,
    ) -> Flow<'b, T> {
        Flow { topology: &self.topology, rings, borders, method, backend: self.backend, stop }
    }

    fn sampler<'b>(&'b self, rings: &'b Rings, positions: &'b [Cell]) -> RingSampler<'b> {
        RingSampler { layout: &self.topology.layout, rings, positions, mask: &self.mask }
    }
}

impl Progress {
    fn note(&mut self, step: Step, iterations: u32) {
        self.history.iterations = self.history.iterations.saturating_add(iterations);
        (self.history.options, self.history.freed_vertices) =
            (step.options.clone(), step.borders.freed_vertices());
    }
}
