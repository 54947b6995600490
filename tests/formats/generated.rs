//! One noisy shape in several formats.

use hlo_batch::{Options, smooth, smooth_file};

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance, distance_percentile, dot, exports, sub};
use crate::dissect::{Parts, facet_normal};
use crate::sandbox::Sandbox;

fn scan() -> Shape {
    shapes::knot(600).noisy(0.3, 1).mapped(|point| point.map(|value| (value * 1e4).round() / 1e4))
}

fn rows(shape: &Shape, vertex: &str, face: &str, first_index: u32) -> String {
    let corners =
        |corners: &Vec<u32>| corners.iter().map(|at| format!(" {}", at + first_index)).collect::<String>();
    let vertices = shape.positions.iter().map(|[x, y, z]| format!("{vertex}{x} {y} {z}\n"));
    vertices.chain(shape.faces.iter().map(|triangle| format!("{face}{}\n", corners(triangle)))).collect()
}

fn text_ply(shape: &Shape, scalar: &str) -> String {
    let properties = ["x", "y", "z"].map(|axis| format!("property {scalar} {axis}\n")).concat();
    format!(
        "ply\nformat ascii 1.0\nelement vertex {}\n{properties}element face {}\n\
         property list uchar int vertex_indices\nend_header\n{}",
        shape.positions.len(),
        shape.faces.len(),
        rows(shape, "", "3", 0)
    )
}

fn stl(shape: &Shape) -> String {
    let facet = |corners: &[Point]| {
        let [x, y, z] = facet_normal(corners);
        let vertices: String =
            corners.iter().map(|[x, y, z]| format!("vertex {x:e} {y:e} {z:e}\n")).collect();
        format!("facet normal {x:.6} {y:.6} {z:.6}\nouter loop\n{vertices}endloop\nendfacet\n")
    };
    format!("solid\n{}endsolid\n", shape.soup().positions.chunks(3).map(facet).collect::<String>())
}

fn smoothed(name: &str, text: &str, options: &str) -> Parts {
    let sandbox = Sandbox::new();
    sandbox.write(name, text);
    sandbox.run(&format!("{name} --out clean --iters 3 {options}")).exits(0);
    let parts = Parts::of(name, &sandbox.read(format!("clean/{name}")));
    assert!(parts.rest == Parts::of(name, text.as_bytes()).rest, "{name}");
    parts
}

#[test]
fn every_text_format_gives_the_same_surface() {
    let shape = scan();
    let expected = smoothed("a.ply", &text_ply(&shape, "float"), "").points;
    assert!(distance_percentile(&expected, &shape.positions, 0.5) > 0.05 * shape.mean_edge());

    let off = format!("OFF\n{} {} 0\n{}", shape.positions.len(), shape.faces.len(), rows(&shape, "", "3", 0));
    assert_eq!(smoothed("a.off", &off, "").points, expected);
    assert_eq!(smoothed("a.OBJ", &rows(&shape, "v ", "f", 1), "").points, expected);

    let soup = smoothed("a.stl", &stl(&shape), "");
    let corners: Vec<Point> = shape.faces.iter().flatten().map(|&vertex| expected[vertex as usize]).collect();
    assert!(distance_percentile(&soup.points, &corners, 0.99) < 1e-3 * shape.mean_edge());
    assert_eq!(soup.open_edges(), 0);
    let mut facets = soup.points.chunks(3).zip(&soup.normals);
    assert!(facets.all(|(corners, &normal)| dot(facet_normal(corners), normal) > 0.99999));
}

/// A binary STL's corners are joined as they are read, and those of arrays only afterwards.
#[test]
fn a_binary_stl_gives_the_result_of_its_separate_triangles() {
    let mut shape = shapes::knot(12_000).noisy(0.3, 1);
    shape.faces.truncate(23_000);
    let (sandbox, soup, options) = (Sandbox::new(), shape.soup(), Options::default());
    sandbox.write("a.stl", exports::binary_stl(&shape));
    let record = smooth_file(sandbox.path("a.stl"), sandbox.path("b.stl"), &options).unwrap();

    let mut expected = soup.single_positions();
    let outcome = smooth(&mut expected, &soup.face_list(), &options).unwrap();
    let expected: Vec<Point> = expected.into_iter().map(|point| point.map(f64::from)).collect();
    assert!(Parts::of("b.stl", &sandbox.read("b.stl")).points == expected);
    let figures = record.figures.unwrap();
    assert!(outcome.iterations > 0 && outcome.fixed_vertices > 0);
    assert_eq!((figures.vertices, figures.defects), (soup.positions.len(), outcome.defects));
    assert_eq!((figures.fixed_vertices, figures.max_move), (outcome.fixed_vertices, outcome.max_move));
    assert!((figures.mean_move / outcome.mean_move - 1.0).abs() < 1e-9);
}

#[test]
fn survey_coordinates_declared_as_float_move_as_they_would_at_the_origin() {
    let (edge, offset) = (1e-3, [500_000.0, 5_400_000.0, 300.0]);
    let size = edge / scan().mean_edge();
    let near = scan().mapped(|point| point.map(|value| (value * size * 1e6).round() / 1e6));
    let far = near.clone().mapped(|point| add(point, offset).map(|value| (value * 1e6).round() / 1e6));
    let [near, far] = [near, far].map(|shape| smoothed("a.ply", &text_ply(&shape, "float"), "").points);
    let brought_back: Vec<Point> = far.into_iter().map(|point| sub(point, offset)).collect();
    assert!(distance_percentile(&near, &brought_back, 0.99) < 1e-3 * edge);
}

#[test]
fn max_move_holds_for_the_numbers_as_written() {
    let size = 20.0 / scan().mean_edge();
    let shape = scan().mapped(|point| point.map(|value| (value * size).round()));
    for scalar in ["float", "short"] {
        let points = smoothed("a.ply", &text_ply(&shape, scalar), "--max-move 2.5").points;
        let farthest = points.iter().zip(&shape.positions).map(|(&a, &b)| distance(a, b)).fold(0.0, f64::max);
        assert!((1.5..=2.5).contains(&farthest), "{scalar}: {farthest}");
    }
}

#[test]
fn a_bad_file_fails_alone_with_its_place_and_cause_and_leaves_no_output() {
    let (sandbox, good) = (Sandbox::new(), text_ply(&scan(), "float"));
    sandbox.write("scans/good.ply", &good);
    sandbox.write("scans/word.obj", "v 0 0 0\nv 1 x 0\n");
    sandbox.write("scans/page.ply", "<!DOCTYPE html>");
    sandbox.write("scans/short.ply", &good[..good.len() / 2]);
    let run = sandbox.run("scans --out clean --iters 1").exits(1);
    run.says("word.obj: line 2: expected a number").says("page.ply: byte 0: not a PLY file but a web page");
    assert_eq!(sandbox.names("clean"), ["good.ply"]);
}
