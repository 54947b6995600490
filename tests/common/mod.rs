//! What the tests, benchmarks and sample generator share.

// Each of them uses its own part.
#![allow(dead_code)]

pub mod exports;
pub mod ply;
pub mod shapes;

use std::path::PathBuf;

pub type Point = [f64; 3];

/// The folder of real scans that the ignored tests read.
pub fn shared_meshes() -> PathBuf {
    let folder =
        PathBuf::from(std::env::var_os("HLO_MESHES").expect("set HLO_MESHES to the folder of test meshes"));
    assert!(folder.join("noisy").is_dir(), "{} has no folder `noisy`", folder.display());
    folder
}

pub fn add(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] + b[axis])
}

pub fn sub(a: Point, b: Point) -> Point {
    add(a, scale(b, -1.0))
}

pub fn scale(a: Point, factor: f64) -> Point {
    a.map(|coordinate| coordinate * factor)
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

pub fn cross(a: Point, b: Point) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i])
}

pub fn length(a: Point) -> f64 {
    dot(a, a).sqrt()
}

pub fn unit(a: Point) -> Point {
    scale(a, 1.0 / length(a))
}

pub fn distance(a: Point, b: Point) -> f64 {
    length(sub(a, b))
}

/// The distance between corresponding points that `share` of them do not exceed.
pub fn distance_percentile(a: &[Point], b: &[Point], share: f64) -> f64 {
    assert_eq!(a.len(), b.len());
    let mut distances: Vec<f64> = a.iter().zip(b).map(|(&a, &b)| distance(a, b)).collect();
    distances.sort_by(f64::total_cmp);
    distances[((distances.len() - 1) as f64 * share) as usize]
}

/// The back ends that this CPU has. It says which it lacks, past the capturing of a test's output.
pub fn back_ends() -> Vec<hlo_batch::Simd> {
    use std::io::Write;
    let (present, absent): (Vec<hlo_batch::Simd>, Vec<_>) =
        hlo_batch::Simd::ALL.iter().partition(|simd| simd.resolve().is_some());
    for simd in absent {
        _ = writeln!(std::io::stderr(), "skipping the {} back end, which this CPU lacks", simd.name());
    }
    present
}
