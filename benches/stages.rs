//! Each stage of the job on a generated million-vertex scan, in scan order and shuffled.
//!
//! `cargo bench --features internals`; an element is a vertex.

#[path = "../tests/common/mod.rs"]
mod common;

use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{
    BatchSize, BenchmarkGroup, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use hlo_batch::internals::Scan;
use hlo_batch::{Iterations, Options, Simd};
use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::{Property, PropertyAccess, PropertyAccessResult};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Group<'a> = BenchmarkGroup<'a, WallTime>;

fn stages(criterion: &mut Criterion) {
    let knot = common::shapes::knot(1_000_000).noisy(0.3, 1);
    for (name, shape) in [("scanned", &knot), ("shuffled", &knot.shuffled(2).0)] {
        let bytes = common::ply::binary(shape);
        let scan = Scan::decode(&bytes);
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Elements(shape.positions.len() as u64));
        group.sampling_mode(SamplingMode::Flat).sample_size(20);
        group.warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(3));
        decoding(&mut group, &bytes);
        preparing(&mut group, &scan);
        iterating(&mut group, &scan);
        writing(&mut group, &scan, &bytes);
        group.finish();
    }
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
    for simd in [Simd::Scalar, Simd::Portable, Simd::Avx2].into_iter().filter_map(Simd::resolve) {
        let mut iteration = scan.iteration(scan.order(true), simd);
        group.bench_function(format!("iteration, {}", simd.name()), |bencher| bencher.iter(&mut iteration));
    }
    let mut iteration = scan.iteration(scan.order(false), Simd::Auto);
    group.bench_function("iteration without reordering", |bencher| bencher.iter(&mut iteration));
}

fn writing(group: &mut Group, scan: &Scan, bytes: &[u8]) {
    let mut options = Options::default();
    options.iterations = Iterations::Fixed(10);
    let write = scan.writer(&options);
    group.bench_function("write", |bencher| {
        bencher.iter_batched_ref(
            || tempfile::tempfile().unwrap(),
            |file| write(file),
            BatchSize::PerIteration,
        )
    });

    let inputs = tempfile::tempdir().unwrap();
    let input = inputs.path().join("scan.ply");
    std::fs::write(&input, bytes).unwrap();
    group.bench_function("whole job", |bencher| {
        let job = |out: &mut tempfile::TempDir| {
            hlo_batch::smooth_file(&input, out.path().join("scan.ply"), &options).unwrap()
        };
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
