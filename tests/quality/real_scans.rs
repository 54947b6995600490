//! What the guarded methods must reach on detailed, rough, modelled and raw meshes in `HLO_MESHES`.

use hlo_batch::{Boundary, Iterations, Method, Options};

use crate::common::shapes::Shape;
use crate::common::{Point, add, distance, ply, scale, shared_meshes, sub};
use crate::{automatic, compare, geometric_mean, options, smoothed_with};

fn sharp(level: Option<f64>) -> Options {
    let mut options = options(Method::Sharp, Iterations::Auto);
    (options.boundary, options.noise_level) = (Boundary::Free, level);
    options
}

fn pair(set: &str, name: &str) -> [Shape; 2] {
    ["noisy", "truth"].map(|side| ply::read(&shared_meshes().join(format!("{set}/{side}/{name}.ply"))))
}

/// The result's mean angle, and its distance from the truth as a share of the input's.
fn errors([noisy, truth]: &[Shape; 2], options: &Options) -> (f64, f64) {
    let found = compare(&smoothed_with(noisy, options).0, truth);
    (found.mean_angle.unwrap(), found.ev.unwrap() / compare(noisy, truth).ev.unwrap())
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn detail_under_faint_noise_comes_out_no_worse() {
    let pairs =
        ["fine_relief", "fused_figure", "inscription", "machined_step"].map(|name| pair("detail", name));
    let (angles, distances): (Vec<f64>, Vec<f64>) =
        pairs.iter().map(|pair| errors(pair, &sharp(None))).unzip();
    assert!(geometric_mean(&angles) <= 2.14, "{angles:.2?}");
    assert!(
        geometric_mean(&distances) <= 0.66 && distances.iter().all(|&left| left <= 1.0),
        "{distances:.2?}"
    );
    for method in [Method::Hlo, Method::Default] {
        let left = pairs.each_ref().map(|pair| errors(pair, &options(method, Iterations::Auto)).1);
        assert!(left.iter().all(|&left| left <= 1.0), "{method}: {left:.2?}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn an_object_on_a_floor_comes_closer_to_its_truth() {
    let [noisy, truth] = crate::pair("fandisk_03");
    let scene = ply::read(&shared_meshes().join("mixed/object_and_floor.ply"));
    // The scene has the object first, at another size and place.
    let size = |shape: &Shape| distance(shape.positions[0], shape.positions[3000]);
    let factor = size(&noisy) / size(&scene);
    let put_back = |&point: &Point| add(noisy.positions[0], scale(sub(point, scene.positions[0]), factor));
    for method in [Method::Hlo, Method::Default] {
        let positions =
            automatic(&scene, method).0.positions[..noisy.positions.len()].iter().map(put_back).collect();
        let left = compare(&Shape { positions, ..noisy.clone() }, &truth).ev.unwrap();
        assert!(left < 0.9 * compare(&noisy, &truth).ev.unwrap(), "{method}: {left}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn non_manifold_facets_and_double_sided_faces_are_cleaned_and_checked() {
    for name in ["tet_facets", "double_sided"] {
        let pair = pair("reported", name);
        let [found, free] = [Options::default(), sharp(None)].map(|options| errors(&pair, &options));
        // Only the sheet has an outline, which the default holds.
        assert!(
            (name == "double_sided" || found.0 <= 1.01 * free.0) && found.1 < 1.0,
            "{name}: {found:?}, {free:?}"
        );
        assert!(smoothed_with(&pair[0], &Options::default()).1.crossing_faces.is_some(), "{name}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn a_depth_cameras_noise_goes() {
    for (name, most) in [("kinect_pyramid", 7.0), ("kinect_board", 4.7)] {
        let (angle, _) = errors(&pair("depth", name), &sharp(None));
        assert!(angle <= most, "{name}: {angle:.2}°");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn roughness_goes_with_its_true_level_and_at_full_strength() {
    for (set, name) in
        [("rough", "orange_peel"), ("rough", "ripple"), ("rough", "traced_slices"), ("scenes", "bumps")]
    {
        let pair @ [noisy, truth] = &pair(set, name);
        let before = compare(noisy, truth);
        let mut strong = sharp(None);
        strong.strength = Some(4.0);
        for options in [sharp(before.ev), strong] {
            let (angle, _) = errors(pair, &options);
            assert!(angle < before.mean_angle.unwrap() / 4.0, "{name} with {options:?}: {angle:.2}°");
        }
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn models_keep_every_bit_alone_and_beside_a_scan() {
    let files = std::fs::read_dir(shared_meshes().join("modelled")).unwrap();
    let mut cases: Vec<_> = files.map(|file| (file.unwrap().path(), 0)).collect();
    assert_eq!(cases.len(), 9);
    cases.push((shared_meshes().join("mixed/scan_and_boxes.ply"), 34_834));
    for (path, first) in cases {
        let shape = ply::read(&path);
        for options in [options(Method::Hlo, Iterations::Auto), Options::default(), sharp(None)] {
            let (result, outcome) = smoothed_with(&shape, &options);
            assert!(result.positions[first..] == shape.positions[first..], "{path:?}: {outcome:?}");
            assert_eq!(outcome.max_move > 0.0, first > 0, "{path:?}");
        }
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn raw_scans_get_one_verdict_and_count_in_any_numbering() {
    for name in ["kinect_frame", "kinect_fusion", "label_volume", "meshroom", "terrain"] {
        let shape = ply::read(&shared_meshes().join(format!("raw/{name}.ply")));
        let [expected, found] = [&shape, &shape.shuffled(1).0].map(|shape| automatic(shape, Method::Hlo).1);
        let is_alike =
            found.unchanged == expected.unchanged && found.iterations.abs_diff(expected.iterations) <= 1;
        assert!(is_alike, "{name}: {found:?}, and {expected:?}");
    }
}
