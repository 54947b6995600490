//! Noise as sensors deliver it, on shapes that the network never saw.

use hlo_batch::{Boundary, Iterations, Method};

use crate::common::shapes::{self, Shape};
use crate::common::{distance, distance_percentile, length, scale, unit};
use crate::{automatic, bracket, compare, hills, options, roughened, smoothed_with};

fn terraces() -> [Shape; 2] {
    let truth = shapes::sheet(70, |x, y| 4.0 * (x / 13.0).sin() * (y / 17.0).cos() + 0.2 * x);
    [truth.clone().mapped(|[x, y, z]| [x, y, z.round()]), truth]
}

fn voxels() -> [Shape; 2] {
    let ball = shapes::solid(30, |cube| length(cube.map(|c| f64::from(c) - 14.5)) < 13.0);
    let ball = ball.mapped(|point| point.map(|x| x - 15.0));
    [ball.clone(), ball.mapped(|point| scale(unit(point), 13.0))]
}

fn spikes() -> [Shape; 2] {
    let (truth, mut spiked) = (shapes::sphere(40), shapes::sphere(40));
    spiked.positions.iter_mut().step_by(2500).for_each(|point| *point = scale(*point, 1.12));
    [spiked, truth]
}

/// Only the cap above z = 0.7 is noisy.
fn noisy_cap() -> [Shape; 2] {
    let (truth, mut noisy) = (shapes::sphere(40), roughened(&shapes::sphere(40), 0.3));
    noisy.positions.iter_mut().zip(&truth.positions).filter(|(_, t)| t[2] < 0.7).for_each(|(n, t)| *n = *t);
    [noisy, truth]
}

#[test]
fn terraces_steps_spikes_and_patches_are_seen_and_cleaned() {
    for (name, [noisy, truth]) in
        [("terraces", terraces()), ("voxels", voxels()), ("spikes", spikes()), ("cap", noisy_cap())]
    {
        let before = compare(&noisy, &truth).ev.unwrap();
        for (method, most) in [(Method::Hlo, 0.8), (Method::Sharp, 0.5)] {
            let mut options = options(method, Iterations::Auto);
            options.boundary = Boundary::Free;
            let (result, outcome) = smoothed_with(&noisy, &options);
            let left = compare(&result, &truth).ev.unwrap() / before;
            assert!(
                left < most && outcome.unchanged.is_none(),
                "{method:?} leaves {left:.2} of {name}: {outcome:?}"
            );
        }
    }
}

#[test]
fn the_clean_side_of_a_mesh_keeps_its_bits() {
    let [noisy, truth] = noisy_cap();
    for method in [Method::Hlo, Method::Sharp] {
        let (result, _) = automatic(&noisy, method);
        let moved =
            result.positions.iter().zip(&truth.positions).filter(|(new, old)| old[2] < 0.4 && new != old);
        assert_eq!(moved.count(), 0, "{method:?}");
    }
}

#[test]
fn faint_noise_on_creases_goes_and_ordinary_meshes_get_no_warning() {
    let noisy = roughened(&bracket(), 0.04);
    let (cleaned, outcome) = automatic(&noisy, Method::Default);
    let [before, after] = [&noisy, &cleaned].map(|shape| compare(shape, &bracket()).mean_angle.unwrap());
    assert!(
        after < before / 4.0 && outcome.warnings.is_empty(),
        "from {before:.2}° to {after:.2}°: {outcome:?}"
    );
    for shape in [bracket(), hills(), roughened(&hills(), 0.3), roughened(&bracket(), 0.3)] {
        assert_eq!(automatic(&shape, Method::Hlo).1.warnings, []);
    }
}

#[test]
fn a_mesh_full_of_pinholes_is_cleaned_unless_its_borders_are_fixed() {
    let mut truth = shapes::sphere(24);
    let mut noisy = roughened(&truth, 0.25);
    let mut rng = fastrand::Rng::with_seed(1);
    truth.faces.retain(|_| rng.f64() > 0.1);
    noisy.faces = truth.faces.clone();
    for (method, iterations) in [
        (Method::Hlo, Iterations::Auto),
        (Method::Sharp, Iterations::Auto),
        (Method::Sharp, Iterations::Fixed(2)),
    ] {
        let mut options = options(method, iterations);
        let (freed, outcome) = smoothed_with(&noisy, &options);
        options.boundary = Boundary::Fixed;
        let (held, held_outcome) = smoothed_with(&noisy, &options);
        assert!(held_outcome.warnings.iter().any(|warning| warning.code() == "noisy-borders"), "{options:?}");
        let [freed, held] = [&freed, &held].map(|result| compare(result, &truth).mean_angle.unwrap());
        assert!(
            freed < held / 2.0 && outcome.warnings.is_empty(),
            "{method:?}: {freed:.1}°, {held:.1}°, {outcome:?}"
        );
    }
}

#[test]
fn regions_of_a_large_mesh_meet_without_a_seam() {
    // On an even grid, the rows differ little by chance.
    let grid = |size: u32| (0..size).flat_map(move |y| (0..size).map(move |x| (x, y)));
    let cell = |first: u32| [[0, 1, 252], [251, 0, 252]].map(|face| face.map(|i| first + i).to_vec());
    let truth = Shape {
        positions: grid(251).map(|(x, y)| [x.into(), y.into(), 0.0]).collect(),
        faces: grid(250).flat_map(|(x, y)| cell(251 * y + x)).collect(),
    };
    let (result, _) = automatic(&roughened(&truth, 0.3), Method::Sharp);
    // The cuts run along the axes, so a seam would show as one rough row or column.
    for axis in 0..2 {
        let mut tilts = [0.0; 250];
        let is_inner =
            |face: &&Vec<u32>| (10.0..240.0).contains(&truth.positions[face[0] as usize][1 - axis]);
        for face in result.faces.iter().skip(axis).step_by(2).filter(is_inner) {
            let [a, b] = [face[0], face[1]].map(|vertex| result.positions[vertex as usize]);
            tilts[(truth.positions[face[0] as usize][axis] as usize).min(249)] +=
                (a[2] - b[2]).abs() / distance(a, b);
        }
        let inner = &tilts[10..240];
        let (mean, worst) = (inner.iter().sum::<f64>() / 230.0, inner.iter().copied().fold(0.0, f64::max));
        assert!(worst < 1.6 * mean, "{worst} against {mean}");
    }
    assert!(distance_percentile(&result.positions, &truth.positions, 0.5) < 0.1);
}
