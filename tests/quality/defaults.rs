//! What the options mean when they are left out, and which borders the default cleans.

use hlo_batch::{Boundary, Iterations, Method, Options};

use crate::common::shapes::{self, Shape};
use crate::{hills, options, roughened, smoothed_with};

/// The sheet without the faces that lie wholly in the `gap`.
fn holed(mut sheet: Shape, gap: impl Fn(f64, f64) -> bool) -> Shape {
    let is_in_gap =
        |&vertex: &u32| gap(sheet.positions[vertex as usize][0], sheet.positions[vertex as usize][1]);
    sheet.faces = Vec::from_iter(sheet.faces.iter().filter(|face| !face.iter().all(is_in_gap)).cloned());
    sheet
}

#[test]
fn each_way_of_leaving_options_out_means_what_the_manual_says() {
    let noisy = roughened(&holed(hills(), |x, y| (x - 30.0).abs() < 2.0 && (y - 30.0).abs() < 2.0), 0.3);
    let (auto, three) = (Iterations::Auto, Iterations::Fixed(3));
    for (given, meant, boundary) in [
        (options(Method::Default, auto), options(Method::Sharp, auto), Boundary::Auto),
        (options(Method::Default, three), options(Method::Hlo, three), Boundary::Fixed),
        (options(Method::Sharp, three), options(Method::Sharp, three), Boundary::Auto),
        (options(Method::Taubin, auto), options(Method::Taubin, auto), Boundary::Auto),
    ] {
        let found = smoothed_with(&noisy, &given);
        for &other in Boundary::ALL {
            let mut meant = meant.clone();
            meant.boundary = other;
            assert_eq!(found == smoothed_with(&noisy, &meant), other == boundary, "{given:?}, {meant:?}");
        }
    }
}

#[test]
fn the_rim_of_a_small_hole_is_cleaned_and_borders_that_a_tile_could_share_stay() {
    let is_pinhole = |x: f64, y: f64| (x - 10.0).abs() < 1.5 && (y - 10.0).abs() < 1.5;
    let is_yard = |x: f64, y: f64| (25.0..=50.0).contains(&x) && (25.0..=50.0).contains(&y);
    let dome = shapes::sheet(60, |x, y| ((x - 37.0).powi(2) + (y - 37.0).powi(2)) / 100.0);
    let truth = holed(dome, |x, y| is_pinhole(x, y) || is_yard(x, y));
    let noisy = roughened(&truth, 0.25);
    for method in [Method::Default, Method::Hlo] {
        let (result, _) = smoothed_with(&noisy, &options(method, Iterations::Auto));
        for vertex in truth.faces.iter().flatten().map(|&vertex| vertex as usize) {
            let [x, y, _] = truth.positions[vertex];
            let stays = x % 60.0 == 0.0 || y % 60.0 == 0.0 || is_yard(x, y);
            assert_eq!(result.positions[vertex] == noisy.positions[vertex], stays, "{method} at {x}, {y}");
        }
    }
}

#[test]
fn options_are_read_from_the_names_that_they_display() {
    let mut options = Options::default();
    (options.method, options.boundary) = ("hlo-printed".parse().unwrap(), "auto".parse().unwrap());
    assert_eq!((options.method, options.boundary), (Method::HloPrinted, Boundary::Auto));
    assert!(Method::ALL.iter().all(|&method| method.to_string().parse() == Ok(method)));
    assert_eq!(["auto", "12"].map(str::parse), [Ok(Iterations::Auto), Ok(Iterations::Fixed(12))]);
    let refusal = "blunt".parse::<Method>().unwrap_err().to_string();
    assert!(refusal.contains("blunt") && refusal.contains("sharp"), "{refusal}");
}
