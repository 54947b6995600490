//! The noise has the stated size and direction, and depends only on its seed.

use hlo_batch::{MeshError, NoiseDirection, NoiseOptions, add_noise};

use crate::solids::{Solid, cube, octahedron, sheet};

const DIRECTIONS: [NoiseDirection; 2] = [NoiseDirection::Normal, NoiseDirection::Random];

fn noisy(solid: &Solid, sigma: f64, seed: u64, direction: NoiseDirection) -> Solid {
    let mut options = NoiseOptions::new(sigma);
    (options.seed, options.direction) = (seed, direction);
    let mut noisy = solid.clone();
    add_noise(&mut noisy.points, &solid.faces, &options).unwrap();
    noisy
}

/// The moves of 40,401 vertices of a flat sheet, in standard deviations.
fn standard_moves(direction: NoiseDirection) -> Vec<[f64; 3]> {
    let clean = sheet(200).mapped(|point| point.map(|x| 3.0 * x));
    let mean_edge = 3.0 * (2.0 * 201.0 + 200.0 * 2f64.sqrt()) / (2.0 * 201.0 + 200.0);
    let pairs = noisy(&clean, 0.3, 1, direction).points.into_iter().zip(clean.points);
    pairs.map(|(to, from)| [0, 1, 2].map(|axis| (to[axis] - from[axis]) / (0.3 * mean_edge))).collect()
}

#[track_caller]
fn assert_mean(values: impl ExactSizeIterator<Item = f64>, expected: f64, tolerance: f64) {
    let count = values.len() as f64;
    let mean = values.sum::<f64>() / count;
    assert!((mean - expected).abs() < tolerance, "{mean} is not {expected}");
}

// Tolerances are about four standard errors.
#[test]
fn noise_along_normals_is_gaussian_and_independent() {
    let moves = standard_moves(NoiseDirection::Normal);
    assert!(moves.iter().all(|step| step[..2] == [0.0; 2]));
    for (power, moment, tolerance) in [(1, 0.0, 0.02), (2, 1.0, 0.03), (4, 3.0, 0.2)] {
        assert_mean(moves.iter().map(|step| step[2].powi(power)), moment, tolerance);
    }
    for lag in [1, 201, 4096, 16384] {
        assert_mean(moves.iter().zip(&moves[lag..]).map(|(a, b)| a[2] * b[2]), 0.0, 0.026);
    }
}

#[test]
fn random_directions_share_the_variance_equally() {
    let moves = standard_moves(NoiseDirection::Random);
    for axis in 0..3 {
        assert_mean(moves.iter().map(|step| step[axis] * step[axis]), 1.0 / 3.0, 0.015);
        assert_mean(moves.iter().map(|step| step[axis] * step[(axis + 1) % 3]), 0.0, 0.01);
    }
}

#[test]
fn the_seed_decides_the_noise_and_the_thread_count_does_not() {
    for direction in DIRECTIONS {
        let run = |threads, seed| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                let noisy = noisy(&sheet(150), 0.3, seed, direction);
                (noisy.against(&sheet(150)), noisy.points)
            })
        };
        let alone = run(1, 7);
        assert!(alone == run(5, 7));
        assert!(alone.1 != run(1, 8).1);
    }
}

/// Published test sets are named by their seed, so a new version of a dependency must not change them.
#[test]
fn a_seed_keeps_its_noise() {
    assert_eq!(
        noisy(&cube(), 0.25, 7, NoiseDirection::Random).points[7],
        [0.8931114449078403, 0.8824303800984684, 0.9736071605553873]
    );
}

#[test]
fn seams_stay_closed() {
    for direction in DIRECTIONS {
        let clean = cube().soup();
        let noisy = noisy(&clean, 0.2, 3, direction).points;
        for a in 0..noisy.len() {
            assert_ne!(noisy[a], clean.points[a]);
            assert!((0..a).all(|b| (noisy[a] == noisy[b]) == (clean.points[a] == clean.points[b])));
        }
    }
}

#[test]
fn normals_reach_across_seams() {
    let clean = octahedron().soup();
    for (to, from) in noisy(&clean, 0.2, 3, NoiseDirection::Normal).points.iter().zip(&clean.points) {
        assert_eq!(to.map(|x| x == 0.0), from.map(|x| x == 0.0), "a corner left its axis");
    }
}

#[test]
fn unused_and_non_finite_vertices_stay_and_spoil_nothing() {
    let mut clean = sheet(4);
    clean.points[12] = [f64::NAN, 2.0, 0.0];
    clean.points.push([9.0, 9.0, -0.0]);
    let bits = |solid: &Solid, vertex: usize| solid.points[vertex].map(f64::to_bits);
    for direction in DIRECTIONS {
        let noisy = noisy(&clean, 0.2, 0, direction);
        let stayed: Vec<usize> =
            (0..26).filter(|&vertex| bits(&noisy, vertex) == bits(&clean, vertex)).collect();
        assert_eq!(stayed, [12, 25]);
        assert_eq!(noisy.points.as_flattened().iter().filter(|x| !x.is_finite()).count(), 1);
    }
}

#[test]
fn no_noise_changes_nothing() {
    assert_eq!(noisy(&cube(), 0.0, 0, NoiseDirection::Random).points, cube().points);
}

#[test]
fn a_senseless_sigma_is_refused_and_leaves_the_mesh_alone() {
    let clean: Vec<[f32; 3]> = cube().points.iter().map(|point| point.map(|x| x as f32)).collect();
    for sigma in [-0.1, f64::NAN, f64::INFINITY, 1e60] {
        let mut points = clean.clone();
        let error = add_noise(&mut points, &cube().faces, &NoiseOptions::new(sigma)).unwrap_err();
        assert!(matches!(error, MeshError::InvalidOption(_)));
        assert_eq!(points, clean);
    }
}
