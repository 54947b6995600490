//! Gives closed parts back the volume that smoothing took.

use glam::DVec3;

use crate::geometry::{direction, sixfold_volume};
use crate::mesh::{Coordinate, Point, TriangleMesh};
use crate::simd::Cell;
use crate::smooth::noise::NoiseMap;
use crate::smooth::summary::{ChangeSample, FAR};

/// The most by which a closed part's volume may change.
const TOLERANCE: f64 = 0.0004;
/// An offset's volume is nearly linear in its height, so Newton's method needs few steps.
const MAX_STEPS: usize = 5;
/// A part that has less than this share of its volume left has also lost its shape.
const COLLAPSED: f64 = 0.4;

/// The vertices that moved are offset along their normals. Where that fails, the part is put back.
/// Returns how many were.
pub(super) fn guard<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    settled: &[(Point, Cell)],
    before: &[Cell],
    after: &mut [Cell],
) -> usize {
    if !mesh.parts.is_closed.contains(&true) {
        return 0;
    }
    let mut is_suspect = suspects(mesh, noise, before, after);
    let wanted = volumes(mesh, before, &is_suspect);
    let mut is_lost = vec![false; wanted.len()];
    for step in 0..=MAX_STEPS {
        let mut missing = volumes(mesh, after, &is_suspect);
        for (part, volume) in missing.iter_mut().enumerate() {
            let is_off = is_suspect[part] && (*volume - wanted[part]).abs() > TOLERANCE * wanted[part].abs();
            is_lost[part] |= is_off && (step == MAX_STEPS || *volume / wanted[part] < COLLAPSED);
            is_suspect[part] = is_off && !is_lost[part];
            // To just within the bound, so that like parts on either side of it get like results.
            let allowed = 0.9 * TOLERANCE * wanted[part].abs();
            *volume = (wanted[part] - *volume) + allowed.copysign(*volume - wanted[part]);
        }
        if !is_suspect.contains(&true) {
            break;
        }
        inflate(mesh, settled, before, after, &is_suspect, &missing);
    }
    if is_lost.contains(&true) {
        for point in mesh.points().filter(|&point| is_lost[mesh.part(point)]) {
            after[mesh.slot(point)] = before[mesh.slot(point)];
        }
    }
    is_lost.iter().filter(|&&is_lost| is_lost).count()
}

/// For each part, whether its volume must be measured whole.
fn suspects<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    noise: &NoiseMap,
    before: &[Cell],
    after: &[Cell],
) -> Vec<bool> {
    let far = FAR * mesh.typical_edge();
    let is_far = |(before, &after): (&Cell, &Cell)| before.steps_to(after).length_squared() > far * far;
    let places = |point| [mesh.position(before, point), mesh.position(after, point)];
    let is_off = match before.iter().zip(after).any(is_far) {
        true => mesh.parts.is_closed.clone(),
        false => ChangeSample::new(mesh.topology, places).parts_beyond(TOLERANCE),
    };
    // Where there are only spikes, an offset would only raise them again.
    is_off
        .into_iter()
        .zip(noise.parts_with_levels(mesh))
        .map(|(is_off, has_level)| is_off && has_level)
        .collect()
}

/// The signed volume of each part that `is_wanted` marks.
fn volumes<T: Coordinate>(mesh: &TriangleMesh<T>, cells: &[Cell], is_wanted: &[bool]) -> Vec<f64> {
    if !is_wanted.contains(&true) {
        return vec![0.0; is_wanted.len()];
    }
    let sums = mesh.parts.sum(mesh.triangles().len(), |face| {
        let (triangle, part) = (mesh.triangles()[face], mesh.part(mesh.triangles()[face][0]));
        is_wanted[part].then(|| {
            (part, [sixfold_volume(mesh.position(cells, triangle[0]), mesh.area_normal(cells, triangle))])
        })
    });
    sums.into_iter().map(|[sum]| sum / 6.0).collect()
}

fn inflate<T: Coordinate>(
    mesh: &TriangleMesh<T>,
    settled: &[(Point, Cell)],
    before: &[Cell],
    after: &mut [Cell],
    is_off: &[bool],
    missing: &[f64],
) {
    // How the volume grows as each vertex moves.
    let mut gradients: Vec<DVec3> = vec![DVec3::ZERO; mesh.point_count()];
    for &triangle in mesh.triangles().iter().filter(|triangle| is_off[mesh.part(triangle[0])]) {
        let share = mesh.area_normal(after, triangle) * (1.0 / 6.0);
        for point in triangle.into_iter().filter(|&point| before[mesh.slot(point)] != after[mesh.slot(point)])
        {
            gradients[point.index()] += share;
        }
    }
    settled.iter().for_each(|(point, _)| gradients[point.index()] = DVec3::ZERO);
    let areas = mesh
        .parts
        .sum(gradients.len(), |point| Some((mesh.part(Point(point as u32)), [gradients[point].length()])));
    for (point, &gradient) in mesh.points().zip(&gradients) {
        if let Some(normal) = direction(gradient) {
            let (part, cell) = (mesh.part(point), &mut after[mesh.slot(point)]);
            *cell = cell.moved_by(normal * (missing[part] / areas[part][0]));
        }
    }
}
