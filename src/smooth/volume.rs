//! Gives closed parts back the volume that smoothing took.

use super::body::Body;
use crate::mesh::Coordinate;
use crate::simd::Cell;
use crate::vector::{self, Vector};

/// An offset's volume is nearly linear in its height, so Newton's method needs few steps.
const MAX_STEPS: usize = 5;
/// A part that has less than this share of its volume left has also lost its shape.
const COLLAPSED: f64 = 0.4;

/// The signed volume of each part that `is_wanted` marks.
pub(super) fn volumes<T: Coordinate>(body: &Body<T>, field: &[Cell], is_wanted: &[bool]) -> Vec<f64> {
    if !is_wanted.contains(&true) {
        return vec![0.0; is_wanted.len()];
    }
    let sums = body.parts.sum(body.triangles.len(), |face| {
        let (triangle, part) = (body.triangles[face], body.parts.of(body.triangles[face][0]));
        is_wanted[part]
            .then(|| (part, [vector::dot(body.place(field, triangle[0]), body.area_normal(field, triangle))]))
    });
    sums.into_iter().map(|[sum]| sum / 6.0).collect()
}

/// Keeps the volume of each part that `is_suspect` marks within `tolerance` of that in `before`. The vertices that
/// moved are offset along their normals; where that fails, the part goes back to `before`. Returns how many did.
pub(super) fn keep<T: Coordinate>(
    body: &Body<T>,
    before: &[Cell],
    after: &mut [Cell],
    mut is_suspect: Vec<bool>,
    tolerance: f64,
) -> usize {
    let wanted = volumes(body, before, &is_suspect);
    let mut is_lost = vec![false; wanted.len()];
    for step in 0..=MAX_STEPS {
        let mut missing = volumes(body, after, &is_suspect);
        for (part, volume) in missing.iter_mut().enumerate() {
            let is_off = is_suspect[part] && (*volume - wanted[part]).abs() > tolerance * wanted[part].abs();
            is_lost[part] |= is_off && (step == MAX_STEPS || *volume / wanted[part] < COLLAPSED);
            is_suspect[part] = is_off && !is_lost[part];
            // To just within the bound, so that like parts on either side of it get like results.
            let allowed = 0.9 * tolerance * wanted[part].abs();
            *volume = (wanted[part] - *volume) + allowed.copysign(*volume - wanted[part]);
        }
        if !is_suspect.contains(&true) {
            break;
        }
        inflate(body, before, after, &is_suspect, &missing);
    }
    if is_lost.contains(&true) {
        for vertex in (0..body.vertices() as u32).filter(|&vertex| is_lost[body.parts.of(vertex)]) {
            after[body.slot(vertex)] = before[body.slot(vertex)];
        }
    }
    is_lost.iter().filter(|&&is_lost| is_lost).count()
}

fn inflate<T: Coordinate>(
    body: &Body<T>,
    before: &[Cell],
    after: &mut [Cell],
    is_off: &[bool],
    missing: &[f64],
) {
    // How the volume grows as each vertex moves.
    let mut gradients: Vec<Vector> = vec![[0.0; 3]; body.vertices()];
    for &triangle in body.triangles.iter().filter(|triangle| is_off[body.parts.of(triangle[0])]) {
        let share = vector::scale(body.area_normal(after, triangle), 1.0 / 6.0);
        for vertex in
            triangle.into_iter().filter(|&vertex| before[body.slot(vertex)] != after[body.slot(vertex)])
        {
            gradients[vertex as usize] = vector::add(gradients[vertex as usize], share);
        }
    }
    let areas = body.parts.sum(gradients.len(), |vertex| {
        Some((body.parts.of(vertex as u32), [vector::length(gradients[vertex])]))
    });
    for (vertex, &gradient) in (0..).zip(&gradients) {
        if let Some(normal) = vector::normalized(gradient) {
            let (part, cell) = (body.parts.of(vertex), &mut after[body.slot(vertex)]);
            *cell = cell.moved_by(vector::scale(normal, missing[part] / areas[part][0]));
        }
    }
}
