use super::writers::{ENCODINGS, Shape, all, list, ply};
use super::*;
use Format::Ply;

const XYZ: &str = "property float x; property float y; property float z";

#[test]
fn every_type_name_serves_for_coordinates_lengths_and_indices() {
    let names = "char uchar short ushort int uint float double int8 uint8 int16 uint16 int32 uint32 int64 uint64 \
                 float32 float64 bool";
    for (encoding, name) in
        ENCODINGS.iter().flat_map(|encoding| names.split(' ').map(move |name| (encoding, name)))
    {
        assert_tetrahedron(Shape::tetrahedron().ply(encoding, name, name, name), Ply);
    }
}

#[test]
fn spellings_of_text_give_the_same_mesh() {
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", "\r\r\n"),
        ("\n", " \n\n\t "),
        (" ", " \t"),
        ("ply\n", "\u{FEFF}ply\n"),
        ("ply\n", "PLY\ncomment see end_header below\nCreated by a scanner\nobj_info 1\n"),
        ("vertex_indices", "vertex_index"),
        ("vertex_indices", "corners"),
        ("x\nproperty float y\nproperty float z", "X\nproperty float Y\nproperty float Z"),
        ("element face", "element nothing 99999999999\nelement face"),
        ("1 0 0\n", "+1.0E+00 .0 0. 7 surplus\n"),
        ("3 0 2 1", "3.0 0.0 2 1"),
        ("2 0 3\n", "2 0 3"),
        ("\n3 ", "\n3\n"),
        ("0\n", "0 "),
    ] {
        let text = TETRAHEDRON_PLY.replace(from, to).replace("1.0 element", "1.0\nelement");
        assert_ne!(text, TETRAHEDRON_PLY);
        assert_tetrahedron(text, Ply);
    }
}

#[test]
fn comments_may_be_in_any_encoding() {
    let (start, rest) = TETRAHEDRON_PLY.as_bytes().split_at(4);
    assert_tetrahedron([start, b"comment \xE9\xB2\xE2\xCA\xD4\x85\xFF\n", rest].concat(), Ply);
}

#[test]
fn elements_and_properties_come_in_any_order_with_lists_anywhere() {
    let declarations = "element face 2; property list uchar float uv; property list int short vertex_indices; \
        property bool flag; element edge 1; property int a; element vertex 4; property double z; \
        property list uchar int tags; property float y; property uchar x; property uchar x";
    let file = |encoding, last_z| {
        let face = |uv: &[f32], corners: &[u32]| {
            [list("uchar", "float", uv), list("int", "short", corners), all("bool", [1])].concat()
        };
        let vertex = |tags: &[i32], [x, y, z]: [f64; 3]| {
            [all("double", [z]), list("uchar", "int", tags), all("float", [y]), all("uchar", [x, 9.0])]
                .concat()
        };
        let mut rows = vec![face(&[0.5], &[0, 1, 2, 3]), face(&[], &[3, 2, 1]), all("int", [7])];
        rows.extend((0..3).map(|number| vertex(&[5, 6][..number], TETRAHEDRON[number])));
        ply(encoding, declarations, rows.into_iter().chain([vertex(&[1], [0.0, 0.0, last_z])]))
    };
    for encoding in ENCODINGS {
        let input = file(encoding, 1.0);
        let document = read(&input, Ply);
        assert_eq!(points(&document), TETRAHEDRON);
        assert_eq!(faces(&document), [&[0, 1, 2, 3][..], &[3, 2, 1]]);
    }
    for encoding in &ENCODINGS[1..] {
        assert_eq!(moved(file(encoding, 1.0), Ply, TETRAHEDRON[3], [0.0, 0.0, 0.1]), file(encoding, 0.1));
    }
}

#[test]
fn strips_become_triangles_of_one_winding() {
    let declarations =
        format!("element vertex 4; {XYZ}; element tristrips 1; property list int int vertex_indices");
    for encoding in ENCODINGS {
        let strips = list("int", "int", &[0, 1, 2, 3, -1, 3, 3, 1, 0, -1]);
        let file = ply(
            encoding,
            &declarations,
            TETRAHEDRON.map(|point| all("float", point)).into_iter().chain([strips]),
        );
        assert_eq!(faces(&read(&file, Ply)), [[0, 1, 2], [2, 1, 3], [1, 3, 0]]);
    }
}

#[test]
fn mixed_polygons_are_read_across_chunks_and_the_first_fault_is_named() {
    let chunk = crate::mesh::CHUNK;
    let polygon = |face: u32| (0..3 + face % 3).map(|corner| (face + corner) % 100).collect();
    let shape =
        Shape { points: vec![[0.0; 3]; 100], faces: (0..chunk as u32 * 5 / 2).map(polygon).collect() };
    let mut broken = shape.clone();
    (broken.faces[chunk + 1][2], broken.faces[2 * chunk + 1][0]) = (555, 777);
    for (encoding, index) in [(ENCODINGS[1], "int"), (ENCODINGS[2], "ushort")] {
        let file = |shape: &Shape| shape.ply(encoding, "float", "uchar", index);
        assert!(faces(&read(&file(&shape), Ply)) == shape.faces);
        let broken = file(&broken);
        for length in [broken.len(), broken.len() - 3] {
            let message = refusal(&broken[..length], Ply).to_string();
            assert!(message.contains("index 555"), "{message}");
        }
    }
}

