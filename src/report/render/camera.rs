//! An orthographic camera, and the choice of where it looks from.

use crate::measure::Surface;
use crate::vector::{Vector, add, area_normal, cross, dot, is_finite, length, normalized, scale, sub};

/// The size of a picture in pixels.
pub(super) const WIDTH: usize = 480;
pub(super) const HEIGHT: usize = 400;

/// Triangles that the choice of view looks at.
const SAMPLE: usize = 50_000;
/// The share of the picture's width or height that the mesh fills.
const FILL: f64 = 0.92;

#[derive(Clone, Copy, Debug)]
pub(super) struct Camera {
    /// The point in the middle of the picture.
    centre: Vector,
    /// Unit vectors: right, up, and towards the viewer.
    axes: [Vector; 3],
    pixels_per_unit: f64,
}

impl Camera {
    /// Frames the whole surface from the side that shows the most of it. Fails if it has no area.
    pub fn overlooking(surface: &Surface) -> Option<Camera> {
        let sample = surface.triangles.iter().step_by(surface.triangles.len() / SAMPLE + 1);
        let normals = sample.clone().map(|triangle| area_normal(triangle, |vertex| surface.position(vertex)));
        let normals: Vec<Vector> = normals.filter(|&normal| is_finite(normal)).collect();
        normals.iter().find_map(|&normal| normalized(normal))?;
        let corners: Vec<Vector> = sample.flatten().map(|&vertex| surface.position(vertex)).collect();
        Camera::framing(&corners, best_axes(&normals))
    }

    fn framing(points: &[Vector], axes: [Vector; 3]) -> Option<Camera> {
        let origin = *points.first()?;
        let spans =
            axes.map(|axis| span(points.iter().map(|&point| dot(sub(point, origin), axis)).collect()));
        let offsets = axes.iter().zip(spans).map(|(&axis, [low, high])| scale(axis, (low + high) / 2.0));
        let [width, height, _] = spans.map(|[low, high]| high - low);
        let pixels_per_unit = FILL * f64::min(WIDTH as f64 / width, HEIGHT as f64 / height);
        pixels_per_unit.is_normal().then(|| Camera {
            centre: offsets.fold(origin, add),
            axes,
            pixels_per_unit,
        })
    }

    /// The same view, magnified about one of its pixels.
    pub fn zoomed(&self, [x, y]: [f64; 2], factor: f64) -> Camera {
        let [right, up, _] = self.axes;
        let shift = add(scale(right, x - WIDTH as f64 / 2.0), scale(up, HEIGHT as f64 / 2.0 - y));
        Camera {
            centre: add(self.centre, scale(shift, 1.0 / self.pixels_per_unit)),
            axes: self.axes,
            pixels_per_unit: self.pixels_per_unit * factor,
        }
    }

    /// Pixels from the left, from the top, and towards the viewer.
    #[inline]
    pub fn project(&self, point: Vector) -> Vector {
        let [x, y, z] = scale(self.turn(sub(point, self.centre)), self.pixels_per_unit);
        [WIDTH as f64 / 2.0 + x, HEIGHT as f64 / 2.0 - y, z]
    }

    /// A direction's parts to the right, upwards and towards the viewer.
    #[inline]
    pub fn turn(&self, direction: Vector) -> Vector {
        self.axes.map(|axis| dot(direction, axis))
    }

    pub fn pixels(&self, distance: f64) -> f64 {
        distance * self.pixels_per_unit
    }
}

/// Of the six sides, and the side that an open scan faces, the one that shows the most area from the front.
fn best_axes(normals: &[Vector]) -> [Vector; 3] {
    const SIDES: [Vector; 6] =
        [[0., 0., 1.], [1., 0., 0.], [0., -1., 0.], [0., 0., -1.], [-1., 0., 0.], [0., 1., 0.]];
    // Opposite sides of a closed shape show the same area, so a later side must be clearly better to win.
    const MARGIN: f64 = 1.1;
    let shown = |side| normals.iter().map(|&normal| dot(normal, side).max(0.0)).sum::<f64>();
    let facing = normalized(normals.iter().copied().fold([0.0; 3], add));
    let candidates = SIDES.into_iter().chain(facing).map(|side| (side, shown(side)));
    let best = candidates.reduce(|best, next| if next.1 > MARGIN * best.1 { next } else { best });
    three_quarter_view(best.map_or(SIDES[0], |(side, _)| side))
}

/// Looks from a little to the right of `side` and above it, which shows depth where a square view is flat.
fn three_quarter_view(side: Vector) -> [Vector; 3] {
    let vertical = if side[1].abs() < 0.8 { [0.0, 1.0, 0.0] } else { [0.0, 0.0, 1.0] };
    let unit = |direction| scale(direction, 1.0 / length(direction));
    let axes = |towards| {
        let right = unit(cross(vertical, towards));
        [right, cross(towards, right), towards]
    };
    let [right, up, _] = axes(side);
    axes(unit(add(side, add(scale(right, 0.3), scale(up, 0.22)))))
}

/// The range of `values`, less any strays that would leave the rest a speck.
fn span(mut values: Vec<f64>) -> [f64; 2] {
    values.sort_unstable_by(f64::total_cmp);
    let percent = values.len() / 100;
    let (low, high) = (values[percent], values[values.len() - 1 - percent]);
    let reach = high - low;
    let first = values.partition_point(|&value| value < low - reach);
    let end = values.partition_point(|&value| value <= high + reach);
    values.get(first..end).and_then(|kept| Some([*kept.first()?, *kept.last()?])).unwrap_or([low, high])
}
