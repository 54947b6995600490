//! Geometry in meshopt and Draco compression, checked with the decoders alone.

use draco_core::{
    DataType, DecoderBuffer, EncoderBuffer, EncoderOptions, GeometryAttributeType, Mesh, MeshDecoder,
    MeshEncoder, PointAttribute, PointIndex,
};
use meshoptimizer_rs::Workspace;
use meshoptimizer_rs::codec::{self, ExpMode, VertexEncoding};

use super::*;
use crate::format::Rewrite;
use crate::format::exercise::Pieces;
use crate::format::gltf::model::{DRACO, MESHOPT};
use crate::warning::Warning;

const LOWER: [f64; 3] = [0.3, 0.0, 0.5];
const IMAGE: &[u8] = b"an image, which follows the compressed data";

/// The pyramid with positions under the exponential filter, and normals under the octahedral one.
fn meshopt(version: u8) -> File {
    let (mut file, workspace) = (File::pyramid(), &mut Workspace::default());
    let positions =
        codec::encode_filter_exp(5, 12, 10, POINTS.as_flattened(), ExpMode::SharedComponent, workspace);
    let normals = codec::encode_filter_oct(5, 4, 8, [[0.0, 0.0, 1.0, 0.0]; 5].as_flattened(), workspace);
    for (filtered, stride, filter, offset) in
        [(positions, 12, "EXPONENTIAL", 0), (normals, 4, "OCTAHEDRAL", 60)]
    {
        let encoding = VertexEncoding::new(version, 2).unwrap();
        let view = file
            .view(&codec::encode_vertex_buffer(&filtered.unwrap(), 5, stride, encoding, workspace).unwrap());
        let mut packed = file.json["bufferViews"][view].take();
        [packed["byteStride"], packed["count"], packed["mode"], packed["filter"]] =
            [json!(stride), json!(5), json!("ATTRIBUTES"), json!(filter)];
        file.json["bufferViews"][view] = json!({
            "buffer": 1, "byteOffset": offset, "byteLength": 5 * stride, "byteStride": stride,
            "extensions": {MESHOPT[usize::from(version)]: packed},
        });
    }
    file.view(IMAGE);
    let normals = file.push(
        "accessors",
        json!({"bufferView": 3, "componentType": 5120, "normalized": true, "type": "VEC3", "count": 5}),
    );
    file.primitive()["attributes"]["NORMAL"] = json!(normals);
    let buffers = json!([{"byteLength": file.buffer.len()}, {"byteLength": 80}]);
    file.with("/accessors/0/bufferView", json!(2)).with("/buffers", buffers)
}

#[test]
fn meshopt_keeps_its_version_filters_and_precision() {
    for version in [0, 1] {
        let (after, workspace) = (meshopt(version).moved(PEAK, LOWER), &mut Workspace::default());
        let [mut positions, mut normals] = [(2, 12), (3, 4)].map(|(view, stride)| {
            let packed =
                after.bytes_at(&after.json["bufferViews"][view]["extensions"][MESHOPT[usize::from(version)]]);
            assert_eq!(codec::decode_vertex_version(packed).unwrap(), version);
            codec::decode_vertex_buffer(5, stride, packed, workspace).unwrap()
        });
        codec::decode_filter_exp(&mut positions, 5, 12, workspace).unwrap();
        codec::decode_filter_oct(&mut normals, 5, 4, workspace).unwrap();
        let positions: [[f32; 3]; 5] = bytemuck::pod_read_unaligned(&positions);
        assert_eq!(positions[..4], POINTS[..4]);
        assert_eq!(positions[4], [38.0 / 128.0, 0.0, 0.5]);
        assert_near(&[0, 1, 2].map(|axis| f32::from(normals[axis] as i8) / 127.0), [0.282, 0.0, 0.959], 0.02);
        assert_eq!(after.values::<u8>(4), IMAGE);
        assert_eq!(after.json["buffers"][0]["byteLength"], after.buffer.len());
    }
}

