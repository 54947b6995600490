//! What can be seen in the pictures.

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance, scale, unit};
use crate::page::{Folder, Page};

fn smoothed(shape: &Shape) -> Page {
    Folder::with([("in.ply", shape)]).page("in.ply --out out --iters 8", 0)
}

fn compared(result: &Shape, truth: &Shape) -> Page {
    Folder::with([("result.ply", result), ("truth.ply", truth)]).page("compare result.ply truth.ply", 0)
}

fn is_red([red, green, blue]: [i32; 3]) -> bool {
    red > 150 && green < 60 && blue < 60
}

fn is_orange([red, _, blue]: [i32; 3]) -> bool {
    red > blue + 60
}

fn is_blue([red, _, blue]: [i32; 3]) -> bool {
    blue > red + 60
}

#[test]
fn a_ball_fills_the_picture_with_no_cracks_and_a_smooth_rim() {
    let ball = shapes::sphere(24);
    let [picture, ..] = compared(&ball, &ball).pictures("sides");
    let disc = std::f64::consts::PI * (0.92 * 360.0f64).powi(2) / (960.0 * 720.0);
    assert!((picture.coverage() / disc - 1.0).abs() < 0.01, "{}", picture.coverage());
    // The rim in shadow is dark, so only a blend with the background can be of middling brightness.
    let rims =
        picture.0.chunks(960).skip(360).filter_map(|row| row.iter().rfind(|&&pixel| pixel != [255; 3]));
    assert!(rims.filter(|pixel| pixel[1] > 140).count() > 72);
}

#[test]
fn the_close_up_finds_the_noise_and_shows_it_gone() {
    let mut sheet = shapes::sheet(280, |_, _| 0.0);
    let noisy = sheet.clone().noisy(0.15, 1);
    for (point, noisy) in sheet.positions.iter_mut().zip(noisy.positions) {
        if point[0] > 175.0 && point[1] > 175.0 {
            *point = noisy;
        }
    }
    let page = smoothed(&sheet);
    let mark = &page.figure()["sides"][0]["marks"][0];
    assert!(mark[0].as_f64().unwrap() > 560.0 / 960.0 && mark[1].as_f64().unwrap() < 288.0 / 720.0);
    assert!(page.figure()["close_ups"][0]["zoom"].as_f64().unwrap() > 4.0);
    let [before, after, map] = page.pictures("close_ups");
    assert!(before.roughness() > 2.0 && after.roughness() < before.roughness() / 4.0);
    assert!(map.share(is_orange) > 0.1 && map.share(is_blue) > 0.1);
}

/// A ball whose surface stands out by `height` around the direction `towards`.
fn with_bump(ball: Shape, towards: Point, height: f64) -> Shape {
    ball.mapped(|p| if distance(unit(p), unit(towards)) < 0.15 { scale(p, 1.0 + height) } else { p })
}

#[test]
fn the_first_side_and_the_first_close_up_face_a_dent_wherever_it_is() {
    let ball = shapes::sphere(24);
    for towards in [[0.0, 0.0, -1.0], [-1.0, -1.0, -1.0]] {
        let page = compared(&with_bump(ball.clone(), towards, -0.05), &ball);
        assert!(page.maps("sides")[0].share(is_blue) > 0.007, "{towards:?}");
        assert!(page.maps("close_ups")[0].share(is_blue) > 0.04, "{towards:?}");
    }
}

#[test]
fn the_other_sides_show_what_the_first_hides_however_the_vertices_crowd() {
    // Nearly all vertices lie around the bump, and the dent is too faint to draw the eye from it.
    let ball = shapes::sphere(24).mapped(|p| unit(add(p, [0.0, 0.0, 0.85])));
    let result = with_bump(with_bump(ball.clone(), [0.0, 0.0, 1.0], 0.05), [-0.3, -1.0, -0.2], -0.02);
    let maps = compared(&result, &ball).maps("sides");
    assert!(maps[0].share(is_orange) > 0.005 && maps[0].share(is_blue) == 0.0 && maps.len() >= 4);
    assert!(maps.iter().any(|map| map.share(is_blue) > 0.002));

    let sheet = shapes::sheet(30, |_, _| 0.0);
    assert_eq!(compared(&sheet, &sheet).maps("sides").len(), 1);
}

