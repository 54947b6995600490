use super::writers::{ENCODINGS, Shape};
use super::*;
use crate::format::estimate;
use Format::{Obj, Off, Ply, Stl};
use FormatErrorKind::*;

#[test]
fn faults_in_text_name_their_line_whatever_ends_lines() {
    let shape = Shape::tetrahedron();
    let (ply, obj, off, stl) = (TETRAHEDRON_PLY, &shape.obj()[..], &shape.off()[..], &shape.stl()[..]);
    for (format, text, from, to, kind, message) in [
        (Ply, ply, "ascii", "morse", Header, "line 2: unknown format \"morse\""),
        (Ply, ply, "vertex 4", "vertex -4", Header, "line 3: \"-4\" is not a possible count"),
        (Ply, ply, "float y", "real y", Header, "line 5: unknown property type \"real\""),
        (Ply, ply, "element face", "element\u{A0}face", Header, "line 7: expected a keyword and a space"),
        (Ply, ply, "float z", "float w", Header, "line 3: the vertices lack one of x, y and z"),
        (Ply, ply, "list uchar int", "int", Header, "line 7: the faces have no vertex_indices"),
        (Ply, ply, "1 0 0", "1 oops 0", Syntax, "line 11: expected a number, found \"oops\""),
        (Ply, ply, "1 0 0", "1 0", Syntax, "line 11: expected a number, found the end of the line"),
        (
            Ply,
            ply,
            "1 0 0",
            "1,5 0 0",
            Encoding,
            "line 11: expected a number, found \"1,5\", which has a decimal comma",
        ),
        (Ply, ply, "1 2 3", "1 2 4", IndexOutOfRange, "line 16: vertex index 4 is out of range"),
        (Ply, ply, "1 2 3", "1 -2 3", IndexOutOfRange, "line 16: vertex index -2"),
        (Ply, ply, "3 1 2 3", "4000000000 1 2 3", TooLarge, "line 16: 4000000000 corners in one face"),
        (Ply, ply, "face 4", "face 5", Truncated, "line 17: the file is truncated or its header is wrong"),
        (Obj, obj, "v 1 0 0", "v 1 0 0x", Syntax, "line 2: expected a number, found \"0x\""),
        (
            Obj,
            obj,
            "v 1 0 0",
            "v\u{A0}1 0 0",
            Syntax,
            "line 2: expected a keyword and a space, found \"v\\u{a0}1\"",
        ),
        (Obj, obj, "v 1 0 0", "v 1 0 0,5", Encoding, "decimal comma"),
        (Obj, obj, "f 1 2 4", "f 1 2a 4", Syntax, "line 6: expected a vertex index, found \"2a\""),
        (Obj, obj, "f 1 2 4", "f 1 2 5", IndexOutOfRange, "line 6: vertex index 5"),
        (
            Obj,
            obj,
            "f 1 2 4",
            "f 0 1 3",
            IndexOutOfRange,
            "line 6: vertex index 0 is out of range: OBJ counts from 1",
        ),
        (Obj, obj, "f 1 2 4", "f 1 2 -5", IndexOutOfRange, "line 6: vertex index -5"),
        (Obj, obj, "f 1 2 4", "vn 0 0 1\nf 1//2 2 4", IndexOutOfRange, "line 7: normal index 2"),
        (Obj, obj, "1 4\n", "1", Truncated, "line 8: expected a vertex index"),
        (Off, off, "4 4 0", "4 four 0", Syntax, "line 2: expected a count, found \"four\""),
        (Off, off, "1 2 3", "1 2 9", IndexOutOfRange, "line 9: vertex index 9"),
        (Stl, stl, "1e0", "1,0e0", Encoding, "line 5: expected a number"),
        (Stl, stl, "endloop", "loop", Syntax, "line 7: expected \"endloop\", found \"loop\""),
        (Stl, stl, "endsolid shape\n", "", Truncated, "line 29: expected \"endsolid\""),
    ] {
        for line_end in ["\n", "\r\n", "\r"] {
            assert_refused(text.replacen(from, to, 1).replace('\n', line_end), format, kind, message);
        }
    }
}

#[test]
fn a_bad_index_in_binary_names_its_offset() {
    for (name, size, index) in [("int", 4, 4), ("int", 4, u32::MAX), ("short", 2, 9), ("uchar", 1, 4)] {
        let mut shape = Shape::tetrahedron();
        shape.faces[3][2] = index;
        for encoding in &ENCODINGS[1..] {
            let file = shape.ply(encoding, "float", "uchar", name);
            let message =
                format!("byte {}: vertex index {} is out of range", file.len() - size, index as i32);
            assert_refused(&file, Ply, IndexOutOfRange, &message);
        }
    }
}

