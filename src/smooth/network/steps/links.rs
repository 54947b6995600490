//! The tables that lead from a face of a patch to its surroundings.

use std::iter::StepBy;
use std::ops::Range;

use super::blur::{Blur, BlurRoom};
use super::fields::{Columns, Rows, lane};
use super::math::each;
use super::room::Room;
use crate::mesh::{Edges, Triangle};
use crate::simd::{Lanes, MAX_WIDTH, row_address, row_at};

/// Three [`row_address`]es for each face of a block.
type AddressTable = [[[u32; MAX_WIDTH]; 3]];

/// How a patch's triangles hang together. Faces and vertices are padded to whole blocks; the spare faces lie on a
/// spare vertex.
pub(super) struct Links<'a> {
    /// All are those of vertices below `vertices`.
    corners: &'a AddressTable,
    /// The face across the edge from each corner to the next, or the face itself. All are those of faces.
    across: &'a AddressTable,
    vertices: usize,
    /// 1 for each edge that has a face across it.
    pub joins: Columns<'a, 3>,
    /// For each vertex: one over the number of its faces, and 1 unless it lies on an edge that joins nothing.
    pub stars: Columns<'a, 2>,
    pub blur: Blur<'a>,
}

/// The memory that [`Links`] are built in.
pub(super) struct LinkRoom<'a> {
    corners: &'a mut AddressTable,
    across: &'a mut AddressTable,
    joins: Columns<'a, 3>,
    stars: Columns<'a, 2>,
    blur: BlurRoom<'a>,
}

impl<'a> LinkRoom<'a> {
    /// For whole blocks of both.
    pub fn new(room: &mut Room<'a>, faces: usize, vertices: usize) -> Self {
        assert!(faces.max(vertices) < 1 << 30, "row addresses must not overflow");
        LinkRoom {
            corners: room.take(faces / MAX_WIDTH),
            across: room.take(faces / MAX_WIDTH),
            joins: Columns::new(room, faces),
            stars: Columns::new(room, vertices),
            blur: BlurRoom::new(room, vertices),
        }
    }

    /// The `spare` vertex follows those of the triangles.
    pub fn link(self, triangles: &[Triangle], spare: usize) -> Links<'a> {
        let LinkRoom { corners, across, joins, mut stars, blur } = self;
        let (faces, vertices) = (corners.len() * MAX_WIDTH, stars.0.len() * MAX_WIDTH);
        assert!(spare < vertices);
        let edges = Edges::of_triangles(triangles, spare);
        stars.0.fill([[1.0; MAX_WIDTH]; 2]);
        for face in 0..faces {
            let (triangle, block, lane) = (triangles.get(face), face / MAX_WIDTH, face % MAX_WIDTH);
            let own = triangle.copied().unwrap_or([spare as u32; 3]);
            for edge in 0..3 {
                let beyond = triangle.and_then(|_| edges.beyond(face, edge));
                let beyond = beyond.filter(|beyond| beyond.is_wound_alike).map_or(face, |beyond| beyond.face);
                corners[block][edge][lane] = row_address(own[edge]);
                across[block][edge][lane] = row_address(beyond as u32);
                joins.0[block][edge][lane] = f32::from(beyond != face);
                if beyond == face {
                    [edge, (edge + 1) % 3].into_iter().for_each(|end| *stars.at(own[end] as usize, 1) = 0.0);
                }
            }
        }
        // This also checks the bound on the corners that gathers rely on.
        let blur = blur.link(triangles, |face, edge| joins.0[face / MAX_WIDTH][edge][face % MAX_WIDTH] > 0.0);
        blur.per_face().enumerate().for_each(|(vertex, share)| *stars.at(vertex, 0) = share);
        Links { corners, across, vertices, joins, stars, blur }
    }
}

