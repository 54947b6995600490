//! An orthographic camera, and how it frames a mesh.

use glam::{DVec3, dvec3};

use super::corners;
use crate::geometry::nth_smallest;
use crate::measure::Surface;

/// The size of a full picture in pixels.
pub(super) const WIDTH: usize = 960;
pub(super) const HEIGHT: usize = 720;

/// Triangles of each surface that an outline has.
const SAMPLE: usize = 10_000;
/// The share of the picture's width or height that the mesh fills.
const FILL: f64 = 0.92;

pub(super) const SIDES: [DVec3; 6] = [DVec3::Z, DVec3::X, DVec3::NEG_Y, DVec3::NEG_Z, DVec3::NEG_X, DVec3::Y];

/// Enough of two surfaces to frame them from any side.
pub(super) struct Outline {
    points: Vec<DVec3>,
    /// The side that shows the most of them.
    pub usual_side: DVec3,
}

impl Outline {
    /// Fails if they have no area.
    pub fn of(surfaces: [&Surface; 2]) -> Option<Self> {
        let sample = surfaces.into_iter().flat_map(|surface| {
            let count = surface.triangles.len();
            (0..count).step_by(count / SAMPLE + 1).map(|triangle| corners(surface, triangle))
        });
        let sample: Vec<[DVec3; 3]> = sample.collect();
        let normals = sample.iter().map(|&[a, b, c]| (b - a).cross(c - a));
        let normals: Vec<DVec3> = normals.filter(|normal| normal.try_normalize().is_some()).collect();
        (!normals.is_empty())
            .then(|| Outline { usual_side: richest_side(&normals), points: sample.into_flattened() })
    }

    pub fn seen_from(&self, side: DVec3) -> Option<Camera> {
        let (points, axes) = (&self.points, three_quarter_view(side));
        let origin = *points.first()?;
        let spans = axes.map(|axis| span(points.iter().map(|&point| (point - origin).dot(axis)).collect()));
        let offsets = axes.iter().zip(spans).map(|(&axis, [low, high])| axis * ((low + high) / 2.0));
        let [width, height, _] = spans.map(|[low, high]| high - low);
        let pixels_per_unit = FILL * f64::min(WIDTH as f64 / width, HEIGHT as f64 / height);
        pixels_per_unit.is_normal().then(|| Camera {
            centre: origin + offsets.sum::<DVec3>(),
            axes,
            pixels_per_unit,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Camera {
    /// The point in the middle of the picture.
    centre: DVec3,
    /// Unit vectors: right, up, and towards the viewer.
    axes: [DVec3; 3],
    pub pixels_per_unit: f64,
}

impl Camera {
    /// It looks the same way.
    pub fn centred_on(&self, centre: DVec3, pixels_per_unit: f64) -> Camera {
        Camera { centre, axes: self.axes, pixels_per_unit }
    }

    /// Where the middle of the `other` picture lies in this one, and how wide that is, as shares of this one.
    pub fn window_of(&self, other: &Camera) -> [f64; 3] {
        let middle = self.project(other.centre);
        [middle.x / WIDTH as f64, middle.y / HEIGHT as f64, self.pixels_per_unit / other.pixels_per_unit]
    }

    /// How far `normal` points at the viewer.
    pub fn facing(&self, normal: DVec3) -> f64 {
        normal.dot(self.axes[2])
    }

    /// Pixels from the left, from the top, and towards the viewer.
    #[inline]
    pub fn project(&self, point: DVec3) -> DVec3 {
        let offset = (point - self.centre) * self.pixels_per_unit;
        let [right, up, towards] = self.axes;
        dvec3(
            WIDTH as f64 / 2.0 + offset.dot(right),
            HEIGHT as f64 / 2.0 - offset.dot(up),
            offset.dot(towards),
        )
    }
}

/// Of the six sides, and the side that an open scan faces, the one with the most to see.
fn richest_side(normals: &[DVec3]) -> DVec3 {
    // Most models are made to be seen from the first, so a later side must be clearly better to win.
    const MARGIN: f64 = 1.15;
    let facing = normals.iter().sum::<DVec3>().try_normalize();
    let candidates = SIDES.into_iter().chain(facing).map(|side| (side, richness(side, normals)));
    let best = candidates.reduce(|best, next| if next.1 > MARGIN * best.1 { next } else { best });
    best.map_or(SIDES[0], |(side, _)| side)
}

/// The area that faces `side`, counted for more the more ways it points, so that a flat base does not win.
fn richness(side: DVec3, normals: &[DVec3]) -> f64 {
    let mut areas = [[[0.0; 5]; 5]; 5];
    for &normal in normals {
        let [x, y, z] = normal.normalize_or_zero().to_array().map(|part| (2.0 * part + 2.5) as usize);
        areas[x][y][z] += normal.dot(side).max(0.0);
    }
    let areas = areas.as_flattened().as_flattened();
    areas.iter().sum::<f64>().sqrt() * areas.iter().map(|area| area.sqrt()).sum::<f64>()
}

/// Looks from a little to the right of `side` and above it, which shows depth where a square view is flat.
fn three_quarter_view(side: DVec3) -> [DVec3; 3] {
    let vertical = if side.y.abs() < 0.8 { DVec3::Y } else { DVec3::Z };
    let axes = |towards: DVec3| {
        let right = vertical.cross(towards).normalize();
        [right, towards.cross(right), towards]
    };
    let [right, up, _] = axes(side);
    axes((side + right * 0.3 + up * 0.22).normalize())
}

/// The range of `values`, less any strays that would leave the rest a speck.
fn span(mut values: Vec<f64>) -> [f64; 2] {
    let ranks = [values.len() / 100, values.len() - 1 - values.len() / 100];
    let [low, high] = ranks.map(|rank| nth_smallest(&mut values, rank).unwrap_or(0.0));
    let kept = values.into_iter().filter(|value| (2.0 * low - high..=2.0 * high - low).contains(value));
    kept.fold([low, high], |[low, high], value| [low.min(value), high.max(value)])
}
