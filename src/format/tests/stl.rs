use super::writers::Shape;
use super::*;
use Format::Stl;

#[track_caller]
fn assert_soup(file: impl AsRef<[u8]>) {
    let (document, soup) = (read(&file, Stl), Shape::tetrahedron().soup());
    assert_eq!(points(&document), soup.points);
    assert_eq!(faces(&document), soup.faces);
}

#[test]
fn spellings_of_text_give_the_same_mesh() {
    let plain = Shape::tetrahedron().stl();
    assert_soup(plain.to_uppercase());
    for (from, to) in [
        ("\n", "\r\n"),
        ("\n", "\r"),
        ("\n ", " "),
        ("solid shape\nfacet", "\u{FEFF} solid\ncolor 1 0 0\nfacet"),
        ("shape", "facet vertex 1 2 3"),
        ("endsolid shape\n", "end solid"),
        ("endfacet\nfacet", "endfacet\nendsolid\nsolid next\nfacet"),
        ("normal 0 0 0", "normal -1.#IND00 nan -nan(ind)"),
    ] {
        assert!(plain.contains(from));
        assert_soup(plain.replace(from, to));
    }
}

#[test]
fn a_facet_in_text_may_be_a_polygon() {
    let text = Shape::tetrahedron().stl().replacen(" endloop", "vertex 5 5 0\nendloop", 1);
    assert_eq!(faces(&read(&text, Stl)), [&[0, 1, 2, 3][..], &[4, 5, 6], &[7, 8, 9], &[10, 11, 12]]);
}

#[test]
fn zeros_may_follow_a_text_but_not_interrupt_it() {
    let plain = Shape::tetrahedron().stl();
    assert_soup(format!("{plain}\0\0\n"));
    let at = plain.rfind("vertex").unwrap();
    let error = refusal(format!("{}\0{}", &plain[..at], &plain[at..]), Stl);
    assert_eq!(error.offset(), at as u64);
    assert!(error.to_string().contains("a zero byte"), "{error}");
}

#[test]
fn binary_is_known_whatever_its_header_says() {
    for header in ["", "solid shape\nfacet normal", "<html>"] {
        let mut file = Shape::tetrahedron().binary_stl(header);
        assert_soup(&file);
        assert_soup([&file[..], b"trailing"].concat());
        file[80] = 0;
        assert_soup(&file);
    }
}

#[test]
fn binary_keeps_its_header_and_attribute_words() {
    let input = Shape::tetrahedron().binary_stl("solid shape");
    let output = moved(&input, Stl, TETRAHEDRON[3], [0.0, 0.0, 2.0]);
    // The first facet does not touch the moved vertex.
    assert_eq!(output[..134], input[..134]);
    let floats =
        |bytes: &[u8]| bytes.as_chunks().0.iter().map(|&b| f32::from_le_bytes(b)).collect::<Vec<_>>();
    assert_eq!(floats(&output[134..182]), [0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 2.0]);
    assert_eq!(output[84..].chunks(50).map(|facet| facet[48]).collect::<Vec<_>>(), [0, 1, 2, 3]);
}
