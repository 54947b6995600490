//! What `--iters auto` and `sharp` must reach on the 15 test pairs.

use hlo_batch::Method;

use crate::common::shapes::Shape;
use crate::common::shared_meshes;
use crate::{automatic, best_msae, compare, msae, pair};

fn pairs() -> impl Iterator<Item = (String, [Shape; 2])> {
    let files = std::fs::read_dir(shared_meshes().join("noisy")).unwrap();
    let names: Vec<String> = files.map(|file| file.unwrap().file_name().into_string().unwrap()).collect();
    assert_eq!(names.len(), 15);
    names.into_iter().map(|name| (name.clone(), pair(&name)))
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn auto_comes_near_the_best_counts() {
    let errors: Vec<f64> =
        pairs().map(|(_, [noisy, truth])| msae(&automatic(&noisy, Method::Hlo).0, &truth)).collect();
    assert!(geometric_mean(&errors) <= 4.8, "{errors:.2?}");
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn sharp_halves_the_best_peers_error_and_keeps_the_volume() {
    let (mut errors, mut distances, mut closed) = (Vec::new(), Vec::new(), 0);
    for (name, [noisy, truth]) in pairs() {
        let found = compare(&automatic(&noisy, Method::Sharp).0, &truth);
        errors.push(100.0 * found.msae.unwrap());
        distances.push(found.ev.unwrap() / found.mean_edge_length.unwrap());
        if let Some(ratio) = found.volume_ratio {
            assert!((ratio - 1.0).abs() <= 0.005, "{name} has {ratio} of its volume");
            closed += 1;
        }
    }
    assert_eq!(closed, 8);
    assert!(geometric_mean(&errors) <= 2.8, "{errors:.2?}");
    assert!(geometric_mean(&distances) <= 0.135, "{distances:.3?}");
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
fn each_clean_mesh_is_left_nearly_as_it_is() {
    for (name, [_, truth]) in pairs() {
        for method in [Method::Hlo, Method::Sharp] {
            let moved = automatic(&truth, method).1.mean_move / truth.mean_edge();
            assert!(moved < 0.02, "{method:?} moved {name} by {moved:.3} edge lengths");
        }
    }
}
