//! `hlo-batch compare` on files and folders.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{ply, scale, shapes};

struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn records(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The words of the line that starts with `start`.
    fn line(&self, start: &str) -> Vec<&str> {
        self.stdout.lines().find_map(|line| line.strip_prefix(start)).unwrap().split_whitespace().collect()
    }
}

fn compare(folder: &TempDir, args: &[&str]) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hlo-batch"));
    let output = command.current_dir(folder).arg("compare").args(args).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { status: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

fn write(path: &Path, shape: &shapes::Shape) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    ply::write(path, shape);
}

/// Two pairs: a cube at half its true size, and a sheet a quarter above its truth.
fn folders() -> TempDir {
    let folder = TempDir::new().unwrap();
    let path = |name| folder.path().join(name);
    write(&path("result/cube.ply"), &shapes::cube(2).mapped(|point| scale(point, 0.5)));
    write(&path("truth/cube.ply"), &shapes::cube(2));
    write(&path("result/sub/sheet.ply"), &shapes::sheet(4, |_, _| 0.25));
    write(&path("truth/sub/sheet.ply"), &shapes::sheet(4, |_, _| 0.0));
    folder
}

#[test]
fn folders_are_matched_by_relative_path() {
    let run = compare(&folders(), &["result", "truth", "--json"]);
    assert_eq!((run.status, run.stderr.as_str()), (0, ""));
    let [cube, sheet] = &run.records()[..] else { panic!("{}", run.stdout) };
    assert_eq!(
        [&cube["result"], &cube["truth"], &cube["status"]],
        ["result/cube.ply", "truth/cube.ply", "compared"]
    );
    assert_eq!(cube["volume_ratio"], 0.125);
    assert_eq!(
        [&sheet["ev"], &sheet["mean_vertex_error"], &sheet["msae"], &sheet["mean_angle"]],
        [0.25, 0.25, 0.0, 0.0]
    );
    assert_eq!(sheet["flipped_faces"], 0);
    assert!(sheet["curvature_energy"].is_f64());
    assert_eq!(sheet.get("volume_ratio"), Some(&Value::Null));
    assert!(sheet["absent"]["volume_ratio"].as_str().unwrap().contains("open"));
}

#[test]
fn tables_give_the_figures_and_why_some_are_absent() {
    let folder = folders();
    let many = compare(&folder, &["result", "truth"]);
    assert_eq!(many.line("cube.ply").last(), Some(&"0.12500"));
    assert_eq!(many.line("sub/sheet.ply")[..3], ["0", "0", "0.2500"]);
    let ev = |name| many.line(name)[2].parse::<f64>().unwrap();
    assert!((ev("geometric mean") - (ev("cube.ply") * 0.25).sqrt()).abs() < 1e-3);

    let one = compare(&folder, &["result/cube.ply", "truth/sub/sheet.ply"]);
    assert_eq!((one.status, one.line("MSAE")[0]), (0, "-"));
    assert!(one.line("E_v")[0].parse::<f64>().unwrap() > 0.0);
    assert!(
        one.stdout.contains("MSAE, Mean angle, Vertex error, Flipped faces: absent, as the faces differ")
    );
}

#[test]
fn formats_may_differ() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("a.obj"), "v 0 0 2\nv 1 0 2\nv 0 1 2\nf 1 2 3\n").unwrap();
    fs::write(folder.path().join("b.off"), "OFF\n3 1 0\n0 1 0\n1 0 0\n0 0 0\n3 2 1 0\n").unwrap();
    let record = &compare(&folder, &["a.obj", "b.off", "--json"]).records()[0];
    assert_eq!([&record["ev"], &record["mean_vertex_error"], &record["msae"]], [2.0, 2.0, 0.0]);
}

#[test]
fn a_broken_or_lone_file_fails_and_the_rest_are_measured() {
    let folder = folders();
    fs::write(folder.path().join("truth/cube.ply"), "ply\nformat nonsense\n").unwrap();
    write(&folder.path().join("result/x.ply"), &shapes::cube(1));
    write(&folder.path().join("truth/y.ply"), &shapes::cube(1));
    let run = compare(&folder, &["result", "truth", "--json"]);
    assert_eq!(run.status, 1);
    let records = run.records();
    assert_eq!(
        Vec::from_iter(records.iter().map(|record| &record["status"])),
        ["failed", "compared", "failed", "failed"]
    );
    for (record, start) in
        [(0, "truth/cube.ply: "), (2, "truth/x.ply: the truth is"), (3, "result/y.ply: the result is")]
    {
        let error = records[record]["error"].as_str().unwrap();
        assert!(error.starts_with(start) && run.stderr.contains(error), "{error}");
    }
}

#[test]
fn nothing_to_compare_is_a_usage_error_with_advice() {
    let folder = folders();
    for (args, advice) in [
        (["result", "nowhere"], "check the path"),
        (["result/cube.ply", "truth"], "give two files or two folders"),
        (["result/sub", "truth"], "give two folders that mirror each other"),
    ] {
        let run = compare(&folder, &args);
        assert_eq!((run.status, run.stdout.as_str()), (2, ""));
        assert!(run.stderr.contains(advice), "{}", run.stderr);
    }
}
