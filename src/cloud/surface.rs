//! Tells a surface from leaves and twigs, by whether the stars came to agree.
//!
//! On a surface nearly every point ends in a closed ring of triangles. In a crown the planes point any way, so few do.

use super::neighbours::Neighbourhoods;
use crate::mesh::{Parts, Triangle};

/// The least share of closed rings in a region, and then in a connected part of what is left.
const IN_REGION: f32 = 0.75;
const IN_PART: f32 = 0.85;

pub(super) fn trimmed(mut triangles: Vec<Triangle>, around: &Neighbourhoods) -> Vec<Triangle> {
    let points = around.nearest.len();
    let shares = around.over_region(closed_rings(&triangles, points));
    triangles.retain(|corners| corners.iter().all(|&point| shares[point as usize] >= IN_REGION));

    let parts = Parts::of_triangles(points, &triangles);
    let mut surplus = vec![0.0; parts.len()];
    for (point, closed) in (0..).zip(closed_rings(&triangles, points)) {
        surplus[parts.of(point)] += f64::from(closed - IN_PART);
    }
    triangles.retain(|&[point, ..]| surplus[parts.of(point)] >= 0.0);
    triangles
}

/// For each point, 1 if its triangles close around it. Each neighbour is then named twice, and cancels.
fn closed_rings(triangles: &[Triangle], points: usize) -> Vec<f32> {
    let mut unpaired = vec![None; points];
    for &[a, b, c] in triangles {
        for corner in [a, b, c] {
            *unpaired[corner as usize].get_or_insert(0) ^= a ^ b ^ c ^ corner;
        }
    }
    unpaired.into_iter().map(|unpaired| f32::from(unpaired == Some(0))).collect()
}