#[test]
fn a_first_data_byte_may_look_like_a_line_end() {
    let mut shape = Shape::tetrahedron();
    shape.points[0][0] = f32::from_le_bytes([b'\n', 0, 0x80, 0x3F]).into();
    let file = shape.ply(ENCODINGS[1], "float", "uchar", "int");
    let (header, data) = file.split_at(file.len() - 4 * 12 - 4 * 13);
    let header = str::from_utf8(header).unwrap().trim_end();
    for (line_end, last) in [("\n", "\n"), ("\r\n", "\r\n"), ("\r", "\r"), ("\n", "\r\n")] {
        let file = [header.replace('\n', line_end).as_bytes(), last.as_bytes(), data].concat();
        assert_eq!(points(&read(&file, Ply)), shape.points, "{line_end:?} {last:?}");
    }
}

/// Were the start of the data judged by what fits, an edit could move it.
#[test]
fn where_the_data_starts_does_not_depend_on_the_data() {
    let header = format!("ply; format binary_little_endian 1.0; element vertex 1; {XYZ}; end_header; ");
    let file = [header.replace("; ", "\r").as_bytes(), b"\n\0\x80\x3F", &[0; 8], b"?"].concat();
    assert_eq!(points(&read(&file, Ply)), [[f32::from_le_bytes(*b"\n\0\x80\x3F").into(), 0.0, 0.0]]);
}

#[test]
fn trailing_bytes_are_kept_with_a_warning() {
    for encoding in ENCODINGS {
        let file = [Shape::tetrahedron().ply(encoding, "float", "uchar", "int"), b"end".into()].concat();
        assert_eq!(read(&file, Ply).warnings(), [crate::Warning::TrailingBytes { bytes: 3 }]);
        assert!(moved(&file, Ply, TETRAHEDRON[3], [0.5; 3]).ends_with(b"end"));
    }
}

#[test]
fn integer_coordinates_are_rounded_and_clamped_with_a_warning() {
    for encoding in ENCODINGS {
        let file = |shape: Shape| shape.ply(encoding, "uchar", "uchar", "int");
        let (input, mut expected) = (file(Shape::tetrahedron()), Shape::tetrahedron());
        expected.points[3] = [3.0, 0.0, 255.0];
        assert_eq!(moved(&input, Ply, TETRAHEDRON[3], [2.6, -4.0, 300.0]), file(expected));
        assert_eq!(read(&input, Ply).warnings(), [crate::Warning::IntegerCoordinates]);
    }
}

#[test]
fn fractions_in_text_outrank_a_declared_integer_type() {
    let text = TETRAHEDRON_PLY.replace("float", "int").replace("0 0 1\n", "0.5 0.5 1.5\n");
    assert!(moved_text(&text, Ply, [0.5, 0.5, 1.5], [0.25; 3]).contains("\n0.250000 0.250000 0.250000\n"));
}

#[test]
fn files_without_faces_have_nothing_to_smooth() {
    let cloud = Shape { faces: Vec::new(), ..Shape::tetrahedron() };
    for (format, file) in cloud.in_every_format() {
        let reason = if format == Format::Stl { "empty" } else { "point cloud" };
        assert!(read(&file, format).nothing_to_smooth().unwrap().contains(reason));
        assert!(read(b"", format).nothing_to_smooth().unwrap().contains("empty"));
    }
    assert_eq!(read(TETRAHEDRON_PLY, Ply).nothing_to_smooth(), None);
}

#[test]
fn texture_comments_are_references() {
    let text = TETRAHEDRON_PLY
        .replace("ply\n", "ply\ncomment TextureFile my skin.jpg \ncomment texturefile a\\b.png\n");
    assert_eq!(read(&text, Ply).references(), ["a/b.png", "my skin.jpg"].map(std::path::PathBuf::from));
}

#[test]
fn escape_codes_are_named_where_they_do_harm() {
    for (from, to) in [
        ("ply", "\x1B[0mply"),
        ("ply", "ply\x1B[K"),
        ("ascii", "\x1B[1mascii"),
        ("format", "\x1B]0;title\x07format"),
        ("element vertex", "\x1B[1;32melement\x1B[0m vertex"),
        ("property float y", "\x1B[32mproperty float y"),
        ("float z", "float z\x1B[0m"),
        ("end_header", "end_header\x1B(B\x1B[m"),
    ] {
        let message = refusal(TETRAHEDRON_PLY.replacen(from, to, 1), Format::Ply).to_string();
        assert!(message.contains("terminal escape codes") && !message.contains('\x1B'), "{message}");
    }
    let harmless = "comment \x1B[1mproperty\n\x1B[32mSaving\x1B[0m\nend_header";
    assert_tetrahedron(TETRAHEDRON_PLY.replace("end_header", harmless), Format::Ply);
}
