use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::writers::Shape;
use super::*;
use crate::format::Estimate;
use crate::format::estimate;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Triangles, or polygons of mixed sizes, on fewer than ten points that `f32` holds exactly.
fn shapes() -> impl Strategy<Value = Shape> {
    let point = prop::array::uniform3((-100_000..100_000).prop_map(|steps| f64::from(steps) / 64.0));
    (vec(point, 3..10), 3..6usize).prop_flat_map(|(points, most_corners)| {
        let faces = vec(vec(0..points.len() as u32, 3..=most_corners), 1..6);
        faces.prop_map(move |faces| Shape { points: points.clone(), faces })
    })
}

fn assert_reads_as(shape: &Shape, format: Format, file: &[u8]) {
    let expected = if format == Format::Stl { &shape.soup() } else { shape };
    let document = read(file, format);
    assert_eq!(points(&document), expected.points);
    assert_eq!(faces(&document), expected.faces);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn every_format_gives_back_what_was_written(shape in shapes()) {
        for (format, file) in shape.in_every_format() {
            assert_reads_as(&shape, format, &file);
        }
    }

    #[test]
    fn damaged_files_are_refused_or_survive(shape in shapes(), damage in vec(any::<(Index, u8)>(), 8)) {
        for (format, file) in shape.in_every_format() {
            for (place, byte) in &damage {
                let mut file = file.clone();
                *place.get_mut(&mut file) = *byte;
                round_trip(&file, format);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    /// OBJ announces no counts, so a prefix that ends between two statements is a good, smaller file.
    #[test]
    fn every_truncated_prefix_is_refused_or_loses_nothing(shape in shapes()) {
        for (format, file) in shape.in_every_format() {
            for prefix in (1..file.len()).map(|length| &file[..length]) {
                round_trip(prefix, format);
                match decode(prefix, format) {
                    Ok(document) if format == Format::Obj => {
                        let whole_faces = document.faces().saturating_sub(1);
                        prop_assert_eq!(&faces(&document)[..whole_faces], &shape.faces[..whole_faces]);
                        prop_assert!(faces(&document).iter().all(|face| face.len() >= 3));
                    }
                    // The header of a binary STL is also how some exporters write an empty part.
                    Ok(document) if format == Format::Stl && prefix.len() == 80 && file.contains(&0) => {
                        prop_assert_eq!(document.vertices(), 0);
                    }
                    Ok(_) => assert_reads_as(&shape, format, prefix),
                    Err(_) => {}
                }
            }
        }
    }
}

/// Large enough for several pieces, tasks and rounds of writing.
fn large_strip() -> Shape {
    let points =
        (0..40_000).map(|step| [f64::from(step / 2), f64::from(step % 2), f64::from(step % 7) / 8.0]);
    Shape {
        points: points.collect(),
        faces: (0..39_998).map(|first| vec![first, first + 1, first + 2]).collect(),
    }
}

#[test]
fn large_files_come_out_the_same_on_any_number_of_threads_and_are_sized_up_well() {
    let shape = large_strip();
    let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for (format, file) in shape.in_every_format() {
        assert_reads_as(&shape, format, &file);
        let rewrite = || {
            let document = decode(&file, format).unwrap();
            // How many points an STL's corners share is not known before they are read.
            let Estimate { vertices, corners, .. } = estimate(&file, format);
            let ratio =
                if format == Format::Stl { corners } else { vertices } as f64 / document.vertices() as f64;
            assert!((0.8..1.25).contains(&ratio), "{format:?} is estimated at {ratio} times its size");
            written(&document, &edit(&document, |_, [x, y, z]| Some([x, y, z / 3.0])))
        };
        assert!(pools[0].install(rewrite) == pools[1].install(rewrite));
    }
}
