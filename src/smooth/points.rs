//! Smooths a point cloud: chunk by chunk, as a mesh of the triangles that `cloud` finds, and only across the surface.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::guards::{Limits, restore};
use super::noise::NoiseSummary;
use super::options::{Boundary, Options};
use super::outcome::{Outcome, Unchanged};
use super::pipeline::{self, Pipeline};
use super::summary::{History, Moves, Tally};
use crate::cloud::{Chunk, Chunks};
use crate::geometry::{area_normal, direction, to_vector};
use crate::mesh::{
    CHUNK, Coordinate, Defects, Faces, InputVertex, MeshError, Rounding, Triangle, map_items, map_jobs,
    map_slice,
};
use crate::timing::Stages;

pub(super) struct CloudJob<'a, T> {
    pub positions: &'a [[T; 3]],
    /// Empty, or one for each vertex.
    pub weights: &'a [f32],
    pub options: &'a Options,
    pub rounding: Option<&'a Rounding<'a>>,
    pub stop: &'a AtomicBool,
}

/// What smoothing made of one chunk.
struct Cleaned {
    /// For each point, its move and the direction of the new surface. Both are zero where it lies on none.
    moves: Vec<(DVec3, DVec3)>,
    history: History,
    edge: f64,
}

/// Sums over the chunks' own points.
#[derive(Default)]
struct Totals {
    vertices: usize,
    points: usize,
    on_surface: usize,
    edges: f64,
    squared_levels: [f64; 2],
    history: History,
}

impl<T: Coordinate> CloudJob<'_, T> {
    /// Unless `normals` is empty, each vertex that moves gets that of the new surface there, facing either way.
    pub fn run(
        &self,
        normals: &mut [[f32; 3]],
        stages: &mut Stages,
    ) -> Result<(Vec<[T; 3]>, Outcome), MeshError> {
        let &CloudJob { positions, weights, rounding, .. } = self;
        pipeline::validate(self.options)?;
        // No two files share a point, so no border need be held.
        let options = &Options { boundary: Boundary::Free, ..self.options.resolved() };
        let (chunks, limits) = (Chunks::new(positions), Limits::without_seams(options.max_move, rounding));
        let mut new = map_slice(positions, |&position| position);
        let mut totals = Totals::default();
        stages.lap("reorder");
        for chunk in chunks.iter() {
            let cleaned = self.clean(&chunk, options, stages)?;
            let own = &chunk.copies[..chunk.own];
            let places = map_items(own.len(), |point| {
                let vertex = InputVertex(own[point][0]);
                limits.place(vertex, positions[vertex.index()], cleaned.moves[point].0)
            });
            for ((copies, place), (_, normal)) in own.iter().zip(places).zip(&cleaned.moves) {
                for vertex in
                    copies.iter().map(|&vertex| vertex as usize).filter(|&at| positions[at] != place)
                {
                    new[vertex] = place;
                    normals.get_mut(vertex).into_iter().for_each(|own| *own = normal.as_vec3().into());
                }
            }
            totals.add(&chunk, cleaned);
            stages.lap("restore");
        }
        let outcome = totals.outcome(positions, &new, weights);
        Ok((new, outcome))
    }

    fn clean(&self, chunk: &Chunk, options: &Options, stages: &mut Stages) -> Result<Cleaned, MeshError> {
        let points = Vec::from_iter(chunk.copies.iter().map(|copies| self.positions[copies[0] as usize]));
        let triangles = chunk.triangles(&Vec::from_iter(points.iter().copied().map(to_vector)));
        stages.lap("triangles");
        let weight = |vertex: &u32| self.weights.get(*vertex as usize).map(|weight| weight.max(0.0));
        let weights = Vec::from_iter(
            chunk.copies.iter().map_while(|copies| copies.iter().filter_map(weight).reduce(f32::min)),
        );

        let (pipeline, faces, rings) =
            Pipeline::new(&points, Faces::from(&triangles[..]), &weights, options, stages)?;
        let (topology, mut progress) = (&pipeline.topology, pipeline.start(options));
        pipeline.advance(&faces, rings, options, self.stop, &mut progress)?;
        stages.lap("iterate");
        // With no level, all that moved is spikes, which in a cloud are strays or slips of the triangles.
        if progress.history.noise.is_some_and(|noise| noise.level == 0.0) && options.strength() <= 1.0 {
            progress.cells = topology.cells();
            progress.history.noise.iter_mut().for_each(|noise| noise.is_noisy = false);
        }
        let cells = restore::masked(topology, &progress.cells, &pipeline.mask);
        let ends = restore::moved(&points, topology, &cells, Limits::without_seams(None, None)).positions;
        let across = |((&start, &end), normal): ((&[T; 3], &[T; 3]), DVec3)| {
            (normal * (to_vector(end) - to_vector(start)).dot(normal), normal)
        };
        let moves = points.iter().zip(&ends).zip(normals(&ends, &triangles)).map(across).collect();
        Ok(Cleaned { moves, history: progress.history, edge: pipeline.mean_edge_length.unwrap_or(0.0) })
    }
}

