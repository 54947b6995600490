//! Chooses where a figure looks from, and which places it magnifies.

use glam::DVec3;

use super::camera::{Camera, HEIGHT, Outline, SIDES};
use super::raster::Raster;
use super::spots::{Spot, even_spots};
use crate::geometry::quantile;
use crate::measure::Surface;
use crate::mesh::map_jobs;

const MOST_SIDES: usize = 6;
/// A spot is seen well enough from this cosine of its tilt on.
const WELL_SEEN: f64 = 0.35;
/// A further side must add this share of the surface, or of what looks like lost shape.
const WORTH_A_SIDE: f64 = 0.025;
/// A side must be this much better than those before it, so that a model is seen as it is meant to be.
const MARGIN: f64 = 1.15;
/// What a spot counts for from behind, where writing would be mirrored.
const FROM_BEHIND: f64 = 0.6;
/// Less than this would repeat the whole view.
const LEAST_ZOOM: f64 = 2.5;
/// Pictures that only tell what is hidden are so many times smaller.
pub(super) const PROBE_REDUCTION: usize = 8;

/// How many places to magnify, and how many pixels long their edges should be, since noise lives in single triangles.
#[derive(Clone, Copy)]
pub(super) struct Magnifying {
    pub places: usize,
    pub edge_pixels: f64,
}

pub(super) struct CloseUp {
    pub camera: Camera,
    pub zoom: f64,
    /// Whether other parts of the surface cover it from every side.
    pub is_hidden: bool,
}

pub(super) struct Side {
    pub camera: Camera,
    /// For each close-up that lies in view, its middle and its width, as shares of the picture.
    pub marks: Vec<Option<[f64; 3]>>,
}

/// Some spots that lie together.
struct Place {
    centre: DVec3,
    /// Their indices.
    spots: Vec<usize>,
}

/// The whole surface from one side.
struct Candidate {
    camera: Camera,
    /// For each spot, how squarely it faces the camera. It is 0 if the spot is hidden.
    seen: Vec<f64>,
}

impl Candidate {
    fn sees(&self, spots: impl IntoIterator<Item = usize>) -> f64 {
        spots.into_iter().map(|spot| self.seen[spot]).sum()
    }
}

/// The first side faces the `lost` spots, and the others cover the rest of those and of the surface.
pub(super) fn choose(
    surface: &Surface,
    outline: &Outline,
    lost: &[Spot],
    magnifying: Magnifying,
) -> Option<(Vec<Side>, Vec<CloseUp>)> {
    let usual = outline.seen_from(outline.usual_side)?;
    let even = even_spots(surface, HEIGHT as f64 / 8.0 / usual.pixels_per_unit);
    let scale_for = |spots: &mut dyn Iterator<Item = &Spot>| {
        let edge = quantile(spots.map(|spot| spot.edge), 0.5);
        (magnifying.edge_pixels / edge).max(LEAST_ZOOM * usual.pixels_per_unit)
    };
    let telling = if lost.is_empty() { &even } else { lost };
    let places =
        crowded_places(telling, HEIGHT as f64 / 2.0 / scale_for(&mut telling.iter()), magnifying.places);
    let spots = [lost, &even].concat();
    let normal_of = |place: &Place| {
        let sum: DVec3 = place.spots.iter().map(|&spot| spots[spot].normal).sum();
        sum.try_normalize().unwrap_or(outline.usual_side)
    };

    let sides = [outline.usual_side].into_iter().chain(places.iter().map(normal_of)).chain(SIDES);
    let probe = |side: DVec3| {
        let camera = outline.seen_from(side)?;
        let raster = Raster::of(surface, camera, PROBE_REDUCTION);
        let seen = |spot: &Spot| match camera.facing(spot.normal) {
            _ if !raster.shows(spot.position, spot.normal) => 0.0,
            facing => facing.max(-FROM_BEHIND * facing),
        };
        Some(Candidate { camera, seen: spots.iter().map(seen).collect() })
    };
    let candidates = Vec::from_iter(map_jobs(sides, &probe).into_iter().flatten());

    let close_up = |place: &Place| {
        let seen = |candidate: &Candidate| candidate.sees(place.spots.iter().copied());
        let best = best_by(&candidates, seen)?;
        let is_hidden = seen(best) < 0.1 * place.spots.len() as f64;
        let whole = if is_hidden { outline.seen_from(normal_of(place))? } else { best.camera };
        let scale = scale_for(&mut place.spots.iter().map(|&spot| &spots[spot]));
        Some(CloseUp {
            camera: whole.centred_on(place.centre, scale),
            zoom: scale / whole.pixels_per_unit,
            is_hidden,
        })
    };
    let close_ups: Vec<CloseUp> = places.iter().map(close_up).collect::<Option<_>>()?;
    let side = |candidate: &Candidate| {
        let mark = |(place, close_up): (&Place, &CloseUp)| {
            let is_in_view = candidate.sees(place.spots.iter().copied()) > 0.2 * place.spots.len() as f64;
            is_in_view.then(|| candidate.camera.window_of(&close_up.camera))
        };
        Side { camera: candidate.camera, marks: places.iter().zip(&close_ups).map(mark).collect() }
    };
    let first = best_by(&candidates, |candidate| candidate.sees(0..lost.len()))?;
    let sides = covering(first, &candidates, WORTH_A_SIDE * even.len() as f64);
    Some((sides.into_iter().map(side).collect(), close_ups))
}

