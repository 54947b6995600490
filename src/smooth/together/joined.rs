//! The way through for a mesh that other files touch.
//!
//! Files take turns. Each has its noise estimated alone, and is then smoothed with a band of its neighbours around it,
//! so that its seams are no borders. A vertex that several share goes where the first of them puts it. The last guard
//! takes the neighbours as they are at that time, so the whole set is sound after every turn.

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::surroundings::{Band, Surroundings};
use crate::geometry::to_vector;
use crate::mesh::{
    Coordinate, Edges, Faces, InputVertex, MeshError, Point, Rounding, Topology, TriangleMesh,
    TriangleSource, map_items, rounded,
};
use crate::smooth::guards::restore::{self, masked};
use crate::smooth::guards::{self, Limits, Obstacles};
use crate::smooth::noise::{Estimate, NoiseMap, SharedLevel};
use crate::smooth::operators::Borders;
use crate::smooth::options::Options;
use crate::smooth::pipeline::{Finished, Pipeline, Step};
use crate::smooth::summary::{History, Soundness};
use crate::timing::Stages;

/// What a mesh knows of the files around it.
pub(crate) struct Neighbours {
    pub bands: Vec<Band>,
    /// The mesh's own typical edge.
    pub edge: f64,
    /// The noise level of the surface that it continues, if that has any.
    pub level: Option<f64>,
}

pub(crate) struct JoinedMesh<'a, T> {
    pub positions: &'a [[T; 3]],
    pub faces: &'a Faces<'a>,
    /// Empty, or one for each vertex.
    pub weights: &'a [f32],
    /// Resolved.
    pub options: &'a Options,
    pub rounding: Option<&'a Rounding<'a>>,
    pub stop: &'a AtomicBool,
}

impl<T: Coordinate> JoinedMesh<'_, T> {
    pub(in crate::smooth) fn smooth(
        &self,
        neighbours: Neighbours,
        stages: &mut Stages,
    ) -> Result<Finished<T>, MeshError> {
        let &JoinedMesh { positions, weights, options, stop, .. } = self;
        let mut around = Surroundings::new(positions, neighbours.edge, neighbours.bands);
        around.drop_overlaps(positions, self.faces);
        let (own, faces, rings) = Pipeline::new(positions, self.faces.borrowed(), weights, options, stages)?;
        let mut joined = Vec::from_iter(
            around.shared.iter().map(|&[vertex, _]| own.topology.welded.point_of(InputVertex(vertex))),
        );
        let shared = neighbours.level.map(|level| SharedLevel { level, seam: &joined });
        let estimate = options.fixed_count().is_none().then(|| {
            own.estimate(
                &TriangleMesh::new(&own.topology, &faces),
                &rings,
                &own.topology.cells(),
                options,
                shared,
                stop,
            )
        });
        drop(rings);
        let (proposal, mut history) = self.propose(&own.topology, estimate.transpose()?, &around, stages)?;
        let welded = &own.topology.welded;
        let limits = Limits::new(self.positions, welded, self.options.max_move, self.rounding);
        let place = |point: usize| {
            let (vertex, old) = (welded.first_copy(Point(point as u32)), welded.positions[point]);
            let offset = to_vector(proposal[vertex.index()]) - to_vector(old);
            if offset.is_finite() { limits.place(vertex, old, offset) } else { old }
        };
        let mut points = map_items(welded.positions.len(), place);
        drop(proposal);

        let (mut start, mut widest_gap) = (welded.positions.to_vec(), 0.0);
        for (vertex, there) in around.settled() {
            let point = welded.point_of(InputVertex(vertex));
            let stored = rounded(there, welded.first_copy(point).0, self.rounding).map(T::nearest);
            (start[point.index()], points[point.index()]) = (stored, stored);
            widest_gap = to_vector(stored).distance(DVec3::from(there)).max(widest_gap);
        }
        let mut numbers = Vec::from_iter((points.len() as u32..).take(around.input.len()));
        // Of several copies here, the neighbours will follow the first that is in a face.
        let has_unused = own.topology.layout.defects.unreferenced_vertices > 0;
        let is_used = if has_unused { self.faces.uses(self.positions.len()) } else { Vec::new() };
        for (&[vertex, copy], point) in around.shared.iter().zip(&joined).rev() {
            if is_used.get(vertex as usize) != Some(&false) {
                numbers[copy as usize] = point.0;
            }
        }

        let mut soundness = Soundness::default();
        if history.is_guarded {
            let others = (0..around.input.len()).map(|vertex| around.position(vertex).map(T::nearest));
            [&mut start, &mut points].into_iter().for_each(|all| all.reserve_exact(others.len()));
            start.extend(others.clone());
            points.extend(others);
            let triangles =
                around.triangles.iter().map(|corners| corners.map(|vertex| numbers[vertex as usize]));
            let obstacles = Obstacles { start: &start, triangles: &Vec::from_iter(triangles) };
            soundness =
                guards::keep_sound(&own.topology, &faces, limits, Some(obstacles), &mut points, self.stop)?;
        }
        let moved = restore::moved_to(self.positions, &own.topology, &points);

        joined.extend(Borders::find(&own.topology, &faces, options).loose);
        joined.sort_unstable();
        joined.dedup();
        let layout = &own.topology.layout;
        joined.retain(|point| !layout.is_free(layout.slots()[point.index()] as usize));
        (history.freed_vertices, history.seam_gap) = (joined.len(), widest_gap);
        let outcome = own.outcome(&TriangleSource::Faces(faces), &history, soundness, &moved);
        Ok(own.finished(moved.positions, outcome))
    }

    /// Where each vertex would go, but for the limit, the rounding and the last guard. More positions may follow.
    /// A fixed count has no `estimate`.
    fn propose(
        &self,
        own: &Topology<T>,
        estimate: Option<Estimate>,
        around: &Surroundings,
        stages: &mut Stages,
    ) -> Result<(Vec<[T; 3]>, History), MeshError> {
        let (first, mut weights) = (self.positions.len(), self.weights.to_vec());
        let (mut positions, mut faces) = (Cow::Borrowed(self.positions), self.faces.borrowed());
        if !around.shared.is_empty() {
            let others = Vec::from_iter(around.input.iter().map(|position| position.map(T::nearest)));
            let mut all = [self.positions, &others].concat();
            // Welding takes exact copies on open borders for one vertex.
            around.shared.iter().for_each(|&[own, copy]| all[first + copy as usize] = all[own as usize]);
            positions = Cow::Owned(all);
            // Joining those here spares welding a second build of the rings.
            let mut numbers = Vec::from_iter((first as u32..).take(others.len()));
            for [vertex, copy] in seam(own, around) {
                numbers[copy as usize] = numbers[copy as usize].min(vertex);
            }
            let triangles =
                around.triangles.iter().map(|corners| corners.map(|vertex| numbers[vertex as usize]));
            faces.append(&Vec::from_iter(triangles).into());
        }
        if around.shared.iter().any(|&[_, copy]| around.weights[copy as usize] < 1.0) {
            weights.resize(first, 1.0);
        }
        if !weights.is_empty() {
            for &[own, copy] in &around.shared {
                let weight = &mut weights[own as usize];
                *weight = if *weight > 0.0 { weight.min(around.weights[copy as usize]) } else { 0.0 };
            }
            weights.extend(&around.weights[..positions.len() - first]);
        }

        let (options, stop) = (self.options, self.stop);
        let (window, faces, rings) = Pipeline::new(&positions, faces, &weights, options, stages)?;
        let (topology, mut progress) = (&window.topology, window.start(options));
        let as_cell =
            |(vertex, there)| (topology.welded.point_of(InputVertex(vertex)), topology.grid.cell(there));
        match estimate {
            None => window.advance(&faces, rings, options, stop, &mut progress)?,
            Some(Estimate { summary, map }) => {
                let (mesh, settled) =
                    (TriangleMesh::new(topology, &faces), &Vec::from_iter(around.settled().map(as_cell)));
                let is_borrowed = &mesh.by_point(|point| topology.welded.first_copy(point).index() >= first);
                let step =
                    Step { options, borders: &Borders::of(&mesh, options), settled, is_borrowed, stop };
                let map = map.map(|map| extended(map, own, &mesh, is_borrowed));
                window.remove(&mesh, rings, Estimate { summary, map }, step, &mut progress)?
            }
        }
        stages.lap("iterate");
        let cells = masked(topology, &progress.cells, &window.mask);
        let unlimited = Limits::new(&positions, &topology.welded, None, None);
        Ok((restore::moved(&positions, topology, &cells, unlimited).positions, progress.history))
    }
}