/// The pyramid with normals and texture coordinates, in Draco data that starts at an odd offset.
fn draco() -> File {
    draco_with(7, 11)
}

fn draco_with(level: i32, position_bits: i32) -> File {
    let (mut mesh, mut options) = (Mesh::new(), EncoderOptions::new());
    options.set_compression_level(level);
    mesh.set_num_points(5);
    mesh.set_num_faces(4);
    mesh.set_faces_from_flat_indices(TRIANGLES.as_flattened());
    let places = POINTS.map(|[x, y, _]| [x / 7.0, y / 3.0]);
    let mut file = File::new();
    for (kind, values, bits) in [
        (GeometryAttributeType::Position, POINTS.as_flattened(), position_bits),
        (GeometryAttributeType::Normal, UP.as_flattened(), 10),
        (GeometryAttributeType::TexCoord, places.as_flattened(), 9),
        (GeometryAttributeType::Generic, [[1.0, 0.0, 0.0, 1.0]; 5].as_flattened(), 12),
    ] {
        let (mut attribute, components) = (PointAttribute::new(), values.len() / 5);
        attribute.init(kind, components as u8, DataType::Float32, false, 5);
        attribute.buffer_mut().data_mut().copy_from_slice(bytemuck::cast_slice(values));
        options.set_attribute_quantization(mesh.add_attribute(attribute), bits);
        file.push(
            "accessors",
            json!({"componentType": FLOAT, "type": format!("VEC{components}"), "count": 5}),
        );
    }
    let (mut encoder, mut stream) = (MeshEncoder::new(), EncoderBuffer::new());
    encoder.set_mesh(mesh);
    encoder.encode(&options, &mut stream).unwrap();

    file.buffer.push(0);
    let _ = [file.view(stream.data()), file.view(IMAGE)];
    let indices = file.push("accessors", json!({"componentType": 5123, "type": "SCALAR", "count": 12}));
    let attributes = json!({"POSITION": 0, "NORMAL": 1, "TEXCOORD_0": 2, "TANGENT": 3});
    let extensions = json!({DRACO: {"bufferView": 0, "attributes": attributes}, "ZED_note": {}});
    file.push(
        "meshes",
        json!({"primitives": [{"attributes": attributes, "indices": indices, "extensions": extensions}]}),
    );
    file.with("/accessors/0/max", json!([2, 2, 1]))
}

/// The faces, and the values of each attribute for each point.
fn decode_draco(file: &File) -> (Vec<u32>, [Vec<Vec<f32>>; 4]) {
    let mut mesh = Mesh::new();
    MeshDecoder::new().decode(&mut DecoderBuffer::new(&file.values(0)), &mut mesh).unwrap();
    let values = [0, 1, 2, 3].map(|number| {
        let attribute = mesh.attribute(number);
        let floats: Vec<f32> =
            attribute.buffer().data().chunks(4).map(bytemuck::pod_read_unaligned).collect();
        let values: Vec<&[f32]> = floats.chunks(attribute.num_components().into()).collect();
        (0..5).map(|point| values[attribute.mapped_index(PointIndex(point)).0 as usize].to_vec()).collect()
    });
    (mesh.faces().as_flattened().iter().map(|point| point.0).collect(), values)
}

#[test]
fn draco_keeps_its_order_its_grids_and_all_that_did_not_move() {
    // These list the faces, walk them with cuts at the seams, and walk them across the seams.
    [0, 1, 7].map(|level| draco_with(level, 11)).into_iter().for_each(assert_draco_is_kept);
}

#[test]
fn draco_keeps_the_finest_grids_too() {
    for bits in 22..=30 {
        let before = draco_with(7, bits);
        let grid = [[-2.0f32, -2.0, 0.0, 4.0].map(f32::to_le_bytes).as_flattened(), &[bits as u8]].concat();
        assert!(memchr::memmem::find(&before.moved(PEAK, LOWER).values(0), &grid).is_some(), "{bits} bits");
        assert_draco_is_kept(before);
    }
}

