//! The noise level and the strength, and the advice that names them.

use hlo_batch::{Boundary, Iterations, MeshError, Method, Options, Outcome, Unchanged, Warning};

use crate::common::distance;
use crate::common::shapes::{self, Shape};
use crate::{automatic, bracket, compare, hills, options, roughened, smoothed_with};

const GUARDED: [Method; 2] = [Method::Hlo, Method::Sharp];

fn turned(shape: &Shape, method: Method, level: Option<f64>, strength: Option<f64>) -> (Shape, Outcome) {
    let mut options = options(method, Iterations::Auto);
    (options.noise_level, options.strength, options.boundary) = (level, strength, Boundary::Free);
    smoothed_with(shape, &options)
}

fn rms_move(from: &Shape, to: &Shape) -> f64 {
    let squares = from.positions.iter().zip(&to.positions).map(|(&a, &b)| distance(a, b).powi(2));
    (squares.sum::<f64>() / from.positions.len() as f64).sqrt()
}

/// Hills under random lumps that are four to twenty edges wide, and the hills alone.
fn lumpy() -> [Shape; 2] {
    let wave = |x: f64, y: f64, number: f64| {
        let (turn, pitch) = (2.4 * number, 0.3 + number / 50.0);
        (pitch * (x * turn.cos() + y * turn.sin()) + number * number).sin()
    };
    let lumps = |x: f64, y: f64| 0.06 * (0..60).map(|number| wave(x, y, number.into())).sum::<f64>();
    [hills().mapped(|[x, y, z]| [x, y, z + lumps(x, y)]), hills()]
}

#[test]
fn more_strength_always_moves_more() {
    let moves = |noisy: &Shape, method| {
        [0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0]
            .map(|strength| rms_move(noisy, &turned(noisy, method, None, Some(strength)).0))
    };
    for method in GUARDED {
        let moves = moves(&roughened(&lumpy()[0], 0.1), method);
        assert!(moves[0] == 0.0 && moves.is_sorted_by(|a, b| a < b), "{method:?}: {moves:.4?}");
    }
    // Flat faces and straight creases have nothing more to give once their noise is gone.
    let moves = moves(&roughened(&bracket(), 0.2), Method::Sharp);
    let levels_off = moves[5..].iter().all(|&more| more > 0.99 * moves[4]);
    assert!(moves[..5].is_sorted_by(|a, b| a < b) && levels_off, "{moves:.4?}");
}

#[test]
fn the_strength_multiplies_the_level() {
    let noisy = roughened(&hills(), 0.2);
    for method in GUARDED {
        let (doubled, outcome) = turned(&noisy, method, Some(0.25), Some(2.0));
        assert!(doubled == turned(&noisy, method, Some(0.5), None).0, "{method:?}");
        assert_eq!(outcome.noise_level, Some(0.25));
        assert!(turned(&noisy, method, None, Some(1.0)) == turned(&noisy, method, None, None), "{method:?}");
    }
}

#[test]
fn what_is_removed_does_not_much_exceed_the_level() {
    let truth = shapes::sheet(60, |_, _| 0.0);
    let noisy = roughened(&truth, 0.3);
    for method in GUARDED {
        for level in [0.01, 0.05] {
            let (result, _) = turned(&noisy, method, Some(level), None);
            let heights = |shape: &Shape| shape.clone().mapped(|[_, _, z]| [0.0, 0.0, z]);
            let removed = rms_move(&heights(&noisy), &heights(&result)) / level;
            assert!((0.3..2.2).contains(&removed), "{method:?} removes {removed:.2} times {level}");
        }
    }
}

#[test]
fn a_clean_mesh_stays_at_any_strength_and_moves_with_a_level() {
    for method in GUARDED {
        let (result, outcome) = turned(&hills(), method, None, Some(8.0));
        assert!(result == hills() && outcome.unchanged == Some(Unchanged::Clean), "{outcome:?}");
        assert_eq!(outcome.noise_level, Some(0.0));
        assert!(turned(&hills(), method, Some(0.2), None).0 != hills(), "{method:?}");
    }
}

