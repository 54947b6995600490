//! The measures of the 15 test pairs, against figures from an independent implementation.

use hlo_batch::{Comparison, compare_files};

use crate::common::shared_meshes;

fn noisy_against_truth(name: &str) -> Comparison {
    let path = |folder| shared_meshes().join(folder).join(name).with_extension("ply");
    compare_files(path("noisy"), path("truth")).unwrap()
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn msae_of_the_noisy_meshes() {
    for (name, expected) in [
        ("nicolo_02", "23.46"),
        ("nicolo_05", "69.94"),
        ("bunny_05", "60.32"),
        ("armadillo_05", "62.39"),
        ("vaselion_02", "43.28"),
        ("vaselion_08", "136.61"),
        ("julius_02", "23.72"),
        ("fandisk_03", "30.23"),
        ("kinect_cone", "11.28"),
    ] {
        assert_eq!(format!("{:.2}", 100.0 * noisy_against_truth(name).msae.unwrap()), expected, "{name}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn geometric_means_of_the_noisy_meshes() {
    let files = std::fs::read_dir(shared_meshes().join("noisy")).unwrap();
    let all: Vec<_> =
        files.map(|file| noisy_against_truth(file.unwrap().file_name().to_str().unwrap())).collect();
    assert_eq!(all.len(), 15);
    let mean =
        |value: fn(&Comparison) -> f64| (all.iter().map(|pair| value(pair).ln()).sum::<f64>() / 15.0).exp();
    assert_eq!(format!("{:.2}", mean(|pair| 100.0 * pair.msae.unwrap())), "42.62");
    assert_eq!(format!("{:.3}", mean(|pair| pair.ev.unwrap() / pair.mean_edge_length.unwrap())), "0.389");
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn curvature_energy_of_the_papers_own_input() {
    assert_eq!(format!("{:.3}", noisy_against_truth("julius_02").curvature_energy.unwrap()), "197.065");
}
