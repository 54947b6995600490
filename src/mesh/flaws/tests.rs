use std::sync::atomic::AtomicBool;

use super::sheets::Sheets;
use super::{Embedding, Flaw, FlawSurvey};
use crate::geometry::Contact;
use crate::mesh::Triangle;

/// A grid of so many cells, with each vertex where `place` puts its two coordinates from 0 to 1.
fn grid(
    [columns, rows]: [u32; 2],
    mut place: impl FnMut(f64, f64) -> [f64; 3],
) -> (Vec<[f64; 3]>, Vec<Triangle>) {
    let all = |columns, rows| (0..rows).flat_map(move |y| (0..columns).map(move |x| (x, y)));
    let share = |at: u32, of: u32| f64::from(at) / f64::from(of);
    let at = |x, y| y * (columns + 1) + x;
    let halves =
        |(x, y)| [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]];
    let positions = all(columns + 1, rows + 1).map(|(x, y)| place(share(x, columns), share(y, rows)));
    (positions.collect(), all(columns, rows).flat_map(halves).collect())
}

fn of_all_pairs(mesh: Embedding<f64>) -> Vec<Flaw> {
    let faces = mesh.triangles.len() as u32;
    let pairs = (0..faces).flat_map(|one| (one..faces).map(move |other| [one, other]));
    let flaw = |faces| Flaw { faces, contact: Flaw { faces, contact: Contact::NONE }.contact_in(mesh) };
    pairs.map(flaw).filter(|flaw| flaw.contact != Contact::NONE).collect()
}

#[test]
fn the_survey_finds_what_trying_all_pairs_does() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut noise = move || random.f64() - 0.5;
    let ramp = |turns: f64, u: f64, v: f64| {
        let (angle, radius) = (turns * std::f64::consts::TAU * u, 2.0 - v);
        [radius * angle.cos(), radius * angle.sin(), 0.05 * (9.0 * u).sin()]
    };
    let meshes = [
        // All its faces point up, and only its outline tells that it runs through itself.
        ("ramp", grid([150, 4], |u, v| ramp(1.4, u, v))),
        ("one compartment", grid([60, 4], |u, v| ramp(1.4, u, v))),
        // Seen from above, the two loops of its outline meet only in the vertex that they share.
        ("nested at a vertex", {
            let (mut positions, mut triangles) = grid([12, 12], |u, v| [u, v, 0.0]);
            positions.extend([[0.6, 0.3, 0.05], [0.3, 0.6, -0.05]]);
            triangles.push([0, 169, 170]);
            (positions, triangles)
        }),
        ("one sheet within another", {
            let (mut positions, mut triangles) = grid([12, 12], |u, v| [u, v, 0.0]);
            let (more, faces) = grid([3, 3], |u, v| [0.3 + 0.3 * u, 0.3 + 0.3 * v, 0.05 * u - 0.02]);
            triangles.extend(faces.iter().map(|face| face.map(|corner| corner + 169)));
            positions.extend(more);
            (positions, triangles)
        }),
        (
            "a few strays",
            grid([30, 30], |u, v| [u + if noise() > 0.49 { 0.05 } else { 0.0 }, v, 0.003 * noise()]),
        ),
        ("far from the origin", grid([30, 30], |u, v| [1e9 + u + 0.04 * noise(), v, 0.02 * noise()])),
        ("branch point", grid([24, 6], |u, v| ramp(2.0, u, 2.0 * v))),
        ("crumpled", grid([30, 30], |u, v| [u + 0.04 * noise(), v + 0.04 * noise(), 0.05 * noise()])),
        ("flat", grid([30, 30], |u, v| [u + 0.03 * noise(), v + 0.03 * noise(), 0.0])),
        ("integers", grid([24, 24], |u, v| [40.0 * u, 40.0 * v, 0.0].map(|x| (x + 2.0 * noise()).round()))),
        ("doubled over", grid([40, 20], |u, v| [(u - 0.5).abs(), v, 0.02 * u + 0.01 * noise()])),
        (
            "spikes",
            grid(
                [30, 30],
                |u, v| if noise() > 0.48 { [noise(), noise(), 0.1 * noise()] } else { [u, v, 0.0] },
            ),
        ),
    ];
    for (name, (mut positions, triangles)) in meshes {
        let stop = AtomicBool::new(false);
        let mesh = Embedding { triangles: &triangles, positions: &positions, scale: 4.0 };
        let (mut survey, flaws) = FlawSurvey::new(mesh, &stop).unwrap();
        assert!(survey.is_complete() && !flaws.is_empty(), "{name}");
        assert!(flaws == of_all_pairs(mesh), "{name}");

        let moved = [3, 77, 150].map(|vertex| (vertex, positions[vertex as usize]));
        moved.iter().for_each(|&(vertex, _)| positions[vertex as usize] = [noise(), noise(), 0.01 * noise()]);
        let mesh = Embedding { triangles: &triangles, positions: &positions, scale: 4.0 };
        let faces = survey.faces_at(mesh, &moved);
        let mut expected = of_all_pairs(mesh);
        expected.retain(|flaw| flaw.faces.iter().any(|face| faces.contains(face)));
        assert!(!expected.is_empty() && survey.follow(mesh, &faces).unwrap() == expected, "{name}");
    }
}

#[test]
fn a_sheet_with_a_hole_a_crease_and_a_stray_needs_few_comparisons() {
    let (mut positions, mut triangles) = grid([24, 24], |u, v| [u, v, (u - 0.8).abs()]);
    // Two holes that meet in a vertex, and a vertex that has slid past its neighbour.
    triangles.retain(|face| !face.contains(&130) && !face.contains(&182));
    positions[406][1] += 1.2 / 24.0;
    let (mesh, mut sheets) =
        (Embedding { triangles: &triangles, positions: &positions, scale: 1e6 }, Sheets::default());
    sheets.find(mesh, &Vec::from_iter(0..triangles.len() as u32));
    assert!(sheets.all.len() > 1 && sheets.order.len() < 150, "{} faces are left", sheets.order.len());
    let flaws = of_all_pairs(mesh);
    assert!(
        !flaws.is_empty()
            && flaws.iter().flat_map(|flaw| flaw.faces).all(|face| sheets.order.contains(&face))
    );
}

#[test]
fn no_flaw_hides_behind_the_holes_that_strays_leave() {
    let (mut random, mut flawed) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..60 {
        let (mut positions, triangles) = grid([14, 14], |u, v| [u, v, 0.3 * u * v]);
        for _ in 0..random.usize(1..5) {
            let (vertex, reach) = (random.usize(..positions.len()), 0.5 * random.f64());
            positions[vertex] = positions[vertex].map(|at| at + reach * (random.f64() - 0.5));
        }
        let mesh = Embedding { triangles: &triangles, positions: &positions, scale: 1e6 };
        let flaws = FlawSurvey::new(mesh, &AtomicBool::new(false)).unwrap().1;
        assert!(flaws == of_all_pairs(mesh));
        flawed += usize::from(!flaws.is_empty());
    }
    assert!(flawed >= 10, "{flawed} had flaws");
}
