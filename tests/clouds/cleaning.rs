use fastrand::Rng;
use hlo_batch::{Faces, Iterations, Options, Smoother, Unchanged};

use crate::common::{Point, add, distance, length, scale, shapes, unit};
use crate::{cleaned, error, gaussian, ground};

#[test]
fn light_and_heavy_noise_goes_and_the_points_do_not_slide() {
    for noise in [0.1, 0.3, 0.8] {
        let noisy = ground(80, noise);
        let (result, outcome) = cleaned(&noisy, &Options::default());
        assert!(error(&result) < 0.4 * error(&noisy), "{noise}: {}, {outcome:?}", error(&result));
        assert!((0.75..1.3).contains(&(outcome.noise_level.unwrap() / noise)), "{noise}: {outcome:?}");
        let sideways = noisy.iter().zip(&result).map(|(old, new)| (old[0] - new[0]).hypot(old[1] - new[1]));
        assert!(sideways.sum::<f64>() < 0.3 * outcome.mean_move * noisy.len() as f64, "{noise}");
    }
}

#[test]
fn clean_samplings_keep_their_bits() {
    let on_a_grid = Vec::from_iter((0..2500).map(|at| [f64::from(at % 50), f64::from(at / 50), 1.0]));
    let of_solids = [shapes::sphere(25), shapes::cube(25), shapes::knot(6000)].map(|shape| shape.positions);
    for (number, points) in [ground(70, 0.0), on_a_grid].iter().chain(&of_solids).enumerate() {
        let (result, outcome) = cleaned(points, &Options::default());
        assert!(result == *points, "cloud {number}: {outcome:?}");
    }
}

#[test]
fn a_crown_a_wire_strays_and_missing_returns_keep_their_bits_while_the_ground_is_cleaned() {
    let (random, below) = (&mut Rng::with_seed(2), ground(80, 0.15));
    let mut others = Vec::new();
    for _ in 0..2500 {
        let spoke = scale(unit([(); 3].map(|()| gaussian(random))), 9.0 * random.f64().cbrt());
        others.push(add([40.0, 40.0, 26.0], spoke));
    }
    others.extend((0..240).map(|at| [f64::from(at) / 3.0, 10.0, 22.0].map(|x| x + 0.1 * gaussian(random))));
    others.extend((0..20).map(|_| [80.0 * random.f64(), 80.0 * random.f64(), 4.0 - 5.0 * random.f64()]));
    others.extend([[0.0; 3], [0.0; 3], [f64::NAN; 3], [1.0, f64::INFINITY, 2.0], [1e300, 0.0, -1e300]]);

    let (result, _) = cleaned(&[&below[..], &others].concat(), &Options::default());
    let (of_ground, of_others) = result.split_at(below.len());
    let bits = |points: &[Point]| Vec::from_iter(points.iter().map(|point| point.map(f64::to_bits)));
    assert!(bits(of_others) == bits(&others) && error(of_ground) < 0.4 * error(&below));
    assert_eq!(cleaned(&others, &Options::default()).1.unchanged, Some(Unchanged::NoSurface));
}

#[test]
fn the_rings_of_a_spinning_lidar_keep_their_bits() {
    let random = &mut Rng::with_seed(3);
    let mut ring = |at: u32| {
        let (sin, cos) = (f64::from(at % 900) * std::f64::consts::TAU / 900.0).sin_cos();
        let range = 4.0 + f64::from(at / 900) + 0.01 * gaussian(random);
        [range * cos, range * sin, -1.7 + 0.003 * gaussian(random)]
    };
    let rings = Vec::from_iter((0..9000).map(&mut ring));
    assert!(cleaned(&rings, &Options::default()).0 == rings);
}

#[test]
fn a_depth_frame_loses_noise_that_is_taller_than_its_pixels_and_keeps_the_step_to_its_background() {
    let (random, eye) = (&mut Rng::with_seed(5), [70.0, -20.0, 9.0]);
    let depth = |pixel: usize| if pixel % 120 < 60 { 500.0 } else { 560.0 };
    let seen = |pixel: usize| {
        let ray = [(pixel % 120) as f64 / 500.0 - 0.1, (pixel / 120) as f64 / 500.0 - 0.1, 1.0];
        add(eye, scale(ray, depth(pixel) + 1.2 * gaussian(random)))
    };
    let noisy = Vec::from_iter((0..120 * 90).map(seen));
    let misses = |points: &[Point]| {
        Vec::from_iter(points.iter().enumerate().map(|(at, point)| (point[2] - eye[2] - depth(at)).abs()))
    };
    let (before, after) = (misses(&noisy), misses(&cleaned(&noisy, &Options::default()).0));
    let share = after.iter().sum::<f64>() / before.iter().sum::<f64>();
    assert!(share < 0.25 && after.iter().all(|&miss| miss < 6.0), "{share}");
}

