use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use hlo_batch::{Batch, Boundary, Iterations, Method, Warning};

use crate::common::shapes::{self, Shape};
use crate::common::{add, cross, ply, scale, sub};
use crate::counter::{crossing_faces, folded_edges};
use crate::{options, smoothed, stored};

/// Two sheets with the same noise, so that they come very near and never cross. Their triangles differ little.
pub fn close_sheets(cells: i32, gap: f64, seed: u64) -> Shape {
    let mut random = Rng::with_seed(seed);
    let lower = shapes::sheet(cells, |x, y| (x / 5.0).sin() + (y / 4.0).cos());
    let lower = lower.mapped(|point| add(point, [0.1, 0.1, 0.9].map(|size| size * (random.f64() - 0.5))));
    let upper =
        lower.clone().mapped(|point| add(point, [0.01 * gap, 0.02 * gap, gap * (1.0 + 9.0 * random.f64())]));
    lower.joined(&upper)
}

/// A ball in a hollow, which shrinks onto it.
fn nested_spheres(gap: f64, seed: u64) -> Shape {
    let mut random = Rng::with_seed(seed);
    let inner = shapes::sphere(8).mapped(|point| scale(point, 1.0 + 0.15 * random.f64()));
    inner.clone().joined(&inner.mapped(|point| scale(point, 1.0 + gap * (0.1 + random.f64()))))
}

fn random_shape(random: &mut Rng) -> Shape {
    let seed = random.u64(..);
    match random.u8(..5) {
        0 => close_sheets(20, 0.001 + 0.01 * random.f64(), seed),
        1 => nested_spheres(0.002 + 0.02 * random.f64(), seed),
        2 => shapes::sphere(10).noisy(0.2 + 1.3 * random.f64(), seed),
        3 => shapes::sheet(24, |_, _| 0.0).noisy(0.3 + random.f64(), seed),
        _ => shapes::sphere(8)
            .joined(&shapes::sphere(7).mapped(|point| add(point, [0.9, 0.3, 0.1])))
            .noisy(0.3, seed),
    }
}

#[test]
fn crossing_faces_and_folds_never_grow_in_number() {
    let (mut sound_inputs, mut counted) = (0, 0);
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let input = stored(random_shape(random));
        let method =
            [Method::Hlo, Method::Hlo, Method::Sharp, Method::Sharp, Method::Taubin][random.usize(..5)];
        let mut options = options(method, Boundary::ALL[random.usize(..3)]);
        options.max_move = (random.u8(..3) == 0).then(|| 0.3 * random.f64() * input.mean_edge());
        // The guard is under test, and the estimate leaves many of these small shapes alone.
        options.noise_level = (seed % 4 != 0).then(|| 0.25 * input.mean_edge());
        let weights = Vec::from_iter(input.positions.iter().map(|_| 2.0 * random.f32() - 0.4));
        let weights = (random.u8(..3) == 0).then_some(&weights[..]);

        let (result, outcome) = smoothed(&input, weights, &options);
        let [before, after] = [&input, &result].map(|shape| [crossing_faces(shape), folded_edges(shape)]);
        assert!(after[0] <= before[0] && after[1] <= before[1], "seed {seed}: {before:?} became {after:?}");
        assert!(outcome.crossing_faces.is_none_or(|count| count == after[0]), "seed {seed}: {outcome:?}");
        assert!(options.max_move.is_none_or(|limit| outcome.max_move <= limit), "seed {seed}");
        let masked = (0..).zip(weights.unwrap_or_default()).filter(|&(_, &weight)| weight <= 0.0);
        masked.for_each(|(vertex, _)| assert_eq!(result.positions[vertex], input.positions[vertex]));
        sound_inputs += usize::from(before[0] == 0 && outcome.max_move > 0.0);
        counted += usize::from(outcome.crossing_faces.is_some());
    }
    assert!(sound_inputs >= 15 && counted >= 45, "{sound_inputs} sound inputs, {counted} counted");
}

