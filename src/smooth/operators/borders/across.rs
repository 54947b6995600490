//! Takes the noise off vertices that have no ring: those on borders, and non-manifold ones.
//!
//! Their neighbours lie to one side, so a step toward them would draw a border inward. They move only along the
//! surface's normal instead, to the median height of their neighbours, which a crease or a fin does not shift.

use std::ops::Range;

use glam::DVec3;

use crate::geometry::{direction, median};
use crate::mesh::{
    CHUNK, Coordinate, Groups, Point, Slot, TriangleMesh, flat_map_chunks, map_chunks, map_items, map_slice,
};
use crate::simd::Cell;

#[derive(Default)]
pub(super) struct Rims {
    /// The vertices that move, then their other neighbours, and then the other corners of the triangles at those.
    vertices: Vec<Slot>,
    moving: usize,
    /// Their corners are places in `vertices`.
    triangles: Vec<[u32; 3]>,
    /// By place, for those that move and their neighbours.
    faces: Groups<u32>,
    /// Places, by place; only for those that move.
    neighbours: Groups<u32>,
}

impl Rims {
    /// For the `points` that are to move.
    pub fn new<T: Coordinate>(mesh: &TriangleMesh<T>, points: &[Point]) -> Self {
        const UNPLACED: u32 = u32::MAX;
        let (mut vertices, mut places) = (Vec::new(), vec![UNPLACED; mesh.point_count()]);
        let mut add = |points: &[Point], places: &mut [u32]| {
            for point in points {
                if places[point.index()] == UNPLACED {
                    places[point.index()] = vertices.len() as u32;
                    vertices.push(mesh.slot(*point));
                }
            }
            vertices.len()
        };
        let touching = |places: &[u32]| {
            mesh.triangles_where(|corners| corners.iter().any(|point| places[point.index()] != UNPLACED))
        };
        let moving = add(points, &mut places);
        let near = add(touching(&places).as_flattened(), &mut places);
        let triangles = touching(&places);
        add(triangles.as_flattened(), &mut places);
        let triangles = map_slice(&triangles, |corners| corners.map(|point| places[point.index()]));

        let faces = Groups::new(near, |sorter| {
            for (face, corners) in (0..).zip(&triangles) {
                corners.iter().filter(|&&at| (at as usize) < near).for_each(|&at| sorter.push(at, face));
            }
        });
        let around = |chunk: Range<usize>| {
            let (mut pairs, mut others) = (Vec::new(), Vec::new());
            for place in chunk.map(|place| place as u32) {
                let corners = faces.of(place).iter().flat_map(|&face| triangles[face as usize]);
                others.extend(corners.filter(|&other| other != place));
                // The order of the slots is that in which their normals are summed.
                others.sort_unstable_by_key(|&other| vertices[other as usize]);
                others.dedup();
                pairs.extend(others.drain(..).map(|other| (place, other)));
            }
            pairs
        };
        let pairs = flat_map_chunks(moving, CHUNK / 16, around);
        let neighbours =
            Groups::new(moving, |sorter| pairs.iter().for_each(|&(place, other)| sorter.push(place, other)));
        Rims { vertices, moving, triangles, faces, neighbours }
    }

    pub fn len(&self) -> usize {
        self.moving
    }

    /// Moves each vertex by `share` of its height. Both fields end with the new positions.
    pub fn smooth(&self, share: f32, positions: &mut [Cell], spare: &mut [Cell]) {
        let cells = map_slice(&self.vertices, |&slot| positions[slot]);
        let cell = |place: u32| cells[place as usize];
        let areas = map_slice(&self.triangles, |&[a, b, c]| Cell::area_normal([cell(a), cell(b), cell(c)]));
        let normals = map_items(self.faces.len(), |place| {
            self.faces.of(place as u32).iter().map(|&face| areas[face as usize]).sum::<DVec3>()
        });
        let moved = |heights: &mut Vec<f64>, place: u32| {
            // The vertex's own faces tilt with its noise, so its neighbours' decide.
            let around = self.neighbours.of(place);
            let sum = around.iter().map(|&other| normals[other as usize]).sum::<DVec3>();
            let Some(up) = direction(sum) else { return cell(place) };
            heights.clear();
            heights.extend(around.iter().map(|&other| cell(place).steps_to(cell(other)).dot(up)));
            cell(place).moved_by(up * (median(heights).unwrap_or(0.0) * f64::from(share)))
        };
        let results = map_chunks(self.moving, CHUNK / 16, |chunk| {
            let mut heights = Vec::new();
            Vec::from_iter(chunk.map(|place| moved(&mut heights, place as u32)))
        });
        for (&slot, cell) in self.vertices.iter().zip(results.into_iter().flatten()) {
            (positions[slot], spare[slot]) = (cell, cell);
        }
    }
}
