//! Tests on small files that are spelled out or generated here.

mod bad_input;
mod gzip;
mod normals;
mod notation;
mod obj;
mod off;
mod ply;
mod properties;
mod stl;
mod writers;

pub(super) use properties::seeded;

use super::exercise::{edit, round_trip, written};
use super::{Document, Format, FormatError, FormatErrorKind, decode};

const TETRAHEDRON: [[f64; 3]; 4] = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
const TETRAHEDRON_FACES: [&[u32]; 4] = [&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]];

const TETRAHEDRON_PLY: &str = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n\
    property float z\nelement face 4\nproperty list uchar int vertex_indices\nend_header\n\
    0 0 0\n1 0 0\n0 1 0\n0 0 1\n3 0 2 1\n3 0 1 3\n3 1 2 3\n3 2 0 3\n";

/// Decodes a file that must be good, and must also survive a round trip.
#[track_caller]
pub(super) fn read(bytes: &(impl AsRef<[u8]> + ?Sized), format: Format) -> Document<'_> {
    let bytes = bytes.as_ref();
    round_trip(bytes, format);
    decode(bytes, format).unwrap_or_else(|error| panic!("{error} in {}", bytes.escape_ascii()))
}

#[track_caller]
fn refusal(bytes: impl AsRef<[u8]>, format: Format) -> FormatError {
    round_trip(bytes.as_ref(), format);
    decode(bytes.as_ref(), format)
        .err()
        .unwrap_or_else(|| panic!("accepted {}", bytes.as_ref().escape_ascii()))
}

#[track_caller]
pub(super) fn assert_refused(file: impl AsRef<[u8]>, format: Format, kind: FormatErrorKind, message: &str) {
    let error = refusal(file, format);
    assert!(error.to_string().contains(message), "{error}");
    assert_eq!(error.kind(), kind, "{error}");
}

pub(super) fn points(document: &Document) -> Vec<[f64; 3]> {
    (0..document.vertices()).map(|vertex| document.mesh().positions.get(vertex)).collect()
}

fn faces<'a>(document: &'a Document) -> Vec<&'a [u32]> {
    document.mesh().faces.iter().collect()
}

#[track_caller]
fn assert_tetrahedron(bytes: impl AsRef<[u8]>, format: Format) {
    let (document, file) = (read(&bytes, format), bytes.as_ref().escape_ascii());
    assert_eq!(points(&document), TETRAHEDRON, "{file}");
    assert_eq!(faces(&document), TETRAHEDRON_FACES, "{file}");
}

/// The file with every vertex at `from` moved to `to`.
fn moved(bytes: impl AsRef<[u8]>, format: Format, from: [f64; 3], to: [f64; 3]) -> Vec<u8> {
    let document = read(&bytes, format);
    written(&document, &edit(&document, |_, point| (point == from).then_some(to)))
}

fn moved_text(text: &str, format: Format, from: [f64; 3], to: [f64; 3]) -> String {
    String::from_utf8(moved(text, format, from, to)).unwrap()
}

#[test]
fn extensions_match_in_any_letter_case_and_before_gz() {
    use Format::*;
    let format = |name: &str| Format::from_path(name.as_ref());
    let known = [
        ("a.ply", Ply),
        ("b.c.OBJ", Obj),
        ("d.Off", Off),
        ("e.STL", Stl),
        ("g.glTF", Gltf),
        ("h.GLB", Glb),
        ("f.Ply.GZ", Ply),
    ];
    for (name, expected) in known {
        assert_eq!(format(name), Some(expected), "{name}");
    }
    for name in ["f.mtl", "ply", "ply.gz", "a.tar.gz", "a.ply.gz.gz", "a.glb.gz"] {
        assert_eq!(format(name), None, "{name}");
    }
}