#[test]
fn the_close_up_prefers_lost_shape_to_larger_noise() {
    let flat = shapes::sheet(200, |_, _| 0.0);
    let mut random = fastrand::Rng::with_seed(1);
    let result = flat.clone().mapped(|[x, y, _]| match (x, y) {
        (150.0..170.0, 30.0..35.0) => [x, y, -0.1],
        (..100.0, _) => [x, y, 0.4 * (random.f64() - 0.5)],
        _ => [x, y, 0.0],
    });
    let maps = compared(&result, &flat).maps("close_ups");
    assert!(maps[0].share(is_blue) > 0.005 && maps[0].share(is_orange) == 0.0);
    assert!(maps.len() == 3 && maps[1].share(is_orange) > 0.01);
}

#[test]
fn a_patch_at_a_strength_looks_as_the_whole_file_does_when_it_is_cleaned_so() {
    let folder = Folder::with([("in.ply", &shapes::sheet(130, |x, _| (x / 2.0).sin()).noisy(0.5, 1))]);
    // This is not quite one of the choices, so 2 is tried on a patch and can be held against the result.
    let page = folder.page("in.ply --out out --strength 2.001", 0);
    let [_, result, _] = page.pictures("close_ups");
    let trials = page.figure()["close_ups"][0]["trials"].as_array().unwrap();
    let apart = Vec::from_iter(trials.iter().map(|trial| page.picture(trial).difference(&result)));
    assert!(apart.len() == 4 && 5.0 * apart[2] < apart[0].min(apart[3]), "{apart:?}");
}

#[test]
fn the_rule_of_a_choice_gets_it_even_after_a_fixed_count_or_from_a_kept_file() {
    let folder = Folder::with([("in/a.ply", &shapes::cube(1))]);
    let (job, mut rules) = ("in --out out --iters 3 --pictures a.ply", String::new());
    let mut page = folder.page(job, 0);
    for place in [1, 0, 4] {
        let rule = page.list("figures")[0]["choices"][place]["rule"].as_str().unwrap();
        rules += &format!("[[rule]]\nfiles = 'a.ply'\n{rule}\n");
        folder.write("in/hlo-batch.toml", rules.as_bytes());
        page = folder.page(job, 0);
        let choices = page.list("figures")[0]["choices"].as_array().unwrap();
        assert_eq!(Vec::from_iter((0..5).filter(|&at| choices[at]["is_current"] == true)), [place]);
    }
}

#[test]
fn a_result_that_collapsed_far_from_its_input_is_drawn() {
    let ball = shapes::sphere(8).noisy(0.5, 1);
    let page = Folder::with([("in.ply", &ball)]).page("in.ply --out out --method uniform --iters 600", 0);
    assert!(page.pictures("sides")[0].coverage() > 0.4);
}

#[test]
fn a_fold_is_red_even_under_its_neighbours() {
    let flat = shapes::sheet(30, |_, _| 0.0);
    let folded = flat.clone().mapped(|p| if p == [15.0, 15.0, 0.0] { [16.6, 15.3, -0.05] } else { p });
    let page = compared(&folded, &flat);
    assert!(page.figure()["folded"][0].as_u64().unwrap() > 0 && page.figure()["folded"][1] == 0);
    let [result, truth, _] = page.pictures("sides");
    assert!(result.share(is_red) > 1e-4);
    assert_eq!(truth.share(is_red), 0.0);
}

#[test]
fn the_error_map_is_orange_outside_and_blue_inside() {
    let truth = shapes::sphere(12);
    for (size, colour) in [(1.05, is_orange as fn(_) -> _), (0.95, is_blue)] {
        let page = compared(&truth.clone().mapped(|point| scale(point, size)), &truth);
        assert!((page.figure()["limit"].as_f64().unwrap() - 0.05).abs() < 1e-3);
        let [.., map] = page.pictures("sides");
        assert!(map.share(colour) > 0.95 * map.coverage());
    }
}

