//! What must hold for any bytes at all. The property tests and the fuzz targets both check it.

use std::io;
use std::sync::Mutex;

use glam::DVec3;

use super::{Document, Format, Rewrite, Sink, decode, estimate};
use crate::mesh::{Edit, Positions, rounded};

/// Keeps the pieces of an output.
#[derive(Default)]
pub(super) struct Pieces(Mutex<Vec<(u64, Vec<u8>)>>);

impl Sink for Pieces {
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.0.lock().expect("no writer panicked").push((offset, bytes.to_vec()));
        Ok(())
    }
}

impl Pieces {
    /// Panics if the pieces overlap or leave a gap.
    pub fn joined(self) -> Vec<u8> {
        let mut pieces = self.0.into_inner().expect("no writer panicked");
        pieces.sort();
        pieces.into_iter().fold(Vec::new(), |mut file, (offset, piece)| {
            assert_eq!(offset, file.len() as u64, "pieces must lie end to end");
            file.extend(piece);
            file
        })
    }
}

/// The file with `edit` applied.
pub(super) fn written(document: &Document, edit: &Edit) -> Vec<u8> {
    let sink = Pieces::default();
    document
        .write_unchanged(&sink)
        .and_then(|()| document.write_changed(edit, &sink))
        .expect("the sink never fails");
    sink.joined()
}

/// An edit that moves each vertex to where `target` says, if anywhere, as nearly as the file can store.
pub(super) fn edit(document: &Document, target: impl Fn(usize, [f64; 3]) -> Option<[f64; 3]>) -> Edit {
    let rounding = document.rounding();
    let mut positions = document.mesh().positions.clone();
    for vertex in 0..positions.len() {
        let Some(point) = target(vertex, positions.get(vertex)) else { continue };
        let point = rounded(point, vertex as u32, rounding.as_deref());
        match &mut positions {
            Positions::Single(points) => points[vertex] = point.map(|value| value as f32),
            Positions::Double(points) => points[vertex] = point,
        }
    }
    Edit::new(positions, document.mesh().weld())
}

/// Panics unless `bytes` are either refused, or are written back as they are and can carry an edit exactly.
pub(crate) fn round_trip(bytes: &[u8], format: Format) {
    let estimate = estimate(bytes, format);
    // Some formats may be compressed, and a glTF may keep its data in other files.
    let may_expand = matches!(format, Format::Las | Format::Laz | Format::Pcd);
    let is_gltf = matches!(format, Format::Gltf | Format::Glb);
    assert!(
        is_gltf || may_expand || estimate.vertices.max(estimate.corners) <= bytes.len(),
        "{estimate:?} is more than the bytes hold"
    );
    let document = match decode(bytes, format) {
        Ok(document) => document,
        Err(error) => return assert!(error.offset() <= bytes.len() as u64, "{error} lies outside the file"),
    };
    if document.vertices() > document.mesh().positions.len() {
        return assert!(document.nothing_to_smooth().is_some(), "only a file that is copied may go unread");
    }
    assert!(document.mesh().faces.corners().iter().all(|&corner| (corner as usize) < document.vertices()));

    let nudge = |vertex: usize, point| {
        let point = DVec3::from_array(point);
        (vertex % 4 != 3 && point.is_finite())
            .then(|| (point + DVec3::new(0.3 * vertex as f64, -1.7, 1e-3)).into())
    };
    let edit = edit(&document, nudge);
    let no_edit = Edit { positions: document.mesh().positions.clone(), ..edit.clone() };
    assert!(written(&document, &no_edit) == bytes, "a file must survive an empty edit");

    let output = written(&document, &edit);
    let again = decode(&output, format).expect("an output must be readable");
    assert_eq!(again.mesh().faces, document.mesh().faces);
    assert_eq!(again.vertices(), document.vertices());
    for vertex in 0..again.vertices() {
        let (read, meant) = (again.mesh().positions.get(vertex), edit.positions.get(vertex));
        // The way from a scene to a node's own coordinates and back is not exact.
        let slack = if is_gltf { 1e-7 * (1.0 + DVec3::from(meant).length()) } else { 0.0 };
        let same = |axis: usize| {
            let (read, meant) = (read[axis], meant[axis]);
            read == meant || (read - meant).abs() <= slack || (read.is_nan() && meant.is_nan())
        };
        assert!((0..3).all(same), "vertex {vertex} was to be {meant:?}, but reads back as {read:?}");
    }
}
