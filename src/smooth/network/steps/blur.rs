//! A blur over the vertices that reaches several edges in a few passes.
//!
//! Each pass steps toward the mean of a vertex's faces, with Chebyshev's momentum. Its reach grows with the number
//! of passes, where that of plain diffusion grows with the root.

use std::sync::LazyLock;

use super::fields::Rows;
use super::math::each;
use super::room::Room;
use crate::mesh::Triangle;
use crate::simd::{MAX_WIDTH, row_address, row_at};

const PASSES: usize = 10;
/// What the blur leaves of fine detail, at most.
const RIPPLE: f64 = 0.1;
/// Most vertices have this many neighbours or fewer.
const USUAL: usize = 6;

/// Each pass's share of the step toward the faces' mean, and of the step before.
static SHARES: LazyLock<[[f32; 2]; PASSES]> = LazyLock::new(|| {
    let edge = libm::cosh(libm::acosh(1.0 / RIPPLE) / PASSES as f64);
    let mut ratio = 1.0 / edge;
    std::array::from_fn(|pass| {
        if pass == 0 {
            return [((edge + 1.0) / edge) as f32, 0.0];
        }
        let earlier = ratio;
        ratio = 1.0 / (2.0 * edge - earlier);
        [(2.0 * (edge + 1.0) * ratio) as f32, (earlier * ratio) as f32]
    })
});

/// Each vertex's neighbours, once for each face. On an inner edge the two faces count as one.
pub(super) struct Blur<'a> {
    /// Row addresses, all within the length of this list. Spare places name the vertex itself.
    rings: &'a [[u32; USUAL]],
    /// For each vertex: one over its faces, and how much of itself its ring and extras hold.
    weights: &'a [[f32; 2]],
    /// A vertex, a neighbour that its ring has no room for, and that neighbour's share.
    extras: Vec<(u32, u32, f32)>,
}

/// The memory that a [`Blur`] is built in.
pub(super) struct BlurRoom<'a> {
    rings: &'a mut [[u32; USUAL]],
    /// For each vertex: its faces, and the neighbours in its ring. They then become its weights.
    counts: &'a mut [[u32; 2]],
}

impl<'a> BlurRoom<'a> {
    pub fn new(room: &mut Room<'a>, vertices: usize) -> Self {
        BlurRoom { rings: room.take(vertices), counts: room.take(vertices) }
    }

    /// `is_joined` tells whether another face lies across a face's edge.
    pub fn link(self, triangles: &[Triangle], is_joined: impl Fn(usize, usize) -> bool) -> Blur<'a> {
        let (BlurRoom { rings, counts }, mut extras) = (self, Vec::new());
        (0..).zip(&mut *rings).for_each(|(vertex, ring)| *ring = [row_address(vertex); USUAL]);
        counts.fill([0; 2]);
        for (face, &[a, b, c]) in triangles.iter().enumerate() {
            for (edge, (from, to)) in [(a, b), (b, c), (c, a)].into_iter().enumerate() {
                // Every corner comes by here, which checks the bound that `run` relies on.
                let [faces, placed] = &mut counts[from as usize];
                *faces += 1;
                if !is_joined(face, edge) {
                    extras.extend([(from, to, 0.5), (to, from, 0.5)]);
                } else if let Some(place) = rings[from as usize].get_mut(*placed as usize) {
                    (*place, *placed) = (row_address(to), *placed + 1);
                } else {
                    extras.push((from, to, 1.0));
                }
            }
        }
        for [faces, placed] in &mut *counts {
            let weights = [1.0 / (*faces).max(1) as f32, (*faces + USUAL as u32 - *placed) as f32];
            [*faces, *placed] = weights.map(f32::to_bits);
        }
        let weights: &[[f32; 2]] = bytemuck::cast_slice(counts);
        extras.iter_mut().for_each(|(vertex, _, share)| *share *= weights[*vertex as usize][0]);
        Blur { rings, weights, extras }
    }
}

impl Blur<'_> {
    /// For each vertex, one over the number of its faces.
    pub fn per_face(&self) -> impl Iterator<Item = f32> {
        self.weights.iter().map(|&[per_face, _]| per_face)
    }

    /// `spare` is room to work in.
    #[inline(always)]
    pub fn run<'a, const N: usize>(&self, field: &mut Rows<'a, N>, spare: &mut Rows<'a, N>) {
        spare.clear();
        for [pull, momentum] in *SHARES {
            // The mean of a vertex's faces lies two thirds of the way to that of its neighbours.
            let pull = pull * (2.0 / 3.0);
            let now = &field.0[..self.rings.len()];
            let links = blocks(self.rings).iter().zip(blocks(self.weights));
            for (((rings, weights), own), next) in
                links.zip(blocks(now)).zip(spare.0.as_chunks_mut::<MAX_WIDTH>().0)
            {
                for lane in 0..MAX_WIDTH {
                    // SAFETY: rings hold only vertices, and the slice has a row for each.
                    let rows = unsafe { each!(2, |i| each!(3, |j| row_at(now, rings[lane][3 * i + j]))) };
                    let ([[a, b, c], [d, e, f]], [per_face, of_own]) = (rows, weights[lane]);
                    let (own, before, pull) = (own[lane], next[lane], pull * per_face);
                    next[lane] = each!(N, |i| {
                        let toward: f32 = ((a[i] + b[i]) + (c[i] + d[i])) + ((e[i] + f[i]) - own[i] * of_own);
                        toward * pull + (own[i] + (own[i] - before[i]) * momentum)
                    });
                }
            }
            for &(vertex, neighbour, share) in &self.extras {
                let (sum, more) = (spare.0[vertex as usize], now[neighbour as usize]);
                spare.0[vertex as usize] = each!(N, |i| sum[i] + more[i] * (share * pull));
            }
            std::mem::swap(field, spare);
        }
    }
}

/// The vertices come in whole blocks.
#[inline(always)]
fn blocks<T>(items: &[T]) -> &[[T; MAX_WIDTH]] {
    items.as_chunks().0
}
