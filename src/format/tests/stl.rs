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
        ("endloop", "end loop"),
        ("endfacet", "END\tFACET"),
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

#[test]
fn binary_that_is_not_yet_filled_in_is_incomplete() {
    let facet: Vec<u8> =
        (1..=12).flat_map(|value| (value as f32 / 7.0).to_le_bytes()).chain([0; 2]).collect();
    let whole = [&[b'x'; 80][..], &400u32.to_le_bytes(), &facet.repeat(400)].concat();
    let zeroed = |range: std::ops::Range<usize>| {
        let mut file = whole.clone();
        file[range].fill(0);
        file
    };
    let end = whole.len();
    for range in [84..end, 4096..end, 5001..end, end - 50..end, 4096..12288] {
        let error = refusal(zeroed(range.clone()), Stl);
        assert_eq!(error.kind(), FormatErrorKind::Truncated);
        assert!(
            error.to_string().contains("incomplete") && range.start - error.offset() as usize <= 2,
            "{error}"
        );
    }
    // A last corner at the origin, and a run of facets that have collapsed into it.
    for range in [end - 14..end, 84 + 50 * 20..84 + 50 * 300] {
        assert_eq!(read(&zeroed(range), Stl).faces(), 400);
    }
}

#[test]
fn a_header_without_a_count_is_an_empty_part() {
    for header in ["solid bracket", "made here", "\0"] {
        assert!(
            read(&format!("{header:80}"), Stl).nothing_to_smooth().is_some_and(|why| why.contains("empty"))
        );
    }
    assert_eq!(refusal(&Shape::tetrahedron().stl()[..80], Stl).kind(), FormatErrorKind::Truncated);
    assert_eq!(refusal(format!("{:80}", "<html>"), Stl).kind(), FormatErrorKind::WrongFormat);
}

#[test]
fn attribute_words_that_count_extra_bytes_are_refused() {
    let plain = Shape::tetrahedron().binary_stl("made here");
    let with_extras = |counts: [u8; 4]| {
        let facets = plain[84..].chunks(50).zip(counts);
        let facets =
            facets.flat_map(|(facet, count)| [&facet[..48], &[count, 0], &vec![7; count.into()]].concat());
        [&plain[..84], &Vec::from_iter(facets)].concat()
    };
    for file in [with_extras([4; 4]), with_extras([0, 9, 2, 0]), [&with_extras([4; 4])[..], b"end"].concat()]
    {
        let error = refusal(file, Stl).to_string();
        assert!(error.contains("attribute words count extra bytes"), "{error}");
    }
    assert_soup(with_extras([0, 0, 0, 4]));
    let mut coloured = [&plain[..], &[b' '; 200]].concat();
    (0..4).for_each(|facet| coloured[84 + 50 * facet + 48] = 4);
    assert_soup(coloured);
}
