//! Who is near whom: each point's nearest others, and links that reach farther along those.

use std::num::NonZero;
use std::ops::{Add, Mul};

use glam::Vec3;
use kiddo::{ImmutableKdTree, SquaredEuclidean};

use crate::mesh::{CHUNK, flat_map_chunks, map_items, map_slice};

pub(super) const NEAREST: usize = 16;
const LINKS: usize = 8;

/// A point's nearest others, from the nearest on.
pub(super) type Nearest = [u32; NEAREST];
/// Where some random walks from a point end. They stay on its side of a gap, as no ball around it would.
pub(super) type Links = [u32; LINKS];

pub(super) struct Neighbourhoods {
    pub nearest: Vec<Nearest>,
    /// Of two steps, then of four, and of eight.
    pub walks: [Vec<Links>; 3],
}

impl Neighbourhoods {
    /// There must be more than [`NEAREST`] points, all finite.
    pub fn of(points: &[Vec3]) -> Self {
        let nearest = nearest(points);
        let two = doubled(&nearest);
        let four = doubled(&two);
        let eight = doubled(&four);
        Neighbourhoods { nearest, walks: [two, four, eight] }
    }

    /// How far the farthest of a point's nearest others is.
    pub fn radius(&self, points: &[Vec3], own: usize) -> f32 {
        points[own].distance(points[self.nearest[own][NEAREST - 1] as usize])
    }

    /// The mean of the `values` over each point's region, which has a few hundred points.
    pub fn over_region<V: Value>(&self, values: Vec<V>) -> Vec<V> {
        let wide = self.walks.iter().rev().fold(values, |values, walks| averaged(&values, walks));
        averaged(&wide, &self.nearest)
    }
}

pub(super) trait Value: Copy + Send + Sync + Add<Output = Self> + Mul<f32, Output = Self> {}

impl Value for f32 {}
impl Value for Vec3 {}

fn nearest(points: &[Vec3]) -> Vec<Nearest> {
    let tree = ImmutableKdTree::<f32, 3>::new_from_slice(&Vec::from_iter(points.iter().map(Vec3::to_array)));
    let Ok(tree) = tree else { return (0..points.len() as u32).map(|own| [own; NEAREST]).collect() };
    let with_itself = const { NonZero::new(NEAREST + 1).unwrap() };
    let around = |own: usize| {
        let found =
            tree.query(&points[own].to_array()).nearest_n::<SquaredEuclidean<f32>>(with_itself).execute();
        let mut others = found.iter().map(|found| found.item).filter(|&other| other as usize != own);
        [(); NEAREST].map(|()| others.next().unwrap_or(own as u32))
    };
    flat_map_chunks(points.len(), CHUNK / 16, |chunk| chunk.map(around))
}

/// Walks of twice as many steps as the given `walks` have.
fn doubled<const N: usize>(walks: &[[u32; N]]) -> Vec<Links> {
    let onward = |first: &[u32; N]| {
        std::array::from_fn(|link| {
            let halfway = first[N - LINKS + link] as usize;
            walks[halfway][N - LINKS + (halfway + link) % LINKS]
        })
    };
    map_slice(walks, onward)
}

/// Each point's value, averaged with those at the ends of its `walks`.
fn averaged<const N: usize, V: Value>(values: &[V], walks: &[[u32; N]]) -> Vec<V> {
    map_items(values.len(), |own| {
        walks[own].iter().fold(values[own], |sum, &end| sum + values[end as usize]) * (1.0 / (N + 1) as f32)
    })
}
