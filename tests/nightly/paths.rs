//! Outputs that would land on inputs or on each other, and odd things in an input folder.

use crate::sandbox::{JOB, Sandbox};

#[test]
fn an_output_folder_that_is_the_input_folder_is_refused_by_any_name() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    #[cfg(unix)]
    sandbox.link("alias", "scans");
    let alias = if cfg!(unix) { "alias" } else { "SCANS" };
    let before = sandbox.tree("");
    for output in ["scans", "./scans/../scans/", alias, "new/../scans"] {
        for input in ["scans", "scans/a.ply"] {
            sandbox.run(&format!("{input} --out {output}")).exits(2).says("holds the inputs");
        }
    }
    assert!(sandbox.tree("") == before);
}

#[test]
#[cfg(unix)]
fn no_output_lands_on_an_input_through_a_link() {
    let names = ["soft.ply", "hard.ply", "folder/a.ply", "a.ply", "good.ply"];
    let sandbox = Sandbox::with_scans(names);
    sandbox.link("clean/soft.ply", "../scans/good.ply");
    std::fs::hard_link(sandbox.path("scans/hard.ply"), sandbox.path("clean/hard.ply")).unwrap();
    sandbox.link("clean/folder", "../scans");
    sandbox.write("clean/kept.ply", crate::sandbox::scan(300, 7));
    sandbox.link("scans/kept.ply", "../clean/kept.ply");
    let before = (sandbox.tree("scans"), sandbox.read("clean/kept.ply"));

    let run = sandbox.run(JOB).exits(1).says("is an input, or lies in an input folder");
    assert_eq!(run.inputs("smoothed"), ["scans/a.ply", "scans/good.ply"]);
    assert!(before == (sandbox.tree("scans"), sandbox.read("clean/kept.ply")));
}

#[test]
fn no_output_lands_on_an_input_that_this_run_leaves_out() {
    // With the output one level up, scans/scans/a.ply maps to scans/a.ply.
    let sandbox = Sandbox::with_scans(["a.ply", "scans/a.ply"]);
    sandbox.write("list", "scans/scans/a.ply");
    let before = sandbox.tree("scans");
    for choice in ["--include scans/*", "--files-from list"] {
        assert_eq!(
            sandbox.run(&format!("scans --out . --json {choice}")).inputs("failed"),
            ["scans/scans/a.ply"]
        );
    }
    assert!(sandbox.tree("scans") == before);
}

#[test]
fn an_output_folder_inside_the_input_folder_is_not_walked() {
    let sandbox = Sandbox::with_scans(["a.ply", "sub/b.ply"]);
    #[cfg(unix)]
    sandbox.link("scans/shortcut", "clean/sub");
    for _night in 0..2 {
        assert_eq!(sandbox.run("scans --out scans/clean --json").exits(0).records().len(), 2);
    }
    let all = walkdir::WalkDir::new(sandbox.path("scans")).into_iter().flatten();
    sandbox.write(
        "list",
        all.map(|entry| format!("scans/{}\n", entry.relative_path().display())).collect::<String>(),
    );
    let listed = sandbox.run("scans --files-from list --out scans/clean --json").exits(0);
    assert_eq!(listed.inputs("up-to-date").len(), listed.records().len());
    assert_eq!(sandbox.names("scans/clean"), ["a.ply", "sub/b.ply"]);
}

#[test]
fn two_inputs_with_one_output_both_fail_but_one_input_named_twice_does_not() {
    let sandbox = Sandbox::with_scans(["x/a.ply", "y/a.ply", "x/b.ply"]);
    let run = sandbox.run("scans/x scans/y scans/x/b.ply --out clean --json").exits(1);
    assert_eq!(run.inputs("smoothed"), ["scans/x/b.ply"]);
    run.says("scans/x/a.ply: has the same output as scans/y/a.ply")
        .says("scans/y/a.ply: has the same output as scans/x/a.ply");
    assert_eq!(sandbox.names("clean"), ["b.ply"]);
}

