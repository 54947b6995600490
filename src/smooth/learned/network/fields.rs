//! Numbers for each face or vertex of a patch, and the tables that lead from a face to its surroundings.

use std::iter::StepBy;
use std::ops::Range;

use super::blur::Blur;
use super::math::each;
use crate::mesh::{Triangle, for_each_shared_edge};
use crate::simd::{Lanes, MAX_WIDTH, prefetch, row_address, row_at};

/// `N` numbers for each element, a block of elements side by side. Only the element itself can read them.
#[derive(Default)]
pub(super) struct Columns<const N: usize>(Vec<ColumnBlock<N>>);

/// Each column fills one cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct ColumnBlock<const N: usize>([[f32; MAX_WIDTH]; N]);

impl<const N: usize> Columns<N> {
    /// Its contents are then unspecified.
    pub fn make_room(&mut self, elements: usize) {
        grow(&mut self.0, elements / MAX_WIDTH, ColumnBlock([[0.0; MAX_WIDTH]; N]));
    }

    /// The first `M` columns of the elements from `first` on.
    #[inline(always)]
    pub fn get<V: Lanes, const M: usize>(&self, first: usize) -> [V; M] {
        self.prefetch::<V, M>(first);
        let block = &self.0[first / MAX_WIDTH].0;
        each!(M, |column| V::load(&block[column][lane::<V>(first)..]))
    }

    #[inline(always)]
    pub fn set<V: Lanes, const M: usize>(&mut self, first: usize, values: [V; M]) {
        self.prefetch::<V, M>(first);
        let block = &mut self.0[first / MAX_WIDTH].0;
        for column in 0..M {
            values[column].store(&mut block[column][lane::<V>(first)..]);
        }
    }

    #[inline(always)]
    fn prefetch<V: Lanes, const M: usize>(&self, first: usize) {
        let block = self.0[first / MAX_WIDTH].0.as_flattened();
        fetch::<V>(block, AHEAD * N + lane::<V>(first) * M, V::WIDTH * M);
    }
}

/// `N` numbers in a row for each element, so that others can gather them. `N` is 4, 8 or 12.
#[derive(Default)]
pub(super) struct Rows<const N: usize>(pub Vec<[f32; N]>);

impl<const N: usize> Rows<N> {
    /// Its contents are then unspecified.
    pub fn make_room(&mut self, elements: usize) {
        grow(&mut self.0, elements, [0.0; N]);
    }

    pub fn clear(&mut self) {
        self.0.fill([0.0; N]);
    }

    #[inline(always)]
    pub fn get<V: Lanes>(&self, first: usize) -> [V; N] {
        fetch::<V>(self.0.as_flattened(), (first + FAR_AHEAD) * N, V::WIDTH * N);
        V::load_rows(&self.0[first..])
    }

    #[inline(always)]
    pub fn set<V: Lanes>(&mut self, first: usize, values: [V; N]) {
        fetch::<V>(self.0.as_flattened(), (first + AHEAD) * N, V::WIDTH * N);
        V::store_rows(values, &mut self.0[first..][..V::WIDTH]);
    }
}

/// How many elements ahead a field is fetched: kernels read more streams than the CPU follows by itself. Gathers
/// run ahead too, by a breadth-first front.
const AHEAD: usize = 64;
const FAR_AHEAD: usize = 1024;

/// Narrower lanes are slow enough to need none of this.
#[inline(always)]
fn fetch<V: Lanes>(floats: &[f32], start: usize, count: usize) {
    const PER_LINE: usize = 16;
    if V::WIDTH >= 8 {
        for line in 0..count.div_ceil(PER_LINE) {
            prefetch(floats.as_ptr(), start + line * PER_LINE);
        }
    }
}

/// Frees the old memory before it takes more, and takes no more than is needed.
fn grow<T: Copy>(items: &mut Vec<T>, len: usize, value: T) {
    if items.capacity() < len {
        *items = Vec::new();
        items.reserve_exact(len);
    }
    items.resize(len, value);
}

/// Where the element `first` lies in its block, in a form that the compiler can bound.
#[inline(always)]
fn lane<V: Lanes>(first: usize) -> usize {
    first % MAX_WIDTH / V::WIDTH * V::WIDTH
}

