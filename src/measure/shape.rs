//! Measures of one surface by itself.

use super::sum::sums;
use super::surface::Surface;
use crate::vector::{add, cross, dot, length, scale, sub};

/// A triangle or solid this much thinner than it is long is flat to within rounding.
const FLAT: f64 = 1e-12;

/// The sum over vertices of the length of the cotangent Laplacian, `½ Σ (cot α + cot β)(q - p)`.
///
/// Desbrun, Meyer, Schröder and Barr, "Implicit fairing of irregular meshes", SIGGRAPH 1999.
pub(super) fn curvature_energy(surface: &Surface) -> f64 {
    let mut laplacians = vec![[0.0; 3]; surface.vertices()];
    for &triangle in &surface.triangles {
        let [a, b, c] = surface.corners(triangle);
        let opposite_sides = [sub(c, b), sub(a, c), sub(b, a)];
        let normal = cross(opposite_sides[1], opposite_sides[2]);
        let twice_area = length(normal);
        if opposite_sides.iter().any(|&side| twice_area <= FLAT * dot(side, side)) {
            continue;
        }
        // A triangle's two cotangent terms at a corner add up to half the opposite side, turned in the
        // triangle's plane. Unlike the cotangents, that stays small however thin the triangle is.
        for (vertex, side) in triangle.into_iter().zip(opposite_sides) {
            let laplacian = &mut laplacians[vertex as usize];
            *laplacian = add(*laplacian, cross(side, scale(normal, 0.5 / twice_area)));
        }
    }
    sums(laplacians.len(), |vertex| Some([length(laplacians[vertex])]))[0]
}

/// The signed volume inside a closed surface, unless it is too thin to tell from zero.
pub(super) fn volume(surface: &Surface) -> Option<f64> {
    let apex = surface.position(surface.triangles.first()?[0]);
    let [signed, bound] = sums(surface.triangles.len(), |index| {
        let [a, b, c] = surface.corners(surface.triangles[index]);
        let (spoke, normal) = (sub(a, apex), cross(sub(b, a), sub(c, a)));
        Some([dot(spoke, normal), length(spoke) * length(normal)])
    });
    (signed.abs() > FLAT * bound).then_some(signed / 6.0)
}