impl Links<'_> {
    fn faces(&self) -> usize {
        self.corners.len() * MAX_WIDTH
    }

    /// The first face of each group of lanes.
    #[inline(always)]
    pub fn face_blocks<V: Lanes>(&self) -> StepBy<Range<usize>> {
        (0..self.faces()).step_by(V::WIDTH)
    }

    #[inline(always)]
    pub fn vertex_blocks<V: Lanes>(&self) -> StepBy<Range<usize>> {
        (0..self.vertices).step_by(V::WIDTH)
    }

    /// What a field of the vertices holds at each corner of the faces from `first` on.
    #[inline(always)]
    pub fn corners<V: Lanes, const N: usize>(&self, field: &Rows<N>, first: usize) -> [[V; N]; 3] {
        assert!(field.0.len() >= self.vertices);
        let block = &self.corners[first / MAX_WIDTH];
        // SAFETY: corners are below `self.vertices`, and the field has that many rows.
        unsafe { each!(3, |corner| V::gather_rows(field.0, &block[corner][lane::<V>(first)..])) }
    }

    /// What a field of the faces holds across one edge of the faces from `first` on.
    #[inline(always)]
    pub fn across<V: Lanes, const N: usize>(&self, field: &Rows<N>, first: usize, edge: usize) -> [V; N] {
        assert!(field.0.len() >= self.faces());
        // SAFETY: the table holds only faces, and the field has a row for each.
        unsafe { V::gather_rows(field.0, &self.across[first / MAX_WIDTH][edge][lane::<V>(first)..]) }
    }

    /// Adds a row to each corner's vertex, face after face, so that every back end sums in the same order.
    #[inline(always)]
    pub fn scatter<V: Lanes, const N: usize>(&self, sums: &mut Rows<N>, first: usize, values: [[V; N]; 3]) {
        let mut rows = [[[0.0; N]; MAX_WIDTH]; 3];
        each!(3, |corner| V::store_rows(values[corner], &mut rows[corner]));
        let (block, sums) = (&self.corners[first / MAX_WIDTH], &mut sums.0[..self.vertices]);
        for face in 0..V::WIDTH {
            for corner in 0..3 {
                // SAFETY: corners are below `self.vertices`.
                let sum = unsafe {
                    &mut *sums.as_mut_ptr().byte_add(N * block[corner][lane::<V>(first) + face] as usize)
                };
                *sum = added(*sum, rows[corner][face]);
            }
        }
    }

    /// One pass that mixes both vectors of each face with those across its edges. With `momentum`, `next` must hold
    /// the pass before. Rows stay rows, which here is faster than turning them into lanes.
    #[inline(always)]
    pub fn diffuse(&self, field: &Rows<8>, shares: &Rows<8>, momentum: Option<f32>, next: &mut Rows<8>) {
        let field = &field.0[..self.faces()];
        let blocks =
            self.across.iter().zip(field.as_chunks::<MAX_WIDTH>().0).zip(shares.0.as_chunks::<MAX_WIDTH>().0);
        for (((across, own), shares), next) in blocks.zip(next.0.as_chunks_mut::<MAX_WIDTH>().0) {
            for lane in 0..MAX_WIDTH {
                // SAFETY: the table holds only faces, and the slice has a row for each.
                let [a, b, c] = each!(3, |edge| unsafe { *row_at(field, across[edge][lane]) });
                let (own, shares, before) = (own[lane], shares[lane], next[lane]);
                next[lane] = each!(8, |i| {
                    let [of_a, of_b, of_c, of_own] = each!(4, |j| shares[i / 4 * 4 + j]);
                    let mixed: f32 = (a[i] * of_a + b[i] * of_b) + (c[i] * of_c + own[i] * of_own);
                    match momentum {
                        Some(momentum) => mixed + (own[i] - before[i]) * momentum,
                        None => mixed,
                    }
                });
            }
        }
    }
}

#[inline(always)]
fn added<const N: usize>(mut sum: [f32; N], more: [f32; N]) -> [f32; N] {
    for column in 0..N {
        sum[column] += more[column];
    }
    sum
}
