//! Reading three numbers at once gives what reading them word by word does.

use proptest::prelude::*;

use super::cursor::{Cursor, Lines};
use super::plain::{decimals, integers};
use crate::format::tests::seeded;

const START: usize = 20;

/// `row` between digits, which must not leak into it. They fill the window that it is read through.
fn embedded(row: &str) -> Vec<u8> {
    format!("{}\n{row}\n{}", "9".repeat(START - 1), "9".repeat(128)).into_bytes()
}

/// Whether `row` is plain. If so, it must read as it does word by word.
fn has_plain_decimals(row: &str) -> bool {
    let text = embedded(row);
    let Some((numbers, end)) = decimals(&text, START) else { return false };
    let mut cursor = Cursor::new(&text, START..text.len(), Lines::Rows);
    for (value, digits) in numbers {
        let expected = cursor.number_in_full().unwrap();
        assert_eq!((value.to_bits(), digits), (expected.0.to_bits(), expected.1), "{row:?}");
    }
    assert_eq!(end, cursor.at, "{row:?}");
    true
}

fn has_plain_integers(row: &str) -> bool {
    let text = embedded(&format!("3 {row}"));
    let Some(found) = integers(&text, START, [b"3 ", b" ", b" "]) else { return false };
    let mut cursor = Cursor::new(&text, START + 2..text.len(), Lines::Rows);
    assert_eq!(found, ([(); 3].map(|()| cursor.count().unwrap() as u32), cursor.at), "{row:?}");
    true
}

/// Whether the corners of an OBJ face are plain. If so, they must have the numbers that splitting them gives.
fn has_plain_corners<const N: usize>(row: &str, gaps: &[&str]) -> bool {
    let gaps = std::array::from_fn(|place| gaps[place % gaps.len()].as_bytes());
    let Some((found, end)) = integers::<N>(&embedded(row), START, gaps) else { return false };
    let spelled = Vec::from_iter(row[..end - START].split([' ', '/']).filter(|word| !word.is_empty()));
    assert_eq!(Vec::from_iter(spelled.iter().map(|word| word.parse::<u32>().unwrap())), found, "{row:?}");
    assert!(row.as_bytes().get(end - START).is_none_or(|&next| next <= b' '), "{row:?}");
    true
}

#[test]
fn the_longest_plain_rows_are_taken_and_one_more_digit_is_not() {
    assert!(has_plain_decimals("-99999999.9999999 -999999999999999 -.999999999999999"));
    for longer in ["9999999999999999", "9999999999999999.", "9.999999999999999", "999999999999999.9"] {
        assert!(!has_plain_decimals(&format!("0 0 {longer}")), "{longer}");
    }
    assert!(has_plain_integers("99999999 99999999 99999999"));
    assert!(!has_plain_integers("0 0 100000000"));
    assert!(has_plain_corners::<6>(&" 99999999//99999999".repeat(3), &[" ", "//"]));
    let longest = " 99999999/99999999/99999999".repeat(3);
    assert!(has_plain_corners::<9>(&longest, &[" ", "/", "/"]));
    assert!(!has_plain_corners::<9>(&(longest + "9"), &[" ", "/", "/"]));
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn plain_rows_are_taken(
        decimals in r"(-?([0-9]{1,7}(\.[0-9]{0,8})?|\.[0-9]{1,15}) ){2}-?[0-9]\.[0-9]{0,14}[ \r\t]?",
        integers in r"([0-9]{1,8} ){2}[0-9]{1,8}[ \r\t]?",
    ) {
        prop_assert!(has_plain_decimals(&decimals) && has_plain_integers(&integers));
    }

    #[test]
    fn corners_are_taken_if_plain_and_never_misread(
        pairs in r"( [0-9]{1,8}/[0-9]{1,8}){3,4}",
        triples in r"( [0-9]{1,8}/[0-9]{1,8}/[0-9]{1,8}){3}",
        place: prop::sample::Index,
        stray in r"[-./ \t\x00é]|[0-9]{1,70}",
    ) {
        prop_assert!(has_plain_corners::<6>(&pairs, &[" ", "/"]) && has_plain_corners::<9>(&triples, &[" ", "/", "/"]));
        let spoiled = |row: &str| {
            let (before, after) = row.split_at(place.index(row.len()));
            format!("{before}{stray}{after}")
        };
        has_plain_corners::<6>(&spoiled(&pairs), &[" ", "/"]);
        has_plain_corners::<9>(&spoiled(&triples), &[" ", "/", "/"]);
    }

    #[test]
    fn other_rows_are_declined_or_read_right(
        row in r"(-?[0-9]{1,10}(\.[0-9]{0,10})? ){3}|([0-9]{1,10} ){3}",
        place: prop::sample::Index,
        stray in r"[-+.,e#/:\\ \t\n\x00é]",
    ) {
        let (before, after) = row.split_at(place.index(row.len()));
        for row in [format!("{before}{stray}{after}"), format!("{before}{stray}{}", &after[1..])] {
            has_plain_decimals(&row);
            has_plain_integers(&row);
        }
    }
}
