//! Tries counts on a sample, with the learned stage's result standing in for the truth.

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use super::sample::{Cutting, Role, Sample};
use crate::mesh::{Coordinate, Faces, MeshError, Topology, Triangle};
use crate::simd::{Backend, Cell};
use crate::smooth::body::Body;
use crate::smooth::gate::{Finding, Tally};
use crate::smooth::judge::Verdict;
use crate::smooth::noise::Noise;
use crate::smooth::probe::Probe;
use crate::smooth::remarks::Leftover;
use crate::smooth::surface::Surface;
use crate::smooth::{Boundary, Method, Options, sharp};
use crate::timing::Stages;
use crate::vector::{self, Vector};

/// The counts that are tried; Taubin's steps are weaker, and get four times as many.
const COUNTS: [u32; 14] = [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40];
/// A higher count must lower the error by this share and this many degrees: the stand-in is smoother than the truth.
const GAIN: f64 = 0.04;
const GAIN_IN_DEGREES: f64 = 0.35;
/// Independent noise gets no more than its usual count, unless that gains this many degrees.
const WORTH_MORE: f64 = 2.5;
/// Many iterations drift where the sample does not look, so they must leave at most this share of the distance.
const DRIFT: f64 = 0.85;
/// With more than this share of the angles' error left, the user is told.
const MUCH_LEFT: f64 = 0.6;
/// With less than this share of the mesh noisy, its calm regions are held.
const WIDESPREAD: f64 = 0.75;

#[derive(Default)]
pub(super) struct Ruling {
    pub iterations: u32,
    /// The root mean square of the noise where there is any, in edge lengths.
    pub noise: f64,
    /// Only regions where a first step of HLO is this long, in the mesh's units, may move.
    pub calm_below: Option<f64>,
    pub leftover: Option<Leftover>,
}

pub(super) struct Trial {
    cutting: Cutting,
    backend: Backend,
    /// By vertex of the cutting.
    verdicts: Vec<Verdict>,
}

/// How far a mesh is from the stand-in.
#[derive(Clone, Copy)]
struct Error {
    /// The mean over faces of the chord between their normals.
    angle: f64,
    /// The root of that chord's mean square, in which folds and creases count for more.
    spread: f64,
    /// The sum over corners of the squared distance from the face's plane, times its area.
    distance: f64,
}

impl Trial {
    pub fn new<T: Coordinate>(
        sample: &Sample<T>,
        backend: Backend,
        stop: &AtomicBool,
    ) -> Result<Self, MeshError> {
        let mut trial = Trial { cutting: sample.cut(), backend, verdicts: Vec::new() };
        if !trial.cutting.triangles.is_empty() {
            let topology = trial.topology();
            let mut surface = Surface::new(&topology, Method::Sharp, Boundary::Fixed, backend);
            let passes =
                sharp::passes(Probe { layout: &topology.layout, positions: &surface.positions, mask: &[] });
            let noisy = sharp::unfold(&mut surface, &topology.layout, passes, stop)?;
            let verdicts = sharp::judge(&surface, &Body::new(&topology), &noisy, stop)?;
            let points =
                (0..trial.cutting.positions.len() as u32).map(|vertex| topology.welded.weld.point(vertex));
            trial.verdicts = points.map(|point| verdicts[point as usize]).collect();
        }
        Ok(trial)
    }

