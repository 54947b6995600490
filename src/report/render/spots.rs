//! Samples of a surface: evenly over it, and where its map looks like lost shape.

use glam::DVec3;

use super::corners;
use crate::geometry::{area_normal, mean_edge};
use crate::measure::Surface;

/// How many there are of each kind.
const SPOTS: f64 = 1500.0;
/// A value counts up to so many times the end of the legend, so that a lone spike outweighs no lost feature.
const CEILING: f64 = 3.0;
/// Removed noise changes its sign from one vertex to the next, so this many blurs cancel it. Lost shape stays.
const BLURS: usize = 5;

/// The middle of a triangle.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub position: DVec3,
    /// Of unit length, by the triangle's winding.
    pub normal: DVec3,
    pub edge: f64,
}

/// By area. No triangle counts for more than a square of this `side`, or those of a stray vertex would get all.
pub(super) fn even_spots(surface: &Surface, side: f64) -> Vec<Spot> {
    sample(surface, |corners| {
        (area_normal(surface.triangle(corners)).length() / (2.0 * side * side)).min(1.0)
    })
}

/// There are none if all `values` are zero. The legend ends at `limit`.
pub(super) fn lost_shape_spots(surface: &Surface, values: &[f64], limit: f64) -> Vec<Spot> {
    let level = |value: f64| if value.is_nan() { 0.0 } else { value.clamp(-CEILING, CEILING) as f32 };
    let mut levels = Vec::from_iter(values.iter().map(|value| level(value / limit)));
    let mean =
        |levels: &[f32], corners: [u32; 3]| corners.map(|at| levels[at as usize]).iter().sum::<f32>() / 3.0;
    for _ in 0..BLURS {
        let mut sums = vec![[0.0; 2]; levels.len()];
        for &corners in surface.triangles.iter() {
            let mean = mean(&levels, corners);
            for corner in corners {
                let [sum, count] = &mut sums[corner as usize];
                (*sum, *count) = (*sum + mean, *count + 1.0);
            }
        }
        levels = sums.into_iter().map(|[sum, count]| sum / f32::max(count, 1.0)).collect();
    }
    // The high power lets one small dent outweigh what is left of the noise on all the rest.
    sample(surface, |corners| f64::from(mean(&levels, corners)).powi(4))
}

/// Each spot stands for an equal share of the triangles' `weight`.
fn sample(surface: &Surface, weight: impl Fn([u32; 3]) -> f64) -> Vec<Spot> {
    let share = surface.triangles.iter().map(|&corners| weight(corners)).sum::<f64>() / SPOTS;
    let (mut spots, mut due) = (Vec::new(), 0.5);
    for (triangle, &vertices) in surface.triangles.iter().enumerate().filter(|_| share.is_normal()) {
        due += weight(vertices) / share;
        if due >= 1.0 {
            let corners @ [a, b, c] = corners(surface, triangle);
            let spot = |normal| Spot { position: (a + b + c) / 3.0, normal, edge: mean_edge(corners) };
            spots.extend((0..due as usize).filter_map(|_| area_normal(corners).try_normalize().map(spot)));
            due = due.fract();
        }
    }
    spots
}
