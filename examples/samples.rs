//! Makes the noisy sample scans: `cargo run --example samples -- samples`.
//!
//! With a number of vertices after the folder, it makes one scan of that size instead, for benchmarks.

#[path = "../tests/common/mod.rs"]
mod common;

use std::path::PathBuf;

use common::{ply, shapes};

fn main() {
    let mut arguments = std::env::args().skip(1);
    let folder = PathBuf::from(arguments.next().expect("name the folder to write to"));
    if let Some(vertices) = arguments.next() {
        let knot = shapes::knot(vertices.parse().expect("a number of vertices"));
        return ply::write(&folder.join("knot.ply"), &knot.noisy(0.3, 1));
    }

    let is_slot = |x: i32, y: i32| (14..20).contains(&x) && (8..16).contains(&y);
    let bracket = shapes::solid(24, |[x, y, z]| (x < 8 || z < 8) && !is_slot(x, y));
    let relief =
        shapes::sheet(56, |x, y| 3.0 * (x / 6.0).sin() * (y / 8.0).cos() + 0.6 * (x - 28.0).abs().min(8.0));
    ply::write(&folder.join("knot.ply"), &shapes::knot(12_000).noisy(0.3, 1));
    ply::write(&folder.join("parts/bracket.ply"), &bracket.noisy(0.25, 2));
    ply::write(&folder.join("relief.ply"), &relief.noisy(0.2, 3));
    ply::write(&folder.join("depth-frame.ply"), &depth_frame(110));
}

/// A dome, a ring and a tilted block on a slope, seen by a camera that rounds its depths.
fn depth_frame(side: u32) -> shapes::Shape {
    let height = |x: f64, y: f64| {
        let dome = 24.0 * (1.0 - ((x - 38.0).hypot(y - 66.0) / 30.0).powi(2)).max(0.0);
        let ring = 7.0 * (-((x - 82.0).hypot(y - 32.0) - 14.0).powi(2) / 40.0).exp();
        let roof = (14.0 - 0.8 * (x - 88.0).abs().max((y - 84.0).abs())).clamp(0.0, 9.0);
        0.12 * x + 0.05 * y + dome.max(ring).max(roof)
    };
    let grid = |size: u32| (0..size).flat_map(move |y| (0..size).map(move |x| (x, y)));
    let cell =
        |first: u32| [[0, 1, side + 1], [0, side + 1, side]].map(|face| face.map(|i| first + i).to_vec());
    shapes::Shape {
        positions: grid(side)
            .map(|(x, y)| [x.into(), y.into(), height(x.into(), y.into()).round()])
            .collect(),
        faces: grid(side - 1).flat_map(|(x, y)| cell(y * side + x)).collect(),
    }
}
