//! Each stage of the job on a generated million-vertex scan, in scan order and shuffled, and the whole job on
//! each kind of file.
//!
//! `cargo bench --features internals`; an element is a vertex.

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Duration;

use common::shapes::Shape;
use common::{exports, ply};
use criterion::measurement::WallTime;
use criterion::{
    BatchSize, BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use hlo_batch::cli::Allocator;
use hlo_batch::internals::Scan;
use hlo_batch::{Batch, Faces, Iterations, Options, Simd};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn stages(criterion: &mut Criterion) {
    let knot = common::shapes::knot(1_000_000).noisy(0.3, 1);
    let shuffled = knot.shuffled(2).0;
    for (name, shape) in [("scanned", &knot), ("shuffled", &shuffled)] {
        let bytes = ply::binary(shape);
        let scan = Scan::decode(&bytes);
        let mut group = start_group(criterion, name, shape);
        decoding(&mut group, &bytes);
        preparing(&mut group, &scan);
        iterating(&mut group, &scan);
        writing(&mut group, &scan);
    }

    let group = &mut start_group(criterion, "whole job", &knot);
    on_arrays(group, &knot);
    on_folder(group, "plain.ply", &ply::binary(&knot), 1);
    on_folder(group, "shuffled.ply", &ply::binary(&shuffled), 1);
    on_folder(group, "dressed.ply", &exports::dressed_ply(&knot), 1);
    on_folder(group, "binary.stl", &exports::binary_stl(&knot), 1);
    on_folder(group, "textured.obj", &exports::textured_obj(&knot), 1);
    group.throughput(Throughput::Elements(16 * knot.positions.len() as u64));
    on_folder(group, "sixteen.ply", &ply::binary(&knot), 16);
}

fn start_group<'a>(criterion: &'a mut Criterion, name: &str, shape: &Shape) -> Group<'a> {
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Elements(shape.positions.len() as u64));
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    group.warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    group
}

fn ten_iterations() -> Options {
    let mut options = Options::default();
    options.iterations = Iterations::Fixed(10);
    options
}

fn decoding(group: &mut Group, bytes: &[u8]) {
    group.bench_function("decode", |bencher| bencher.iter(|| Scan::decode(bytes)));
    group.bench_function("decode with ply-rs-bw", |bencher| {
        bencher.iter(|| Parser::<Row>::new().read_ply(&mut &bytes[..]).unwrap())
    });
}

fn preparing(group: &mut Group, scan: &Scan) {
    group.bench_function("reorder", |bencher| bencher.iter(|| scan.order(true)));
    group.bench_function("rings", |bencher| {
        bencher.iter_batched(|| scan.order(true), |order| scan.rings(order), BatchSize::PerIteration)
    });
}

fn iterating(group: &mut Group, scan: &Scan) {
    for simd in [Simd::Scalar, Simd::Portable, Simd::Avx2, Simd::Avx512].into_iter().filter_map(Simd::resolve)
    {
        let mut iteration = scan.iteration(scan.order(true), simd);
        group.bench_function(format!("iteration, {}", simd.name()), |bencher| bencher.iter(&mut iteration));
    }
    let mut iteration = scan.iteration(scan.order(false), Simd::Auto);
    group.bench_function("iteration without reordering", |bencher| bencher.iter(&mut iteration));
}

fn writing(group: &mut Group, scan: &Scan) {
    let options = ten_iterations();
    let write = scan.writer(&options);
    group.bench_function("write", |bencher| {
        bencher.iter_batched_ref(
            || tempfile::tempfile().unwrap(),
            |file| write(file),
            BatchSize::PerIteration,
        )
    });
}

fn on_arrays(group: &mut Group, shape: &Shape) {
    let (positions, faces) = (shape.single_positions(), shape.face_list());
    for (name, faces, options) in [
        ("arrays", &faces, ten_iterations()),
        ("arrays, the default", &faces, Options::default()),
        ("a cloud, the default", &Faces::default(), Options::default()),
    ] {
        let job = |positions: &mut Vec<_>| hlo_batch::smooth(positions, faces, &options).unwrap();
        group.bench_function(name, |bencher| {
            bencher.iter_batched_ref(|| positions.clone(), job, BatchSize::PerIteration)
        });
    }
}

fn on_folder(group: &mut Group, name: &str, bytes: &[u8], copies: usize) {
    let inputs = tempfile::tempdir().unwrap();
    (0..copies).for_each(|copy| std::fs::write(inputs.path().join(format!("{copy}-{name}")), bytes).unwrap());
    let job = |out: &mut tempfile::TempDir| {
        let mut batch = Batch::new([inputs.path()], out.path());
        batch.options = ten_iterations();
        assert_eq!(hlo_batch::run_batch(&batch, |_| {}).unwrap().smoothed, copies);
    };
    group.bench_function(name, |bencher| {
        bencher.iter_batched_ref(|| tempfile::tempdir().unwrap(), job, BatchSize::PerIteration)
    });
}

/// A vertex or a triangle, for the fast way of using ply-rs-bw: without a map for each row.
#[derive(Default)]
struct Row {
    position: [f32; 3],
    corners: Vec<i32>,
}

impl PropertyAccess for Row {
    fn new() -> Self {
        Row::default()
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        match (name, property) {
            ("x", Property::Float(x)) => self.position[0] = x,
            ("y", Property::Float(y)) => self.position[1] = y,
            ("z", Property::Float(z)) => self.position[2] = z,
            (_, Property::ListInt(corners)) => self.corners = corners,
            _ => return PropertyAccessResult::Ignored,
        }
        PropertyAccessResult::Set
    }
}

criterion_group!(benches, stages);
criterion_main!(benches);