#[test]
fn the_sides_of_a_thin_wall_stay_apart() {
    let random = &mut Rng::with_seed(4);
    for gap in [0.8, 1.5, 3.0] {
        let mut side = |z: f64| {
            Vec::from_iter(ground(50, 0.0).iter().map(|&[x, y, _]| [x + z, y, z + 0.1 * gaussian(random)]))
        };
        let (result, _) = cleaned(&[side(5.0), side(5.0 + gap)].concat(), &Options::default());
        let height = |side: &[Point]| side.iter().map(|point| point[2]).sum::<f64>() / 2500.0;
        let found = height(&result[2500..]) - height(&result[..2500]);
        assert!((found / gap - 1.0).abs() < 0.1, "{found} of {gap}");
    }
}

#[test]
fn duplicates_move_as_one_and_any_number_of_threads_gives_the_same_bits() {
    let once = ground(140, 0.5);
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| cleaned(&[&once[..], &once[..700]].concat(), &Options::default()))
    };
    let (result, outcome) = with_threads(1);
    assert!(result[once.len()..] == result[..700] && result[..700] != once[..700]);
    assert_eq!(outcome.defects.welded_vertices, 700);
    assert!(with_threads(3) == (result, outcome));
}

#[test]
fn the_options_work_as_on_a_mesh() {
    let noisy = ground(50, 0.2);
    let with = |change: fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        cleaned(&noisy, &options)
    };
    let usual = with(|_| {}).1.rms_move;
    assert!(with(|options| options.strength = Some(0.25)).1.rms_move < 0.8 * usual);
    assert!(with(|options| options.noise_level = Some(0.02)).1.rms_move < 0.5 * usual);
    let limited = with(|options| options.max_move = Some(0.1)).0;
    let farthest = noisy.iter().zip(limited).map(|(&old, new)| distance(old, new)).fold(0.0, f64::max);
    assert!((0.099..=0.1).contains(&farthest), "{farthest}");

    let (by_count, outcome) = with(|options| options.iterations = Iterations::Fixed(5));
    assert!(outcome.iterations == 5 && error(&by_count) < 0.6 * error(&noisy));
    let faces = Faces::default();
    let mut smoother = Smoother::new(&noisy, &faces, &Options::default()).unwrap();
    assert_eq!([2, 3].map(|count| smoother.iterate(Iterations::Fixed(count)).unwrap()), [2, 3]);
    assert!(smoother.result() == (by_count, outcome));

    let (mut masked, weights) = (noisy.clone(), Vec::from_iter((0..2500).map(|at| f32::from(at >= 1000))));
    hlo_batch::smooth_masked(&mut masked, &faces, &weights, &Options::default()).unwrap();
    assert!(masked[..1000] == noisy[..1000] && error(&masked[1000..]) < 0.5 * error(&noisy));
}

#[test]
fn scale_and_place_change_little_and_awkward_clouds_stay_finite() {
    let noisy = ground(40, 0.2);
    for (factor, offset) in [(1e-25, 0.0), (1e25, 0.0), (0.1, 5e6)] {
        let placed = Vec::from_iter(noisy.iter().map(|point| point.map(|x| x * factor + offset)));
        let result = cleaned(&placed, &Options::default()).0;
        let back = Vec::from_iter(result.iter().map(|point| point.map(|x| (x - offset) / factor)));
        assert!(error(&back) < 0.5 * error(&noisy), "{factor}");
    }
    let far = (1..400).map(|at| [1e200 * f64::from(at), 1e200, 1e200]);
    let on_a_line = Vec::from_iter((1..500).map(|at| [f64::from(at), 0.0, 0.0]));
    for points in [Vec::new(), vec![[1.0; 3]; 500], on_a_line, noisy.iter().copied().chain(far).collect()] {
        let result = cleaned(&points, &Options::default()).0;
        assert!(points.iter().zip(result).all(|(&old, new)| old == new || length(new) < 100.0));
    }
}

#[test]
fn a_cloud_is_measured_against_a_mesh() {
    let truth = shapes::sheet(10, |_, _| 0.0);
    let points = [[2.0, 2.0, 0.3], [5.0, 7.0, -0.4], [f64::NAN; 3]];
    let found = hlo_batch::compare(&points, &Faces::default(), &truth.positions, &truth.face_list()).unwrap();
    assert!((found.ev.unwrap() - 0.125f64.sqrt()).abs() < 1e-12 && found.mean_angle.is_none());
}

#[test]
#[ignore = "takes a while"]
fn the_chunks_of_a_large_cloud_meet_without_a_seam() {
    let noisy = ground(740, 0.2);
    let (result, _) = cleaned(&noisy, &Options::default());
    let rows = (10..730).map(|row| error(&result[740 * row..][..740]));
    let columns =
        (10..730).map(|column| error(&Vec::from_iter(result[column..].iter().step_by(740).copied())));
    let worst = rows.chain(columns).fold(0.0, f64::max);
    assert!(worst < 1.3 * error(&result) && worst < 0.08, "{worst} against {}", error(&result));
}
