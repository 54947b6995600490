//! What a second run does again, and what it leaves alone.

use std::fs;
use std::time::Duration;

use crate::common::{ply, shapes};
use crate::sandbox::{JOB, Run, Sandbox, scan};

#[test]
fn an_unchanged_file_is_skipped_and_keeps_its_figures() {
    let sandbox = Sandbox::with_scans(["a.ply", "deep/b.ply"]);
    let first = sandbox.run(JOB).exits(0);
    let written = sandbox.modified("clean/a.ply");
    let second = sandbox.run(&format!("{JOB} --threads 1 --simd scalar --memory 1G --sync")).exits(0);
    assert_eq!(second.inputs("up-to-date"), ["scans/a.ply", "scans/deep/b.ply"]);
    assert_eq!(sandbox.modified("clean/a.ply"), written);
    let mut expected = first.record("scans/a.ply");
    expected["status"] = "up-to-date".into();
    assert_eq!(second.record("scans/a.ply"), expected);
}

#[test]
fn a_change_to_an_input_or_output_redoes_that_file_alone() {
    let changes: [fn(&Sandbox); 5] = [
        |sandbox| {
            sandbox.set_modified("scans/a.ply", sandbox.modified("scans/a.ply") - Duration::from_secs(2))
        },
        |sandbox| {
            let time = sandbox.modified("scans/a.ply");
            sandbox.write("scans/a.ply", scan(900, 1));
            sandbox.set_modified("scans/a.ply", time);
        },
        |sandbox| fs::remove_file(sandbox.path("clean/a.ply")).unwrap(),
        |sandbox| sandbox.write("clean/a.ply", vec![0; sandbox.read("clean/a.ply").len()]),
        |sandbox| {
            let time = sandbox.modified("clean/a.ply");
            sandbox.write("clean/a.ply", "cut");
            sandbox.set_modified("clean/a.ply", time);
        },
    ];
    let sandbox = Sandbox::with_scans(["a.ply", "b.ply"]);
    sandbox.run(JOB).exits(0);
    for (number, change) in changes.iter().enumerate() {
        change(&sandbox);
        assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed"), ["scans/a.ply"], "change {number}");
    }
}

#[test]
fn every_option_that_affects_the_result_redoes_the_file() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    let changed = [
        "scans --out clean --json --iters 3",
        "scans --out clean --json --iters auto",
        "scans --out clean --json --strength 2",
        "scans --out clean --json --noise-level 0.01",
        "scans --out clean --json --iters 2 --method taubin",
        "scans --out clean --json --iters 2 --boundary smooth",
        "scans --out clean --json --iters 2 --max-move 0.001",
        "noise scans --out clean --json --sigma 0.1",
    ];
    for arguments in changed {
        assert_eq!(sandbox.run(JOB).inputs("smoothed").len(), 1, "back from before {arguments}");
        assert_eq!(sandbox.run(arguments).inputs("smoothed").len(), 1, "{arguments}");
        assert_eq!(sandbox.run(arguments).inputs("up-to-date").len(), 1, "{arguments}");
    }
}

#[test]
fn a_lookalike_from_another_folder_is_not_taken_for_the_same_input() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.write("others/a.ply", scan(300, 99));
    sandbox.set_modified("others/a.ply", sandbox.modified("scans/a.ply"));
    sandbox.run(JOB).exits(0);
    assert_eq!(sandbox.run("others --out clean --iters 2 --json").inputs("smoothed"), ["others/a.ply"]);
}

#[test]
fn spelling_the_paths_otherwise_or_moving_both_folders_redoes_nothing() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.run(JOB).exits(0);
    fs::create_dir(sandbox.path("moved")).unwrap();
    for folder in ["scans", "clean"] {
        fs::rename(sandbox.path(folder), sandbox.path("moved").join(folder)).unwrap();
    }
    #[cfg(unix)]
    sandbox.link("alias", "moved/scans");
    let alias = if cfg!(unix) { "alias" } else { "MOVED\\Scans" };
    for input in ["./moved/scans/", alias, &format!("{alias}/a.ply")] {
        let run = sandbox.run(&format!("{input} --out moved/clean --iters 2 --json"));
        assert_eq!(run.inputs("up-to-date").len(), 1, "{input}");
    }
}

#[test]
fn force_redoes_all() {
    let sandbox = Sandbox::with_many(3);
    sandbox.run(JOB).exits(0);
    assert_eq!(sandbox.run(&format!("{JOB} --force")).inputs("smoothed").len(), 3);
}

#[test]
fn a_dry_run_tells_what_would_happen_and_writes_nothing() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    let listing = sandbox.run("scans --out clean --dry-run").exits(0).says("1 to smooth");
    assert_eq!(listing.stdout, "would smooth scans/a.ply -> clean/a.ply\n");
    assert!(!sandbox.path("clean").exists());

    sandbox.run(JOB).exits(0);
    sandbox.write("scans/new/b.ply", scan(300, 5));
    let before = (sandbox.tree(""), sandbox.modified("clean"), sandbox.modified("clean/.hlo-batch/v1"));
    let forecast = sandbox.run(&format!("{JOB} --dry-run")).exits(0);
    assert_eq!(forecast.inputs("smoothed"), ["scans/new/b.ply"]);
    assert_eq!(forecast.inputs("up-to-date"), ["scans/a.ply"]);
    assert!(forecast.records().iter().all(|record| record["dry_run"] == true));
    assert!(before == (sandbox.tree(""), sandbox.modified("clean"), sandbox.modified("clean/.hlo-batch/v1")));
}