/// The mesh's `own` map, for the `window` that adds the bands to it. Those get the levels of the seams beside them.
fn extended<T: Coordinate>(
    map: NoiseMap,
    own: &Topology<T>,
    window: &TriangleMesh<T>,
    is_borrowed: &[bool],
) -> NoiseMap {
    let in_window = |point: Point| window.topology.welded.point_of(own.welded.first_copy(point));
    let scale = window.topology.grid.in_steps(own.grid.in_units(1.0)) as f32;
    let mut levels = vec![0.0; window.point_count()];
    for (point, level) in (0..map.levels.len() as u32).map(Point).map(in_window).zip(&map.levels) {
        levels[point.index()] = scale * level;
    }
    let mut map = NoiseMap { levels, spikes: map.spikes.into_iter().map(in_window).collect() };
    map.spikes.sort_unstable();
    map.spread(window, |point| is_borrowed[point.index()]);
    map
}

/// The shared vertices that lie on a border both of the mesh and of its surroundings, as in [`Surroundings::shared`].
fn seam<T: Coordinate>(own: &Topology<T>, around: &Surroundings) -> impl Iterator<Item = [u32; 2]> {
    let open = FxHashSet::from_iter(own.layout.open.iter().map(|open| open.vertex));
    let is_open =
        move |vertex| open.contains(&own.layout.slots()[own.welded.point_of(InputVertex(vertex)).index()]);
    let edges = Edges::of_triangles(&around.triangles, around.input.len());
    let mut is_on_border = vec![false; around.input.len()];
    for (face, corners) in around.triangles.iter().enumerate() {
        for side in (0..3).filter(|&side| edges.beyond(face, side).is_none()) {
            [side, (side + 1) % 3].into_iter().for_each(|end| is_on_border[corners[end] as usize] = true);
        }
    }
    around
        .shared
        .iter()
        .copied()
        .filter(move |&[vertex, copy]| is_on_border[copy as usize] && is_open(vertex))
}
