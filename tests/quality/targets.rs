//! What the guarded methods must reach on the 15 test pairs.

use hlo_batch::{Boundary, Iterations, Method, Unchanged};

use crate::common::shapes::Shape;
use crate::common::shared_meshes;
use crate::{automatic, best_msae, compare, geometric_mean, msae, options, pair, smoothed_with};

fn pairs() -> impl Iterator<Item = (String, [Shape; 2])> {
    let files = std::fs::read_dir(shared_meshes().join("noisy")).unwrap();
    let names: Vec<String> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(names.len(), 15);
    names.into_iter().map(|name| (name.clone(), pair(&name)))
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn the_count_by_formula_cleans_ordinary_noise_and_warns_of_nothing() {
    let angle = |(name, [noisy, truth]): (String, [Shape; 2])| {
        let (result, outcome) = automatic(&noisy, Method::Hlo);
        assert_eq!(outcome.warnings, [], "{name}");
        compare(&result, &truth).mean_angle.unwrap()
    };
    let angles = Vec::from_iter(pairs().map(angle));
    assert!(geometric_mean(&angles) <= 9.3, "{angles:.2?}");
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn sharp_halves_the_best_peers_error_and_keeps_the_volume() {
    let (mut angles, mut errors, mut distances, mut closed) = (Vec::new(), Vec::new(), Vec::new(), 0);
    for (name, [noisy, truth]) in pairs() {
        let mut options = options(Method::Sharp, Iterations::Auto);
        options.boundary = Boundary::Free;
        let found = compare(&smoothed_with(&noisy, &options).0, &truth);
        angles.push(found.mean_angle.unwrap());
        errors.push(100.0 * found.msae.unwrap());
        distances.push(found.ev.unwrap() / found.mean_edge_length.unwrap());
        if let Some(ratio) = found.volume_ratio {
            // The input's volume is all that there is to keep, and noise has changed that too.
            let of_input = (compare(&noisy, &truth).volume_ratio.unwrap() - 1.0).abs();
            assert!(
                (ratio - 1.0).abs() <= f64::max(0.002, of_input + 0.0001),
                "{name} has {ratio} of its volume"
            );
            closed += 1;
        }
    }
    assert_eq!(closed, 8);
    assert!(geometric_mean(&angles) <= 4.55, "{angles:.2?}");
    assert!(geometric_mean(&errors) <= 1.23, "{errors:.2?}");
    assert!(geometric_mean(&distances) <= 0.097, "{distances:.3?}");
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn sharp_is_never_much_worse_than_hlo_at_its_best() {
    for (name, [noisy, truth]) in pairs() {
        let sharp = msae(&automatic(&noisy, Method::Sharp).0, &truth);
        let hlo = best_msae(&noisy, &truth, Method::Hlo, 25);
        assert!(sharp <= 1.1 * hlo, "{name}: {sharp:.2} against {hlo:.2}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn each_clean_mesh_keeps_its_bits_and_at_most_two_get_a_word() {
    let mut warned = Vec::new();
    for (name, [_, truth]) in pairs() {
        let [(by_hlo, outcome), (by_sharp, _)] =
            [Method::Hlo, Method::Sharp].map(|method| automatic(&truth, method));
        assert!(by_hlo == truth && by_sharp == truth, "{name}: {outcome:?}");
        assert_eq!(outcome.unchanged == Some(Unchanged::Clean), outcome.warnings.is_empty(), "{name}");
        warned.extend(outcome.warnings.first().map(|_| name));
    }
    assert!(warned.len() <= 2, "{warned:?}");
}
