//! Takes the noise off vertices that have no ring: those on borders, and non-manifold ones.
//!
//! Their neighbours lie to one side, so a step toward them would draw a border inward. They move only along the
//! surface's normal instead, to the median height of their neighbours, which a crease or a fin does not shift.

use rayon::prelude::*;

use super::body::Body;
use crate::mesh::{CHUNK, Coordinate, Groups, Triangle};
use crate::simd::Cell;
use crate::vector::{self, Vector};

/// All vertices are slots.
#[derive(Default)]
pub(super) struct Rims {
    /// The vertices that move, and then their other neighbours.
    vertices: Vec<u32>,
    moving: usize,
    /// By place in `vertices`.
    faces: Groups<Triangle>,
    /// Places, by place; only for those that move.
    neighbours: Groups<u32>,
}

impl Rims {
    pub fn find<T: Coordinate>(body: &Body<T>) -> Self {
        let spokes = spokes(body);
        let (mut vertices, mut places, mut moving) = (Vec::new(), vec![None; body.vertices()], 0);
        for end in 0..2 {
            moving = vertices.len();
            for slot in spokes.iter().map(|spoke| spoke[end]) {
                places[slot as usize].get_or_insert_with(|| {
                    vertices.push(slot);
                    vertices.len() as u32 - 1
                });
            }
        }
        let neighbours = Groups::new(moving, |sorter| {
            let known =
                spokes.iter().filter_map(|&[from, to]| places[from as usize].zip(places[to as usize]));
            known.for_each(|(from, to)| sorter.push(from, to));
        });
        let faces = Groups::new(vertices.len(), |sorter| {
            for triangle in body.triangles.iter().map(|triangle| body.slots(*triangle)) {
                triangle
                    .iter()
                    .filter_map(|&slot| places[slot as usize])
                    .for_each(|at| sorter.push(at, triangle));
            }
        });
        Rims { vertices, moving, faces, neighbours }
    }

    /// Rims that are only counted, and must not be smoothed.
    pub fn counted<T: Coordinate>(body: &Body<T>) -> Self {
        Rims { moving: spokes(body).chunk_by(|a, b| a[0] == b[0]).count(), ..Rims::default() }
    }

    pub fn len(&self) -> usize {
        self.moving
    }

    /// Moves each vertex by `share` of its height. Both fields end with the new positions.
    pub fn smooth(&self, share: f32, positions: &mut [Cell], spare: &mut [Cell]) {
        let places = |count: usize| (0..count as u32).into_par_iter().with_min_len(1024);
        let area_normal =
            |triangle: &Triangle| Cell::area_normal(triangle.map(|slot| positions[slot as usize]));
        let normals: Vec<Vector> = (places(self.vertices.len()))
            .map(|place| self.faces.of(place).iter().map(area_normal).fold([0.0; 3], vector::add))
            .collect();
        let cell = |place: u32| positions[self.vertices[place as usize] as usize];
        let moved = |heights: &mut Vec<f64>, place: u32| {
            // The vertex's own faces tilt with its noise, so its neighbours' decide.
            let around = self.neighbours.of(place);
            let sum = around.iter().map(|&other| normals[other as usize]).fold([0.0; 3], vector::add);
            let Some(up) = vector::normalized(sum) else { return cell(place) };
            heights.clear();
            heights.extend(around.iter().map(|&other| vector::dot(cell(place).steps_to(cell(other)), up)));
            heights.sort_unstable_by(f64::total_cmp);
            let median = (heights[(heights.len() - 1) / 2] + heights[heights.len() / 2]) / 2.0;
            cell(place).moved_by(vector::scale(up, median * f64::from(share)))
        };
        let cells: Vec<Cell> = places(self.moving).map_init(Vec::new, moved).collect();
        for (&slot, cell) in self.vertices.iter().zip(cells) {
            (positions[slot as usize], spare[slot as usize]) = (cell, cell);
        }
    }
}

/// Each vertex that is to move with each of its neighbours, sorted.
fn spokes<T: Coordinate>(body: &Body<T>) -> Vec<[u32; 2]> {
    let layout = &body.topology.layout;
    let is_rim: Vec<bool> = (layout.slots().par_iter().enumerate().with_min_len(CHUNK))
        .map(|(vertex, &slot)| !layout.is_free(slot as usize) && !body.is_pinned(vertex as u32))
        .collect();
    let of_triangles = |triangles: &[Triangle]| {
        let mut spokes = Vec::new();
        for &[a, b, c] in triangles.iter().filter(|corners| corners.iter().any(|&v| is_rim[v as usize])) {
            let all = [[a, b], [a, c], [b, a], [b, c], [c, a], [c, b]].into_iter();
            let own = all.filter(|&[from, _]| is_rim[from as usize]);
            spokes.extend(own.map(|ends| ends.map(|vertex| body.slot(vertex) as u32)));
        }
        spokes
    };
    let mut spokes: Vec<[u32; 2]> = body.triangles.par_chunks(CHUNK).flat_map_iter(of_triangles).collect();
    spokes.par_sort_unstable();
    spokes.dedup();
    spokes
}
