//! The fifty bytes of a binary facet: reading its corners, and giving it new ones and a new normal.

use bytemuck::cast;
use wide::f32x4;

use crate::format::normals::{FacetBatch, new_facet_normals};
use crate::simd::vectorised;

/// A normal, three corners, and an attribute word.
pub(super) const FACET_BYTES: usize = 50;
/// Facets whose values wait on the stack between two loops.
const BATCH: usize = 64;

pub(super) type FacetBytes = [u8; FACET_BYTES];

#[inline(always)]
fn floats(facet: &FacetBytes) -> [f32; 12] {
    let mut floats = [0.0; 12];
    floats.iter_mut().zip(facet.as_chunks().0).for_each(|(float, &bytes)| *float = f32::from_le_bytes(bytes));
    floats
}

#[inline(always)]
pub(super) fn corners(facet: &FacetBytes) -> [[f32; 3]; 3] {
    let [_, corners @ ..]: [[f32; 3]; 4] = cast(floats(facet));
    corners
}

/// Gives the facets of these `faces` their `new` corners and normals.
pub(super) fn move_facets(facets: &mut [FacetBytes], faces: &[[u32; 3]], new: &[[f32; 3]]) {
    let mut batch = FacetBatch { stored: [[0.0; BATCH]; 12], moved: [[0.0; BATCH]; 9] };
    vectorised(
        #[inline(always)]
        || {
            for (facets, faces) in facets.chunks_mut(BATCH).zip(faces.chunks(BATCH)) {
                for first in (0..facets.len()).step_by(4) {
                    load_four(&facets[first..], &faces[first..], new, first / 4, &mut batch);
                }
                let normals = new_facet_normals(&batch);
                for first in (0..facets.len()).step_by(4) {
                    store_four(&mut facets[first..], first / 4, &batch, &normals);
                }
            }
        },
    );
}

/// Transposes the first four facets into a group of the batch. If there are fewer, the last is repeated.
#[inline(always)]
fn load_four(
    facets: &[FacetBytes],
    faces: &[[u32; 3]],
    new: &[[f32; 3]],
    group: usize,
    batch: &mut FacetBatch<BATCH>,
) {
    let (mut stored, mut moved) = ([[f32x4::ZERO; 4]; 3], [[f32x4::ZERO; 4]; 3]);
    for lane in 0..4 {
        let at = lane.min(facets.len() - 1);
        let quads: [f32x4; 3] = cast(floats(&facets[at]));
        for third in 0..3 {
            let [x, y, z] = new[faces[at][third] as usize];
            (stored[third][lane], moved[third][lane]) = (quads[third], f32x4::from_array([x, y, z, 0.0]));
        }
    }
    let put = |column: &mut [f32; BATCH], lanes: f32x4| column.as_chunks_mut().0[group] = lanes.to_array();
    for third in 0..3 {
        let (stored, moved) = (f32x4::transpose(stored[third]), f32x4::transpose(moved[third]));
        (0..4).for_each(|at| put(&mut batch.stored[4 * third + at], stored[at]));
        (0..3).for_each(|axis| put(&mut batch.moved[3 * third + axis], moved[axis]));
    }
}

/// The way back, with the new values where there are any.
#[inline(always)]
fn store_four(
    facets: &mut [FacetBytes],
    group: usize,
    batch: &FacetBatch<BATCH>,
    normals: &[[f32; BATCH]; 3],
) {
    let triple = |columns: &[[f32; BATCH]], number: usize| {
        let axis = |axis: usize| f32x4::from_array(columns[3 * number + axis].as_chunks().0[group]);
        [axis(0), axis(1), axis(2)]
    };
    let mut triples = [[f32x4::ZERO; 3]; 4];
    for (number, result) in triples.iter_mut().enumerate() {
        let old = triple(&batch.stored, number);
        let new = if number == 0 { triple(normals, 0) } else { triple(&batch.moved, number - 1) };
        // A corner that stays keeps the signs of its own zeros.
        let stays = match number {
            0 => new[0].is_nan(),
            _ => new[0].simd_eq(old[0]) & new[1].simd_eq(old[1]) & new[2].simd_eq(old[2]),
        };
        (0..3).for_each(|axis| result[axis] = stays.select(old[axis], new[axis]));
    }
    let [first, second, third]: [[f32x4; 4]; 3] = cast(triples);
    let thirds = [f32x4::transpose(first), f32x4::transpose(second), f32x4::transpose(third)];
    for (lane, facet) in facets.iter_mut().take(4).enumerate() {
        let floats: [f32; 12] = cast([thirds[0][lane], thirds[1][lane], thirds[2][lane]]);
        facet
            .as_chunks_mut()
            .0
            .iter_mut()
            .zip(floats)
            .for_each(|(bytes, float)| *bytes = float.to_le_bytes());
    }
}