#[test]
fn every_method_reports_the_same_level_in_the_units_of_the_mesh() {
    let truth = shapes::sphere(50).mapped(|point| point.map(|x| 300.0 * x));
    let noisy = roughened(&truth, 0.2);
    let levels: Vec<f64> =
        Method::ALL.iter().map(|&method| automatic(&noisy, method).1.noise_level.unwrap()).collect();
    assert!(levels.iter().all(|&level| level == levels[0]), "{levels:?}");
    let ratio = levels[0] / rms_move(&truth, &noisy);
    assert!((0.9..1.1).contains(&ratio), "{ratio}");
}

#[test]
fn doubtful_roughness_is_kept_with_advice_that_removes_it() {
    let [rough, truth] = lumpy();
    let angle = |shape: &Shape| compare(shape, &truth).mean_angle.unwrap();
    for method in GUARDED {
        let (kept, outcome) = turned(&rough, method, None, None);
        assert!(angle(&kept) > 0.7 * angle(&rough), "{method:?}: {outcome:?}");
        let warning =
            outcome.warnings.iter().find(|warning| matches!(warning, Warning::RoughnessKept { .. }));
        let advice = warning.unwrap_or_else(|| panic!("{outcome:?}")).message(|setting| setting.as_flag());
        assert_eq!(advice.contains("--method sharp"), method != Method::Sharp, "{advice}");

        let named = advice.split(' ').skip_while(|&word| word != "--strength").nth(1).unwrap();
        let (cleaned, outcome) = turned(&rough, Method::Sharp, None, Some(named.parse().unwrap()));
        assert!(angle(&cleaned) < angle(&rough) / 3.0, "{advice}: {:.1}°", angle(&cleaned));
        assert_eq!(outcome.warnings, []);
    }
}

#[test]
fn strength_takes_a_growing_share_of_what_is_in_doubt_and_none_of_a_smooth_shape() {
    let [rough, smooth] = lumpy();
    let at = |shape: &Shape, strength| rms_move(shape, &turned(shape, Method::Sharp, None, Some(strength)).0);
    let moves = [1.0, 2.0, 4.0].map(|strength| at(&rough, strength));
    assert!(moves[0] < moves[1] && moves[1] < moves[2], "{moves:?}");
    assert_eq!(at(&smooth, 4.0), 0.0);
}

#[test]
fn values_that_mean_nothing_are_refused() {
    let refusal = |change: &dyn Fn(&mut Options)| {
        let (mut options, mut shape) = (Options::default(), shapes::cube(1));
        change(&mut options);
        let faces = shape.face_list();
        matches!(hlo_batch::smooth(&mut shape.positions, &faces, &options), Err(MeshError::InvalidOption(_)))
    };
    for value in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(refusal(&|options| options.strength = Some(value)), "{value}");
        assert!(refusal(&|options| options.noise_level = Some(value)), "{value}");
    }
    for method in [Method::Hlo, Method::Taubin, Method::Sharp] {
        let counted = |options: &mut Options| {
            (options.method, options.iterations, options.strength) =
                (method, Iterations::Fixed(3), Some(2.0));
        };
        assert_eq!(refusal(&counted), method != Method::Sharp, "{method:?}");
    }
}

#[test]
fn absurd_values_give_finite_results() {
    let noisy = roughened(&shapes::sphere(10), 0.2);
    for method in GUARDED {
        for (level, strength) in
            [(Some(1e300), Some(1e300)), (None, Some(1e300)), (Some(1e-300), None), (Some(0.0), None)]
        {
            let (result, outcome) = turned(&noisy, method, level, strength);
            assert!(rms_move(&noisy, &result) < 0.5, "{method:?}, {level:?}, {strength:?}: {outcome:?}");
        }
    }
}