#[test]
fn a_fixed_count_has_no_guard_and_auto_says_what_it_held() {
    let input = stored(close_sheets(30, 0.001, 1));
    let mut options = options(Method::Hlo, Boundary::Fixed);
    let (result, outcome) = smoothed(&input, None, &options);
    assert_eq!([&input, &result].map(crossing_faces), [0, 0]);
    assert_eq!(outcome.crossing_faces, Some(0));
    assert!(outcome.warnings.iter().any(|warning| matches!(warning, Warning::HeldBack { .. })));

    options.iterations = Iterations::Fixed(outcome.iterations);
    let (result, outcome) = smoothed(&input, None, &options);
    assert!(crossing_faces(&result) > 0 && outcome.crossing_faces.is_none());
}

#[test]
fn only_the_vertices_at_fault_are_held() {
    let (mut random, options) = (Rng::with_seed(2), options(Method::Hlo, Boundary::Fixed));
    let sheet = shapes::sheet(30, |_, _| 0.0).mapped(|[x, y, _]| [x, y, random.f64() - 0.5]);
    let with_speck = |sheet: &Shape, at| {
        let speck = shapes::fan(3, 2.0).mapped(|point| add(scale(add(point, [0.0, 0.0, -1.0]), 0.01), at));
        stored(sheet.clone().joined(&speck))
    };
    let (mut unhindered, _) = smoothed(&with_speck(&sheet, [9.0, 9.0, 3.0]), None, &options);
    unhindered.positions.truncate(sheet.positions.len());
    unhindered.faces.truncate(sheet.faces.len());
    let height =
        |&vertex: &usize| (1e6 * (unhindered.positions[vertex][2] - sheet.positions[vertex][2]).abs()) as u64;
    let vertex = (0..sheet.positions.len()).max_by_key(height).unwrap();
    let [input, harmed] = [&sheet, &unhindered].map(|sheet| with_speck(sheet, unhindered.positions[vertex]));
    assert!(crossing_faces(&input) == 0 && crossing_faces(&harmed) > 0);

    let (result, outcome) = smoothed(&input, None, &options);
    let held = harmed.positions.iter().zip(&result.positions).filter(|(a, b)| a != b).count();
    assert!(crossing_faces(&result) == 0 && (1..=12).contains(&held), "{held} were held");
    assert!(outcome.warnings.is_empty() && result.positions[vertex] != input.positions[vertex]);
}

#[test]
fn it_holds_for_the_integers_that_a_file_stores() {
    let input = close_sheets(30, 0.03, 3).mapped(|point| point.map(|x| (32.0 * x).round()));
    let mut text = format!(
        "ply\nformat ascii 1.0\nelement vertex {}\nproperty int x\nproperty int y\nproperty int z\n\
         element face {}\nproperty list uchar int vertex_indices\nend_header\n",
        input.positions.len(),
        input.faces.len()
    );
    text.extend(
        input.positions.iter().map(|[x, y, z]| format!("{} {} {}\n", *x as i32, *y as i32, *z as i32)),
    );
    text.extend(input.faces.iter().map(|face| format!("3 {} {} {}\n", face[0], face[1], face[2])));
    let folder = tempfile::tempdir().unwrap();
    let [path, output] = ["in.ply", "out"].map(|name| folder.path().join(name));
    std::fs::write(&path, text).unwrap();
    assert_eq!(hlo_batch::run_batch(&Batch::new([path], &output), |_| {}).unwrap().smoothed, 1);

    let text = std::fs::read_to_string(output.join("in.ply")).unwrap();
    let mut numbers =
        text.split_once("end_header").unwrap().1.split_whitespace().map(|word| word.parse().unwrap());
    let result = input.clone().mapped(|_| [(); 3].map(|()| numbers.next().unwrap()));
    assert!(result != input && crossing_faces(&input) == 0);
    assert_eq!([crossing_faces(&result), folded_edges(&result)], [0, folded_edges(&input)]);
}

