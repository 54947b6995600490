//! Gives closed parts back the volume that smoothing took.

use glam::DVec3;

use super::context::{Context, Held, Reason};
use crate::geometry::{direction, sixfold_volume};
use crate::mesh::{Coordinate, Point, TriangleMesh};
use crate::simd::Cell;
use crate::smooth::change::ChangeSample;

/// An offset's volume is nearly linear in its height, so Newton's method needs few steps.
const MAX_STEPS: usize = 5;
/// A part that has less than this share of its volume left has also lost its shape.
const COLLAPSED: f64 = 0.4;

/// The vertices that moved are offset along their normals. Where that fails, the part is put back.
pub(super) fn guard<T: Coordinate>(context: &Context<T>, before: &[Cell], after: &mut [Cell]) -> Vec<Held> {
    let (mesh, tolerance) = (context.mesh, context.rules.volume_tolerance);
    if !mesh.parts.is_closed.contains(&true) {
        return Vec::new();
    }
    let mut is_suspect = suspects(context, before, after);
    let wanted = volumes(mesh, before, &is_suspect);
    let (mut is_lost, mut were_off) = (vec![false; wanted.len()], 0);
    for step in 0..=MAX_STEPS {
        let mut missing = volumes(mesh, after, &is_suspect);
        for (part, volume) in missing.iter_mut().enumerate() {
            let is_off = is_suspect[part] && (*volume - wanted[part]).abs() > tolerance * wanted[part].abs();
            were_off += usize::from(is_off && step == 0);
            is_lost[part] |= is_off && (step == MAX_STEPS || *volume / wanted[part] < COLLAPSED);
            is_suspect[part] = is_off && !is_lost[part];
            // To just within the bound, so that like parts on either side of it get like results.
            let allowed = 0.9 * tolerance * wanted[part].abs();
            *volume = (wanted[part] - *volume) + allowed.copysign(*volume - wanted[part]);
        }
        if !is_suspect.contains(&true) {
            break;
        }
        inflate(context, before, after, &is_suspect, &missing);
    }
    if is_lost.contains(&true) {
        for point in mesh.points().filter(|&point| is_lost[mesh.part(point)]) {
            after[mesh.slot(point)] = before[mesh.slot(point)];
        }
    }
    let lost = is_lost.iter().filter(|&&is_lost| is_lost).count();
    vec![Reason::OffsetParts.held(were_off - lost), Reason::CollapsedParts.held(lost)]
}

/// For each part, whether its volume must be measured whole.
fn suspects<T: Coordinate>(context: &Context<T>, before: &[Cell], after: &[Cell]) -> Vec<bool> {
    let mesh = context.mesh;
    let places = |point| [mesh.position(before, point), mesh.position(after, point)];
    let mut is_suspect = match context.has_far_moves {
        true => mesh.parts.is_closed.clone(),
        false => ChangeSample::new(mesh.topology, places).parts_beyond(context.rules.volume_tolerance),
    };
    // An offset would only raise the spikes again.
    is_suspect
        .iter_mut()
        .zip(&context.noise.has_only_spikes)
        .for_each(|(is_suspect, is_exempt)| *is_suspect &= !is_exempt);
    is_suspect
}

/// The signed volume of each part that `is_wanted` marks.
fn volumes<T: Coordinate>(mesh: &TriangleMesh<T>, cells: &[Cell], is_wanted: &[bool]) -> Vec<f64> {
    if !is_wanted.contains(&true) {
        return vec![0.0; is_wanted.len()];
    }
    let sums = mesh.parts.sum(mesh.triangles.len(), |face| {
        let (triangle, part) = (mesh.triangles[face], mesh.part(mesh.triangles[face][0]));
        is_wanted[part].then(|| {
            (part, [sixfold_volume(mesh.position(cells, triangle[0]), mesh.area_normal(cells, triangle))])
        })
    });
    sums.into_iter().map(|[sum]| sum / 6.0).collect()
}

fn inflate<T: Coordinate>(
    &Context { mesh, settled, .. }: &Context<T>,
    before: &[Cell],
    after: &mut [Cell],
    is_off: &[bool],
    missing: &[f64],
) {
    // How the volume grows as each vertex moves.
    let mut gradients: Vec<DVec3> = vec![DVec3::ZERO; mesh.point_count()];
    for &triangle in mesh.triangles.iter().filter(|triangle| is_off[mesh.part(triangle[0])]) {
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