    fn topology(&self) -> Topology<'_, f64> {
        let faces = Cow::Owned(Faces::from(self.cutting.triangles.clone()));
        Topology::new(&self.cutting.positions, faces, &mut Stages::start())
    }

    /// The verdicts on the vertices whose role and part `is_wanted` accepts.
    pub fn tally(&self, is_wanted: impl Fn(Role, usize) -> bool) -> Tally {
        let all = self.cutting.origins.iter().zip(&self.verdicts);
        all.filter(|((role, part), _)| is_wanted(*role, *part)).map(|(_, verdict)| verdict).collect()
    }

    pub fn rule(
        &self,
        is_held: &[bool],
        options: &Options,
        noise: &Noise,
        stop: &AtomicBool,
    ) -> Result<Ruling, MeshError> {
        let typical = self.tally(|role, part| role == Role::Typical && !is_held[part]);
        let (least_role, finding) = match typical.finding(noise.is_gritty()) {
            Finding::Noisy => (Role::Typical, Finding::Noisy),
            of_typical => {
                let suspects =
                    self.tally(|role, part| role > Role::Margin && role < Role::Typical && !is_held[part]);
                (Role::Part, suspects.finding(false).max(of_typical))
            }
        };
        let is_patchy = least_role != Role::Typical || typical.noisy_share() < WIDESPREAD;
        let counts = |vertex: usize| {
            let (role, part) = self.cutting.origins[vertex];
            role >= least_role
                && !is_held[part]
                && (!is_patchy || finding.trust(&self.verdicts[vertex]) > 0.5)
        };
        let noisy: Vec<&Verdict> =
            (0..self.verdicts.len()).filter(|&v| counts(v)).map(|v| &self.verdicts[v]).collect();
        if noisy.is_empty() {
            return Ok(Ruling::default());
        }
        let root_mean = |square: fn(&Verdict) -> f32| {
            (noisy.iter().map(|v| f64::from(square(v))).sum::<f64>() / noisy.len() as f64).sqrt()
        };

        let topology = self.topology();
        let slot = |vertex: u32| topology.layout.slots()[topology.welded.weld.point(vertex) as usize];
        let judged =
            self.cutting.triangles.iter().filter(|triangle| triangle.iter().any(|&v| counts(v as usize)));
        let faces: Vec<Triangle> = judged.map(|triangle| triangle.map(slot)).collect();
        let mut surface = Surface::new(&topology, options.method, options.boundary, self.backend);
        let mut ideal = surface.positions.clone();
        for (vertex, verdict) in (0..).zip(&self.verdicts) {
            let slot = slot(vertex) as usize;
            ideal[slot] = surface.positions[slot].moved_by(verdict.shift.map(f64::from));
        }
        let stand_in = StandIn::new(faces, ideal);

        let first = stand_in.error(&surface.positions);
        let (mut best, mut modest, mut done) = ((0, first), (0, first), 0);
        for count in COUNTS.map(|count| if options.method == Method::Taubin { 4 * count } else { count }) {
            surface.iterate(&topology.layout, options.method, count - done, stop)?;
            done = count;
            let error = stand_in.error(&surface.positions);
            let least_gain = (GAIN * best.1.spread).max(GAIN_IN_DEGREES.to_radians());
            // Where faces are folded, the stand-in itself is far from the truth, and a distance from it says less.
            let farthest = first.distance * if count <= 3 { 1.0 + 2.0 * noise.folded } else { DRIFT };
            if error.distance <= farthest && error.spread < best.1.spread - least_gain {
                best = (count, error);
                if count <= noise.iterations(options.method) {
                    modest = best;
                }
            } else if count >= 2 * best.0 + 2 {
                break;
            }
        }
        if noise.is_independent && modest.0 > 0 && modest.1.angle - best.1.angle < WORTH_MORE.to_radians() {
            best = modest;
        }
        let left = best.1.angle / first.angle;
        let degrees = best.1.angle.to_degrees();
        let shift = root_mean(|verdict| verdict.shift.iter().map(|x| x * x).sum());
        Ok(Ruling {
            iterations: best.0,
            noise: root_mean(|verdict| verdict.height * verdict.height),
            calm_below: is_patchy.then(|| topology.grid.in_units(shift) / 3.0),
            leftover: (left > MUCH_LEFT).then_some(Leftover::Noise { left, degrees }),
        })
    }
}

/// The faces that are judged, by slots, and where the learned stage puts them.
struct StandIn {
    /// With their normals and areas.
    faces: Vec<(Triangle, Vector, f64)>,
    cells: Vec<Cell>,
}

impl StandIn {
    fn new(faces: Vec<Triangle>, cells: Vec<Cell>) -> Self {
        StandIn {
            faces: faces
                .into_iter()
                .map(|face| (face, normal(&cells, face), vector::length(area_normal(&cells, face))))
                .collect(),
            cells,
        }
    }

    fn error(&self, cells: &[Cell]) -> Error {
        let mut error = Error { angle: 0.0, spread: 0.0, distance: 0.0 };
        for &(face, wanted, area) in &self.faces {
            let chord = vector::distance(normal(cells, face), wanted);
            (error.angle, error.spread) = (error.angle + chord, error.spread + chord * chord);
            for slot in face {
                let height = vector::dot(self.cells[slot as usize].steps_to(cells[slot as usize]), wanted);
                error.distance += area * height * height;
            }
        }
        let count = self.faces.len() as f64;
        Error { angle: error.angle / count, spread: (error.spread / count).sqrt(), ..error }
    }
}

fn area_normal(cells: &[Cell], [a, b, c]: Triangle) -> Vector {
    Cell::area_normal([cells[a as usize], cells[b as usize], cells[c as usize]])
}

fn normal(cells: &[Cell], face: Triangle) -> Vector {
    vector::normalized(area_normal(cells, face)).unwrap_or_default()
}
