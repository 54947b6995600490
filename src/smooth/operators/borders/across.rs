//! Takes the noise off vertices that have no ring: those on borders, and non-manifold ones.
//!
//! Their neighbours lie to one side, so a step toward them would draw a border inward. They move only along the
//! surface's normal instead, to the median height of their neighbours, which a crease or a fin does not shift.

use glam::DVec3;
use rayon::prelude::*;

use crate::geometry::{direction, median};
use crate::mesh::{CHUNK, Coordinate, Groups, Point, Slot, TriangleMesh, flat_map_chunks, sorted_once};
use crate::simd::Cell;

#[derive(Default)]
pub(super) struct Rims {
    /// The vertices that move, and then their other neighbours.
    vertices: Vec<Slot>,
    moving: usize,
    /// By place in `vertices`.
    faces: Groups<[Slot; 3]>,
    /// Places, by place; only for those that move.
    neighbours: Groups<u32>,
}

impl Rims {
    /// For the `points` that are to move.
    pub fn new<T: Coordinate>(mesh: &TriangleMesh<T>, points: &[Point]) -> Self {
        let spokes = spokes(mesh, points);
        let (mut vertices, mut places, mut moving) = (Vec::new(), vec![None; mesh.point_count()], 0);
        for end in 0..2 {
            moving = vertices.len();
            for slot in spokes.iter().map(|spoke| spoke[end]) {
                places[slot.index()].get_or_insert_with(|| {
                    vertices.push(slot);
                    vertices.len() as u32 - 1
                });
            }
        }
        let neighbours = Groups::new(moving, |sorter| {
            let known = spokes.iter().filter_map(|&[from, to]| places[from.index()].zip(places[to.index()]));
            known.for_each(|(from, to)| sorter.push(from, to));
        });
        let faces = Groups::new(vertices.len(), |sorter| {
            for triangle in mesh.triangles().iter().map(|triangle| mesh.slots(*triangle)) {
                triangle
                    .iter()
                    .filter_map(|&slot| places[slot.index()])
                    .for_each(|at| sorter.push(at, triangle));
            }
        });
        Rims { vertices, moving, faces, neighbours }
    }

    pub fn len(&self) -> usize {
        self.moving
    }

    /// Moves each vertex by `share` of its height. Both fields end with the new positions.
    pub fn smooth(&self, share: f32, positions: &mut [Cell], spare: &mut [Cell]) {
        let places = |count: usize| (0..count as u32).into_par_iter().with_min_len(1024);
        let area_normal = |triangle: &[Slot; 3]| Cell::area_normal(triangle.map(|slot| positions[slot]));
        let normals: Vec<DVec3> = (places(self.vertices.len()))
            .map(|place| self.faces.of(place).iter().map(area_normal).sum::<DVec3>())
            .collect();
        let cell = |place: u32| positions[self.vertices[place as usize]];
        let moved = |heights: &mut Vec<f64>, place: u32| {
            // The vertex's own faces tilt with its noise, so its neighbours' decide.
            let around = self.neighbours.of(place);
            let sum = around.iter().map(|&other| normals[other as usize]).sum::<DVec3>();
            let Some(up) = direction(sum) else { return cell(place) };
            heights.clear();
            heights.extend(around.iter().map(|&other| cell(place).steps_to(cell(other)).dot(up)));
            cell(place).moved_by(up * (median(heights).unwrap_or(0.0) * f64::from(share)))
        };
        let cells: Vec<Cell> = places(self.moving).map_init(Vec::new, moved).collect();
        for (&slot, cell) in self.vertices.iter().zip(cells) {
            (positions[slot], spare[slot]) = (cell, cell);
        }
    }
}

/// Each vertex that is to move with each of its neighbours, sorted.
fn spokes<T: Coordinate>(mesh: &TriangleMesh<T>, points: &[Point]) -> Vec<[Slot; 2]> {
    let mut is_rim = vec![false; mesh.point_count()];
    points.iter().for_each(|point| is_rim[point.index()] = true);
    let of_triangles = |triangles: &[[Point; 3]]| {
        let mut spokes = Vec::new();
        for &[a, b, c] in triangles.iter().filter(|corners| corners.iter().any(|&v| is_rim[v.index()])) {
            let all = [[a, b], [a, c], [b, a], [b, c], [c, a], [c, b]].into_iter();
            let own = all.filter(|&[from, _]| is_rim[from.index()]);
            spokes.extend(own.map(|ends| ends.map(|point| mesh.slot(point))));
        }
        spokes
    };
    sorted_once(flat_map_chunks(mesh.triangles(), CHUNK, of_triangles))
}