#[test]
#[cfg(unix)]
fn links_are_followed_but_loops_pipes_and_attribute_files_are_passed_over() {
    let sandbox = Sandbox::with_scans(["sub/A.PLY"]);
    sandbox.write("archive/b.ply", crate::sandbox::scan(300, 3));
    sandbox.link("scans/linked", "../archive");
    sandbox.link("scans/sub/up", "..");
    sandbox.link("scans/itself", "itself");
    sandbox.link("scans/nowhere", "gone");
    sandbox.write("scans/sub/._A.PLY", [0, 5, 22, 7]);
    sandbox.write("scans/notes.txt", "no mesh");
    sandbox.shell("mkfifo scans/pipe.ply").exits(0);

    sandbox.run(JOB).exits(0).says("scans/sub/up: skipped: a link back").says("scans/pipe.ply: skipped");
    assert_eq!(sandbox.names("clean"), ["linked/b.ply", "sub/A.PLY"]);

    sandbox.link("scans/lost.ply", "gone.ply");
    let run = sandbox.run("scans scans/pipe.ply missing --out clean --json").exits(1);
    assert_eq!(run.inputs("failed"), ["missing", "scans/lost.ply", "scans/pipe.ply"]);
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_or_are_as_long_as_can_be_are_done_and_remembered() {
    use std::os::unix::ffi::OsStrExt;

    let longest = format!("{}.ply", "n".repeat(251));
    let names = [&b"caf\xe9/\xff.ply"[..], b"caf\xe9/\xfe.ply", b"%FF.ply", longest.as_bytes()];
    let sandbox = Sandbox::with_scans(names.map(std::ffi::OsStr::from_bytes));
    assert_eq!(sandbox.run(JOB).exits(0).record("scans/caf\\xE9/\\xFF.ply")["status"], "smoothed");
    assert!(sandbox.tree("clean").into_keys().eq(sandbox.tree("scans").into_keys()));
    assert_eq!(sandbox.run(JOB).inputs("up-to-date").len(), 4);
}

#[test]
#[cfg(unix)]
fn control_characters_in_names_are_escaped_for_people_and_exact_in_records() {
    let name = "scans/red\x1b[31m\r\nline\u{9b}\x7f.ply";
    let sandbox = Sandbox::new();
    sandbox.write(name, "not a mesh");
    let is_plain = |text: &str| text.chars().all(|character| character == '\n' || !character.is_control());
    let run = sandbox.run(JOB).exits(1).says("red\\u{1b}[31m\\r\\nline\\u{9b}");
    assert_eq!(run.inputs("failed"), [name]);
    assert!(is_plain(&run.stderr) && is_plain(&run.stdout));
    let listing = sandbox.run("scans --out clean --dry-run").stdout;
    assert!(is_plain(&listing) && listing.lines().count() == 1, "{listing}");
}

#[test]
fn deleted_files_and_snapshots_are_passed_over_unless_named() {
    let folders = [
        "$Recycle.Bin/S-1",
        "System Volume Information",
        ".Trash-1000/files",
        ".Trashes",
        "x/.snapshot/0",
        "lost+found",
    ];
    let sandbox =
        Sandbox::with_scans(folders.iter().chain(&["trash"]).map(|folder| format!("{folder}/a.ply")));
    assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed"), ["scans/trash/a.ply"]);
    sandbox.write("list", "scans/lost+found/a.ply\nscans/trash/a.ply");
    sandbox
        .run(&format!("{JOB} --files-from list"))
        .exits(0)
        .says("a.ply: skipped: it lies among deleted files");
    assert_eq!(sandbox.names("clean"), ["trash/a.ply"]);

    sandbox.run("scans/x/.snapshot scans/lost+found/a.ply --out named --iters 1").exits(0);
    assert_eq!(sandbox.names("named"), ["0/a.ply", "a.ply"]);
}

/// They come from two folders, which every disk can hold.
#[test]
fn names_that_differ_in_letter_case_both_fail_just_where_the_disk_confuses_them() {
    let sandbox = Sandbox::with_scans(["x/A.ply", "y/a.ply", "x/Ü/b.ply", "y/ü/b.ply", "y/c.ply"]);
    let ignores_case = sandbox.path("SCANS").exists();
    let shard =
        |index| sandbox.run(&format!("scans/x scans/y --out clean --iters 1 --json --shard {index}/7"));
    let failed: usize = (0..7).map(|index| shard(index).inputs("failed").len()).sum();
    assert_eq!((failed, sandbox.names("clean").len()), if ignores_case { (4, 1) } else { (0, 5) });
}

#[test]
fn paths_that_are_long_and_not_ascii_are_done_and_remembered() {
    let name = format!("{}Büste 模型 🗿.ply", "Ausgrabung-Süd-2024-Fundstelle/".repeat(12));
    let sandbox = Sandbox::with_scans([&name]);
    for status in ["smoothed", "up-to-date"] {
        assert_eq!(sandbox.run(JOB).exits(0).inputs(status), [format!("scans/{name}")]);
    }
    assert_eq!(sandbox.names("clean"), [name]);
}

#[test]
fn meshes_in_other_formats_are_counted_and_listed_but_fail_nothing() {
    let sandbox = Sandbox::with_scans(["a.ply", "b.ply"]);
    let others = ["a.vtk", "sub/b.VTK", "lh.surf.gii", "c.ply.xz", "d.glb.gz", "e.vtp.gz"];
    for name in others.iter().chain(&["notes.txt", "._a.vtk", "solid.step", "all.tar.gz", "folder.usd/x"]) {
        sandbox.write(format!("scans/{name}"), "");
    }
    let counts = "6 scans in other formats skipped (1 .gii, 1 .glb.gz, 1 .ply.xz, 2 .vtk, 1 .vtp.gz)";
    let run = sandbox.run(JOB).exits(0).says("2 files: ").says(counts);
    assert!(run.records().len() == 2 && !run.stderr.contains("a.vtk"));
    let run = sandbox.run(&format!("{JOB} --verbose")).exits(0).says(counts);
    assert!(others.iter().all(|name| run.stderr.contains(&format!("scans/{name}: skipped"))));

    sandbox.write("list", "scans/a.ply\nscans/a.vtk\nscans/folder.usd");
    for choice in ["--include a.*", "--files-from list"] {
        sandbox.run(&format!("{JOB} {choice}")).exits(0).says("1 scan in another format skipped (1 .vtk)");
    }
    let listed = |shard| {
        sandbox.run(&format!("{JOB} -v --shard {shard}/2")).exits(0).stderr.matches(": skipped").count()
    };
    assert_eq!(listed(0) + listed(1), others.len());
    sandbox.run("scans/sub --out clean").exits(2).says("no mesh found").says("skipped (1 .vtk)");
}
