//! Each point's Delaunay triangles in its tangent plane, as the ring of neighbours that they join it to.
//!
//! Gopi, Krishnan and Silva, "Surface reconstruction based on lower dimensional localized Delaunay triangulation", 2000.

use glam::Vec3;
use wide::{f32x8, u32x4};

use super::guide::Guide;
use super::neighbours::{NEAREST, Nearest};

/// The most triangles at one point.
const MOST: usize = 11;
/// The sine of the steepest way to a neighbour.
const STEEPEST: f32 = 0.8;

/// A triangle has the point and two that follow each other in the `ring`. One that closes ends as it begins.
#[derive(Clone, Copy, Default)]
pub(super) struct Star {
    ring: [u32; MOST + 1],
    triangles: u8,
}

/// The neighbours in a tangent plane, with the point at its origin.
struct Spokes {
    x: [f32; NEAREST],
    y: [f32; NEAREST],
    squares: [f32; NEAREST],
}

impl Star {
    pub fn of(own: &Guide, nearest: &Nearest, all: &[Guide]) -> Star {
        if !own.is_on_surface {
            return Star::default();
        }
        let mut spokes = Spokes::of(own, nearest, all);
        let farthest = spokes.squares.iter().copied().filter(|square| square.is_finite()).fold(0.0, f32::max);
        let first = (0..NEAREST)
            .fold(0, |best, at| if spokes.squares[at] < spokes.squares[best] { at } else { best });
        let (mut star, mut last) = (Star::default(), first);
        star.ring[0] = nearest[first];
        // At a border the ring does not close, and goes on from its start the other way round.
        for _ in 0..2 {
            while let Some(next) = spokes.next(last, farthest).filter(|_| (star.triangles as usize) < MOST) {
                star.triangles += 1;
                star.ring[star.triangles as usize] = nearest[next];
                if nearest[next] == star.ring[0] {
                    return star;
                }
                last = next;
            }
            star.ring[..=star.triangles as usize].reverse();
            (last, spokes.y) = (first, spokes.y.map(|y| -y));
        }
        star
    }

    /// The other two corners of each triangle.
    pub fn wedges(&self) -> impl Iterator<Item = [u32; 2]> {
        self.ring[..=self.triangles as usize].array_windows().copied()
    }

    /// Whether one of its triangles has these other corners.
    #[inline]
    pub fn has(&self, a: u32, b: u32) -> bool {
        let quads: [u32x4; 3] = bytemuck::cast(self.ring);
        let places = |point: u32| {
            let hits = |quad: usize| quads[quad].simd_eq(u32x4::splat(point)).to_bitmask() << (4 * quad);
            hits(0) | hits(1) | hits(2)
        };
        let (a, b) = (places(a), places(b));
        (a & b >> 1 | b & a >> 1) & ((1 << self.triangles) - 1) != 0
    }
}

impl Spokes {
    fn of(own: &Guide, nearest: &Nearest, all: &[Guide]) -> Self {
        // Most stars then turn the same way, which makes the mesh quicker to build.
        let up = own.normal * own.normal.dot(Vec3::new(0.3, 0.2, 1.0)).signum();
        let (along, across) = up.any_orthonormal_pair();
        let mut spokes = Spokes { x: [0.0; NEAREST], y: [0.0; NEAREST], squares: [f32::INFINITY; NEAREST] };
        for (at, other) in nearest.iter().map(|&other| &all[other as usize]).enumerate() {
            let spoke = other.position - own.position;
            let (x, y, square) = (spoke.dot(along), spoke.dot(across), spoke.length_squared());
            let flat = x * x + y * y;
            if other.is_on_surface && flat > (1.0 - STEEPEST * STEEPEST) * square {
                // Unrolled, so that a crease shortens no spoke.
                let stretch = (square / flat).sqrt();
                (spokes.x[at], spokes.y[at], spokes.squares[at]) = (x * stretch, y * stretch, square);
            }
        }
        spokes
    }

    /// The neighbour to the left of a spoke that sees it under the widest angle, unless the square of that triangle's
    /// circumradius passes `limit`.
    #[inline]
    fn next(&self, from: usize, limit: f32) -> Option<usize> {
        let (x, y) = (self.x[from], self.y[from]);
        let lanes = |values: [f32; NEAREST]| -> [f32x8; 2] { bytemuck::cast(values) };
        let (xs, ys, squares) = (lanes(self.x), lanes(self.y), lanes(self.squares));
        let cotangents = [0, 1].map(|half| {
            let (turn, dot) = (ys[half] * x - xs[half] * y, xs[half] * x + ys[half] * y);
            turn.simd_gt(f32x8::ZERO).select((squares[half] - dot) / turn, f32x8::splat(f32::INFINITY))
        });
        let lower = |least: f32, own: f32| if own < least { own } else { least };
        let least = cotangents[0].fast_min(cotangents[1]).to_array().into_iter().fold(f32::INFINITY, lower);
        let [low, high] = cotangents.map(|half| half.simd_eq(f32x8::splat(least)).to_bitmask());
        let is_small = self.squares[from] * (1.0 + least * least) < 4.0 * limit;
        is_small.then(|| (low | high << 8).trailing_zeros() as usize)
    }
}
