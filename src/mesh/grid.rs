//! Fixed-point coordinates that wrap around.
//!
//! Operators only ever use the difference between two neighbours. A 32-bit count of grid steps, taken modulo
//! 2³², gives that difference exactly wherever the mesh lies and however far it extends, which `f32` does not.
//! It also bounds every value in a kernel, so none can overflow or be NaN.

use std::ops::Range;

use glam::DVec3;

use super::faces::{distinct_corners, edges};
use super::{CHUNK, Coordinate, Faces, map_chunks, widen};
use crate::geometry::{Aabb, nth_smallest, to_vector};
use crate::simd::{Cell, vectorised};

/// No edge is longer than 2 to this power, in steps: a quarter of the range, so that edges can grow.
const LONGEST_EDGE_BITS: i32 = 29;

/// An edge this many times the typical one leads to a stray coordinate. Its ends are pinned, because a grid
/// wide enough for it would be too coarse for the rest.
const STRAY_EDGE: f64 = 131_072.0;

/// The spacing of the fixed-point grid for one mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// A power of two, so that scaling by it is exact.
    step: f64,
    steps_per_unit: f64,
    /// The median over faces of their longest edge, measured along an axis.
    pub typical_edge: f64,
    /// Whether some edges may be too long for this grid, or not finite.
    has_strays: bool,
    pub non_finite_vertices: usize,
}

impl Grid {
    /// The finest grid that is cheap to find and holds the mesh's edges.
    pub fn fit<T: Coordinate>(positions: &[[T; 3]], faces: &Faces) -> Self {
        let longest_in = |face: &[u32]| {
            edges(face)
                .map(|edge| reach(positions, edge))
                .filter(|&reach| reach < f64::INFINITY)
                .fold(0.0, larger)
        };
        let mut sample: Vec<f64> = faces.sample(255).map(longest_in).filter(|&reach| reach > 0.0).collect();
        let middle = sample.len() / 2;
        let typical_edge = nth_smallest(&mut sample, middle);
        let (extent, non_finite_vertices) = extent(positions);

        // No edge outgrows the extent. It will do as the bound while it leaves the grid finer than the input's
        // own rounding, or than a millionth of an edge; only beyond that are all edges measured.
        let edges_across = if T::DIGITS <= f32::MANTISSA_DIGITS { 16_384.0 } else { 512.0 };
        let is_tame = non_finite_vertices == 0 && extent < f64::MAX / 4.0;
        let longest_among = |chunk: Range<usize>| match faces.as_triangles().filter(|_| is_tame) {
            Some(triangles) => {
                triangles[chunk].iter().map(|&corners| widest(positions, corners)).fold(0.0, larger)
            }
            None => chunk.map(|face| longest_in(faces.face(face))).fold(0.0, larger),
        };
        let longest = match typical_edge {
            Some(typical) if extent <= edges_across * typical => extent,
            _ => map_chunks(faces.len(), CHUNK, longest_among).into_iter().fold(0.0, larger),
        };
        let typical_edge = typical_edge.unwrap_or(longest);
        let bound = longest.min(STRAY_EDGE * typical_edge).clamp(1e-290, 1e300);
        let step = power_of_two_above(bound) / f64::from(1 << LONGEST_EDGE_BITS);
        let has_strays = bound < longest || !is_tame;
        Grid { step, steps_per_unit: 1.0 / step, typical_edge, has_strays, non_finite_vertices }
    }

    /// The vertices that must stay put because the grid cannot hold one of their edges. Empty if none can be.
    pub fn pinned<T: Coordinate>(&self, positions: &[[T; 3]], faces: &Faces) -> Vec<bool> {
        if !self.has_strays {
            return Vec::new();
        }
        let limit = self.step * f64::from(1 << LONGEST_EDGE_BITS);
        let mut pinned = vec![false; positions.len()];
        let mut buffer = Vec::new();
        for face in faces.iter() {
            let face = distinct_corners(face, &mut buffer);
            for edge in edges(face).filter(|&edge| face.len() >= 3 && reach(positions, edge) > limit) {
                edge.into_iter().for_each(|vertex| pinned[vertex as usize] = true);
            }
        }
        pinned
    }

    #[inline]
    pub fn cell(&self, [x, y, z]: [f64; 3]) -> Cell {
        Cell::new([self.steps(x), self.steps(y), self.steps(z)])
    }

    #[inline]
    pub fn in_steps(&self, length: f64) -> f64 {
        length * self.steps_per_unit
    }

    pub fn in_units(&self, steps: f64) -> f64 {
        steps * self.step
    }

