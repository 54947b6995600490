use super::writers::Shape;
use super::*;
use Format::Off;

#[test]
fn spellings_give_the_same_mesh() {
    let plain = Shape::tetrahedron().off();
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n", " # note\n#\n\n"),
        ("OFF\n", "\u{FEFF}# made by a scanner\nOFF\n"),
        ("OFF\n", "OFF "),
        ("OFF\n", "OFF"),
        ("OFF\n", ""),
        ("4 4 0", "4 4"),
        ("4 4 0", "4\n4\n6"),
        ("4 4 0", "4 4\n# edges\n0"),
        ("4 4 0", "4\n4"),
        ("OFF\n", "appearance { +edge }\nOFF\n"),
        ("OFF\n", "{ appearance{ # }\n material {diffuse 1 0 0}}\n= OFF\n"),
        ("3 0 2 1", "3 0 2 1 255 0 0"),
        ("\n", " "),
    ] {
        assert_tetrahedron(plain.replace(from, to), Off);
    }
}

#[test]
fn colours_and_texture_coordinates_stay_and_normals_follow() {
    for (keyword, normal, new_normal, rest) in [
        ("COFF", "", "", " 255 0 0 255"),
        ("NOFF", " 0 0 1", " 0.000000 -0.600000 0.800000", ""),
        ("STCNOFF", " 0 0 1", " 0.000000 -0.600000 0.800000", " 1.0 0.5 0.5 1.0 0.25 0.75"),
    ] {
        let file = |normal: &str, last: &str| {
            format!(
                "{keyword}\n3 1 0\n0 0 0{normal}{rest}\n1 0 0{normal}{rest}\n{last}{normal}{rest}\n3 0 1 2\n"
            )
        };
        let output = moved_text(&file(normal, "0 1 0"), Off, [0.0, 1.0, 0.0], [0.0, 4.0, 3.0]);
        assert_eq!(output, file(new_normal, "0.000000 4.000000 3.000000"));
    }
}

#[test]
fn binary_comes_in_either_byte_order_with_or_without_face_colours() {
    let mut target = Shape::tetrahedron();
    target.points[3] = [0.5; 3];
    for is_big_endian in [false, true] {
        for colour in [None, Some(&[][..]), Some(&[1.0, 0.5, 0.0][..])] {
            let file = Shape::tetrahedron().binary_off(is_big_endian, colour);
            assert_tetrahedron(&file, Off);
            assert_eq!(moved(&file, Off, TETRAHEDRON[3], [0.5; 3]), target.binary_off(is_big_endian, colour));
        }
    }
}

#[test]
fn other_dimensions_are_refused() {
    for keyword in ["4OFF", "nOFF"] {
        assert!(refusal(format!("{keyword}\n4\n0 0 0\n"), Off).to_string().contains("three dimensions"));
    }
}

#[test]
fn one_number_a_line_needs_no_count_of_edges() {
    let plain = Shape::tetrahedron().off();
    assert_tetrahedron(plain.replace(' ', "\n"), Off);
    assert_tetrahedron(plain.replace("4 4 0", "4 4").replace(' ', "\n"), Off);
}

#[test]
fn colours_keep_their_bytes_on_either_side_of_the_normal() {
    for (keyword, before, after) in [
        ("NCOFF", " 200 10 10 255", ""),
        ("NCOFF", " 200 10 10", ""),
        ("NCOFF", " 1 0 0 1", ""),
        ("NCSTOFF", " 0.5 0.5 0.5 1", " 0.25 0.75"),
        ("NCOFF", "", " 200 10 10 255"),
        ("CNOFF", " 200 10 10 255", ""),
        ("CNOFF", "", " 1 0 0"),
    ] {
        let file = |normal: &str, last: &str| {
            let rest = format!("{before} {normal}{after}");
            format!("{keyword}\n3 1 0\n0 0 0{rest}\n1 0 0{rest}\n{last}{rest}\n3 0 1 2\n")
        };
        let output = moved_text(&file("0 0 1", "0 1 0"), Off, [0.0, 1.0, 0.0], [0.0, 4.0, 3.0]);
        assert_eq!(output, file("0.000000 -0.600000 0.800000", "0.000000 4.000000 3.000000"));
    }
}
