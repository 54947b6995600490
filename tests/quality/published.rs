//! The operators on the paper's models, against figures from an independent implementation in `f64`.

use hlo_batch::{Iterations, Method};

use crate::{compare, msae, options, pair, smoothed_with};

/// Each with the share by which single precision may differ.
const METHODS: [(Method, f64); 3] =
    [(Method::Hlo, 0.01), (Method::HloPrinted, 0.02), (Method::Uniform, 0.01)];

/// The mesh, the iterations, its MSAE when noisy and after each of `METHODS`, and the MSAE in the paper's table.
const TABLE: [(&str, u32, [f64; 4], Option<f64>); 9] = [
    ("nicolo_02", 3, [23.46, 2.33, 9.80, 2.69], Some(3.35)),
    ("nicolo_05", 5, [69.94, 4.30, 14.63, 4.45], Some(10.33)),
    ("bunny_05", 5, [60.32, 3.12, 9.51, 3.56], Some(6.25)),
    ("armadillo_05", 5, [62.39, 5.19, 10.01, 5.96], Some(9.33)),
    ("vaselion_02", 3, [43.28, 13.45, 24.50, 10.68], Some(14.49)),
    ("vaselion_08", 10, [136.61, 19.29, 46.57, 23.65], Some(32.35)),
    ("julius_02", 10, [23.72, 2.27, 10.84, 3.31], None),
    ("fandisk_03", 3, [30.23, 5.73, 9.35, 7.37], None),
    ("kinect_cone", 10, [11.28, 6.75, 32.32, 5.81], None),
];

#[track_caller]
fn assert_within(share: f64, found: f64, expected: f64, what: &str) {
    assert!((found / expected - 1.0).abs() <= share, "{what}: {found:.3}, not {expected}");
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn each_operator_gives_the_expected_msae() {
    for (name, count, [before, after @ ..], in_paper) in TABLE {
        let [noisy, truth] = pair(name);
        assert_within(0.001, msae(&noisy, &truth), before, name);
        for ((method, share), expected) in METHODS.into_iter().zip(after) {
            let found = msae(&smoothed_with(&noisy, &options(method, Iterations::Fixed(count))).0, &truth);
            assert_within(share, found, expected, &format!("{name}, {method:?}"));
            // The paper drew other noise, so its table is a bound to stay under.
            if let (Method::Hlo, Some(in_paper)) = (method, in_paper) {
                assert!(found < in_paper, "{name}: {found:.2}, where the paper has {in_paper}");
            }
        }
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn curvature_energy_falls_as_expected() {
    let [noisy, truth] = pair("julius_02");
    for (count, expected) in [(0, 197.065), (1, 72.72), (3, 42.01), (10, 28.54), (20, 23.63)] {
        let (result, _) = smoothed_with(&noisy, &options(Method::Hlo, Iterations::Fixed(count)));
        let found = compare(&result, &truth).curvature_energy.unwrap();
        assert_within(0.01, found, expected, &format!("after {count} iterations"));
    }
}
