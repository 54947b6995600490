//! Decides whether two meshes have the same faces, and so which of their vertices belong together.

use super::surface::Surface;

/// For each vertex of a result, the vertex of the truth that it stands for.
pub(super) enum Matching {
    SameNumbers,
    /// The faces are the same, but one file numbers or splits the vertices differently, as STL does.
    Renumbered(Vec<Option<u32>>),
}

impl Matching {
    /// Fails, with the reason, if the faces differ.
    pub fn find(result: &Surface, truth: &Surface) -> Result<Self, String> {
        let (ours, theirs) = (&result.mesh.faces, &truth.mesh.faces);
        if ours.len() != theirs.len() {
            let (ours, theirs) = (ours.len(), theirs.len());
            return Err(format!("the faces differ: the result has {ours} and the truth {theirs}"));
        }
        if result.vertices() == truth.vertices() && ours == theirs {
            return Ok(Matching::SameNumbers);
        }
        if ours.is_empty() {
            let (ours, theirs) = (result.vertices(), truth.vertices());
            return Err(format!("the vertices differ: the result has {ours} and the truth {theirs}"));
        }
        Self::corner_by_corner(result, truth)
            .map_err(|face| format!("the faces differ: face {face} is the first to join other vertices"))
    }

    /// Fails with the first face whose corners contradict a one-to-one pairing of the welded vertices.
    fn corner_by_corner(result: &Surface, truth: &Surface) -> Result<Self, usize> {
        let mut forward = vec![None; result.vertices()];
        let mut backward = vec![None; truth.vertices()];
        let mut pair = |(&ours, &theirs): (&u32, &u32)| {
            // Welding leaves the copies of a vertex that is not finite apart, so they cannot be paired.
            let unknown =
                result.distinct_position(ours).is_none() || truth.distinct_position(theirs).is_none();
            unknown
                || *forward[ours as usize].get_or_insert(theirs) == theirs
                    && *backward[theirs as usize].get_or_insert(ours) == ours
        };
        let mut faces = result.faces.iter().zip(truth.faces.iter());
        match faces.position(|(a, b)| a.len() != b.len() || !a.iter().zip(b).all(&mut pair)) {
            Some(face) => Err(face),
            None => Ok(Matching::Renumbered(forward)),
        }
    }

    pub fn partner(&self, vertex: u32) -> Option<u32> {
        match self {
            Matching::SameNumbers => Some(vertex),
            Matching::Renumbered(partners) => partners[vertex as usize],
        }
    }
}