fn assert_draco_is_kept(before: File) {
    let after = before.moved(PEAK, LOWER);
    let (old_faces, [old_positions, _, old_places, _]) = decode_draco(&before);
    let (faces, [positions, normals, places, tangents]) = decode_draco(&after);
    assert_eq!((faces, places), (old_faces, old_places));
    for (point, (old, new)) in old_positions.iter().zip(&positions).enumerate() {
        if old[2] > 0.9 {
            assert_near(new, LOWER, 4.0 / 2047.0);
            assert_eq!(after.json["accessors"][0]["max"][2], f64::from(new[2]));
        } else {
            assert_eq!(old, new);
        }
        if old[0] > 1.9 {
            assert_near(&normals[point], [0.282, 0.0, 0.959], 0.01);
            assert_near(&tangents[point], [0.959, 0.0, -0.282], 0.01);
            assert_eq!(tangents[point][3], 1.0);
        }
    }
    assert_eq!(after.values::<u8>(0)[..9], before.values::<u8>(0)[..9], "the version and the method stay");
    assert_eq!(after.values::<u8>(1), IMAGE);
}

/// The file that comes of lowering the peak, and the one warning that comes with it.
fn lowered(document: &Document) -> (File, Warning) {
    let (sink, lower) = (Pieces::default(), |_, point: [f64; 3]| (point[2] > 0.9).then_some(LOWER));
    let warnings = document.write_changed(&edit(document, lower), &sink).unwrap().warnings;
    (File::of_glb(&sink.joined()), <[_; 1]>::try_from(warnings).unwrap()[0].clone())
}

#[test]
fn what_draco_cannot_keep_whole_is_written_uncompressed() {
    let bytes = draco().glb();
    let (mut after, warning) = lowered(&crate::format::gltf::decode(&bytes, &[], |_, _, _| None).unwrap());
    assert_eq!(warning, Warning::DracoUncompressed);
    assert_eq!(after.primitive()["extensions"], json!({"ZED_note": {}}));
    assert_eq!(after.points(), draco().moved(PEAK, LOWER).points());
    let (faces, [_, _, places, _]) = decode_draco(&draco());
    assert_eq!((after.values(0), after.values(1), after.values(5)), (faces, IMAGE.to_vec(), places.concat()));
    assert_eq!(after.json["bufferViews"][0]["byteOffset"], 4);
    assert_eq!(read(&after.glb()).nothing_to_smooth(), None);
}

#[test]
fn draco_data_gives_way_to_its_plain_copy() {
    let mut file = draco();
    let plain = [
        file.view(&POINTS),
        file.view(&UP),
        file.view(&[[0.5f32; 2]; 5]),
        file.view(&[[1.0f32, 0.0, 0.0, 1.0]; 5]),
        file.view(&TRIANGLES.map(|face| face.map(|at| at as u16))),
    ];
    plain
        .iter()
        .enumerate()
        .for_each(|(accessor, view)| file.json["accessors"][accessor]["bufferView"] = json!(view));
    let (mut after, warning) = lowered(&read(&file.glb()));
    assert_eq!(warning, Warning::DracoCopyDropped);
    assert_eq!(after.primitive()["extensions"], json!({"ZED_note": {}}));
    assert_near(&after.values::<[f32; 3]>(plain[0])[4], LOWER, 1e-7);
}

#[test]
fn damage_to_any_byte_is_refused_or_survived() {
    for bytes in [draco(), meshopt(0), meshopt(1)].map(|file| file.glb()) {
        for (at, flip) in (0..bytes.len()).flat_map(|at| [(at, 1), (at, 0x84)]) {
            let mut bytes = bytes.clone();
            bytes[at] ^= flip;
            round_trip(&bytes, Format::Glb);
        }
    }
}
