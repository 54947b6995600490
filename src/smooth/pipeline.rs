//! The one way through smoothing: estimate the noise, remove it, guard the result, and report.
//!
//! A fixed count of a plain operator is just that operator, so it has no estimate and no guards.

mod joined;

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

pub(super) use self::joined::JoinedMesh;
use super::edge_length::mean_edge_length;
use super::flow::{Flow, copy};
use super::guards::{self, NoiseMap, Rules, Soundness};
use super::learned::{self, Unfolded};
use super::limits::Limits;
use super::noise::{Count, NoiseEstimate};
use super::options::{Boundary, Iterations, Method, Options};
use super::outcome::Outcome;
use super::report::{History, Report};
use super::restore::{self, masked};
use super::ring_sampler::RingSampler;
use crate::mesh::{Coordinate, Faces, InputVertex, MeshError, Point, Rounding, Topology, TriangleMesh, Weld};
use crate::simd::Cell;
use crate::timing::Stages;

/// A mesh on its way through.
pub(super) struct Pipeline<'a, T: Coordinate> {
    input: &'a [[T; 3]],
    topology: Topology<'a, T>,
    flow: Flow,
    options: Options,
    /// Empty, or a weight for each point.
    mask: Vec<f32>,
    mean_edge_length: Option<f64>,
    history: History,
    /// The points that another file has already placed.
    settled: Vec<(Point, Cell)>,
}

/// What is left of a [`Pipeline`] at its end.
pub(super) struct Finished<T> {
    pub positions: Vec<[T; 3]>,
    pub outcome: Outcome,
    pub weld: Weld,
    /// Empty, or a weight for each point.
    pub mask: Vec<f32>,
}

impl<'a, T: Coordinate> Pipeline<'a, T> {
    /// The `faces` must be valid. `weights` is empty, or has one for each vertex.
    pub fn new(
        input: &'a [[T; 3]],
        faces: Cow<'a, Faces>,
        weights: &[f32],
        options: &Options,
        stages: &mut Stages,
    ) -> Result<Self, MeshError> {
        let backend = options.validate()?;
        let mut topology = Topology::new(input, faces, stages);
        let mean_edge_length = mean_edge_length(&topology);
        let is_counted = !options.follows_level(options.iterations);
        let needs_only_rings = is_counted && options.boundary != Boundary::Free;
        if needs_only_rings {
            topology.shed_faces();
        }
        let flow = Flow::new(&topology, options.method, options.boundary, backend);
        if needs_only_rings {
            topology.layout.shed_vertices();
        }
        let mut mask = vec![1.0; if weights.is_empty() { 0 } else { topology.welded.positions.len() }];
        for (vertex, &weight) in (0..).map(InputVertex).zip(weights) {
            let lowest: &mut f32 = &mut mask[topology.welded.point_of(vertex).index()];
            *lowest = if weight > 0.0 { lowest.min(weight) } else { 0.0 };
        }
        stages.lap("reorder");
        Ok(Pipeline {
            input,
            topology,
            flow,
            options: options.clone(),
            mask,
            mean_edge_length,
            history: History::default(),
            settled: Vec::new(),
        })
    }

    /// Continues from the present positions, and returns the number of iterations that ran.
    pub fn advance(&mut self, iterations: Iterations, stop: &AtomicBool) -> Result<u32, MeshError> {
        self.denoise(iterations, true, stop)
    }

    /// Runs the iterations that the options name. Only here may the rings be freed, since nothing can follow.
    pub fn finish(
        mut self,
        rounding: Option<&Rounding>,
        stop: &AtomicBool,
        stages: &mut Stages,
    ) -> Result<Finished<T>, MeshError> {
        self.denoise(self.options.iterations, false, stop)?;
        self.flow.finish();
        stages.lap("iterate");
        let (positions, outcome) = self.result(rounding, stop)?;
        Ok(Finished { positions, outcome, weld: self.topology.welded.weld, mask: self.mask })
    }

    /// The present positions in the order of the input, and the report on them.
    pub fn result(
        &self,
        rounding: Option<&Rounding>,
        stop: &AtomicBool,
    ) -> Result<(Vec<[T; 3]>, Outcome), MeshError> {
        let Pipeline { input, topology, flow, options, mask, history, .. } = self;
        let cells = masked(topology, &flow.positions, mask);
        let limits = Limits::new(input, &topology.welded, options.max_move, rounding);
        let (moved, soundness) = if history.is_guarded {
            let mut points = restore::points(topology, &cells, limits);
            let soundness = guards::keep_sound(topology, limits, None, &mut points, stop)?;
            (restore::moved_to(input, topology, &points), soundness)
        } else {
            (restore::moved(input, topology, &cells, limits), Soundness::default())
        };
        let outcome = self.report(soundness).outcome(&moved);
        Ok((moved.positions, outcome))
    }