#[test]
fn a_tangle_is_said_to_be_unchecked_and_any_number_of_threads_gives_one_result() {
    let mut random = Rng::with_seed(4);
    let thicket = shapes::fan(3000, 0.0).soup().mapped(|_| [60.0, 60.0, 2.0].map(|size| size * random.f64()));
    let input = stored(shapes::sheet(60, |_, _| 1.0).noisy(0.3, 4).joined(&thicket));
    let with_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| smoothed(&input, None, &options(Method::Hlo, Boundary::Fixed)))
    };
    let (result, outcome) = with_threads(1);
    assert!(
        outcome.warnings.iter().any(|warning| matches!(warning, Warning::Unchecked { .. })),
        "{outcome:?}"
    );
    assert!(outcome.crossing_faces.is_none() && with_threads(3) == (result, outcome));
}

#[test]
fn the_guard_can_be_stopped() {
    let input = close_sheets(20, 0.01, 5);
    let (faces, mut options) = (input.face_list(), options(Method::Hlo, Boundary::Fixed));
    // Nothing is left for `finish` but the last guard.
    options.iterations = Iterations::Fixed(0);
    let mut smoother = hlo_batch::Smoother::new(&input.positions, &faces, &options).unwrap();
    assert!(smoother.iterate(Iterations::Auto).unwrap() > 0);
    assert!(matches!(smoother.finish(&AtomicBool::new(true)), Err(hlo_batch::MeshError::Stopped)));
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn real_scans_get_no_crossing_faces() {
    for name in ["crowded/lobes", "crowded/frog_nerve", "looks/range_map", "raw/kinect_fusion", "scans/iron"]
    {
        let input = ply::read(&crate::common::shared_meshes().join(format!("{name}.ply")));
        for method in [Method::Hlo, Method::Sharp] {
            let (result, outcome) = smoothed(&input, None, &options(method, Boundary::Free));
            assert!(outcome.crossing_faces.is_none_or(|count| count == 0), "{name}");
            assert!(crossing_faces(&result) == 0 && folded_edges(&result) <= folded_edges(&input), "{name}");
        }
    }
}

#[test]
fn whole_number_coordinates_get_no_more_faces_without_an_area() {
    let flat_faces = |shape: &Shape| {
        let corner = |face: &[u32], at: usize| {
            sub(shape.positions[face[at] as usize], shape.positions[face[0] as usize])
        };
        shape.faces.iter().filter(|face| cross(corner(face, 1), corner(face, 2)) == [0.0; 3]).count()
    };
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.ply", "out.ply"].map(|name| folder.path().join(name));
    for seed in 0..6 {
        let shape = shapes::sphere(12).noisy(0.7, seed).mapped(|point| point.map(|x| (14.0 * x).round()));
        let rows = shape.positions.iter().map(|[x, y, z]| format!("{x} {y} {z}\n"));
        let faces = shape.faces.iter().map(|face| format!("3 {} {} {}\n", face[0], face[1], face[2]));
        let header = format!(
            "ply\nformat ascii 1.0\nelement vertex {}\nproperty int x\nproperty int y\nproperty int z\n\
             element face {}\nproperty list uchar int vertex_indices\nend_header\n",
            shape.positions.len(),
            shape.faces.len()
        );
        std::fs::write(&input, header.clone() + &String::from_iter(rows.chain(faces))).unwrap();
        for method in [Method::Hlo, Method::Sharp] {
            hlo_batch::smooth_file(&input, &output, &options(method, Boundary::Default)).unwrap();
            let text = std::fs::read_to_string(&output).unwrap();
            let mut numbers = text[header.len()..].split_whitespace().map(|word| word.parse().unwrap());
            let result = shape.clone().mapped(|_| [(); 3].map(|()| numbers.next().unwrap()));
            assert!(result != shape && flat_faces(&result) <= flat_faces(&shape), "seed {seed}, {method}");
        }
    }
}

#[test]
fn a_sheet_with_faces_on_both_sides_is_checked() {
    let mut sheet = stored(shapes::sheet(60, |_, _| 0.0).noisy(0.3, 1));
    let backs = Vec::from_iter(sheet.faces.iter().map(|face| Vec::from_iter(face.iter().rev().copied())));
    sheet.faces.extend(backs);
    let (_, outcome) = smoothed(&sheet, None, &options(Method::Default, Boundary::Default));
    assert!(outcome.warnings.is_empty() && outcome.crossing_faces == Some(0), "{outcome:?}");
}