#[test]
fn shrinking_is_blue() {
    let page =
        Folder::with([("in.ply", &shapes::sphere(6))]).page("in.ply --out out --method uniform --iters 3", 0);
    let [.., map] = page.pictures("sides");
    assert!(map.share(is_blue) > 0.8 * map.coverage() && map.share(is_orange) == 0.0);
}

#[test]
fn a_sheet_is_seen_from_its_face_however_it_lies() {
    let sheet = shapes::sheet(20, |_, _| 0.0).noisy(0.1, 1);
    let turns: [fn([f64; 3]) -> [f64; 3]; 3] = [
        |[x, y, z]| [z, x, y],
        |[x, y, z]| [x, -z, y],
        |[x, y, z]| add([0.7 * (x + z), y, 0.7 * (z - x)], [1e4; 3]),
    ];
    for turn in turns {
        let [before, ..] = smoothed(&sheet.clone().mapped(turn)).pictures("sides");
        assert!(before.coverage() > 0.5, "{}", before.coverage());
    }
}

#[test]
fn stray_vertices_do_not_spoil_the_view() {
    let mut sheet = shapes::sheet(40, |_, _| 0.0);
    (sheet.positions[0], sheet.positions[500]) = ([-1e6, -1e6, 0.0], [f64::NAN; 3]);
    let [picture, ..] = compared(&sheet, &sheet).pictures("sides");
    assert!(picture.coverage() > 0.5);
}

#[test]
fn a_result_that_shrank_is_shown_at_the_same_scale() {
    let ball = shapes::sphere(12);
    let [small, whole, _] =
        compared(&ball.clone().mapped(|point| scale(point, 0.5)), &ball).pictures("sides");
    let [large, ..] = compared(&ball, &ball.clone().mapped(|point| scale(point, 0.5))).pictures("sides");
    assert!((whole.coverage() / small.coverage() - 4.0).abs() < 0.1);
    assert!((whole.coverage() - large.coverage()).abs() < 0.01);
}

#[test]
fn a_soup_looks_like_its_indexed_mesh() {
    let ball = shapes::sphere(8).noisy(0.5, 2);
    let (indexed, soup) = (compared(&ball, &shapes::sphere(8)), compared(&ball.soup(), &shapes::sphere(8)));
    assert!(indexed.figure()["images"] == soup.figure()["images"]);
}

#[test]
fn the_histogram_holds_the_signed_distances_of_the_vertices_in_faces() {
    // Of 100 columns, one stands 8 high, nine stand 2 high, thirty lie 1 low, and the rest are right.
    let height = |x: f64, _| match x as u32 {
        0 => 8.0,
        1..10 => 2.0,
        10..40 => -1.0,
        _ => 0.0,
    };
    let grid = (0..10_000).map(|at| [at % 100, at / 100].map(f64::from));
    let cells = (0..9900).filter(|at| at % 100 < 99);
    let mut result = Shape {
        positions: grid.map(|[x, y]| [x, y, height(x, y)]).collect(),
        faces: cells.map(|at| vec![at, at + 1, at + 101, at + 100]).collect(),
    };
    result.positions.extend([[50.0, 50.0, 99.0]; 3]);
    let page = compared(&result, &shapes::sheet(99, |_, _| 0.0));
    let histogram = &page.figure()["histogram"];
    let figure = |name: &str| histogram[name].as_f64().unwrap();
    assert!((figure("rms") - 1.3f64.sqrt()).abs() < 1e-9);
    assert_eq!(
        [figure("p95"), figure("largest"), figure("zeros"), figure("reach")],
        [2.0, 8.0, 6000.0, 12.0]
    );
    let bins = histogram["bins"].as_array().unwrap().iter().map(|count| count.as_u64().unwrap());
    let (places, counts): (Vec<_>, Vec<_>) = bins.enumerate().filter(|&(_, count)| count > 0).unzip();
    assert_eq!(counts, [3000, 900, 100]);
    // Sixty bins of 0.4 each; 2 and 8 lie on borders between two.
    assert!(matches!(places[..], [27, 34 | 35, 49 | 50]), "{places:?}");
}
