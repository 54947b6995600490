//! The surface as plain triangles, for what needs faces rather than rings: the learned stage, areas and volumes.

use std::borrow::Cow;

use rayon::prelude::*;

use super::faces::distinct_corners;
use super::triangulate::plain_fan;
use super::{CHUNK, Faces, Layout, Triangle, for_each_shared_edge};

/// The triangles of the parts that `is_wanted` marks, and perhaps of others. Without `faces` the rings must tell them.
///
/// Each has three different corners, and edges that the grid holds. None repeats another, and neighbours are wound
/// alike wherever they can be.
pub(super) fn of_parts<'a>(
    faces: Option<&'a Faces>,
    layout: &Layout,
    pinned: &[bool],
    is_wanted: &[bool],
) -> Cow<'a, [Triangle]> {
    let defects = layout.defects;
    let is_tidy = defects.degenerate_faces + defects.repeated_faces + defects.mixed_winding_vertices == 0;
    let mut triangles = match faces.map(|faces| (faces, faces.as_triangles())) {
        Some((_, Some(triangles))) if is_tidy => Cow::Borrowed(triangles),
        Some((faces, _)) => Cow::Owned(split_polygons(faces, |face| {
            face.first().is_some_and(|&vertex| is_wanted[layout.parts.of(vertex)])
        })),
        None => Cow::Owned(layout.triangles(is_wanted)),
    };
    if !pinned.is_empty() {
        triangles.to_mut().retain(|&corners| !is_at_stray(corners, pinned));
    }
    if defects.repeated_faces > 0 {
        drop_repeats(triangles.to_mut());
    }
    if defects.mixed_winding_vertices > 0 {
        wind_alike(triangles.to_mut(), layout.slots().len());
    }
    triangles
}

/// The triangles of at most `limit` faces, spread over the whole list. Their winding is the file's.
pub(super) fn sample(faces: &Faces, pinned: &[bool], limit: usize) -> Vec<Triangle> {
    // Each face is a cache miss, so even a sample is worth sharing out.
    let split = |chunk: &[&[u32]]| {
        let (mut triangles, mut buffer) = (Vec::with_capacity(chunk.len()), Vec::new());
        chunk.iter().for_each(|face| triangles.extend(plain_fan(distinct_corners(face, &mut buffer))));
        triangles
    };
    let mut triangles =
        Vec::from_iter(faces.sample(limit)).par_chunks(CHUNK / 8).map(split).collect::<Vec<_>>().concat();
    triangles.retain(|&corners| !is_at_stray(corners, pinned));
    triangles
}

/// The triangles with a corner that `is_marked`. Their winding is the file's.
pub(super) fn touching(faces: &Faces, is_marked: &[bool]) -> Vec<Triangle> {
    let is_wanted = |corners: &[u32]| corners.iter().any(|&vertex| is_marked[vertex as usize]);
    let mut triangles = split_polygons(faces, is_wanted);
    triangles.retain(|corners| is_wanted(corners));
    triangles
}

pub(super) fn is_at_stray(corners: Triangle, pinned: &[bool]) -> bool {
    corners.into_iter().all(|vertex| pinned.get(vertex as usize) == Some(&true))
}

fn split_polygons(faces: &Faces, is_wanted: impl Fn(&[u32]) -> bool + Sync) -> Vec<Triangle> {
    let split = |first: usize| {
        let (mut triangles, mut buffer) = (Vec::new(), Vec::new());
        let chunk = (first..faces.len().min(first + CHUNK)).map(|face| faces.face(face));
        for face in chunk.filter(|face| is_wanted(face)) {
            triangles.extend(plain_fan(distinct_corners(face, &mut buffer)));
        }
        triangles
    };
    (0..faces.len()).into_par_iter().step_by(CHUNK).map(split).collect::<Vec<_>>().concat()
}

fn drop_repeats(triangles: &mut Vec<Triangle>) {
    let sorted = |(index, &[a, b, c]): (usize, &Triangle)| {
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        ([low, a ^ b ^ c ^ low ^ high, high], index as u32)
    };
    let mut keys: Vec<(Triangle, u32)> = triangles.par_iter().enumerate().map(sorted).collect();
    keys.par_sort_unstable();
    let mut is_kept = vec![false; triangles.len()];
    keys.chunk_by(|a, b| a.0 == b.0).for_each(|alike| is_kept[alike[0].1 as usize] = true);
    let mut is_kept = is_kept.into_iter();
    triangles.retain(|_| is_kept.next() == Some(true));
}

/// Spreads one face's winding over its sheet, and then turns the sheet the way that most of its faces were.
fn wind_alike(triangles: &mut [Triangle], vertices: usize) {
    let mut neighbours = vec![[None; 3]; triangles.len()];
    for_each_shared_edge(triangles, vertices, |[one, other], are_alike| {
        neighbours[one.face][one.edge] = Some((other.face as u32, are_alike));
        neighbours[other.face][other.edge] = Some((one.face as u32, are_alike));
    });
    let (mut is_turned, mut sheet) = (vec![None; triangles.len()], Vec::new());
    for first in 0..triangles.len() {
        if is_turned[first].is_some() {
            continue;
        }
        is_turned[first] = Some(false);
        sheet.push((first, false));
        let mut visited = 0;
        while let Some(&(face, turn)) = sheet.get(visited) {
            visited += 1;
            for (next, are_alike) in neighbours[face].into_iter().flatten() {
                if is_turned[next as usize].is_none() {
                    is_turned[next as usize] = Some(turn == are_alike);
                    sheet.push((next as usize, turn == are_alike));
                }
            }
        }
        let usual = 2 * sheet.iter().filter(|&&(_, turn)| turn).count() > sheet.len();
        sheet.drain(..).filter(|&(_, turn)| turn != usual).for_each(|(face, _)| triangles[face].reverse());
    }
}
