//! How many vertices are worked on together.

use crate::mesh::Faces;

/// Vertices in a tile: few enough to stay in cache, and enough to fill the blocks of the rarer valences.
pub(crate) const TILE: usize = 4096;

/// The ranks around a tile that count as near: so few that 16 bits hold the address of each.
pub(super) const WINDOW: usize = 8 * TILE;

/// A vertex with more neighbours is a *hub*. Hubs seldom share a valence, so most lanes of their blocks would be
/// wasted. Each is a run of its own instead, whose ring fills the rows lane by lane, and which only one lane can read.
pub(crate) const MAX_BLOCK_VALENCE: usize = 64;

/// The bytes that the rings of huge hubs take while they are built, judged by a sample of the faces.
pub(crate) fn memory_for_hubs(faces: &Faces, vertices: usize) -> u64 {
    const SAMPLES: usize = 256;
    let mut corners = Vec::from_iter(faces.sample(SAMPLES).flat_map(|face| face.iter().take(4)));
    corners.sort_unstable();
    let at_hubs: usize = corners.chunk_by(|a, b| a == b).map(<[_]>::len).filter(|&uses| uses >= 8).sum();
    // Any more than these belong to faces that repeat, which take no room there.
    64 * (at_hubs * faces.len() / SAMPLES).min(4 * vertices) as u64
}
