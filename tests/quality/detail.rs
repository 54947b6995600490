//! Shape that could pass for noise: faint relief, modelled patterns, and clean parts among many.

use std::f64::consts::TAU;

use hlo_batch::{Iterations, Method, Unchanged};

use crate::common::add;
use crate::common::shapes::{self, Shape};
use crate::{automatic, compare, options, roughened, smoothed_with};

const GUARDED: [Method; 2] = [Method::Hlo, Method::Sharp];

/// An open cylinder whose radius at each column and row is given, in the precision of a file.
fn turned_part(radius: impl Fn(i32, i32) -> f64) -> Shape {
    let grid = |rows: i32| (0..rows).flat_map(|y| (0..60).map(move |x| (x, y)));
    let place = |(x, y): (i32, i32)| {
        let (angle, radius) = (TAU * f64::from(x) / 60.0, radius(x, y));
        [radius * angle.cos(), radius * angle.sin(), y.into()].map(|x| f64::from(x as f32))
    };
    let cell = |(x, y): (i32, i32)| {
        let [a, b, c, d] =
            [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| (60 * (y + j) + (x + i) % 60) as u32);
        [vec![a, b, c], vec![a, c, d]]
    };
    Shape { positions: grid(61).map(place).collect(), faces: grid(60).flat_map(cell).collect() }
}

#[test]
fn a_low_step_and_shallow_strokes_under_fainter_noise_come_out_better() {
    let step = shapes::sheet(70, |x, y| if x + 0.3 * y > 40.0 { 0.6 } else { 0.0 });
    let strokes = shapes::sheet(70, |x, y| {
        let groove = |off: f64| -0.35 * (-off * off / 2.0).exp();
        groove(x - 20.0 - 6.0 * (y / 9.0).sin()) + groove(y - 0.4 * x - 25.0)
    });
    for (name, truth) in [("step", step), ("strokes", strokes)] {
        let noisy = roughened(&truth, 0.04);
        for (method, most) in GUARDED.into_iter().zip([1.05, 0.8]) {
            let (result, outcome) = automatic(&noisy, method);
            let left = compare(&result, &truth).ev.unwrap() / compare(&noisy, &truth).ev.unwrap();
            assert!(left <= most, "{method:?} leaves {left:.2} on {name}: {outcome:?}");
        }
    }
}

#[test]
fn modelled_patterns_keep_their_bits_unless_a_level_is_given() {
    let knurl = turned_part(|x, y| 10.0 + 0.4 * f64::from((x + y) % 2));
    let thread = turned_part(|x, y| 10.0 + 0.5 * (TAU * (f64::from(x) / 60.0 + f64::from(y) / 3.3)).sin());
    let studs = turned_part(|x, y| 10.0 + 2.0 * f64::from(x % 6 == 0 && y % 6 == 3));
    for (name, part) in [("knurl", knurl), ("thread", thread), ("studs", studs)] {
        for method in GUARDED {
            let (result, outcome) = automatic(&part, method);
            assert!(result == part && outcome.warnings.is_empty(), "{name}, {method:?}: {outcome:?}");
            assert_eq!(outcome.unchanged, Some(Unchanged::Clean));
            let mut options = options(method, Iterations::Auto);
            options.noise_level = Some(0.3);
            assert!(smoothed_with(&part, &options).0 != part, "{name}, {method:?}");
        }
    }
}

#[test]
fn a_scan_of_a_pattern_is_no_model() {
    let knurl = turned_part(|x, _| 10.0 + 0.8 * (TAU * f64::from(x) / 10.0).sin());
    let level = automatic(&roughened(&knurl, 0.15), Method::Sharp).1.estimated_noise.unwrap();
    assert!((0.1..0.2).contains(&level), "{level}");
}

#[test]
fn each_of_many_parts_is_judged_on_its_own() {
    let place = |index: usize| shapes::cube(6).mapped(|point| add(point, [10.0 * index as f64, 0.0, 0.0]));
    let is_noisy = |index: usize| index % 3 == 1;
    let part = |index| if is_noisy(index) { place(index).noisy(0.25, index as u64) } else { place(index) };
    let all = (1..60).fold(part(0), |all, index| all.joined(&part(index)));
    for method in GUARDED {
        let (result, _) = automatic(&all, method);
        let size = place(0).positions.len();
        for (index, (new, old)) in result.positions.chunks(size).zip(all.positions.chunks(size)).enumerate() {
            assert_eq!(new != old, is_noisy(index), "{method:?}, part {index}");
        }
    }
}

#[test]
fn the_numbering_of_a_large_uneven_scan_changes_neither_level_nor_count() {
    let truth = shapes::sheet(150, |x, y| 5.0 * (x / 17.0).sin() * (y / 23.0).cos());
    let mut noisy = roughened(&truth, 0.4);
    for (point, true_point) in noisy.positions.iter_mut().zip(&truth.positions) {
        *point = std::array::from_fn(|axis| {
            true_point[axis] + (point[axis] - true_point[axis]) * true_point[0] / 150.0
        });
    }
    let expected = automatic(&noisy, Method::Hlo).1;
    for seed in 1..4 {
        let found = automatic(&noisy.shuffled(seed).0, Method::Hlo).1;
        let ratio = found.noise_level.unwrap() / expected.noise_level.unwrap();
        assert!(
            (ratio - 1.0).abs() < 0.01 && found.iterations == expected.iterations,
            "{found:?}, {expected:?}"
        );
    }
}

#[test]
fn noise_on_faces_as_thin_as_a_cad_models_goes() {
    let mut rng = fastrand::Rng::with_seed(1);
    let slices = shapes::sheet(50, |_, _| 0.0).mapped(|[x, y, _]| [x, 12.0 * y, 0.0]);
    let offsets: Vec<f64> = (0..=50).map(|_| 8.0 * rng.f64()).collect();
    let traced = slices.mapped(|[x, y, _]| [x, y, offsets[y as usize / 12] + 0.4 * rng.f64()]);
    let (result, outcome) = automatic(&traced, Method::Sharp);
    let wobble = |shape: &Shape| shape.positions.iter().map(|point| (point[2] - 4.2).abs()).sum::<f64>();
    assert!(wobble(&result) < 0.7 * wobble(&traced), "{outcome:?}");
}