#[test]
fn a_count_that_the_file_cannot_hold_claims_no_memory() {
    let shape = Shape::tetrahedron();
    let mut files = vec![(Off, shape.off().replace("4 4", "4 999999999").into_bytes())];
    for encoding in ENCODINGS {
        let file = shape.ply(encoding, "float", "uchar", "int");
        for (element, count) in
            [("vertex ", "99999999"), ("face ", "99999999"), ("face ", "1844674407370955161")]
        {
            let at = memchr::memmem::find(&file, element.as_bytes()).unwrap() + element.len();
            files.push((Ply, [&file[..at], count.as_bytes(), &file[at..]].concat()));
        }
    }
    let mut stl = shape.binary_stl("solid");
    stl[80..84].fill(0xFF);
    files.push((Stl, stl));
    for (format, file) in files {
        assert!(estimate(&file, format).memory < 100 * file.len() as u64);
        assert_refused(&file, format, Truncated, "truncated or its header is wrong");
    }
}

#[test]
fn files_that_are_no_meshes_are_named_for_what_they_are() {
    let pointer = "version https://git-lfs.github.com/spec/v1\noid sha256:4d7a2146\nsize 12345\n";
    let page = format!("\n<!DOCTYPE html>\n<html><body>{}</body></html>\n", "Not found. ".repeat(20));
    for format in [Ply, Obj, Off, Stl] {
        assert_refused(pointer, format, WrongFormat, "Git LFS pointer");
        assert_refused(&page, format, WrongFormat, "web page");
        assert_refused("404: Not Found", format, WrongFormat, "starts with \"404: Not Found\"");
        assert_refused(b"\x1F\x8B\x08\0\0\0\0\0", format, WrongFormat, "gzip");
    }
    assert_refused(TETRAHEDRON_PLY, Obj, WrongFormat, "not an OBJ file but a PLY file");
    assert_refused(b"\x64\x86\x03\0 compiled code", Obj, WrongFormat, "not an OBJ file");
}

#[test]
fn utf16_is_named() {
    let shape = Shape::tetrahedron();
    for (format, text) in
        [(Ply, TETRAHEDRON_PLY.into()), (Obj, shape.obj()), (Off, shape.off()), (Stl, shape.stl())]
    {
        for text in [format!("\u{FEFF}{text}"), text] {
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_refused(
                    text.encode_utf16().flat_map(unit).collect::<Vec<_>>(),
                    format,
                    Encoding,
                    "UTF-16",
                );
            }
        }
    }
}

#[test]
fn a_copy_that_ends_in_zeros_is_refused() {
    let shape = Shape { faces: vec![vec![0, 1, 2]; 40], ..Shape::tetrahedron() };
    for (format, mut file) in shape.in_every_format().into_iter().take(5) {
        let length = file.len();
        file[length - 100..].fill(0);
        refusal(file, format);
    }
}

#[test]
fn limits_are_named() {
    let endless_header = [b"ply\ncomment ".to_vec(), vec![b'x'; 16 << 20]].concat();
    assert_refused(endless_header, Ply, TooLarge, "16 MiB");
    assert_refused(format!("v 0 0 0.{}\n", "1".repeat(5000)), Obj, TooLarge, "limit of 4096");
    let polygon = |corners: usize| format!("v 0 0 0\nf{}\n", " 1".repeat(corners));
    assert_eq!(read(&polygon(20_000), Obj).faces(), 1);
    assert_refused(
        polygon(20_001),
        Obj,
        TooLarge,
        "20001 corners in one face are more than the limit of 20000",
    );
}

#[test]
fn a_quoted_word_is_short_and_has_no_control_characters() {
    let message = refusal(format!("v 0 0 x\x7F\u{9B}{}\n", "y".repeat(999)), Obj).to_string();
    assert!(message.len() < 120 && !message.contains(char::is_control), "{message}");
}

/// A third of the way in is far from both ends of a piece, so faces are read three indices at a time.
#[test]
fn an_index_just_out_of_range_is_refused_deep_in_a_long_file() {
    let off = |face| format!("OFF 3 301\n0 0 0\n1 0 0\n0 1 0\n{0}3 {face}\n{0}{0}", "3 0 1 2\n".repeat(100));
    for face in ["3 1 2", "0 3 2", "0 1 3"] {
        assert_refused(off(face), Off, IndexOutOfRange, "line 105: vertex index 3 is out of range");
    }
    let obj = |face| format!("v 0 0 0\nv 1 0 0\nv 0 1 0\n{0}f {face}\n{0}{0}", "f 1 2 3\n".repeat(100));
    for (face, index) in [("0 2 3", 0), ("1 2 4", 4), ("1 2 3 4", 4)] {
        assert_refused(
            obj(face),
            Obj,
            IndexOutOfRange,
            &format!("line 104: vertex index {index} is out of range"),
        );
    }
}