fn best_by(candidates: &[Candidate], merit: impl Fn(&Candidate) -> f64) -> Option<&Candidate> {
    candidates.iter().reduce(|best, next| if merit(next) > MARGIN * merit(best) { next } else { best })
}

/// The `first`, and then each time the one that shows most of what is still unseen, while that is over `enough` spots.
fn covering<'a>(first: &'a Candidate, candidates: &'a [Candidate], enough: f64) -> Vec<&'a Candidate> {
    let mut chosen = vec![first];
    while chosen.len() < MOST_SIDES {
        let gain = |candidate: &Candidate| {
            let so_far = |spot: usize| chosen.iter().map(|side| side.seen[spot]).fold(0.0, f64::max);
            let gains =
                candidate.seen.iter().enumerate().map(|(spot, seen)| seen.min(WELL_SEEN) - so_far(spot));
            gains.map(|gain| gain.max(0.0) / WELL_SEEN).sum::<f64>()
        };
        match best_by(candidates, gain).filter(|&best| gain(best) > enough) {
            Some(best) => chosen.push(best),
            None => break,
        }
    }
    chosen
}

/// Up to `count` places of this `radius` that hold the most spots, and hardly overlap.
fn crowded_places(spots: &[Spot], radius: f64, count: usize) -> Vec<Place> {
    let (mut left, mut places) = (Vec::from_iter(0..spots.len()), Vec::new());
    // It falls from 1 to 0 at the radius. The far side of a thin wall is no neighbour.
    let closeness = |one: usize, other: usize| {
        let (one, other) = (&spots[one], &spots[other]);
        let is_opposite = one.normal.dot(other.normal) < -0.5;
        if is_opposite {
            0.0
        } else {
            (1.0 - one.position.distance_squared(other.position) / radius.powi(2)).max(0.0)
        }
    };
    while places.len() < count {
        let crowd = |&spot: &usize| (left.iter().map(|&other| closeness(spot, other)).sum::<f64>(), spot);
        let Some((_, middle)) = left.iter().map(crowd).max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        let (centre, is_near) = (spots[middle].position, |&other: &usize| closeness(middle, other) > 0.0);
        places.push(Place { centre, spots: left.iter().copied().filter(is_near).chain([middle]).collect() });
        left.retain(|&other| spots[other].position.distance(centre) > 1.5 * radius);
    }
    places
}
