use std::io::Cursor;

use hlo_batch::Options;
use laz::{LazVlr, LazVlrBuilder};

use crate::common::Point;
use crate::{error, ground, rewritten, rewritten_with};

const SIZES: [usize; 11] = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const EXTRA: usize = 3;
const SCALE: f64 = 0.001;
const OFFSET: f64 = 500.0;
const TAIL: &[u8] = b"an extended record, which must stay whole and be found again";

fn records(points: &[Point], format: usize) -> Vec<u8> {
    let record = |(number, point): (usize, &Point)| {
        let mut record = vec![0; SIZES[format] + EXTRA];
        record[..12]
            .copy_from_slice(&point.map(|x| (((x - OFFSET) / SCALE).round() as i32).to_le_bytes()).concat());
        (record[12], record[14], record[SIZES[format]]) = (number as u8, 0x11, (number / 7) as u8);
        record
    };
    points.iter().enumerate().flat_map(record).collect()
}

fn compression(format: usize) -> LazVlr {
    let builder = LazVlrBuilder::default().with_point_format(format as u8, EXTRA as u16).unwrap();
    builder.with_fixed_chunk_size(500).build()
}

/// Version 1.4 has a tail.
fn las(points: &[Point], format: usize, minor: u8, is_compressed: bool) -> Vec<u8> {
    let size = [227, 227, 227, 235, 375][usize::from(minor)];
    let mut file = vec![0; size];
    if is_compressed {
        let mut content = Vec::new();
        compression(format).write_to(&mut content).unwrap();
        let length = (content.len() as u16).to_le_bytes();
        file.extend(
            [&b"\0\0laszip encoded\0\0"[..], &22204u16.to_le_bytes(), &length, &[0; 32], &content].concat(),
        );
    }
    let start = file.len();
    let mut cursor = Cursor::new(&mut file);
    cursor.set_position(start as u64);
    match is_compressed {
        true => laz::compress_buffer(&mut cursor, &records(points, format), compression(format)).unwrap(),
        false => file.extend(records(points, format)),
    }
    let end = file.len() as u64;
    let mut put = |at: usize, bytes: &[u8]| file[at..at + bytes.len()].copy_from_slice(bytes);
    put(0, b"LASF");
    put(24, &[1, minor]);
    put(
        94,
        &[&(size as u16).to_le_bytes()[..], &(start as u32).to_le_bytes(), &[is_compressed.into()]].concat(),
    );
    put(104, &[format as u8 | u8::from(is_compressed) << 7, (SIZES[format] + EXTRA) as u8]);
    put(if minor == 4 { 247 } else { 107 }, &(points.len() as u32).to_le_bytes());
    put(131, &[SCALE, SCALE, SCALE, OFFSET, OFFSET, OFFSET].map(f64::to_le_bytes).concat());
    for axis in 0..3 {
        let stored = points.iter().map(|point| ((point[axis] - OFFSET) / SCALE).round() * SCALE + OFFSET);
        let ends = [stored.clone().fold(f64::MIN, f64::max), stored.fold(f64::MAX, f64::min)];
        put(179 + 16 * axis, &ends.map(f64::to_le_bytes).concat());
    }
    if minor == 4 {
        put(235, &[&end.to_le_bytes()[..], &[1]].concat());
        file.extend(TAIL);
    }
    file
}

#[test]
fn every_version_and_point_format_is_written_as_if_it_had_held_the_new_points() {
    let noisy = ground(36, 0.2);
    let first = rewritten("a.las", &las(&noisy, 0, 2, false));
    let coordinate =
        |record: &[u8], at: usize| f64::from(i32::from_le_bytes(record[at..at + 4].try_into().unwrap()));
    let position = |record: &[u8]| [0, 4, 8].map(|at| coordinate(record, at) * SCALE + OFFSET);
    let result = Vec::from_iter(first[227..].chunks(SIZES[0] + EXTRA).map(position));
    assert!(error(&result) < 0.4 * error(&noisy));

    for (format, minor) in (0..).zip([0, 1, 2, 2, 3, 3, 4, 4, 4, 4, 4]).chain([(1, 4)]) {
        for (name, is_compressed) in [("a.las", false), ("a.laz", true)] {
            let found = rewritten(name, &las(&noisy, format, minor, is_compressed));
            assert!(found == las(&result, format, minor, is_compressed), "{name}, format {format}");
        }
    }
}

#[test]
fn a_clean_file_keeps_its_bytes() {
    for (name, is_compressed) in [("a.las", false), ("a.laz", true)] {
        let file = las(&ground(36, 0.0), 6, 4, is_compressed);
        assert!(rewritten(name, &file) == file, "{name}");
    }
}

#[test]
fn damage_anywhere_gives_an_error_or_a_result_and_a_cut_always_an_error() {
    let mut options = Options::default();
    options.iterations = hlo_batch::Iterations::Fixed(1);
    let random = &mut fastrand::Rng::with_seed(1);
    for (format, minor, is_compressed) in [(3, 2, false), (3, 2, true), (7, 4, true)] {
        let file = las(&ground(25, 0.2), format, minor, is_compressed);
        for _ in 0..20 {
            let cut = &file[..random.usize(1..file.len() - TAIL.len() - 16)];
            assert!(matches!(rewritten_with("a.laz", cut, &options), Err(hlo_batch::FileError::Format(_))));
        }
        for _ in 0..150 {
            let mut damaged = file.clone();
            let place =
                [random.usize(90..600), random.usize(..file.len()), file.len() - 1 - random.usize(..90)];
            damaged[place[random.usize(..3)]] = random.u8(..);
            let result = rewritten_with("a.laz", &damaged, &options);
            assert!(matches!(result, Ok(_) | Err(hlo_batch::FileError::Format(_))), "{:?}", result.err());
        }
    }
}

#[test]
fn fields_whose_sizes_wrap_around_to_that_of_a_point_are_refused() {
    let mut file = las(&ground(25, 0.2), 0, 2, true);
    let first_size = 227 + 54 + 34 + 2;
    for at in [first_size, first_size + 6] {
        file[at + 1] ^= 0x80;
    }
    let error = rewritten_with("a.laz", &file, &Options::default()).unwrap_err().to_string();
    assert!(error.contains("do not add up to a point"), "{error}");
}