    fn report(&self, soundness: Soundness) -> Report<'_, T> {
        let Pipeline { topology, flow, options, mask, history, .. } = self;
        Report {
            topology,
            options,
            mask,
            history,
            soundness,
            freed_vertices: flow.freed_vertices(),
            mean_edge_length: self.mean_edge_length,
        }
    }

    fn denoise(
        &mut self,
        iterations: Iterations,
        keeps_rings: bool,
        stop: &AtomicBool,
    ) -> Result<u32, MeshError> {
        let count = match iterations {
            Iterations::Fixed(0) => 0,
            _ if self.options.follows_level(iterations) && self.options.strength == Some(0.0) => 0,
            Iterations::Fixed(count) if self.options.method != Method::Sharp => {
                self.flow.iterate(&self.topology.layout, self.options.method, count, stop)?;
                self.history.is_guarded = false;
                count
            }
            _ => self.denoise_with_guards(iterations, keeps_rings, stop)?,
        };
        self.history.iterations = self.history.iterations.saturating_add(count);
        Ok(count)
    }

    fn denoise_with_guards(
        &mut self,
        iterations: Iterations,
        keeps_rings: bool,
        stop: &AtomicBool,
    ) -> Result<u32, MeshError> {
        let Pipeline { topology, flow, options, mask, history, .. } = self;
        let is_automatic = iterations == Iterations::Auto;
        // With a count, a mask only scales the moves.
        let mask = if is_automatic { &mask[..] } else { &[] };
        let estimate = NoiseEstimate::new(&TriangleMesh::new(topology), flow, mask, options, stop)?;
        (history.noise, history.leftover, history.held) = (Some(estimate.summary), None, Vec::new());
        history.estimated_noise = is_automatic.then_some(estimate.summary.in_edges);
        if estimate.is_clean() {
            return Ok(if let Iterations::Fixed(passes) = iterations { passes } else { 0 });
        }

        let Removal { count, mut before, map, rules } = match options.method {
            Method::Sharp => self.follow_network(estimate, iterations, keeps_rings, stop)?,
            _ => self.apply_operator(estimate, stop)?,
        };
        if count == 0 {
            return Ok(0);
        }

        self.history.is_guarded = true;
        let after = self.flow.positions_mut();
        self.history.held =
            guards::run(&TriangleMesh::new(&self.topology), &map, rules, &self.settled, &mut before, after);
        Ok(if is_automatic && *after == before { 0 } else { count })
    }

    fn apply_operator(&mut self, estimate: NoiseEstimate, stop: &AtomicBool) -> Result<Removal, MeshError> {
        let Pipeline { topology, flow, options, history, .. } = self;
        let Count { iterations, map, leftover } =
            estimate.count(&TriangleMesh::new(topology), flow, options, stop)?;
        history.leftover = leftover;
        let before = if iterations > 0.0 { copy(&flow.positions) } else { Vec::new() };
        flow.iterate_partly(&topology.layout, options.method, iterations, stop)?;
        Ok(Removal { count: iterations.ceil() as u32, before, map, rules: Rules::FOR_OPERATORS })
    }

    /// Unless it `keeps_rings`, they make room for the network.
    fn follow_network(
        &mut self,
        estimate: NoiseEstimate,
        passes: Iterations,
        keeps_rings: bool,
        stop: &AtomicBool,
    ) -> Result<Removal, MeshError> {
        let Pipeline { topology, flow, options, mask, .. } = self;
        let sampler = RingSampler { layout: &topology.layout, positions: &flow.positions, mask };
        let count =
            if let Iterations::Fixed(count) = passes { count } else { learned::unfolding_passes(sampler) };
        let unfolded = learned::unfold(flow, &topology.layout, count, stop)?;
        if !keeps_rings {
            topology.layout.drop_rings();
            topology.layout.shed_vertices();
        }
        let (mesh, noisy) = (&TriangleMesh::new(topology), &flow.positions);
        let input = Unfolded { mesh, noisy, unfolded: &unfolded, levels: &[], backend: flow.backend };
        let (predictions, map) = estimate.predict(input, stop)?;
        let after = learned::predicted_positions(mesh, noisy, unfolded, &predictions, options.boundary);
        Ok(Removal { count, before: flow.replace(after), map, rules: Rules::FOR_THE_NETWORK })
    }
}

/// What removing the noise did, for the guards to check.
struct Removal {
    count: u32,
    before: Vec<Cell>,
    map: NoiseMap,
    rules: Rules,
}
