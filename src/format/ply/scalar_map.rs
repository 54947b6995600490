//! Writes a new PLY that shows one number at each vertex.

use std::io::{self, Write};
use std::ops::Range;

use crate::mesh::{CHUNK, Mesh, Positions, push_triangles};

/// Writes `mesh` in binary, with the number and the colour that `shown` gives for each vertex.
///
/// The number stands twice: as `quality` for MeshLab, and as `scalar_NAME`, the only kind that CloudCompare loads unasked.
/// Viewers read only triangles and quads, so larger faces are cut up, and points and lines are left out.
pub(crate) fn write_scalar_map(
    mesh: &Mesh,
    name: &str,
    comment: &str,
    shown: impl Fn(usize) -> (f32, [u8; 3]) + Sync,
    mut file: impl Write + Send,
) -> io::Result<()> {
    let mut faces = 0;
    for_each_plain_face(mesh, 0..mesh.faces.len(), |_| faces += 1);
    let (vertices, coordinate) = match &mesh.positions {
        Positions::Single(points) => (points.len(), "float"),
        Positions::Double(points) => (points.len(), "double"),
    };
    write!(
        file,
        "ply\nformat binary_little_endian 1.0\ncomment {comment}\n\
         element vertex {vertices}\n\
         property {coordinate} x\nproperty {coordinate} y\nproperty {coordinate} z\n\
         property uchar red\nproperty uchar green\nproperty uchar blue\n\
         property float quality\nproperty float scalar_{name}\n\
         element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    )?;
    let vertex_rows = |chunk: Range<usize>| {
        let mut rows = Vec::with_capacity(35 * chunk.len());
        for vertex in chunk {
            match &mesh.positions {
                Positions::Single(points) => rows.extend(points[vertex].map(f32::to_le_bytes).as_flattened()),
                Positions::Double(points) => rows.extend(points[vertex].map(f64::to_le_bytes).as_flattened()),
            }
            let (number, colour) = shown(vertex);
            rows.extend(colour);
            rows.extend([number.to_le_bytes(); 2].as_flattened());
        }
        rows
    };
    let face_rows = |chunk: Range<usize>| {
        let mut rows = Vec::with_capacity(17 * chunk.len());
        for_each_plain_face(mesh, chunk, |face| {
            rows.push(face.len() as u8);
            face.iter().for_each(|vertex| rows.extend(vertex.to_le_bytes()));
        });
        rows
    };
    write_rows(&mut file, vertices, &vertex_rows)?;
    write_rows(&mut file, mesh.faces.len(), &face_rows)
}

/// Each chunk of the `rows` is spelled out while the one before is written.
fn write_rows(
    file: &mut (impl Write + Send),
    count: usize,
    rows: &(dyn Fn(Range<usize>) -> Vec<u8> + Sync),
) -> io::Result<()> {
    const ROWS: usize = 4 * CHUNK;
    let mut ready = Vec::new();
    for first in (0..count + ROWS).step_by(ROWS) {
        let (written, next) = rayon::join(|| file.write_all(&ready), || rows(first..count.min(first + ROWS)));
        written?;
        ready = next;
    }
    Ok(())
}

fn for_each_plain_face(mesh: &Mesh, faces: Range<usize>, mut visit: impl FnMut(&[u32])) {
    let mut triangles = Vec::new();
    for face in faces.map(|face| mesh.faces.face(face)) {
        if matches!(face.len(), 3 | 4) {
            visit(face);
        } else {
            push_triangles(face, &mesh.positions, &mut triangles);
            triangles.drain(..).for_each(|triangle| visit(&triangle));
        }
    }
}
