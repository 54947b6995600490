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
}
