//! What the guarded methods must not harm.

use hlo_batch::{Iterations, Method};

use crate::common::shapes::{self, Shape};
use crate::common::{add, cross, dot, length, ply, scale, sub};
use crate::{automatic, options, roughened, sentences, smoothed_with};

const GUARDED: [Method; 2] = [Method::Hlo, Method::Sharp];

/// Of the faces of `part`, whose vertices are the last of `whole`.
fn volume_of_last(whole: &Shape, part: &Shape) -> f64 {
    let points = &whole.positions[whole.positions.len() - part.positions.len()..];
    let corner = |face: &Vec<u32>, corner: usize| sub(points[face[corner] as usize], points[0]);
    part.faces.iter().map(|face| dot(corner(face, 0), cross(corner(face, 1), corner(face, 2))) / 6.0).sum()
}

#[test]
fn a_clean_part_beside_a_scan_keeps_its_bits() {
    let scan = roughened(&shapes::sphere(30), 0.3);
    for (name, part) in
        [("block", shapes::cube(1)), ("finer block", shapes::cube(4)), ("ball", shapes::sphere(5))]
    {
        let part = part.mapped(|point| add(point, [3.0; 3]));
        for method in GUARDED {
            let (result, outcome) = automatic(&scan.clone().joined(&part), method);
            let (of_scan, of_part) = result.positions.split_at(scan.positions.len());
            assert!(
                of_part == part.positions && of_scan != scan.positions,
                "{method:?}, {name}: {outcome:?}"
            );
        }
    }
}

#[test]
fn beads_keep_their_volume() {
    let scan = roughened(&shapes::sphere(30), 0.4);
    for cells in [1, 2, 3, 6] {
        let bead = roughened(&shapes::sphere(cells), 0.2)
            .mapped(|point| add(scale(point, f64::from(cells) / 30.0), [3.0; 3]));
        for (method, tolerance) in GUARDED.into_iter().zip([0.05, 0.02]) {
            let (result, _) = automatic(&scan.clone().joined(&bead), method);
            let ratio = volume_of_last(&result, &bead) / volume_of_last(&bead, &bead);
            assert!((ratio - 1.0).abs() <= tolerance, "{method:?} leaves {ratio:.3} of a bead of {cells}");
        }
    }
}

#[test]
fn the_long_faces_under_a_noisy_relief_keep_their_shape() {
    let flat = shapes::sheet(40, |_, _| 0.0);
    let mut relief = roughened(&flat, 0.3);
    let at =
        |x: i32, y: i32| flat.positions.iter().position(|&p| p == [x.into(), y.into(), 0.0]).unwrap() as u32;
    let apex = relief.positions.len() as u32;
    relief.positions.push([20.0, 20.0, -15.0]);
    for i in 0..40 {
        let edges = [
            [at(i + 1, 0), at(i, 0)],
            [at(40, i + 1), at(40, i)],
            [at(i, 40), at(i + 1, 40)],
            [at(0, i), at(0, i + 1)],
        ];
        relief.faces.extend(edges.map(|[from, to]| vec![from, to, apex]));
    }
    for method in GUARDED {
        let (result, outcome) = automatic(&relief, method);
        assert!(
            result.positions.last() == relief.positions.last() && outcome.mean_move > 0.1,
            "{method:?}: {outcome:?}"
        );
    }
}

#[test]
fn sharp_keeps_a_clean_mesh_whatever_the_count() {
    for shape in [shapes::cube(3), shapes::sphere(8), shapes::knot(3000)] {
        assert!(smoothed_with(&shape, &options(Method::Sharp, Iterations::Fixed(10))).0 == shape);
    }
}

#[test]
fn sharp_does_not_flatten_a_spike_through_a_part_within_it() {
    let mut sheet = roughened(&shapes::sheet(30, |_, _| 0.0), 0.1);
    let tip = sheet.positions.iter().position(|p| (p[0], p[1]) == (15.0, 15.0)).unwrap();
    sheet.positions[tip][2] = 0.8;
    let post = shapes::cube(1).mapped(|[x, y, z]| [14.95 + x / 10.0, 14.95 + y / 10.0, 1.3 * z - 1.0]);
    let height = |shape: &Shape| automatic(shape, Method::Sharp).0.positions[tip][2];
    let (alone, around_post) = (height(&sheet), height(&sheet.joined(&post)));
    assert!(alone < 0.2 && around_post > 0.3, "{alone} and {around_post}");
}

