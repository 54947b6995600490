//! What `sharp` adds to HLO.

use hlo_batch::{Iterations, Method};

use crate::common::shapes::{self, Shape};
use crate::{
    automatic, best_msae, bracket, compare, hills, msae, options, roof_of_quads, roughened, smoothed_with,
};

/// The MSAE of `sharp` over that of `hlo` at its best count.
fn against_hlo(noisy: &Shape, truth: &Shape) -> f64 {
    msae(&automatic(noisy, Method::Sharp).0, truth) / best_msae(noisy, truth, Method::Hlo, 25)
}

#[test]
fn creases_and_corners_come_back() {
    for (name, truth) in [("bracket", bracket()), ("roof", roof_of_quads())] {
        for sigma in [0.1, 0.3] {
            let ratio = against_hlo(&roughened(&truth, sigma), &truth);
            assert!(ratio < 0.5, "{name} at {sigma}: {ratio:.2}");
        }
    }
}

#[test]
fn smooth_shapes_are_not_cut_into_facets() {
    for (name, truth) in [("knot", shapes::knot(6000)), ("hills", hills())] {
        for noisy in [roughened(&truth, 0.15), roughened(&truth, 0.5), truth.clone().noisy(0.4, 1)] {
            let ratio = against_hlo(&noisy, &truth);
            assert!(ratio < 1.1, "{name}: {ratio:.2}, {:?}", automatic(&noisy, Method::Sharp).1);
        }
    }
}

#[test]
fn shrinkage_is_undone() {
    for truth in [shapes::knot(12_000), bracket()] {
        let noisy = roughened(&truth, 0.3);
        let [hlo, sharp] = [Iterations::Fixed(5), Iterations::Auto]
            .map(|count| smoothed_with(&noisy, &options(Method::Default, count)).0)
            .map(|result| (compare(&result, &truth).volume_ratio.unwrap() - 1.0).abs());
        assert!(sharp < 0.005 && sharp < hlo / 2.0, "{sharp:.4}, where hlo has {hlo:.4}");
    }
}

#[test]
fn folds_are_opened() {
    let truth = shapes::sphere(20);
    let noisy = truth.clone().noisy(0.6, 1);
    let flipped = |shape: &Shape| compare(shape, &truth).flipped_faces.unwrap();
    let (before, after) = (flipped(&noisy), flipped(&automatic(&noisy, Method::Sharp).0));
    assert!(before > 500 && after < before / 50, "from {before} to {after}");
}

#[test]
fn a_count_sets_the_hlo_passes() {
    let noisy = roughened(&bracket(), 0.3);
    let [none, one, three] =
        [0, 1, 3].map(|count| smoothed_with(&noisy, &options(Method::Sharp, Iterations::Fixed(count))));
    assert!(none.0 == noisy && one.0 != three.0);
    assert_eq!([none.1.iterations, one.1.iterations, three.1.iterations], [0, 1, 3]);
}

#[test]
fn a_huge_fan_takes_linear_time_and_being_clean_stays() {
    let (fan, scan) =
        (shapes::fan(100_000, 0.5), roughened(&hills(), 0.3).mapped(|[x, y, z]| [x, y, z + 9.0]));
    let (result, _) =
        smoothed_with(&fan.clone().joined(&scan), &options(Method::Sharp, Iterations::Fixed(1)));
    let (of_fan, of_scan) = result.positions.split_at(fan.positions.len());
    assert!(of_fan == fan.positions && of_scan != scan.positions);
}
