//! A mesh as triangles in connected parts, for what looks beyond a vertex's ring.

use crate::mesh::{Coordinate, Parts, Topology, Triangle, widen};
use crate::simd::Cell;
use crate::vector::{self, Vector};

/// Vertices are those of the welded mesh, fields are by slot, and lengths are grid steps.
pub(super) struct Body<'a, T: Coordinate> {
    pub topology: &'a Topology<'a, T>,
    pub triangles: &'a [Triangle],
    pub parts: &'a Parts,
    /// By part.
    pub is_closed: &'a [bool],
}

impl<'a, T: Coordinate> Body<'a, T> {
    pub fn new(topology: &'a Topology<T>) -> Self {
        let parts = &topology.layout.parts;
        Body { topology, triangles: topology.triangles(), parts, is_closed: &parts.is_closed }
    }

    #[inline]
    pub fn typical_edge(&self) -> f64 {
        self.topology.grid.in_steps(self.topology.grid.typical_edge)
    }

    pub fn vertices(&self) -> usize {
        self.topology.welded.positions.len()
    }

    #[inline]
    pub fn slot(&self, vertex: u32) -> usize {
        self.topology.layout.slots()[vertex as usize] as usize
    }

    #[inline]
    pub fn slots(&self, [a, b, c]: Triangle) -> Triangle {
        [self.slot(a) as u32, self.slot(b) as u32, self.slot(c) as u32]
    }

    #[inline]
    pub fn is_pinned(&self, vertex: u32) -> bool {
        self.topology.pinned.get(vertex as usize) == Some(&true)
    }

    /// Where the input has a vertex, seen from its part's anchor.
    #[inline]
    pub fn home(&self, vertex: u32) -> Vector {
        self.topology.seen_from_anchor(vertex, self.topology.welded.positions[vertex as usize])
    }

    /// Where `field` has it. Cells alone cannot tell, because they wrap around.
    #[inline]
    pub fn place(&self, field: &[Cell], vertex: u32) -> Vector {
        let input = self.topology.grid.cell(widen(self.topology.welded.positions[vertex as usize]));
        vector::add(self.home(vertex), input.steps_to(field[self.slot(vertex)]))
    }

    /// A triangle's normal, twice as long as its area.
    #[inline]
    pub fn area_normal(&self, field: &[Cell], [a, b, c]: Triangle) -> Vector {
        Cell::area_normal([field[self.slot(a)], field[self.slot(b)], field[self.slot(c)]])
    }
}
