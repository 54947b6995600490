//! Triangle meshes as scanners export them, with more than positions.

use super::shapes::Shape;
use super::{Point, add, cross, ply, sub, unit};

fn bytes_of(point: Point) -> impl Iterator<Item = u8> {
    point.into_iter().flat_map(|value| (value as f32).to_le_bytes())
}

fn corners(shape: &Shape, face: &[u32]) -> [Point; 3] {
    [0, 1, 2].map(|corner| shape.positions[face[corner] as usize])
}

fn area_normal([a, b, c]: [Point; 3]) -> Point {
    cross(sub(b, a), sub(c, a))
}

/// Binary, with a normal and a colour for each vertex.
pub fn dressed_ply(shape: &Shape) -> Vec<u8> {
    let mut normals = vec![[0.0; 3]; shape.positions.len()];
    for face in &shape.faces {
        let normal = area_normal(corners(shape, face));
        face.iter().for_each(|&vertex| normals[vertex as usize] = add(normals[vertex as usize], normal));
    }
    let properties = ["float nx", "float ny", "float nz", "uchar red", "uchar green", "uchar blue"];
    let row = |vertex: usize| bytes_of(unit(normals[vertex])).chain([vertex as u8; 3]);
    ply::binary_with(shape, &properties, row)
}

pub fn binary_stl(shape: &Shape) -> Vec<u8> {
    let facets = shape.faces.iter().flat_map(|face| {
        let [a, b, c] = corners(shape, face);
        [unit(area_normal([a, b, c])), a, b, c].into_iter().flat_map(bytes_of).chain([0; 2])
    });
    [0; 80].into_iter().chain((shape.faces.len() as u32).to_le_bytes()).chain(facets).collect()
}

/// With a texture coordinate for each vertex.
pub fn textured_obj(shape: &Shape) -> Vec<u8> {
    let vertices = shape.positions.iter().map(|[x, y, z]| format!("v {x:.6} {y:.6} {z:.6}\n"));
    let places =
        shape.positions.iter().map(|[x, y, _]| format!("vt {:.6} {:.6}\n", x.sin().abs(), y.sin().abs()));
    let corner = |vertex: &u32| format!(" {0}/{0}", vertex + 1);
    let faces = shape.faces.iter().map(|face| format!("f{}\n", face.iter().map(corner).collect::<String>()));
    vertices.chain(places).chain(faces).collect::<String>().into_bytes()
}
