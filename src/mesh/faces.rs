//! A list of faces, with a compact form for the usual case of triangles only.

use std::borrow::Cow;

use super::{CHUNK, MAX_ELEMENTS, MeshError, Weld, map_items, map_jobs, map_slice};
use crate::geometry::spread;
use crate::simd::vectorised;

/// The vertices at a triangle's corners.
pub(crate) type Triangle = [u32; 3];

/// The faces of a mesh: for each, its corners as vertex indices, in order around the face.
///
/// ```
/// use hlo_batch::Faces;
///
/// let triangles = Faces::from(vec![[0, 1, 2], [0, 2, 3]]);
/// assert_eq!(triangles.len(), 2);
///
/// let mixed: Faces = [vec![0, 1, 2, 3], vec![0, 3, 4]].into_iter().collect();
/// assert_eq!(mixed.iter().next(), Some(&[0, 1, 2, 3][..]));
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Faces<'a> {
    corners: Cow<'a, [u32]>,
    /// Where each face starts in `corners`, then where the last ends. Empty while all faces are triangles.
    bounds: Cow<'a, [usize]>,
}

impl<'a> Faces<'a> {
    /// The faces whose `corners` lie end to end, `sides` for each. A slice is borrowed, not copied.
    ///
    /// ```
    /// let corners = [0, 1, 2, 0, 2, 3];
    /// assert_eq!(hlo_batch::Faces::from_corners(&corners[..], 3).len(), 2);
    /// ```
    ///
    /// # Panics
    /// Unless the number of corners is a multiple of `sides`.
    pub fn from_corners(corners: impl Into<Cow<'a, [u32]>>, sides: usize) -> Self {
        let corners = corners.into();
        assert!(corners.len().is_multiple_of(sides), "the last face lacks some corners");
        let needs_bounds = sides != 3 && !corners.is_empty();
        let bounds = if needs_bounds { (0..=corners.len()).step_by(sides).collect() } else { Cow::default() };
        Faces { corners, bounds }
    }

