//! Tries counts of a plain operator on a sample, with the denoiser's result standing in for the truth.

use std::sync::atomic::AtomicBool;

use glam::DVec3;

use super::cutting::Cutting;
use super::demand::{Demand, share_within};
use super::sample::{DISC, SampleRole};
use super::stand_in::StandIn;
use super::survey::NoiseSurvey;
use crate::geometry::{opposite_edges, quantile, to_vector};
use crate::mesh::{Coordinate, MeshError, Point, Triangle, TriangleMesh};
use crate::smooth::flow::Flow;
use crate::smooth::guards::LONG_EDGE;
use crate::smooth::learned::{LevelReading, Prediction};
use crate::smooth::options::{Method, Options};

/// The counts that are tried; Taubin's steps are weaker, and get four times as many.
const COUNTS: [u32; 14] = [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40];
/// No level makes a count higher than this.
const HIGHEST_COUNT: f64 = 1000.0;
/// Below the estimate, a first iteration may remove this many times the level.
const FIRST_ALLOWANCE: f64 = 1.5;
/// A higher count must lower the error by this share and this many degrees: the stand-in is smoother than the truth.
const GAIN: f64 = 0.015;
const GAIN_IN_DEGREES: f64 = 0.03;
/// A count may end with this many times the input's squared distance from the stand-in, which is not the truth.
const FARTHEST: f64 = 1.2;
/// With more than this share of the angles' error left, the user is told.
const MUCH_LEFT: f64 = 0.6;

#[derive(Default)]
pub(super) struct Ruling {
    pub iterations: f64,
    /// The RMS of the denoiser's moves where there is noise, in grid steps.
    pub usual_shift: f64,
    pub leftover: Option<Leftover>,
    /// The RMS height that a first iteration removes.
    first_removal: f64,
}

/// Noise that no count removes without harm.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leftover {
    /// The share of the faces' tilt that is left.
    pub share: f64,
    /// Its mean.
    pub degrees: f64,
}

/// The best count at the estimated level, in proportion to the level that is asked for.
///
/// A higher level gets a trial of its own as well, because what it adds may be wider than the noise, or all there is.
pub(super) fn rule<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    flow: &Flow,
    survey: &NoiseSurvey,
    demand: Demand,
    options: &Options,
    stop: &AtomicBool,
) -> Result<Ruling, MeshError> {
    let best_for = |demand| best_count(mesh, flow, survey, demand, options, stop);
    let (mut ruling, level) = (best_for(Demand::Estimated(1.0))?, demand.level(survey.level));
    if survey.level > 0.0 {
        ruling.iterations *= level / survey.level;
    }
    if level > survey.level {
        let higher = best_for(demand)?;
        let least = f64::min(level / higher.first_removal, 1.0) * (1.0 - survey.level / level);
        ruling.iterations = ruling.iterations.max(higher.iterations).max(least).min(HIGHEST_COUNT);
        ruling.leftover = higher.leftover;
    } else if level < survey.level && ruling.iterations > 0.0 {
        ruling.leftover = None;
        // The first iteration takes most of the noise, so for a low level even a whole one is too much. Later ones
        // take so little that the bound soon fades.
        let allowed = FIRST_ALLOWANCE * level / ruling.first_removal;
        ruling.iterations = ruling.iterations.min(allowed.max(libm::pow(allowed, 6.0)));
    }
    Ok(ruling)
}

