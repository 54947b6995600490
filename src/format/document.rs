//! A decoded file: its mesh, and what it takes to write the file again with new coordinates.

use std::io;
use std::path::PathBuf;

use super::scalar::Scalar;
use super::{Sink, binary};
use crate::mesh::{Edit, Mesh, Rounding};

/// What three numbers in a file stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Position,
    VertexNormal,
    FaceNormal,
}

pub(crate) struct Document<'a> {
    pub(super) bytes: &'a [u8],
    pub(super) mesh: Mesh,
    pub(super) layout: binary::Layout,
    pub(super) types: [Scalar; 3],
    pub(super) vertices: usize,
    pub(super) warnings: Vec<String>,
    pub(super) references: Vec<PathBuf>,
}

impl Document<'_> {
    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The number of vertices, as the file counts them.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// The number of faces, as the file counts them. Strips count as their triangles.
    pub fn faces(&self) -> usize {
        self.mesh.faces.len()
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Why the file should be copied as it is, if it should.
    pub fn nothing_to_smooth(&self) -> Option<&'static str> {
        self.mesh.faces.is_empty().then_some("it has no faces")
    }

    /// The textures and material libraries that the file names, with `/` between folders. Not to be trusted.
    pub fn references(&self) -> &[PathBuf] {
        &self.references
    }

    /// What the file can store of a position, where that is less than the mesh's float type can.
    pub fn rounding(&self) -> Option<Box<Rounding<'static>>> {
        let types = self.types;
        Some(Box::new(move |point: [f64; 3]| std::array::from_fn(|axis| types[axis].nearest(point[axis]))))
            .filter(|_| types != [Scalar::F32; 3] && types != [Scalar::F64; 3])
            .map(|rounding| rounding as _)
    }

    /// Writes the bytes whose place and content no edit can change.
    pub fn write_unchanged(&self, sink: &impl Sink) -> io::Result<()> {
        self.layout.write_unchanged(self.bytes, sink)
    }

    /// Writes all that [`Self::write_unchanged`] does not.
    pub fn write_changed(&self, edit: &Edit, sink: &impl Sink) -> io::Result<()> {
        self.layout.write_changed(
            self.bytes,
            &Changes { old: &self.mesh.positions, new: &edit.positions },
            sink,
        )
    }
}
pub(super) struct Changes<'a> {
    pub old: &'a crate::mesh::Positions,
    pub new: &'a crate::mesh::Positions,
}
impl Changes<'_> {
    pub fn get(&self, role: Role, index: usize) -> Option<[f64; 3]> {
        let new = self.new.get(index);
        (role == Role::Position && new.map(f64::to_bits) != self.old.get(index).map(f64::to_bits))
            .then_some(new)
    }
}
