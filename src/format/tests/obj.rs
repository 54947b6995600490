use std::path::PathBuf;

use super::writers::Shape;
use super::*;
use crate::format::material_references;
use Format::Obj;

#[test]
fn spellings_give_the_same_mesh() {
    let plain = Shape::tetrahedron().obj();
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " # note\n\n  "),
        ("v 0 0 0", "\u{FEFF}v 0 0 0 0.5 0.5 0.5"),
        ("v 1", "# C:\\scans\\\nv 1"),
        ("\nf", "\ng part\nusemtl skin\ns off\nl 1 2\np 1\nf"),
        (" ", " \\\r\n"),
        (" 3", "\\\n3"),
        ("f 1 3 2", "f -4 -2 -3"),
        ("f 1 3 2", "vt 0.5\nvn 0 0 -1\nf 1/1/1 3//-1 2/1"),
        ("f 1 3 2", "f 1/7/7 3/0/ 2//"),
    ] {
        assert!(plain.contains(from));
        assert_tetrahedron(plain.replace(from, to), Obj);
    }
}

#[test]
fn negative_indices_count_back_from_the_latest_vertex() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\n".repeat(50);
    let expected: Vec<_> = (0..50).map(|face| [3 * face, 3 * face + 1, 3 * face + 2]).collect();
    assert_eq!(faces(&read(&text, Obj)), expected);
}

#[test]
fn a_face_deep_in_a_long_file_keeps_the_corners_after_its_third() {
    let filler = "v 0 0 0\n".repeat(100);
    let text = format!("{filler}f 1 2 3 4\nf 5 6 7 \\\n8 9\nf 1 2 3/1\nf 3 2 1\n{filler}{filler}");
    let expected: [&[u32]; 4] = [&[0, 1, 2, 3], &[4, 5, 6, 7, 8], &[0, 1, 2], &[2, 1, 0]];
    assert_eq!(faces(&read(&text, Format::Obj)), expected);
}

#[test]
fn corners_with_slashes_are_read_and_checked_deep_in_a_long_file() {
    for (others, tail, bad_tail) in [
        ("vt 0.5 0.25\n", "/7", "/201"),
        ("vn 0 0 1\n", "//7", "//201"),
        ("vt 0.5 0.25\nvn 0 0 1\n", "/7/8", "/7/201"),
    ] {
        let filler = format!("v 0 0 0\n{others}").repeat(100);
        let file = |rows: &str| format!("{filler}{}\n{filler}", rows.replace('*', tail));
        let text = file("f 1* 20* 200*\nf 4* 5* 6* 7*\nf 8* -1* 9\nf 3*  2*\t1* # 5*");
        let expected: [&[u32]; 4] = [&[0, 19, 199], &[3, 4, 5, 6], &[7, 99, 8], &[2, 1, 0]];
        assert_eq!(faces(&read(&text, Obj)), expected, "{tail}");
        for bad in ["f 1* 201* 2*", "f 1* 0* 2*", &format!("f 1* 2{bad_tail} 3*")] {
            assert_eq!(refusal(file(bad), Obj).kind(), FormatErrorKind::IndexOutOfRange, "{bad}");
        }
        assert!(refusal(file("f 1* 2*x 3*"), Obj).to_string().contains("expected a vertex index"));
    }
}

#[test]
fn a_bad_texture_coordinate_is_found_deep_in_a_long_file() {
    let filler = "v 0 0 0\nvt 0.5 0.25\n".repeat(100);
    for bad in ["vt 0.5 0.2x", "vt 0.5.1 0.2", "vt - 1"] {
        let message = refusal(format!("{filler}{bad}\n{filler}"), Obj).to_string();
        assert!(message.contains("line 201: expected a number"), "{message}");
    }
}

#[test]
fn only_the_coordinates_of_a_moved_vertex_change() {
    let text = "o a\nv 0 0 0\nv 1e0 0 0\nv\t0  1 \\\n 0 0.25 0.5 1 # red\nvt 0 1\nf 1/1 2/1 3/1";
    let expected = text.replace("0  1 \\\n 0", "0.125000  2.000000 \\\n -3.500000");
    assert_eq!(moved_text(text, Obj, [0.0, 1.0, 0.0], [0.125, 2.0, -3.5]), expected);
}

#[test]
fn libraries_are_references() {
    let text = "mtllib a.mtl b c.MTL\nmtllib .\\sub\\d.mtl # mine\nmtllib \"e f.mtl\"\nmtllib a.mtl\n";
    assert_eq!(
        read(text, Obj).references(),
        ["./sub/d.mtl", "a.mtl", "b c.MTL", "e f.mtl"].map(PathBuf::from)
    );
}

#[test]
fn a_library_names_its_textures_after_their_options() {
    let library = "newmtl a\r\nKd 1 1 1\r\n\tmap_Kd my skin.jpg\r\nmap_aat on\n# map_Ks no.png\n\
        bump -bm 0.5 -o 1 2 -clamp on maps\\bump.png\nMAP_D -s 1 1 1 2.png\nrefl -type sphere sky#1.hdr";
    let expected = ["2.png", "maps/bump.png", "my skin.jpg", "sky#1.hdr"];
    assert_eq!(material_references(library.as_bytes()), expected.map(PathBuf::from));
}

#[test]
fn options_may_follow_a_name_but_may_also_be_part_of_one() {
    let library = "bump b.png -bm 0.5\nmap_Kd -clamp on k 1.png -s 2 2 1\t-o 1\nmap_Ks v1.0 -s 2.png\nmap_d a -bm b.png";
    let expected = ["a -bm b.png", "b.png", "k 1.png", "v1.0 -s 2.png"];
    assert_eq!(material_references(library.as_bytes()), expected.map(PathBuf::from));
}

#[test]
fn a_library_may_be_in_utf16() {
    for unit in [u16::to_le_bytes, u16::to_be_bytes] {
        let library = Vec::from_iter("\u{FEFF}map_Kd 表面.png\r\n".encode_utf16().flat_map(unit));
        assert_eq!(material_references(&library), [PathBuf::from("表面.png")]);
    }
}