fn best_count<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    whole: &Flow,
    survey: &NoiseSurvey,
    demand: Demand,
    options: &Options,
    stop: &AtomicBool,
) -> Result<Ruling, MeshError> {
    let part = |point: Point| &survey.parts[mesh.part(point)];
    let is_spike = |point: Point, reading: &LevelReading| reading.is_spike && part(point).has_noise();
    let level_at =
        |point: Point, reading: &LevelReading| demand.level_at(part(point), part(point).level_at(reading));
    let is_noisy = |point: Point, reading: &LevelReading| {
        survey.sample.roles[point.index()] != SampleRole::Margin
            && (level_at(point, reading) > 0.0 || is_spike(point, reading))
    };
    let (cutting, readings) = survey.cut(mesh, &whole.positions, 5 * DISC, is_noisy);
    let vertices = || cutting.points.iter().copied().zip(&readings);
    let levels: Vec<f32> = vertices().map(|(point, reading)| level_at(point, reading)).collect();
    let predictions: Vec<Prediction> = cutting.ask(&levels, whole.backend, stop)?;
    let shift = |(((point, reading), &level), prediction): (((Point, &LevelReading), &f32), &Prediction)| {
        to_vector(prediction.shift) * f64::from(share_within(level, is_spike(point, reading), prediction))
    };
    let shifts: Vec<DVec3> = vertices().zip(&levels).zip(&predictions).map(shift).collect();
    let counts: Vec<bool> = vertices().map(|(point, reading)| is_noisy(point, reading)).collect();
    let squares: Vec<f64> = shifts
        .iter()
        .zip(&counts)
        .filter(|(_, counts)| **counts)
        .map(|(shift, _)| shift.length_squared())
        .collect();
    if squares.is_empty() {
        return Ok(Ruling::default());
    }

    let topology = cutting.topology();
    let slot = |vertex: u32| topology.layout.slots()[topology.welded.weld.point(vertex) as usize];
    let is_dragged = corners_of_long_faces(&cutting, &readings);
    let judged = (cutting
        .triangles
        .iter()
        .map(|triangle| (triangle, triangle.map(|corner| corner as usize))))
    .filter(|(_, corners)| corners.iter().any(|&v| counts[v]) && !corners.iter().any(|&v| is_dragged[v]))
    .map(|(triangle, _)| triangle);
    let faces: Vec<Triangle> = judged.map(|triangle| triangle.map(slot)).collect();
    if faces.is_empty() {
        return Ok(Ruling::default());
    }
    let mut flow = Flow::new(&topology, options.method, options.boundary, whole.backend);
    let (input, mut ideal) = (StandIn::new(&faces, &flow.positions), flow.positions.clone());
    for (vertex, &shift) in (0..).zip(&shifts) {
        let slot = slot(vertex) as usize;
        ideal[slot] = flow.positions[slot].moved_by(shift * topology.grid.in_steps(1.0));
    }
    let stand_in = StandIn::new(&faces, &ideal);

    let first = stand_in.error(&flow.positions);
    let (mut best, mut done, mut first_removal) = ((0, first), 0, 0.0);
    for count in COUNTS.map(|count| if options.method == Method::Taubin { 4 * count } else { count }) {
        flow.iterate(&topology.layout, options.method, count - done, stop)?;
        if done == 0 {
            first_removal =
                topology.grid.in_units(input.error(&flow.positions).distance.sqrt()) / f64::from(count);
        }
        done = count;
        let error = stand_in.error(&flow.positions);
        let least_gain = (GAIN * best.1.tilt()).max(GAIN_IN_DEGREES.to_radians());
        if error.distance <= FARTHEST * first.distance && error.tilt() < best.1.tilt() - least_gain {
            best = (count, error);
        } else if count >= 2 * best.0 + 2 {
            break;
        }
    }
    let left = best.1.angle / first.angle;
    Ok(Ruling {
        iterations: f64::from(best.0),
        usual_shift: (squares.iter().sum::<f64>() / squares.len() as f64).sqrt(),
        leftover: (left > MUCH_LEFT).then_some(Leftover { share: left, degrees: best.1.angle.to_degrees() }),
        first_removal,
    })
}

/// An operator drags these, and a guard then puts them back, so their faces say nothing of a count.
fn corners_of_long_faces(cutting: &Cutting, readings: &[LevelReading]) -> Vec<bool> {
    let long = LONG_EDGE * quantile(readings.iter().map(|reading| reading.edge.into()), 0.5);
    let mut is_marked = vec![false; readings.len()];
    for corners in cutting.triangles.iter().map(|triangle| triangle.map(|corner| corner as usize)) {
        let edges = opposite_edges(corners.map(|corner| cutting.positions[corner].into()));
        if edges.iter().any(|edge| edge.length() > long)
            && !corners.iter().any(|&corner| readings[corner].is_spike)
        {
            corners.into_iter().for_each(|corner| is_marked[corner] = true);
        }
    }
    is_marked
}