#[test]
fn patterns_choose_by_name_at_any_depth_or_by_path_from_the_top() {
    let sandbox = Sandbox::with_scans(["a.ply", "old/a.ply", "new/b.ply", "new/old/c.ply"]);
    let chosen = |flags: &str| sandbox.run(&format!("{JOB} --dry-run {flags}")).exits(0).inputs("smoothed");
    assert_eq!(chosen("--include a.*"), ["scans/a.ply", "scans/old/a.ply"]);
    assert_eq!(chosen("--include new/*.ply"), ["scans/new/b.ply"]);
    assert_eq!(chosen("--include b.ply --include c.ply"), ["scans/new/b.ply", "scans/new/old/c.ply"]);
    assert_eq!(chosen("--exclude old"), ["scans/a.ply", "scans/new/b.ply"]);
    assert_eq!(chosen("--exclude old/**"), ["scans/a.ply", "scans/new/b.ply", "scans/new/old/c.ply"]);
    assert_eq!(chosen("--include new --exclude c.ply"), ["scans/new/b.ply"]);
    sandbox.run(&format!("{JOB} --include *.stl")).exits(2).says("no mesh found");
}

#[test]
fn listed_files_keep_their_place_under_an_input_folder() {
    let sandbox = Sandbox::with_scans(["unlisted.ply", "x/a.ply", "x/b b.ply", "y/c.ply"]);
    let absolute = sandbox.path("scans/y/c.ply");
    sandbox.write(
        "list",
        format!("./scans/x/a.ply\r\n\nx/b b.ply\n{}\nscans/x\nscans/gone.ply\n", absolute.display()),
    );
    let run = sandbox.run(&format!("{JOB} --files-from list")).exits(1);
    assert_eq!(sandbox.names("clean"), ["x/a.ply", "x/b b.ply", "y/c.ply"]);
    assert_eq!(run.inputs("failed"), ["scans/gone.ply"]);
}

#[test]
#[cfg(unix)]
fn without_an_input_folder_listed_files_count_as_named() {
    let sandbox = Sandbox::with_scans(["unlisted.ply", "x/a.ply", "x/two\nlines.ply"]);
    sandbox.shell("find scans/x -print0 | \"$0\" --files-from - --out clean --iters 1").exits(0);
    assert_eq!(sandbox.names("clean"), ["a.ply", "two\nlines.ply"]);
}

#[test]
fn a_list_may_be_in_utf16_as_powershell_writes_it() {
    let sandbox = Sandbox::with_scans(["unlisted.ply", "Büste.ply"]);
    sandbox.write(
        "list",
        "\u{feff}scans/Büste.ply\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_eq!(
        sandbox.run(&format!("{JOB} --files-from list")).exits(0).inputs("smoothed"),
        ["scans/Büste.ply"]
    );
}

#[test]
fn patterns_work_as_in_gitignore_for_walks_and_for_lists() {
    let all = ["#1.ply", "d/a.ply", "d/keep.ply", "d/sub/keep.ply", "top.stl"];
    let sandbox = Sandbox::with_scans(all);
    sandbox.write("list", all.join("\n"));
    let cases: [(&[&str], &[&str]); 10] = [
        (&["--exclude=d/*/"], &["#1.ply", "d/a.ply", "d/keep.ply", "top.stl"]),
        (&["--exclude=*.ply/"], &all),
        (&["--exclude="], &all),
        (&["--exclude=*.ply", "--exclude=!keep.ply"], &["d/keep.ply", "d/sub/keep.ply", "top.stl"]),
        (&["--exclude=d", "--exclude=!keep.ply"], &["#1.ply", "top.stl"]),
        (&["--exclude=./d/sub", "--exclude=#*"], &["d/a.ply", "d/keep.ply", "top.stl"]),
        (&["--include=d/*/"], &["d/sub/keep.ply"]),
        (&["--include=d", "--include=!keep.ply"], &["d/a.ply"]),
        (&["--include={a,top}.{ply,stl}"], &["d/a.ply", "top.stl"]),
        (&["--include=/*.ply"], &["#1.ply"]),
    ];
    for (flags, expected) in cases {
        for source in ["", "--files-from list"] {
            let run = Run::of(sandbox.command(&format!("{JOB} --dry-run {source}")).args(flags)).exits(0);
            let expected = Vec::from_iter(expected.iter().map(|name| format!("scans/{name}")));
            assert_eq!(run.inputs("smoothed"), expected, "{flags:?} {source}");
        }
    }
}

#[test]
fn a_pattern_for_pictures_can_take_back_an_earlier_one() {
    let sandbox = Sandbox::new();
    // Files that change, or that are ranked for their folds or borders, are pictured unasked.
    ["scans/a.ply", "scans/b.ply"].iter().for_each(|name| sandbox.write(name, ply::binary(&shapes::cube(1))));
    let pictures = |patterns: &str| {
        let run = sandbox.run(&format!("{JOB} --iters 0 --html page.html {patterns}")).exits(0);
        assert!(!run.stderr.contains("no file matches"), "{}", run.stderr);
        String::from_utf8(sandbox.read("page.html")).unwrap().matches("data:image/png").count()
    };
    let one = pictures("--pictures a.ply");
    assert!(one < pictures("--pictures *.ply"));
    assert_eq!(pictures("--pictures *.ply --pictures !b.ply"), one);
}
