//! Measures of one surface by itself.

use glam::DVec3;

use super::surface::Surface;
use crate::geometry::{area_normal, opposite_edges, sixfold_volume};
use crate::mesh::sums;

/// A triangle or solid this much thinner than it is long is flat to within rounding.
const FLAT: f64 = 1e-12;

/// The sum over vertices of the length of the cotangent Laplacian, `½ Σ (cot α + cot β)(q - p)`.
///
/// Desbrun, Meyer, Schröder and Barr, "Implicit fairing of irregular meshes", SIGGRAPH 1999.
pub(super) fn curvature_energy(surface: &Surface) -> f64 {
    let mut laplacians = vec![DVec3::ZERO; surface.vertices()];
    for &triangle in surface.triangles.iter() {
        let opposite_sides = opposite_edges(surface.triangle(triangle));
        let normal = opposite_sides[1].cross(opposite_sides[2]);
        let twice_area = normal.length();
        if opposite_sides.iter().any(|&side| twice_area <= FLAT * side.dot(side)) {
            continue;
        }
        // A triangle's two cotangent terms at a corner add up to half the opposite side, turned in the
        // triangle's plane. Unlike the cotangents, that stays small however thin the triangle is.
        for (vertex, side) in triangle.into_iter().zip(opposite_sides) {
            laplacians[vertex as usize] += side.cross(normal * (0.5 / twice_area));
        }
    }
    sums(laplacians.len(), |vertex| Some([laplacians[vertex].length()]))[0]
}

/// The signed volume inside a closed surface, unless it is too thin to tell from zero.
pub(super) fn volume(surface: &Surface) -> Option<f64> {
    let apex = surface.position(surface.triangles.first()?[0]);
    let [signed, bound] = sums(surface.triangles.len(), |index| {
        let corners = surface.triangle(surface.triangles[index]);
        let (spoke, normal) = (corners[0] - apex, area_normal(corners));
        Some([sixfold_volume(spoke, normal), spoke.length() * normal.length()])
    });
    (signed.abs() > FLAT * bound).then_some(signed / 6.0)
}
