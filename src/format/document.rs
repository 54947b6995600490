//! A decoded file: its mesh, and what it takes to write the file again with new coordinates.

use std::io;
use std::path::PathBuf;

use super::alternatives::Alternatives;
use super::changes::Changes;
use super::normals::StoredNormals;
use super::role::{Role, Types};
use super::scalar::Scalar;
use super::storage::{Sink, Storage, Written};
use crate::cloud::FEWEST_POINTS;
use crate::mesh::{Edit, Faces, Mesh, Positions, Rounding};
use crate::warning::Warning;

const EMPTY: &str = "it is empty: no vertices and no faces";

pub(crate) struct Document<'a> {
    bytes: &'a [u8],
    mesh: Mesh,
    normals: StoredNormals,
    types: Types,
    storage: Box<dyn Storage + 'a>,
    /// As the file counts them.
    pub(super) vertices: usize,
    pub(super) mask: Vec<f32>,
    pub(super) alternatives: Option<Alternatives>,
    pub(super) warnings: Vec<Warning>,
    pub(super) references: Vec<PathBuf>,
    /// Why nothing may be smoothed, where the counts don't tell.
    pub(super) reason_to_copy: Option<&'static str>,
}

impl<'a> Document<'a> {
    pub(super) fn new(
        bytes: &'a [u8],
        mesh: Mesh,
        normals: StoredNormals,
        types: Types,
        storage: impl Storage + 'a,
    ) -> Self {
        let mut warnings = Vec::new();
        if !mesh.faces.is_empty() && types[Role::Position as usize].iter().any(|scalar| scalar.is_integer()) {
            warnings.push(Warning::IntegerCoordinates);
        }
        let storage = Box::new(storage);
        Document {
            bytes,
            vertices: mesh.positions.len(),
            mesh,
            normals,
            types,
            storage,
            mask: Vec::new(),
            alternatives: None,
            warnings,
            references: Vec::new(),
            reason_to_copy: None,
        }
    }

    /// A file that is only to be copied.
    pub(super) fn unread(bytes: &'a [u8], reason: &'static str) -> Self {
        let mesh = Mesh { positions: Positions::Single(Vec::new()), faces: Faces::default() };
        let document = Document::new(bytes, mesh, StoredNormals::default(), [[Scalar::F32; 3]; 3], Nothing);
        Document { reason_to_copy: Some(reason), ..document }
    }

    /// A file of no bytes.
    pub(super) fn empty() -> Self {
        Document { warnings: vec![Warning::EmptyFile], ..Document::unread(&[], EMPTY) }
    }

    /// Warns of anything but blank space after `end`, which may mean that the header counts too few rows.
    pub(super) fn with_data_ending_at(mut self, end: usize) -> Self {
        let rest = &self.bytes[end..];
        if rest.iter().any(|&byte| byte > b' ') {
            self.warnings.push(Warning::TrailingBytes { bytes: rest.len() });
        }
        self
    }

    pub fn mesh(&self) -> &Mesh {
        &self.mesh
    }

    /// A weight for each vertex, as the file has it. Empty unless one was asked for.
    pub fn mask(&self) -> &[f32] {
        &self.mask
    }

    /// The parts of the mesh that must not be taken for one surface, if there are several.
    pub fn alternatives(&self) -> Option<&Alternatives> {
        self.alternatives.as_ref()
    }

    /// Takes the mask from one axis of the positions or the normals.
    pub(super) fn mask_by(&mut self, role: Role, axis: usize) {
        self.mask = match role {
            Role::Position => {
                (0..self.vertices()).map(|vertex| self.mesh.positions.get(vertex)[axis] as f32).collect()
            }
            _ => self.normals.of_vertices.iter().map(|normal| normal[axis]).collect(),
        };
    }

    pub fn has_normal_at_each_vertex(&self) -> bool {
        self.normals.of_vertices.len() == self.mesh.positions.len()
    }

    /// Whether writing it takes its faces, as for stored normals.
    pub fn needs_faces(&self) -> bool {
        let has_normals = !self.normals.of_vertices.is_empty() || !self.normals.of_faces.is_empty();
        has_normals || self.storage.needs_faces() || self.alternatives.is_some()
    }

    /// Lets smoothing own the faces, and so free them early. The document must not [need them](Self::needs_faces).
    pub fn into_faces_and_rest(mut self) -> (Faces<'static>, Faceless<'a>) {
        assert!(!self.needs_faces());
        (std::mem::take(&mut self.mesh.faces), Faceless(self))
    }

    pub fn into_mesh(self) -> Mesh {
        self.mesh
    }

    /// The number of vertices, as the file counts them. If the mesh has fewer, the file has one for each corner.
    pub fn vertices(&self) -> usize {
        self.vertices
    }

    /// The number of faces, as the file counts them. Strips count as their triangles.
    pub fn faces(&self) -> usize {
        self.mesh.faces.len() + self.alternatives.as_ref().map_or(0, |all| all.dropped_faces)
    }

    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Why the file should be copied as it is, if it should.
    pub fn nothing_to_smooth(&self) -> Option<&'static str> {
        self.reason_to_copy.or(match (self.vertices(), self.faces()) {
            (0, _) => Some(EMPTY),
            (..FEWEST_POINTS, 0) => Some("it is a point cloud with too few points to show a surface"),
            _ => None,
        })
    }

    /// The textures and material libraries that the file names, with `/` between folders. Not to be trusted.
    pub fn references(&self) -> &[PathBuf] {
        &self.references
    }

    /// What the file can store of a position, where that is less than the mesh's float type can.
    pub fn rounding(&self) -> Option<Box<Rounding<'_>>> {
        self.storage.rounding(self.types[Role::Position as usize])
    }
}

/// A file that can be written again with new coordinates.
pub(crate) trait Rewrite {
    /// Writes the bytes whose place and content no edit can change.
    fn write_unchanged(&self, sink: &impl Sink) -> io::Result<()>;

    /// Writes all that [`Self::write_unchanged`] does not.
    fn write_changed(&self, edit: &Edit, sink: &impl Sink) -> io::Result<Written>;
}

impl Rewrite for Document<'_> {
    fn write_unchanged(&self, sink: &impl Sink) -> io::Result<()> {
        self.storage.write_unchanged(self.bytes, sink)
    }

    fn write_changed(&self, edit: &Edit, sink: &impl Sink) -> io::Result<Written> {
        let changes = Changes::new(&self.mesh, &self.normals, self.types, edit);
        self.storage.write_changed(self.bytes, &changes, sink)
    }
}

/// What is left of a document without its faces.
pub(crate) struct Faceless<'a>(Document<'a>);

impl Faceless<'_> {
    pub fn positions(&self) -> &Positions {
        &self.0.mesh.positions
    }

    pub fn mask(&self) -> &[f32] {
        self.0.mask()
    }

    pub fn rounding(&self) -> Option<Box<Rounding<'_>>> {
        self.0.rounding()
    }
}

impl Rewrite for Faceless<'_> {
    fn write_unchanged(&self, sink: &impl Sink) -> io::Result<()> {
        self.0.write_unchanged(sink)
    }

    fn write_changed(&self, edit: &Edit, sink: &impl Sink) -> io::Result<Written> {
        self.0.write_changed(edit, sink)
    }
}

/// The storage of a file in which nothing can change.
struct Nothing;

impl Storage for Nothing {
    fn write_changed(&self, bytes: &[u8], _: &Changes, sink: &dyn Sink) -> io::Result<Written> {
        sink.write_at(0, bytes).map(|()| Written::default())
    }
}
