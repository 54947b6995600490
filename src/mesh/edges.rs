//! Which triangles lie across each other's edges.

use std::hint::select_unpredictable;

use super::{Groups, Triangle};

/// For a side whose edge has more than two.
const CROWDED: u32 = u32::MAX;

/// A side of a triangle runs from one corner to the next, and goes by the number of that corner among all.
pub(crate) struct Edges<'a> {
    triangles: &'a [Triangle],
    /// For each side, the other one of its edge, or itself if there is none.
    twins: Vec<u32>,
}

/// The only other triangle at an edge.
pub(crate) struct Beyond {
    pub face: usize,
    pub is_wound_alike: bool,
}

impl<'a> Edges<'a> {
    pub fn of_triangles(triangles: &'a [Triangle], vertices: usize) -> Self {
        let by_lower_end = Groups::new(vertices, |sorter| {
            for (face, &[a, b, c]) in (0..).zip(triangles) {
                sorter.push(a.min(b), 3 * face);
                sorter.push(b.min(c), 3 * face + 1);
                sorter.push(c.min(a), 3 * face + 2);
            }
        });
        // In that order, the sides of an edge reach its higher end one after another. So that end need only remember
        // the latest lower one, and the last two sides that came from there.
        let (mut twins, mut latest) = (vec![0; 3 * triangles.len()], vec![[u32::MAX; 3]; vertices]);
        for &side in by_lower_end.all() {
            let (corners, corner) = (&triangles[side as usize / 3], side as usize % 3);
            let (from, to) = (corners[corner], corners[[1, 2, 0][corner]]);
            let (lower, higher) = (from.min(to), from.max(to));
            let [known, last, earlier] = latest[higher as usize];
            let twin = select_unpredictable(known == lower, last, side);
            latest[higher as usize] = [lower, side, twin];
            (twins[side as usize], twins[twin as usize]) = (twin, side);
            if select_unpredictable(known == lower, earlier, last) != last {
                [earlier, last, side].into_iter().for_each(|side| twins[side as usize] = CROWDED);
            }
        }
        Edges { triangles, twins }
    }

    /// Whether no other side runs along this one.
    #[inline]
    pub fn is_open(&self, face: usize, corner: usize) -> bool {
        self.twins[3 * face + corner] as usize == 3 * face + corner
    }

    #[inline]
    pub fn beyond(&self, face: usize, corner: usize) -> Option<Beyond> {
        let twin = self.twins[3 * face + corner] as usize;
        let start = *self.triangles.as_flattened().get(twin).filter(|_| !self.is_open(face, corner))?;
        Some(Beyond { face: twin / 3, is_wound_alike: start != self.triangles[face][corner] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_edge_of_exactly_two_triangles_has_one_beyond() {
        // The edge from 0 to 1 has four triangles, that from 1 to 2 two alike, and that from 2 to 0 two opposed.
        let triangles = [[0, 1, 2], [1, 0, 3], [0, 1, 4], [5, 1, 0], [2, 1, 6], [7, 2, 0]];
        let edges = Edges::of_triangles(&triangles, 8);
        let at = |(face, corner)| {
            let beyond = edges.beyond(face, corner).map(|beyond| (beyond.face, beyond.is_wound_alike));
            (beyond, edges.is_open(face, corner))
        };
        assert_eq!([(0, 0), (1, 0), (2, 0), (3, 1)].map(at), [(None, false); 4]);
        assert_eq!([(0, 1), (4, 0)].map(at), [(Some((4, true)), false), (Some((0, true)), false)]);
        assert_eq!([(0, 2), (5, 1)].map(at), [(Some((5, false)), false), (Some((0, false)), false)]);
        assert_eq!(at((1, 1)), (None, true));
    }
}