    /// Where a vertex of the `input` lies if it is now in this `cell`, in steps from the `origin`. The cell alone cannot
    /// tell, because it wraps around.
    #[inline(always)]
    pub fn unwrapped(&self, cell: Cell, input: DVec3, origin: DVec3) -> DVec3 {
        (input - origin) * self.in_steps(1.0) + self.cell(input.to_array()).steps_to(cell)
    }

    /// How far a coordinate has moved if it now lies at `steps`, in the mesh's units.
    #[inline]
    pub fn offset(&self, coordinate: f64, steps: i32) -> f64 {
        f64::from(steps.wrapping_sub(self.steps(coordinate))) * self.step
    }

    /// Rounds by adding large constants, which unlike a cast compiles to vector instructions.
    #[inline]
    fn steps(&self, coordinate: f64) -> i32 {
        const TO_INTEGER: f64 = (3u64 << 51) as f64;
        const TO_WHOLE_TURNS: f64 = TO_INTEGER * (1u64 << 32) as f64;
        let steps = coordinate * self.steps_per_unit;
        let within_turn = steps - ((steps + TO_WHOLE_TURNS) - TO_WHOLE_TURNS);
        (within_turn + TO_INTEGER).to_bits() as i32
    }
}

/// The length of an edge along the axis where it is longest; infinite if an end is not finite.
#[inline]
fn reach<T: Coordinate>(positions: &[[T; 3]], edge: [u32; 2]) -> f64 {
    let [x, y, z] =
        (to_vector(positions[edge[1] as usize]) - to_vector(positions[edge[0] as usize])).to_array();
    let [x, y, z] = [x.abs(), y.abs(), z.abs()];
    if x + y + z < f64::INFINITY { larger(larger(x, y), z) } else { f64::INFINITY }
}

/// The longest [`reach`] of a finite triangle's edges, which is the widest side of its box.
#[inline]
fn widest<T: Coordinate>(positions: &[[T; 3]], [a, b, c]: [u32; 3]) -> f64 {
    let (a, b, c) =
        (widen(positions[a as usize]), widen(positions[b as usize]), widen(positions[c as usize]));
    let side = |i: usize| larger(larger(a[i], b[i]), c[i]) + larger(larger(-a[i], -b[i]), -c[i]);
    larger(larger(side(0), side(1)), side(2))
}

/// One instruction, where `f64::max` needs several for the sake of NaN.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The longest side of the box around the finite positions, and how many are not finite.
fn extent<T: Coordinate>(positions: &[[T; 3]]) -> (f64, usize) {
    let of_chunk = |chunk: Range<usize>| {
        vectorised(
            #[inline(always)]
            || bounds(&positions[chunk]),
        )
    };
    let (bounds, non_finite) = map_chunks(positions.len(), CHUNK, of_chunk).into_iter().fold(EMPTY, union);
    (bounds.size().max_element().max(0.0), non_finite)
}

/// A box, and how many positions were left out of it.
type Extremes = (Aabb, usize);

const EMPTY: Extremes = (Aabb::EMPTY, 0);

fn union(a: Extremes, b: Extremes) -> Extremes {
    (a.0.union(b.0), a.1 + b.1)
}

#[inline(always)]
fn bounds<T: Coordinate>(positions: &[[T; 3]]) -> Extremes {
    let around = |&point: &[T; 3]| match to_vector(point) {
        point if point.is_finite() => (Aabb { low: point, high: point }, 0),
        _ => (Aabb::EMPTY, 1),
    };
    // Four positions abreast fill whole vectors. Only their extremes, if all is finite, take the slow way.
    let (groups, rest) = positions.as_chunks::<4>();
    let mut extremes = [[[T::nearest(f64::INFINITY); 3]; 4], [[T::nearest(f64::NEG_INFINITY); 3]; 4]];
    let mut has_nan = false;
    for group in groups {
        let [low, high] = extremes.each_mut().map(|extreme| extreme.as_flattened_mut());
        for (i, &x) in group.as_flattened().iter().enumerate() {
            low[i] = if x < low[i] { x } else { low[i] };
            high[i] = if x > high[i] { x } else { high[i] };
            has_nan |= x.partial_cmp(&x).is_none();
        }
    }
    match extremes.as_flattened().iter().chain(rest).map(around).fold(EMPTY, union) {
        all_finite @ (_, 0) if !has_nan => all_finite,
        _ => positions.iter().map(around).fold(EMPTY, union),
    }
}

fn power_of_two_above(value: f64) -> f64 {
    const EXPONENT: u64 = f64::INFINITY.to_bits();
    2.0 * f64::from_bits(value.to_bits() & EXPONENT)
}
