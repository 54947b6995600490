//! The hidden folder: its format, its size, and damage to it.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, UNIX_EPOCH};

use crate::common::{add, ply, shapes};
use crate::sandbox::{JOB, Sandbox};

pub const STATE: &str = "clean/.hlo-batch/v1";

fn only_log(sandbox: &Sandbox) -> PathBuf {
    let mut names = sandbox.names(STATE);
    names.retain(|name| name != "merge.lock");
    assert!(matches!(&names[..], [name] if name.ends_with(".log")), "{names:?}");
    sandbox.path(STATE).join(&names[0])
}

pub fn edit_entries(sandbox: &Sandbox, edit: fn(&str) -> String) {
    let log = only_log(sandbox);
    let entries = fs::read_to_string(&log).unwrap();
    let edited = entries.lines().map(|line| edit(&line[9..]));
    let lines: String =
        edited.map(|json| format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))).collect();
    fs::write(log, lines).unwrap();
}

/// Every later release must pass this with the files in `state-v1` as they are.
#[test]
fn the_state_of_version_1_opens() {
    let sandbox = Sandbox::new();
    sandbox.write(format!("{STATE}/00000000000000aa.log"), include_bytes!("state-v1/00000000000000aa.log"));
    sandbox.write(format!("{STATE}/00000000000000aa.run"), include_bytes!("state-v1/00000000000000aa.run"));
    sandbox.write("clean/sité 100%/.hlo-batch-00000000000000aa-x1y2z3.tmp", "half");
    for name in ["plain.obj", "sité 100%/textured.obj", "points.obj"] {
        for (folder, seconds) in [("scans", 1_700_000_000), ("clean", 1_700_000_100)] {
            sandbox.write(format!("{folder}/{name}"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
            sandbox
                .set_modified(format!("{folder}/{name}"), UNIX_EPOCH + Duration::new(seconds, 500_000_000));
        }
    }
    sandbox.write("scans/sité 100%/skin.mtl", "newmtl skin\n");

    let run = sandbox.run("noise scans --out clean --sigma 0.25 --json").exits(0);
    assert_eq!(run.inputs("up-to-date").len(), 3, "{}", run.stdout);
    let plain = run.record("scans/plain.obj");
    assert_eq!((&plain["vertices"], &plain["max_move"]), (&3.into(), &0.5.into()));
    assert_eq!(plain["defects"]["boundary_vertices"], 3);
    assert_eq!(run.record("scans/points.obj")["reason"], "it has no faces");
    assert_eq!(run.record("scans/sité 100%/textured.obj")["warnings"][0], "an old warning");
    assert_eq!(run.record("scans/sité 100%/textured.obj")["warning_codes"][0], "unknown");
    assert_eq!(sandbox.names("clean/sité 100%"), ["skin.mtl", "textured.obj"]);
}

#[test]
fn a_result_of_an_earlier_revision_of_the_operator_is_redone() {
    let sandbox = Sandbox::with_many(1);
    let rerun_after = |edit: fn(&str) -> String| {
        edit_entries(&sandbox, edit);
        sandbox.run(JOB).exits(0).inputs("smoothed").len()
    };
    sandbox.run(JOB).exits(0);
    assert_eq!(rerun_after(|json| json.replacen('{', "{\"from_a_later_release\":1,", 1)), 0);
    assert_eq!(rerun_after(|json| json.replace("revision=", "revision=0.")), 1);
}

#[test]
fn a_torn_or_damaged_entry_redoes_only_its_own_file() {
    let sandbox = Sandbox::with_many(5);
    sandbox.run(JOB).exits(0);
    let (outputs, log) = (sandbox.tree("clean"), only_log(&sandbox));
    let entries = fs::read_to_string(&log).unwrap().replacen("\"iterations\":2", "\"iterations\":7", 1);
    fs::write(&log, &entries[..entries.len() - 20]).unwrap();
    sandbox.write(format!("{STATE}/junk.log"), (0..=255).cycle().take(5000).collect::<Vec<u8>>());
    sandbox.write(format!("{STATE}/junk.run"), [0xff, 0, b'\n', b'%']);

    let run = sandbox.run(JOB).exits(0);
    assert_eq!((run.inputs("smoothed").len(), run.inputs("up-to-date").len()), (2, 3));
    assert!(sandbox.tree("clean") == outputs);
    assert_eq!(sandbox.run(JOB).inputs("up-to-date").len(), 5);
}

/// This tells where the system lets appends overlap, as Wine does.
#[test]
fn threads_that_finish_together_lose_no_entry() {
    let sandbox = Sandbox::new();
    for number in 0..1000 {
        sandbox.write(format!("scans/{number}.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    }
    sandbox.run(&format!("{JOB} --threads 16")).exits(0);
    assert_eq!(sandbox.run(JOB).exits(0).inputs("up-to-date").len(), 1000);
}

#[test]
fn the_state_stays_bounded_over_many_nights() {
    let sandbox = Sandbox::with_many(12);
    sandbox.run(JOB).exits(0);
    let size = || sandbox.tree(STATE).values().map(Vec::len).sum::<usize>();
    let first = size();
    let mut oldest = "0/0.ply".to_owned();
    for night in 0..30 {
        // One scan is retired with its output and one arrives; now and then all are redone.
        let new = format!("night-{night}.ply");
        fs::rename(sandbox.path("scans").join(&oldest), sandbox.path("scans").join(&new)).unwrap();
        fs::remove_file(sandbox.path("clean").join(std::mem::replace(&mut oldest, new))).unwrap();
        let is_forced = night % 10 == 9;
        let run = sandbox.run(&format!("{JOB} {}", if is_forced { "--force" } else { "" })).exits(0);
        assert_eq!(run.inputs("smoothed").len(), if is_forced { 12 } else { 1 });
        assert!(size() < first * 3 / 2 && sandbox.names(STATE).len() < 10, "night {night}");
    }
}

/// Puts the logs in the folder `written-by-RELEASE` back, with the files that they tell of. Each input is `input`.
fn as_left_by(release: &str, input: &str) -> Sandbox {
    let kept = PathBuf::from(format!("{}/tests/nightly/written-by-{release}", env!("CARGO_MANIFEST_DIR")));
    let sandbox = Sandbox::new();
    let logs = fs::read_dir(&kept).unwrap().map(|file| file.unwrap().path());
    for log in logs.filter(|path| path.extension().unwrap() == "log") {
        let entries = fs::read_to_string(&log).unwrap();
        sandbox.write(PathBuf::from(STATE).join(log.file_name().unwrap()), &entries);
        for entry in
            entries.lines().map(|line| serde_json::from_str::<serde_json::Value>(&line[9..]).unwrap())
        {
            let name = entry["path"].as_str().unwrap();
            for (folder, side, source) in [("scans", "input", input), ("clean", "output", name)] {
                let [seconds, nanoseconds] =
                    [0, 1].map(|part| entry[side]["modified"][part].as_u64().unwrap());
                sandbox.write(format!("{folder}/{name}"), fs::read(kept.join(source)).unwrap());
                sandbox.set_modified(
                    format!("{folder}/{name}"),
                    UNIX_EPOCH + Duration::new(seconds, nanoseconds as u32),
                );
            }
        }
    }
    sandbox
}

/// That release misread some OFF files, so even its fixed count is redone.
#[test]
fn an_upgrade_from_cc6ca17_redoes_off_files_and_a_fixed_count_keeps_its_bytes() {
    let sandbox = as_left_by("cc6ca17", "input.off");
    let fixed = sandbox.read("clean/fixed.off");
    for options in ["fixed.off --iters 10", "auto.off", "sharp.off --method sharp --iters 10"] {
        let run = sandbox.run(&format!("scans --out clean --json --include {options}")).exits(0);
        assert_eq!(run.records()[0]["status"], "smoothed");
    }
    assert_eq!(sandbox.read("clean/fixed.off"), fixed);
}

#[test]
fn an_upgrade_from_086099d_keeps_a_fixed_count_up_to_date() {
    let sandbox = as_left_by("086099d", "input.ply");
    let fixed = sandbox.read("clean/fixed.ply");
    for (flags, status) in [("", "up-to-date"), ("--force", "smoothed")] {
        let run = sandbox.run(&format!("scans --out clean --json --iters 10 {flags}")).exits(0);
        assert_eq!(run.inputs(status), ["scans/fixed.ply"]);
    }
    assert_eq!(sandbox.read("clean/fixed.ply"), fixed);
}

#[test]
fn warnings_keep_their_codes_in_the_state() {
    let sandbox = Sandbox::new();
    let tent = "v 1 0 0\nv 0 1 0\nv -1 0 0\nv 0 -1 0\nv 0 0 2\nf 1 2 5\nf 2 3 5\nf 3 4 5\nf 4 1 5\n";
    sandbox.write("scans/tent.obj", format!("mtllib gone.mtl\n{tent}"));
    let warnings = |status: &str| {
        let run = sandbox.run(JOB).exits(0);
        let record = run.record("scans/tent.obj");
        assert_eq!(record["status"], status);
        (record["warning_codes"].clone(), record["warnings"].clone())
    };
    let first = warnings("smoothed");
    assert_eq!(first.0, serde_json::json!(["mostly-fixed", "area-changed", "companion-not-copied"]));
    assert_eq!(warnings("up-to-date"), first);
}

#[test]
fn a_mean_move_that_counted_vertices_in_no_face_is_corrected() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    let first = sandbox.run(JOB).exits(0).record("scans/a.ply");
    edit_entries(&sandbox, |json| {
        let mut entry: serde_json::Value = serde_json::from_str(json).unwrap();
        let figures = &mut entry["figures"];
        let vertices = figures["vertices"].as_u64().unwrap();
        (figures["vertices"], figures["defects"]["unreferenced_vertices"]) =
            ((4 * vertices).into(), (3 * vertices).into());
        figures["mean_move"] = (figures["mean_move"].as_f64().unwrap() / 4.0).into();
        figures.as_object_mut().unwrap().remove("rms_move");
        entry.to_string()
    });
    let second = sandbox.run(JOB).exits(0).record("scans/a.ply");
    assert!(second["status"] == "up-to-date" && second["rms_move"].is_null());
    assert_eq!(second["mean_move"], first["mean_move"]);
}

#[test]
fn a_group_that_086099d_named_by_its_crc_stays_up_to_date() {
    let (sandbox, job) = (Sandbox::new(), format!("{JOB} --together"));
    for (name, x) in [("a", 0.0), ("b", 20.0)] {
        let tile = shapes::sheet(20, |_, y| (y * y).sin()).mapped(|point| add(point, [x, 0.0, 0.0]));
        sandbox.write(format!("scans/{name}.ply"), ply::binary(&tile));
    }
    sandbox.run(&job).exits(0);
    edit_entries(&sandbox, |json| {
        let (start, rest) = json.split_once(" group=").unwrap();
        format!("{start}{}", &rest[32..]).replace("\"reader\":4", "\"reader\":2")
    });
    assert_eq!(sandbox.run(&job).exits(0).inputs("up-to-date").len(), 2);
}