/// Three [`row_address`]es for each face of a block.
type AddressTable = Vec<[[u32; MAX_WIDTH]; 3]>;

/// How a patch's triangles hang together. Faces and vertices are padded to whole blocks; the spare faces lie on a
/// spare vertex.
#[derive(Default)]
pub(super) struct Links {
    /// All are those of vertices below `vertices`.
    corners: AddressTable,
    /// The face across the edge from each corner to the next, or the face itself. All are those of faces.
    across: AddressTable,
    vertices: usize,
    /// 1 for each edge that has a face across it.
    pub joins: Columns<3>,
    /// For each vertex: one over the number of its faces, and 1 unless it lies on an edge that joins nothing.
    pub stars: Columns<2>,
    pub blur: Blur,
}

impl Links {
    pub fn build(&mut self, triangles: &[Triangle], vertices: usize) {
        let faces = triangles.len().next_multiple_of(MAX_WIDTH);
        assert!(faces.max(vertices + MAX_WIDTH) < 1 << 30, "row addresses must not overflow");
        self.vertices = (vertices + 1).next_multiple_of(MAX_WIDTH);
        for table in [&mut self.corners, &mut self.across] {
            grow(table, faces / MAX_WIDTH, [[0; MAX_WIDTH]; 3]);
        }
        let mut stars = vec![[0.0, 1.0]; self.vertices];
        for face in 0..faces {
            let corners = triangles.get(face).copied().unwrap_or([vertices as u32; 3]);
            for (corner, vertex) in corners.into_iter().enumerate() {
                // This also checks the bound that gathers rely on.
                stars[vertex as usize][0] += 1.0;
                self.corners[face / MAX_WIDTH][corner][face % MAX_WIDTH] = row_address(vertex);
                self.across[face / MAX_WIDTH][corner][face % MAX_WIDTH] = row_address(face as u32);
            }
        }
        for_each_shared_edge(triangles, vertices, |[one, other], are_alike| {
            for (side, across) in [(one, other), (other, one)].into_iter().filter(|_| are_alike) {
                self.across[side.face / MAX_WIDTH][side.edge][side.face % MAX_WIDTH] =
                    row_address(across.face as u32);
            }
        });

        self.joins.make_room(faces);
        for face in 0..faces {
            let (block, lane) = (face / MAX_WIDTH, face % MAX_WIDTH);
            let joins = [0, 1, 2].map(|edge| self.across[block][edge][lane] != row_address(face as u32));
            for edge in (0..3).filter(|&edge| !joins[edge]) {
                for corner in [edge, (edge + 1) % 3] {
                    stars[(self.corners[block][corner][lane] / row_address(1)) as usize][1] = 0.0;
                }
            }
            self.joins.set(face, joins.map(f32::from));
        }
        let is_joined = |face: usize, edge: usize| {
            self.across[face / MAX_WIDTH][edge][face % MAX_WIDTH] != row_address(face as u32)
        };
        self.blur.build(triangles, self.vertices, is_joined);
        self.stars.make_room(self.vertices);
        for (vertex, [valence, is_inner]) in stars.into_iter().enumerate() {
            self.stars.set(vertex, [1.0 / f32::max(valence, 1.0), is_inner]);
        }
    }

    pub fn faces(&self) -> usize {
        self.corners.len() * MAX_WIDTH
    }

    pub fn vertices(&self) -> usize {
        self.vertices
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
        unsafe { each!(3, |corner| V::gather_rows(&field.0, &block[corner][lane::<V>(first)..])) }
    }

    /// What a field of the faces holds across one edge of the faces from `first` on.
    #[inline(always)]
    pub fn across<V: Lanes, const N: usize>(&self, field: &Rows<N>, first: usize, edge: usize) -> [V; N] {
        assert!(field.0.len() >= self.faces());
        if edge == 0 {
            fetch::<V>(field.0.as_flattened(), (first + FAR_AHEAD) * N, V::WIDTH * N);
        }
        // SAFETY: the table holds only faces, and the field has a row for each.
        unsafe { V::gather_rows(&field.0, &self.across[first / MAX_WIDTH][edge][lane::<V>(first)..]) }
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
