//! The estimate of the noise, and the count that follows from it.

use hlo_batch::{Iterations, Method};

use crate::common::shapes::{self, Shape};
use crate::{automatic, best_msae, bracket, hills, msae, options, roof_of_quads, roughened, smoothed_with};

fn estimate(shape: &Shape) -> f64 {
    automatic(shape, Method::Hlo).1.estimated_noise.unwrap()
}

#[test]
fn the_estimate_is_near_the_noise_that_was_added() {
    for (index, shape) in [shapes::sphere(20), bracket(), hills(), roof_of_quads()].iter().enumerate() {
        for sigma in [0.1, 0.2, 0.4] {
            let found = estimate(&roughened(shape, sigma));
            assert!((0.75..1.35).contains(&(found / sigma)), "shape {index}: {found:.3} for {sigma}");
        }
    }
}

#[test]
fn clean_shapes_are_left_alone_however_coarse_or_sharp() {
    let smooth = [shapes::sphere(20), shapes::sphere(4), shapes::knot(6000), shapes::knot(1500), hills()];
    let sharp = [bracket(), shapes::cube(1), shapes::cube(3), shapes::fan(40, 1.0), roof_of_quads()];
    for (index, shape) in smooth.iter().chain(&sharp).enumerate() {
        for method in [Method::Hlo, Method::Sharp] {
            let (result, outcome) = automatic(shape, method);
            assert!(outcome.iterations == 0 && result == *shape, "shape {index}: {outcome:?}");
        }
    }
}

#[test]
fn more_noise_gets_more_iterations() {
    let shape = hills();
    let counts = [0.05, 0.3, 0.8].map(|sigma| automatic(&roughened(&shape, sigma), Method::Hlo).1.iterations);
    assert!(0 < counts[0] && counts[0] < counts[1] && counts[1] < counts[2], "{counts:?}");
}

#[test]
fn each_method_gets_a_count_near_its_best() {
    let truth = shapes::knot(4000);
    let noisy = roughened(&truth, 0.3);
    for method in [Method::Hlo, Method::HloPrinted, Method::Uniform, Method::Cotangent, Method::Taubin] {
        let (found, best) =
            (msae(&automatic(&noisy, method).0, &truth), best_msae(&noisy, &truth, method, 25));
        assert!(found < 1.4 * best, "{method:?}: {found:.2} against {best:.2}");
    }
}

#[test]
fn noise_that_neighbours_share_is_found() {
    let truth = shapes::sphere(30);
    let (blurred, _) =
        smoothed_with(&roughened(&truth, 0.25), &options(Method::Taubin, Iterations::Fixed(2)));
    let (result, outcome) = automatic(&blurred, Method::Sharp);
    let (before, after) = (msae(&blurred, &truth), msae(&result, &truth));
    assert!(after < before / 5.0, "from {before:.2} to {after:.2}: {outcome:?}");
}

#[test]
fn the_result_of_sharp_is_that_of_its_recorded_count() {
    let noisy = roughened(&hills(), 0.3);
    let (chosen, outcome) = automatic(&noisy, Method::Sharp);
    let fixed = smoothed_with(&noisy, &options(Method::Sharp, Iterations::Fixed(outcome.iterations)));
    assert!(chosen != noisy && (chosen, outcome) == fixed);
}

#[test]
fn order_and_copies_hardly_change_the_estimate() {
    let noisy = roughened(&shapes::knot(6000), 0.3);
    let copies = (0..7).fold(noisy.clone(), |all, _| all.joined(&noisy));
    for other in [noisy.shuffled(1).0, copies] {
        assert!((estimate(&other) / estimate(&noisy) - 1.0).abs() < 0.15);
    }
}
