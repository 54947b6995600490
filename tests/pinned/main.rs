//! Results may change only together with their revision, which is what makes a rerun redo them.
//!
//! `hashes.txt` has a line for each set of options, revision and mesh. After raising a revision, run
//! `HLO_PIN=1 cargo test --test pinned`. That adds the missing lines, and never replaces a hash.

#[path = "../common/mod.rs"]
mod common;

mod meshes;

use std::collections::BTreeMap;
use std::path::Path;

use common::ply;
use common::shapes::{self, Shape};
use hlo_batch::{Batch, Boundary, Iterations, Method, Options};

const THREADS: [usize; 3] = [1, 2, 5];

fn options(method: Method, iterations: Iterations, boundary: Boundary) -> Options {
    let mut options = Options::default();
    (options.method, options.iterations, options.boundary) = (method, iterations, boundary);
    options
}

/// Each set of options, with the meshes that it is pinned on.
fn cases() -> Vec<(Options, &'static [&'static str])> {
    const GUARDED: &[&str] = &["block", "hills", "quads", "cap", "beads", "relief", "sheets", "clean"];
    let mut cases: Vec<(Options, &[&str])> = Vec::new();
    for &method in Method::ALL {
        cases.push((options(method, Iterations::Fixed(3), Boundary::Fixed), &["block", "quads", "soup"]));
        cases.push((options(method, Iterations::Fixed(3), Boundary::Smooth), &["hills"]));
        cases.push((options(method, Iterations::Fixed(3), Boundary::Free), &["hills"]));
        let meshes = if matches!(method, Method::Hlo | Method::Sharp) { GUARDED } else { &["hills", "cap"] };
        cases.push((options(method, Iterations::Auto, Boundary::Fixed), meshes));
    }
    for method in [Method::Hlo, Method::Sharp] {
        cases.push((options(method, Iterations::Auto, Boundary::Free), &["hills", "regions"]));
    }
    for method in [Method::Hlo, Method::Default] {
        let plain = options(method, Iterations::Auto, Boundary::Default);
        let [mut strong, mut given] = [plain.clone(), plain.clone()];
        (strong.strength, given.noise_level) = (Some(2.0), Some(0.1));
        cases.extend([(plain, &["hills", "cap"][..]), (strong, &["cap"]), (given, &["clean"])]);
    }
    let mut limited = options(Method::Hlo, Iterations::Fixed(10), Boundary::Fixed);
    cases.push((limited.clone(), &["regions"]));
    limited.max_move = Some(0.2);
    cases.push((limited, &["hills"]));
    cases
}

/// Runs a batch on the `files`. Gives what it stores to tell whether they are up to date, which ends with the revision,
/// and the hash of its outputs.
fn batch_on(files: &[Vec<u8>], options: &Options, together: bool) -> (String, String) {
    let folder = tempfile::tempdir().unwrap();
    let names = Vec::from_iter((0..files.len()).map(|number| format!("{number}.ply")));
    let mut batch = Batch::new(names.iter().map(|name| folder.path().join(name)), folder.path().join("out"));
    batch.inputs.iter().zip(files).for_each(|(input, bytes)| std::fs::write(input, bytes).unwrap());
    (batch.options, batch.together) = (options.clone(), together);
    hlo_batch::run_batch(&batch, |_| {}).unwrap();
    let settings_in = |entry: walkdir::DirEntry| {
        let text = std::fs::read_to_string(entry.path()).ok()?;
        let entry: serde_json::Value = serde_json::from_str(text.lines().next()?.get(9..)?).ok()?;
        Some(entry["settings"].as_str()?.split(" together=").next()?.to_owned())
    };
    let settings = walkdir::WalkDir::new(&batch.output).into_iter().flatten().find_map(settings_in);
    let outputs = Vec::from_iter(names.iter().map(|name| std::fs::read(batch.output.join(name)).unwrap()));
    (settings.expect("a state with an entry"), format!("{:08x}", crc32fast::hash(&outputs.concat())))
}

/// Each case with a mask or with neighbours, and its hash.
fn results_of_batches() -> Vec<(String, String)> {
    let hills = meshes::named("hills");
    let weighted = ply::binary_with(&hills, &["float weight"], |vertex| {
        (hills.positions[vertex][0] as f32 / 16.0).to_le_bytes()
    });
    let tiles = [false, true].map(|is_right| {
        let mut tile = hills.clone();
        tile.faces.retain(|face| (hills.positions[face[0] as usize][0] > 12.0) == is_right);
        ply::binary(&tile)
    });
    let of_count = |iterations| {
        let mut options = options(Method::Default, iterations, Boundary::Default);
        let (settings, hash) = batch_on(&tiles, &options, true);
        let together = (format!("{settings} on tiles together"), hash);
        options.mask = Some("weight".into());
        let (settings, hash) = batch_on(std::slice::from_ref(&weighted), &options, false);
        [together, (format!("{settings} on hills"), hash)]
    };
    [Iterations::Auto, Iterations::Fixed(3)].map(of_count).concat()
}

fn hash_of_result(shape: &Shape, options: &Options, threads: usize) -> String {
    let (mut positions, faces) = (shape.single_positions(), shape.face_list());
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    pool.install(|| hlo_batch::smooth(&mut positions, &faces, options)).unwrap();
    let bytes: Vec<u8> = positions.as_flattened().iter().flat_map(|x| x.to_le_bytes()).collect();
    format!("{:08x}", crc32fast::hash(&bytes))
}

#[test]
fn no_result_changes_without_its_revision() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned/hashes.txt");
    let text = std::fs::read_to_string(&path).unwrap();
    let pinned: BTreeMap<&str, &str> = text.lines().filter_map(|line| line.rsplit_once(": ")).collect();
    let (may_pin, mut lines, mut faults) = (std::env::var_os("HLO_PIN").is_some(), String::new(), Vec::new());
    let mut results = Vec::new();
    for (options, names) in cases() {
        let (settings, _) = batch_on(&[ply::binary(&shapes::cube(1))], &options, false);
        for name in names {
            let (case, shape) = (format!("{settings} on {name}"), meshes::named(name));
            let [hash, others @ ..] = THREADS.map(|threads| hash_of_result(&shape, &options, threads));
            assert!(others.iter().all(|other| *other == hash), "{case} depends on the number of threads");
            results.push((case, hash));
        }
    }
    for (case, hash) in results.into_iter().chain(results_of_batches()) {
        match pinned.get(&*case) {
            Some(&old) if old != hash => faults.push(format!("{case} changed: raise its revision")),
            None if !may_pin => faults.push(format!("{case} is not pinned: run this with HLO_PIN=1")),
            _ => lines += &format!("{case}: {hash}\n"),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    if may_pin {
        std::fs::write(path, lines).unwrap();
    }
}
