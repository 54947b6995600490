//! The way through for a mesh that other files touch.
//!
//! Files take turns. Each is smoothed with a band of its neighbours around it, so that its seams are no borders. A
//! vertex that several share goes where the first of them puts it. The last guard takes the neighbours as they are at
//! that time, so the whole set is sound after every turn.

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use glam::DVec3;
use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::{Finished, Pipeline};
use crate::geometry::to_vector;
use crate::mesh::{
    CHUNK, Coordinate, Faces, InputVertex, MeshError, Point, Rounding, Topology, TriangleMesh,
    for_each_shared_edge, rounded,
};
use crate::smooth::guards::{self, Obstacles, Soundness};
use crate::smooth::limits::Limits;
use crate::smooth::noise::NoiseEstimate;
use crate::smooth::options::Options;
use crate::smooth::report::History;
use crate::smooth::restore::{self, masked};
use crate::smooth::surroundings::Surroundings;
use crate::timing::Stages;

pub(crate) struct JoinedMesh<'a, T> {
    pub positions: &'a [[T; 3]],
    pub faces: &'a Faces,
    /// Empty, or one for each vertex.
    pub weights: &'a [f32],
    pub options: &'a Options,
    pub rounding: Option<&'a Rounding<'a>>,
    pub stop: &'a AtomicBool,
}

impl<T: Coordinate> Pipeline<'_, T> {
    /// The estimate alone, in the mesh's units.
    pub fn noise_level(mut self, stop: &AtomicBool) -> Result<f64, MeshError> {
        let mesh = TriangleMesh::new(&self.topology);
        Ok(NoiseEstimate::new(&mesh, &mut self.flow, &self.mask, &self.options, stop)?.summary.level)
    }
}

impl<T: Coordinate> JoinedMesh<'_, T> {
    pub(in crate::smooth) fn smooth(
        &self,
        around: &Surroundings,
        stages: &mut Stages,
    ) -> Result<Finished<T>, MeshError> {
        let mut own =
            Pipeline::new(self.positions, Cow::Borrowed(self.faces), self.weights, self.options, stages)?;
        own.flow.replace(Vec::new());
        let proposal;
        (proposal, own.history) = self.propose(&own.topology, around, stages)?;
        let welded = &own.topology.welded;
        let limits = Limits::new(self.positions, welded, self.options.max_move, self.rounding);
        let place = |(point, &old): (usize, &[T; 3])| {
            let vertex = welded.first_copy(Point(point as u32));
            let offset = to_vector(proposal[vertex.index()]) - to_vector(old);
            if offset.is_finite() { limits.place(vertex, old, offset) } else { old }
        };
        let mut points: Vec<_> =
            welded.positions.par_iter().enumerate().with_min_len(CHUNK).map(place).collect();
        drop(proposal);

        let (mut start, mut widest_gap) = (welded.positions.to_vec(), 0.0);
        for (vertex, there) in around.settled() {
            let point = welded.point_of(InputVertex(vertex));
            let stored = rounded(there, welded.first_copy(point).0, self.rounding).map(T::nearest);
            (start[point.index()], points[point.index()]) = (stored, stored);
            widest_gap = to_vector(stored).distance(DVec3::from(there)).max(widest_gap);
        }
        let mut numbers = Vec::from_iter((points.len() as u32..).take(around.input.len()));
        let mut joined: Vec<Point> =
            around.shared.iter().map(|&[own, _]| welded.point_of(InputVertex(own))).collect();
        // Of several copies here, the neighbours will follow the first that is in a face.
        let has_unused = own.topology.layout.defects.unreferenced_vertices > 0;
        let is_used = if has_unused { self.faces.uses(self.positions.len()) } else { Vec::new() };
        for (&[vertex, copy], point) in around.shared.iter().zip(&joined).rev() {
            if is_used.get(vertex as usize) != Some(&false) {
                numbers[copy as usize] = point.0;
            }
        }

        let mut soundness = Soundness::default();
        if own.history.is_guarded {
            let others = (0..around.input.len()).map(|vertex| around.position(vertex).map(T::nearest));
            [&mut start, &mut points].into_iter().for_each(|all| all.reserve_exact(others.len()));
            start.extend(others.clone());
            points.extend(others);
            let triangles =
                around.triangles.iter().map(|corners| corners.map(|vertex| numbers[vertex as usize]));
            let obstacles = Obstacles { start: &start, triangles: &Vec::from_iter(triangles) };
            soundness = guards::keep_sound(&own.topology, limits, Some(obstacles), &mut points, self.stop)?;
        }
        let moved = restore::moved_to(self.positions, &own.topology, &points);

        joined.sort_unstable();
        joined.dedup();
        let layout = &own.topology.layout;
        joined.retain(|point| !layout.is_free(layout.slots()[point.index()] as usize));
        (own.history.joined_vertices, own.history.seam_gap) = (joined.len(), widest_gap);
        let outcome = own.report(soundness).outcome(&moved);
        Ok(Finished { positions: moved.positions, outcome, weld: own.topology.welded.weld, mask: own.mask })
    }

    /// Where each vertex would go, but for the limit, the rounding and the last guard. More positions may follow.
    fn propose(
        &self,
        own: &Topology<T>,
        around: &Surroundings,
        stages: &mut Stages,
    ) -> Result<(Vec<[T; 3]>, History), MeshError> {
        let (first, mut weights) = (self.positions.len(), self.weights.to_vec());
        let (mut positions, mut faces) = (Cow::Borrowed(self.positions), Cow::Borrowed(self.faces));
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
            faces.to_mut().append(&Vec::from_iter(triangles).into());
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

        let mut window = Pipeline::new(&positions, faces, &weights, self.options, stages)?;
        let topology = &window.topology;
        let as_cell =
            |(vertex, there)| (topology.welded.point_of(InputVertex(vertex)), topology.grid.cell(there));
        window.settled = around.settled().map(as_cell).collect();
        window.denoise(self.options.iterations, false, self.stop)?;
        window.flow.finish();
        stages.lap("iterate");
        let cells = masked(&window.topology, &window.flow.positions, &window.mask);
        let unlimited = Limits::new(&positions, &window.topology.welded, None, None);
        Ok((restore::moved(&positions, &window.topology, &cells, unlimited).positions, window.history))
    }
}

/// The shared vertices that lie on a border both of the mesh and of its surroundings, as in [`Surroundings::shared`].
fn seam<T: Coordinate>(own: &Topology<T>, around: &Surroundings) -> impl Iterator<Item = [u32; 2]> {
    let open = FxHashSet::from_iter(own.layout.open.iter().map(|open| open.vertex));
    let is_open =
        move |vertex| open.contains(&own.layout.slots()[own.welded.point_of(InputVertex(vertex)).index()]);
    // A vertex within a surface has as many shared edges as faces.
    let mut unpaired = vec![0i32; around.input.len()];
    around.triangles.as_flattened().iter().for_each(|&vertex| unpaired[vertex as usize] += 1);
    for_each_shared_edge(&around.triangles, around.input.len(), |[side, _], _| {
        for end in [side.edge, (side.edge + 1) % 3] {
            unpaired[around.triangles[side.face][end] as usize] -= 1;
        }
    });
    around
        .shared
        .iter()
        .copied()
        .filter(move |&[vertex, copy]| unpaired[copy as usize] > 0 && is_open(vertex))
}
