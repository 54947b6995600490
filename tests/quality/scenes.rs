//! What the guarded methods must reach on the 19 scenes.

use hlo_batch::{Boundary, Iterations, Method, Options, Outcome, Warning};

use crate::common::{ply, shared_meshes};
use crate::{compare, geometric_mean, options, smoothed_with};

struct Cleaned {
    name: String,
    angle: f64,
    /// A share of the input's.
    distance_left: f64,
    added_volume_error: f64,
    outcome: Outcome,
}

fn cleaned(options: &Options) -> Vec<Cleaned> {
    let scenes = shared_meshes().join("scenes");
    let clean = |name: String| {
        let [noisy, truth] = ["noisy", "truth"].map(|folder| ply::read(&scenes.join(folder).join(&name)));
        let (result, outcome) = smoothed_with(&noisy, options);
        let [before, after] = [&noisy, &result].map(|shape| compare(shape, &truth));
        let volume_error = |ratio: Option<f64>| (ratio.unwrap_or(1.0) - 1.0).abs();
        Cleaned {
            name,
            angle: after.mean_angle.unwrap(),
            distance_left: after.ev.unwrap() / before.ev.unwrap(),
            added_volume_error: volume_error(after.volume_ratio) - volume_error(before.volume_ratio),
            outcome,
        }
    };
    let files = std::fs::read_dir(scenes.join("noisy")).unwrap();
    let all: Vec<_> = files.map(|file| clean(file.unwrap().file_name().into_string().unwrap())).collect();
    assert_eq!(all.len(), 19);
    all
}

fn mean_angle(scenes: &[Cleaned]) -> f64 {
    geometric_mean(&scenes.iter().map(|scene| scene.angle).collect::<Vec<_>>())
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn sharp_cleans_every_scene() {
    let mut options = options(Method::Sharp, Iterations::Auto);
    options.boundary = Boundary::Free;
    let scenes = cleaned(&options);
    for Cleaned { name, distance_left, added_volume_error, outcome, .. } in &scenes {
        // Its waves could as well be shape. `real_scans.rs` follows the advice.
        if name == "bumps.ply" && matches!(outcome.warnings[..], [Warning::RoughnessKept { .. }]) {
            continue;
        }
        assert!(
            *distance_left <= 0.68 && *added_volume_error <= 0.0033,
            "{name}: {distance_left}, {added_volume_error}"
        );
    }
    assert!(mean_angle(&scenes) <= 0.84, "{}", mean_angle(&scenes));
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn the_default_cleans_the_scenes_and_the_rims_of_their_pinholes() {
    let mut free = Options::default();
    free.boundary = Boundary::Free;
    let [found, free] = [Options::default(), free].map(|options| cleaned(&options));
    // Three scenes are open sheets. Their outlines keep their noise, however clean the rest becomes.
    assert!(mean_angle(&found) <= 0.75, "{} against {}", mean_angle(&found), mean_angle(&free));
    let pinholes =
        |scenes: &[Cleaned]| scenes.iter().find(|scene| scene.name == "pinholes.ply").unwrap().angle;
    assert!(pinholes(&found) <= 1.1 * pinholes(&free), "{}", pinholes(&found));
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn the_plain_operator_harms_no_scene() {
    let scenes = cleaned(&options(Method::Hlo, Iterations::Auto));
    for Cleaned { name, distance_left, added_volume_error, .. } in &scenes {
        assert!(
            *distance_left <= 1.05 && *added_volume_error <= 0.039,
            "{name}: {distance_left}, {added_volume_error}"
        );
    }
    assert!(mean_angle(&scenes) <= 3.55, "{}", mean_angle(&scenes));
}