    /// The same faces, without a copy.
    pub(crate) fn borrowed(&self) -> Faces<'_> {
        Faces { corners: Cow::Borrowed(&self.corners), bounds: Cow::Borrowed(&self.bounds) }
    }

    /// Whether dropping them frees their memory.
    pub(crate) fn is_owned(&self) -> bool {
        matches!(self.corners, Cow::Owned(_))
    }

    /// Appends a face.
    #[inline(always)]
    pub fn push(&mut self, corners: &[u32]) {
        if corners.len() != 3 {
            self.spell_out_bounds();
        }
        self.corners.to_mut().extend_from_slice(corners);
        if !self.bounds.is_empty() {
            self.bounds.to_mut().push(self.corners.len());
        }
    }

    /// The number of faces.
    pub fn len(&self) -> usize {
        self.bounds.len().checked_sub(1).unwrap_or(self.corners.len() / 3)
    }

    /// Whether there are no faces.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The corners of each face.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> {
        (0..self.len()).map(|face| self.face(face))
    }

    /// The corners of one face.
    #[inline]
    pub(crate) fn face(&self, face: usize) -> &[u32] {
        &self.corners[self.corner_range(face)]
    }

    /// Where one face lies in [`Self::corners`].
    #[inline]
    pub(crate) fn corner_range(&self, face: usize) -> std::ops::Range<usize> {
        if self.bounds.is_empty() { 3 * face..3 * face + 3 } else { self.bounds[face]..self.bounds[face + 1] }
    }

    /// The corners of all faces, end to end.
    pub(crate) fn corners(&self) -> &[u32] {
        &self.corners
    }

    /// The faces, if all are triangles.
    pub(crate) fn as_triangles(&self) -> Option<&[[u32; 3]]> {
        self.bounds.is_empty().then(|| self.corners.as_chunks().0)
    }

    /// So many triangles, each with vertices of its own.
    pub(crate) fn separate_triangles(count: usize) -> Self {
        Faces::from_bounds(map_items(3 * count, |corner| corner as u32), Vec::new())
    }

    /// Whether the corners are all `vertices` in order, so that no two faces share one.
    pub(crate) fn is_soup(&self, vertices: usize) -> bool {
        let counts_up = |(chunk, corners): (usize, &[u32])| {
            ((chunk * CHUNK) as u32..).zip(corners).fold(0, |odd, (number, corner)| odd | (number ^ corner))
                == 0
        };
        self.corners.len() == vertices && self.corners.chunks(CHUNK).enumerate().all(counts_up)
    }

    /// The faces whose `corners` lie end to end. `bounds` has where each starts, and then where the last ends.
    /// It may be empty for triangles.
    pub(crate) fn from_bounds(corners: Vec<u32>, bounds: Vec<usize>) -> Self {
        let are_triangles = bounds.windows(2).all(|face| face[1] - face[0] == 3);
        Faces { corners: corners.into(), bounds: if are_triangles { Cow::default() } else { bounds.into() } }
    }

    /// Appends all faces of `other`.
    pub(crate) fn append(&mut self, other: &Faces) {
        if self.bounds.is_empty() && other.bounds.is_empty() {
            self.corners.to_mut().extend_from_slice(&other.corners);
        } else {
            other.iter().for_each(|face| self.push(face));
        }
    }

    /// Checks faces that did not come from a decoder.
    pub(crate) fn validate(&self, vertices: usize) -> Result<(), MeshError> {
        if vertices.max(self.len()) > MAX_ELEMENTS {
            return Err(MeshError::TooLarge);
        }
        let highest = |corners: &[u32]| {
            vectorised(
                #[inline(always)]
                || corners.iter().fold(0, |most, &corner| corner.max(most)),
            )
        };
        if map_jobs(self.corners.chunks(CHUNK), &highest).into_iter().all(|most| (most as usize) < vertices) {
            return Ok(());
        }
        let stray = (0..self.len()).find_map(|face| {
            let &vertex = self.face(face).iter().find(|&&vertex| vertex as usize >= vertices)?;
            Some(MeshError::IndexOutOfRange { face, vertex, vertices })
        });
        stray.map_or(Ok(()), Err)
    }

    /// For each of so many `vertices`, whether it is in a face. A point or a line is none.
    pub(crate) fn uses(&self, vertices: usize) -> Vec<bool> {
        let mut is_used = vec![false; vertices];
        let corners = self.iter().filter(|face| face.len() >= 3).flatten();
        corners.for_each(|&vertex| is_used[vertex as usize] = true);
        is_used
    }

    /// At most `limit` faces, spread over the whole list.
    pub(crate) fn sample(&self, limit: usize) -> impl Iterator<Item = &[u32]> {
        spread(self.len(), limit).map(|face| self.face(face))
    }

    /// The same faces with each corner replaced.
    pub(crate) fn renumbered(&self, new_index: impl Fn(u32) -> u32 + Sync) -> Faces<'static> {
        let corners = map_slice(&self.corners, |&vertex| new_index(vertex));
        Faces { corners: Cow::Owned(corners), bounds: self.bounds.to_vec().into() }
    }

    /// The same faces with each corner replaced by its representative.
    pub(crate) fn welded(&self, weld: &Weld) -> Faces<'_> {
        if weld.is_identity() {
            self.borrowed()
        } else {
            self.renumbered(|vertex| weld.representative(vertex))
        }
    }

    fn spell_out_bounds(&mut self) {
        if self.bounds.is_empty() {
            self.bounds = (0..=self.corners.len()).step_by(3).collect();
        }
    }
}

/// `face` with only the first of each repeated corner. `buffer` is used when there is one.
pub(crate) fn distinct_corners<'a>(face: &'a [u32], buffer: &'a mut Vec<u32>) -> &'a [u32] {
    let is_small = face.len() <= 16;
    if is_small && (1..face.len()).all(|corner| !face[..corner].contains(&face[corner])) {
        return face;
    }
    let mut seen = std::collections::HashSet::with_capacity(face.len());
    buffer.clear();
    buffer.extend(face.iter().filter(|&&vertex| seen.insert(vertex)));
    buffer
}

/// The edges of a face, as pairs of vertices.
#[inline]
pub(crate) fn edges(face: &[u32]) -> impl Iterator<Item = [u32; 2]> + Clone {
    let last = face.last().copied().unwrap_or_default();
    face.iter().scan(last, |previous, &corner| Some([std::mem::replace(previous, corner), corner]))
}

impl From<Vec<[u32; 3]>> for Faces<'_> {
    fn from(triangles: Vec<[u32; 3]>) -> Self {
        Faces { corners: triangles.into_flattened().into(), bounds: Cow::default() }
    }
}

impl<'a> From<&'a [[u32; 3]]> for Faces<'a> {
    fn from(triangles: &'a [[u32; 3]]) -> Self {
        Faces::from_corners(triangles.as_flattened(), 3)
    }
}

impl<F: AsRef<[u32]>> FromIterator<F> for Faces<'_> {
    fn from_iter<I: IntoIterator<Item = F>>(faces: I) -> Self {
        let mut all = Faces::default();
        faces.into_iter().for_each(|face| all.push(face.as_ref()));
        all
    }
}
