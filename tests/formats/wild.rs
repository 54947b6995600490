//! Files as many programs write them.

use std::fs;

use crate::common::{dot, shared_meshes};
use crate::dissect::Parts;
use crate::sandbox::{Run, Sandbox};

/// A file's name, input and output.
type Pair = (String, Vec<u8>, Vec<u8>);

/// Runs the binary on both folders of real files.
fn run(options: &str) -> (Run, Vec<Pair>) {
    run_in(&with_files_in("scans"), options)
}

fn with_files_in(destination: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    for folder in ["wild", "spellings"] {
        for entry in fs::read_dir(shared_meshes().join(folder)).unwrap().map(Result::unwrap) {
            sandbox.write(
                format!("{destination}/{}", entry.file_name().display()),
                fs::read(entry.path()).unwrap(),
            );
        }
    }
    sandbox
}

fn run_in(sandbox: &Sandbox, options: &str) -> (Run, Vec<Pair>) {
    let run = sandbox.run(&format!("scans --out clean --json {options}")).exits(0);
    let names = sandbox.names("scans");
    assert_eq!(run.records().len(), names.len());
    assert!(names.len() >= 81);
    let with_bytes = |name: String| {
        let [input, output] = ["scans", "clean"].map(|folder| sandbox.read(format!("{folder}/{name}")));
        (name, input, output)
    };
    (run, names.into_iter().map(with_bytes).collect())
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn every_file_has_its_listed_counts() {
    let (run, _) = run("--iters 1");
    let is_splat =
        |record: &serde_json::Value| record["reason"].as_str().is_some_and(|why| why.contains("splat"));
    for row in fs::read_to_string(shared_meshes().join("wild.tsv")).unwrap().lines().skip(1) {
        let columns: Vec<&str> = row.split('\t').collect();
        let record = run.record(&format!("scans/{}", columns[0]));
        assert_eq!([record["vertices"].to_string(), record["faces"].to_string()], columns[1..3], "{record}");
        let is_copied = columns[2] == "0" && (columns[1].parse::<u32>().unwrap() < 64 || is_splat(&record));
        assert_eq!(record["status"], if is_copied { "copied" } else { "smoothed" }, "{record}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn no_iterations_reproduce_every_byte() {
    for (name, input, output) in run("--iters 0").1 {
        assert!(input == output, "{name}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn smoothing_changes_only_coordinates_and_normals_and_opens_no_seam() {
    let as_found = with_files_in("scans");
    // Most of these meshes are clean, and `auto` and `sharp` leave those alone.
    let noisy = with_files_in("originals");
    noisy.run("noise originals --out scans --sigma 0.2").exits(0);
    for (sandbox, options, least_changed) in [
        (&as_found, "--iters 10", 30),
        (&as_found, "--iters 3 --boundary smooth", 30),
        (&as_found, "--iters 2 --method uniform", 30),
        (&as_found, "--iters 3 --method sharp", 1),
        (&noisy, "--iters auto", 1),
    ] {
        let (run, files) = run_in(sandbox, options);
        let mut changed = 0;
        for (name, input, output) in files {
            let (before, after) = (Parts::of(&name, &input), Parts::of(&name, &output));
            let case = format!("{name} with {options}");
            assert!(before.rest == after.rest, "{case}");
            assert!(after.open_edges() <= before.open_edges(), "a seam opened in {case}");
            let values = |parts: &Parts| [parts.points.as_flattened(), parts.normals.as_flattened()].concat();
            assert!(
                values(&before)
                    .iter()
                    .zip(values(&after))
                    .all(|(old, new)| new.is_finite() || !old.is_finite())
            );

            let has_moved =
                run.record(&format!("scans/{name}"))["max_move"].as_f64().is_some_and(|size| size > 0.0);
            assert_eq!(has_moved, input != output, "{case}");
            changed += usize::from(has_moved);
        }
        assert!(changed >= least_changed, "only {changed} files changed with {options}");
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn stored_normals_keep_their_side() {
    for (name, input, output) in run("--iters 1").1 {
        let (before, after) = (Parts::of(&name, &input), Parts::of(&name, &output));
        if name.to_lowercase().ends_with(".stl") {
            // A sliver can turn right over, and its normal with it. So the side is judged by the winding.
            assert_eq!(after.facets_against_winding(), before.facets_against_winding(), "{name}");
        } else {
            let turned =
                before.normals.iter().zip(&after.normals).filter(|&(&old, &new)| dot(old, new) < 0.0).count();
            assert!(turned <= before.normals.len() / 100, "{turned} normals turned in {name}");
        }
    }
}
