//! Upper estimates of the bytes that smoothing takes. `tests/memory` holds them against the peaks.

use super::network::{BYTES_PER_VERTEX, CORE};
use super::options::{Boundary, Method, Options};
use crate::cloud;

/// For joining a mesh to some bands, besides smoothing them all. Each has so many vertices and corners.
pub(crate) fn joining_memory(
    [vertices, corners]: [usize; 2],
    [band_vertices, band_corners]: [usize; 2],
) -> u64 {
    // Two copies of the positions and one of the faces, and for the bands also the tree that finds their copies.
    (48 * vertices + 4 * corners + 256 * band_vertices + 16 * band_corners) as u64
}

/// For smoothing, besides the decoded mesh.
pub(crate) fn memory_need(vertices: u64, corners: u64, options: &Options) -> u64 {
    if corners == 0 {
        return cloud_memory(vertices, options);
    }
    // Those beyond one for two triangles lie on seams or borders, and are searched for copies.
    let surplus = vertices.saturating_sub(corners / 6);
    // Corners beyond six a vertex belong to faces that repeat, whose vertices all take the slow way.
    let repeats = corners.saturating_sub(6 * vertices).min(6 * vertices);
    // Two fields of positions and the order; a corner is an entry of a ring, and for a while of a welded face or a bin.
    let for_operator = 37 * vertices + 8 * corners + 40 * surplus + 28 * repeats;
    let options = options.resolved();
    let per_vertex = if options.method == Method::HloPrinted { 16 } else { 0 }
        + if options.mask.is_some() { 25 } else { 0 }
        + if options.boundary == Boundary::Fixed { 0 } else { 10 };
    let for_noise = if options.plain_count().is_some() {
        0
    } else {
        for_noise(vertices.min(corners / 3), options.method)
    };
    for_operator + per_vertex * vertices + for_noise
}

/// The order and the new positions of all points, and for one chunk the finding of its triangles or else their smoothing.
fn cloud_memory(vertices: u64, options: &Options) -> u64 {
    let chunk = vertices.min(cloud::MOST_IN_CHUNK as u64);
    let for_smoothing = 100 * chunk + memory_need(chunk, 6 * chunk + 1, options);
    32 * vertices + for_smoothing.max(cloud::BYTES_PER_POINT * chunk)
}

/// For estimating and removing the noise of so many points, and for the guards.
fn for_noise(points: u64, method: Method) -> u64 {
    let per_point = if method == Method::Sharp { 46 } else { 36 };
    // Each thread holds one region, with a halo of about a third as much.
    let at_once = points.min((rayon::current_num_threads() * CORE) as u64);
    per_point * points + BYTES_PER_VERTEX * at_once * 4 / 3
}