/// Each faces either way, as the triangles do.
fn normals<T: Coordinate>(positions: &[[T; 3]], triangles: &[Triangle]) -> impl Iterator<Item = DVec3> {
    let mut sums = vec![DVec3::ZERO; positions.len()];
    for corners in triangles {
        let normal = area_normal(corners.map(|point| to_vector(positions[point as usize])));
        for sum in corners.map(|point| point as usize) {
            let side = normal.dot(sums[sum]).signum();
            sums[sum] += normal * side;
        }
    }
    sums.into_iter().map(|sum| direction(sum).unwrap_or_default())
}

impl Totals {
    fn add(&mut self, chunk: &Chunk, Cleaned { moves, history, edge }: Cleaned) {
        let on_surface = moves[..chunk.own].iter().filter(|(_, normal)| *normal != DVec3::ZERO).count();
        self.vertices += chunk.copies[..chunk.own].iter().map(|copies| copies.len()).sum::<usize>();
        self.points += chunk.own;
        self.on_surface += on_surface;
        self.edges += edge * on_surface as f64;
        let noise = history.noise.map(|noise| {
            self.squared_levels[0] += noise.level * noise.level * on_surface as f64;
            self.squared_levels[1] += noise.in_edges * noise.in_edges * on_surface as f64;
            let [level, in_edges] =
                self.squared_levels.map(|sum| (sum / self.on_surface.max(1) as f64).sqrt());
            let so_far = self.history.noise.unwrap_or(noise);
            let roughness_kept = so_far
                .roughness_kept
                .into_iter()
                .chain(noise.roughness_kept)
                .max_by(|a, b| a.level.total_cmp(&b.level));
            let level = history.options.noise_level.unwrap_or(level);
            NoiseSummary { level, in_edges, is_noisy: so_far.is_noisy || noise.is_noisy, roughness_kept }
        });
        self.history =
            History { noise, iterations: self.history.iterations.max(history.iterations), ..history };
    }

    fn outcome<T: Coordinate>(&self, old: &[[T; 3]], new: &[[T; 3]], weights: &[f32]) -> Outcome {
        let edge = (self.on_surface > 0).then(|| self.edges / self.on_surface as f64);
        let tally = |(old, new)| Tally::of_chunk(old, new, edge.unwrap_or(1.0));
        let tallies: Vec<Tally> = map_jobs(old.chunks(CHUNK).zip(new.chunks(CHUNK)), &tally);
        let (moves, history) = (Moves::new(&tallies, self.vertices), &self.history);
        let why_unchanged = || match history.why_unchanged(weights, self.on_surface) {
            Unchanged::Held => Unchanged::NoSurface,
            reason => reason,
        };
        let non_finite_vertices = old.iter().filter(|&&position| !to_vector(position).is_finite()).count();
        Outcome {
            mean_edge_length: edge,
            fixed_vertices: old.len() - self.vertices + self.points - self.on_surface,
            unchanged: (moves.max == 0.0).then(why_unchanged),
            defects: Defects {
                non_finite_vertices,
                welded_vertices: self.vertices - self.points,
                ..Defects::default()
            },
            warnings: history.roughness_kept().into_iter().collect(),
            ..history.outcome(moves)
        }
    }
}