#[test]
fn a_fixed_count_warns_of_a_large_change_and_only_then() {
    let warnings = |shape: &Shape| {
        sentences(&smoothed_with(shape, &options(Method::Hlo, Iterations::Fixed(10))).1.warnings)
    };
    let scan = roughened(&shapes::sphere(60), 0.05);
    assert_eq!(warnings(&scan), [""; 0]);

    let bead = shapes::sphere(3).mapped(|point| add(scale(point, 0.05), [3.0; 3]));
    let both = scan.joined(&bead);
    let (result, _) = smoothed_with(&both, &options(Method::Hlo, Iterations::Fixed(10)));
    let lost = 100.0 * (1.0 - volume_of_last(&result, &bead) / volume_of_last(&bead, &bead));
    let mut mixed = both.clone();
    mixed.faces.iter_mut().step_by(3).for_each(|face| face.reverse());
    for shape in [&both, &both.soup(), &mixed] {
        let found = warnings(shape);
        assert!(
            found.len() == 1
                && found[0].starts_with(&format!(
                    "a closed part with under 1% of the vertices lost {lost:.0}% of its volume;"
                )),
            "{found:?}"
        );
    }
    let tent = warnings(&shapes::fan(6, 2.0)).pop().unwrap();
    assert!(tent.starts_with("the mesh lost 60% of its area"), "{tent}");
}

#[test]
fn a_large_mesh_reports_the_spikes_and_beads_that_a_sample_would_miss() {
    check_warning_of_a_large_mesh(|_| {});
}

#[test]
fn a_large_mesh_with_turned_and_repeated_faces_reports_its_true_changes() {
    check_warning_of_a_large_mesh(|faces| {
        faces.iter_mut().step_by(4).for_each(|face| face.reverse());
        // The last faces are the bead's.
        faces.extend_from_within(faces.len() - 20..);
    });
}

/// The sheet is so large that a file's faces are freed, and its rings must tell them again.
fn check_warning_of_a_large_mesh(spoil: fn(&mut Vec<Vec<u32>>)) {
    let is_spike = |x: f64, y: f64| (x % 50.0 == 20.0 || x % 50.0 == 21.0) && y % 50.0 == 20.0;
    let sheet = shapes::sheet(380, |x, y| if is_spike(x, y) { 900.0 + x % 2.0 * 100.0 } else { 0.0 });
    let bead = shapes::sphere(3).mapped(|point| add(scale(point, 2.0), [9.0; 3]));
    let (both, options) = (sheet.joined(&bead), options(Method::Uniform, Iterations::Fixed(2)));
    let mut spoilt = both.clone();
    spoil(&mut spoilt.faces);
    let (mut result, outcome) = smoothed_with(&spoilt, &options);
    result.faces.clone_from(&both.faces);

    let area = |shape: &Shape| -> f64 {
        let edge = |face: &[u32], to: usize| {
            sub(shape.positions[face[to] as usize], shape.positions[face[0] as usize])
        };
        shape.faces.iter().map(|face| length(cross(edge(face, 1), edge(face, 2)))).sum()
    };
    let expected = format!(
        "a closed part with under 1% of the vertices lost {:.0}% of its volume, and the mesh lost {:.0}% of its area;",
        100.0 * (1.0 - volume_of_last(&result, &bead) / volume_of_last(&bead, &bead)),
        100.0 * (1.0 - area(&result) / area(&both))
    );
    let folder = tempfile::tempdir().unwrap();
    let [input, output] = ["in.ply", "out.ply"].map(|name| folder.path().join(name));
    ply::write(&input, &spoilt);
    for found in [outcome.warnings, hlo_batch::smooth_file(input, output, &options).unwrap().warnings] {
        let found = sentences(&found);
        assert!(found.len() == 1 && found[0].starts_with(&expected), "{found:?}, not {expected}");
    }
}
