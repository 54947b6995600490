//! Plain PLY files: written here by hand, and read back by a parser that is not ours.

use std::path::Path;

use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{DefaultElement, Property};

use super::shapes::Shape;

fn header(shape: &Shape, more_properties: &[&str]) -> String {
    let (vertices, faces) = (shape.positions.len(), shape.faces.len());
    let more: String = more_properties.iter().map(|property| format!("property {property}\n")).collect();
    format!(
        "ply\nformat binary_little_endian 1.0\nelement vertex {vertices}\nproperty float x\nproperty float y\n\
         property float z\n{more}element face {faces}\nproperty list uchar int vertex_indices\nend_header\n"
    )
}

/// Little-endian, with float coordinates.
pub fn binary(shape: &Shape) -> Vec<u8> {
    binary_with(shape, &[], |_| [])
}

/// With more properties after the coordinates, whose bytes `row` gives for each vertex.
pub fn binary_with<Row: IntoIterator<Item = u8>>(
    shape: &Shape,
    properties: &[&str],
    row: impl Fn(usize) -> Row,
) -> Vec<u8> {
    let mut bytes = header(shape, properties).into_bytes();
    for (vertex, position) in shape.single_positions().into_iter().enumerate() {
        bytes.extend(position.into_iter().flat_map(f32::to_le_bytes).chain(row(vertex)));
    }
    for face in &shape.faces {
        bytes.push(face.len() as u8);
        bytes.extend(face.iter().flat_map(|vertex| vertex.to_le_bytes()));
    }
    bytes
}

pub fn write(path: &Path, shape: &Shape) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, binary(shape)).unwrap();
}

pub fn read(path: &Path) -> Shape {
    parse(&std::fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display())))
}

pub fn parse(mut bytes: &[u8]) -> Shape {
    let ply = Parser::<DefaultElement>::new().read_ply(&mut bytes).unwrap();
    let coordinate = |property: &Property| match *property {
        Property::Float(x) => f64::from(x),
        Property::Double(x) => x,
        ref other => panic!("not a coordinate: {other:?}"),
    };
    let corners = |face: &DefaultElement| match &face["vertex_indices"] {
        Property::ListInt(corners) => corners.iter().map(|&vertex| vertex as u32).collect(),
        Property::ListUInt(corners) => corners.clone(),
        other => panic!("not a list of corners: {other:?}"),
    };
    Shape {
        positions: ply.payload["vertex"]
            .iter()
            .map(|v| ["x", "y", "z"].map(|axis| coordinate(&v[axis])))
            .collect(),
        faces: ply.payload["face"].iter().map(corners).collect(),
    }
}
