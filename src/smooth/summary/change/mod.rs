//! How much smoothing changed the mesh's area and its closed parts' volumes.
//!
//! A sample of the faces settles most large meshes. Only what it leaves in doubt is measured whole.

mod sampled;
mod terms;
mod volume;

use std::collections::BTreeMap;
use std::ops::Range;

use glam::DVec3;

use self::sampled::SampledChange;
use self::terms::{AREA, Terms, VOLUME, is_solid};
use crate::geometry::to_vector;
use crate::mesh::{Coordinate, Point, Topology, Triangle, TriangleSource, fill_chunks, map_chunks};

/// A vertex that moved this many typical edges may drag a few faces that are too large for a sample to stand for.
pub(crate) const FAR: f64 = 3.0;
/// If more than one vertex in so many did, measuring all faces is quicker than finding theirs.
const VERTICES_PER_FAR: usize = 32;
/// A change that is known within this share is reported as the sample has it.
const CLOSE_ENOUGH: f64 = 0.05;
/// Up to so many points, the closed parts are always measured whole.
const FEW_POINTS: usize = 1 << 18;
const FACES_PER_JOB: usize = 1024;

/// Changes as shares of the input's.
pub(super) struct SizeChanges {
    /// If it exceeds the limit.
    pub area: Option<f64>,
    /// Each closed part that exceeds it, with its change.
    pub volumes: Vec<(usize, f64)>,
    /// Of all closed parts together, if there are any.
    pub total_volume: Option<f64>,
}

impl SizeChanges {
    /// `result` is in the order of the input, and no vertex of it moved by more than `max_move`.
    pub fn beyond<T: Coordinate>(
        limit: f64,
        with_area: bool,
        topology: &Topology<T>,
        source: &TriangleSource,
        result: &[[T; 3]],
        max_move: f64,
    ) -> Self {
        let sampled = ChangeSample::of_result(topology, source, result, max_move);
        let (is_suspect, [least, most]) = (sampled.parts_beyond(limit), sampled.whole.bounds(AREA));
        // Removing heavy noise takes a tenth of most meshes' area, so that case must be as cheap as the other.
        let is_area_suspect = with_area && most > limit && (least <= limit || most - least > CLOSE_ENOUGH);
        let measure = |parts: &[bool]| {
            let is_wanted: Vec<bool> = parts.iter().map(|&is_wanted| is_wanted || is_area_suspect).collect();
            let sums = terms::of_parts(topology, source, result, &is_wanted);
            (sampled.volume_change(&sums, &is_wanted), sums)
        };
        let (total_volume, sums) = (topology.welded.positions.len() > FEW_POINTS)
            .then(|| measure(&is_suspect))
            .filter(|(total_volume, _)| total_volume.is_good_enough)
            .unwrap_or_else(|| measure(&topology.layout.parts.is_closed));
        let total = |term: usize| sums.iter().map(|sums| sums[term]).sum::<f64>();
        let area = if is_area_suspect { total(AREA + 1) / total(AREA) } else { sampled.whole.change(AREA) };
        let solids = sums.iter().enumerate().filter(|&(part, sums)| is_suspect[part] && is_solid(sums));
        let volumes = solids.map(|(part, sums)| (part, sums[VOLUME + 1] / sums[VOLUME]));
        SizeChanges {
            area: Some(area).filter(|change| with_area && change.abs() > limit),
            volumes: volumes.filter(|(_, change)| change.abs() > limit).collect(),
            total_volume: total_volume.share,
        }
    }
}

/// What the sample tells, of the whole mesh and of the parts that it met.
pub(crate) struct ChangeSample<'a, T: Coordinate> {
    topology: &'a Topology<'a, T>,
    whole: SampledChange,
    parts: BTreeMap<usize, SampledChange>,
}

impl<'a, T: Coordinate> ChangeSample<'a, T> {
    /// For a mesh in which no vertex moved [far](FAR). `places` gives a vertex's old and new place, seen from its
    /// part's anchor.
    pub fn new(topology: &'a Topology<'a, T>, places: impl Fn(Point) -> [DVec3; 2] + Sync) -> Self {
        let mut sampled = ChangeSample::blank(topology);
        sampled.add(&topology.sample, places, SampledChange::add_sampled);
        sampled
    }

    /// For each part, whether it is closed and its volume may have changed by more than `limit`.
    pub fn parts_beyond(&self, limit: f64) -> Vec<bool> {
        let layout = &self.topology.layout;
        let mut is_suspect = layout.parts.is_closed.clone();
        // Faces that are wound the other way would cancel in the sample.
        if layout.defects.mixed_winding_vertices == 0 {
            for (&part, estimate) in &self.parts {
                is_suspect[part] &= estimate.bounds(VOLUME)[1] > limit;
            }
        }
        is_suspect
    }

    fn blank(topology: &'a Topology<'a, T>) -> Self {
        ChangeSample { topology, whole: SampledChange::default(), parts: BTreeMap::new() }
    }

    /// Every face at a vertex that moved far is measured, and the sample stands for the rest.
    fn of_result(
        topology: &'a Topology<'a, T>,
        source: &TriangleSource,
        result: &[[T; 3]],
        max_move: f64,
    ) -> Self {
        let (welded, points) = (&topology.welded, topology.welded.positions.len());
        let ends = |point: Point| [welded.position(point), result[welded.first_copy(point).index()]];
        let places = |point: Point| {
            let [old, new] = ends(point);
            [topology.seen_from_anchor(point, old), topology.seen_from_anchor(point, new)]
        };
        let far = FAR * topology.grid.typical_edge;
        if max_move <= far {
            return ChangeSample::new(topology, places);
        }

        let (is_far, counts) = fill_chunks(points, |first, is_far| {
            for (point, is_far) in (first as u32..).zip(&mut *is_far) {
                let [old, new] = ends(Point(point));
                *is_far = to_vector(new).distance_squared(to_vector(old)) >= far * far;
            }
            is_far.iter().filter(|&&is_far| is_far).count()
        });
        let mut sampled = ChangeSample::blank(topology);
        if VERTICES_PER_FAR * counts.iter().sum::<usize>() <= points {
            let mut sample = topology.sample.clone();
            sample.retain(|corners| !corners.iter().any(|&corner| is_far[corner as usize]));
            sampled.add(&sample, places, SampledChange::add_sampled);
            sampled.add(&source.touching(&topology.layout, &is_far), places, |estimate, terms| {
                estimate.add_known(terms, topology.sampled_share)
            });
        }
        sampled
    }

    fn add(
        &mut self,
        triangles: &[Triangle],
        places: impl Fn(Point) -> [DVec3; 2] + Sync,
        add: impl Fn(&mut SampledChange, Terms),
    ) {
        let parts = &self.topology.layout.parts;
        // The corners are spelled out, as an array's `map` is not inlined here and takes several times as long.
        let measure = |&[a, b, c]: &Triangle| {
            (parts.of(a), terms::of_face([places(Point(a)), places(Point(b)), places(Point(c))]))
        };
        let of_chunk = |chunk: Range<usize>| Vec::from_iter(triangles[chunk].iter().map(measure));
        for (part, terms) in map_chunks(triangles.len(), FACES_PER_JOB, of_chunk).into_iter().flatten() {
            add(&mut self.whole, terms);
            if parts.is_closed[part] {
                add(self.parts.entry(part).or_default(), terms);
            }
        }
    }
}
