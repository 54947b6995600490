//! Trouble with one file, with the disk, or with stdout, staged with the means of Unix.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;

use crate::sandbox::{BINARY, JOB, MAPPED, Run, Sandbox, mapped_text_scan, scan};
use crate::state::STATE;

const LARGE: &str = "scans/large/a.ply";

/// Does `harm` to a mapped input, binary and then text, while it is being smoothed.
fn fails_alone_after(harm: impl Fn(&Path)) {
    for (input, bytes) in [(LARGE, scan(MAPPED, 1)), ("scans/large/a.obj", mapped_text_scan())] {
        let sandbox = Sandbox::with_scans(["small.ply"]);
        sandbox.write(input, bytes);
        let (frozen, _) = sandbox.freeze_in_a_file();
        harm(&sandbox.path(input));
        let run =
            frozen.finish().exits(1).says(&format!("{input}: changed or vanished while it was being read"));
        assert!(!run.stderr.contains("panicked"), "{}", run.stderr);
        assert_eq!(run.inputs("failed"), [input]);
        assert_eq!(sandbox.names("clean"), ["small.ply"]);
    }
}

fn open_to_write(path: &Path) -> File {
    File::options().write(true).open(path).unwrap()
}

fn overwrite_keeping_the_time(input: &Path) {
    let file = open_to_write(input);
    let modified = file.metadata().unwrap().modified().unwrap();
    file.write_all_at(&[0; 64], 1000).unwrap();
    file.set_modified(modified).unwrap();
}

#[test]
fn an_input_that_is_truncated_while_mapped_fails_alone() {
    fails_alone_after(|input| open_to_write(input).set_len(1000).unwrap());
}

#[test]
fn an_input_that_is_overwritten_while_mapped_fails_alone_even_if_its_time_is_put_back() {
    fails_alone_after(overwrite_keeping_the_time);
}

#[test]
fn a_hard_link_to_an_input_in_use_is_no_change() {
    // The last is copied, and the others are mapped.
    for (vertices, is_removed) in [(MAPPED, false), (MAPPED, true), (MAPPED / 2, false)] {
        let sandbox = Sandbox::new();
        sandbox.write(LARGE, scan(vertices, 1));
        let (frozen, job) = sandbox.freeze_in_a_file();
        fs::hard_link(sandbox.path(LARGE), sandbox.path("backup.ply")).unwrap();
        // One that is gone again leaves the count of links as it was.
        if is_removed {
            fs::remove_file(sandbox.path("backup.ply")).unwrap();
        }
        assert_eq!(frozen.finish().exits(0).inputs("smoothed"), [LARGE]);
        assert_eq!(sandbox.run(&job).inputs("up-to-date"), [LARGE]);
    }
}

#[test]
fn a_hard_link_hides_no_write() {
    fails_alone_after(|input| {
        fs::hard_link(input, input.with_extension("backup")).unwrap();
        overwrite_keeping_the_time(input);
    });
}

#[test]
fn an_input_that_vanishes_while_mapped_fails_alone() {
    fails_alone_after(|input| fs::remove_file(input).unwrap());
}

#[test]
fn an_input_that_vanishes_or_becomes_a_pipe_before_its_turn_fails_alone() {
    let sandbox = Sandbox::new();
    sandbox.write(LARGE, scan(MAPPED + 5000, 1));
    ["scans/gone.ply", "scans/pipe.ply"].iter().for_each(|name| sandbox.write(name, scan(MAPPED, 2)));
    let (frozen, _) = sandbox.freeze_in_a_file();
    sandbox.shell("rm scans/gone.ply scans/pipe.ply && mkfifo scans/pipe.ply").exits(0);
    frozen.finish().exits(1).says("gone.ply: cannot be read").says("pipe.ply: not a regular file");
    assert_eq!(sandbox.names("clean"), ["large/a.ply"]);
}

#[test]
fn an_unreadable_file_or_folder_fails_alone_and_an_unwritable_output_stops_all() {
    let sandbox = Sandbox::with_scans(["good.ply", "secret.ply", "locked/a.ply"]);
    let set_mode =
        |path, mode| fs::set_permissions(sandbox.path(path), Permissions::from_mode(mode)).unwrap();
    // Root may read anything, so it runs a copy of the binary as a user without rights.
    sandbox.shell("cp \"$0\" binary && mkdir read-only && chmod -R a+rwX .").exits(0);
    let is_root = fs::metadata(sandbox.path("binary")).unwrap().uid() == 0;
    let run = |arguments: &str| {
        let mut command = sandbox.program(if is_root { sandbox.path("binary") } else { BINARY.into() });
        if is_root {
            command.uid(65534).gid(65534);
        }
        Run::of(command.args(arguments.split(' ')))
    };
    set_mode("scans/secret.ply", 0);
    set_mode("scans/locked", 0);
    set_mode("read-only", 0o555);
    let runs =
        [JOB, "scans --out clean --exclude locked --exclude secret.ply", "scans --out read-only"].map(run);
    set_mode("scans/locked", 0o755);

    let [all, without_them, unwritable] = runs;
    assert_eq!(all.exits(1).says("Permission denied").inputs("failed"), ["scans/locked", "scans/secret.ply"]);
    assert_eq!(sandbox.names("clean"), ["good.ply"]);
    without_them.exits(0);
    unwritable.exits(2).says("cannot write to the output folder read-only");
}

#[test]
fn a_write_that_fails_half_way_leaves_the_old_output() {
    let sandbox = Sandbox::with_scans(["small.ply"]);
    sandbox.write(LARGE, scan(MAPPED, 1));
    sandbox.write("clean/large/a.ply", "last night's");
    let run = sandbox
        .shell(&format!("ulimit -f 200; exec \"$0\" {JOB}"))
        .exits(1)
        .says("cannot write clean/large/a.ply");
    assert_eq!(run.inputs("smoothed"), ["scans/small.ply"]);
    assert_eq!(sandbox.read("clean/large/a.ply"), b"last night's");
    assert_eq!(sandbox.temporary_files(), 0);
}

#[test]
#[ignore = "needs user namespaces, to mount a small disk"]
fn a_full_disk_stops_the_run_with_one_message_and_the_next_run_finishes() {
    let sandbox = Sandbox::with_many(100);
    // Moves this small raise no warnings.
    let options = "--iters 2 --max-move 0.001";
    let script = format!(
        "mkdir clean && mount -t tmpfs -o size=256k none clean || exit
         \"$0\" {JOB} {options} --threads 4; echo $? > status; cp -R clean stopped
         mount -o remount,size=64m clean && \"$0\" scans --out clean {options} 2> second && cp -R clean finished"
    );
    let run = sandbox.shell_with_own_mounts(&script).exits(0);
    assert_eq!(sandbox.read("status"), b"2\n");
    assert_eq!(run.stderr.matches("No space left on device").count(), 1, "{}", run.stderr);
    assert_eq!(run.stderr.lines().count(), 2, "{}", run.stderr);
    assert!(run.says("left for the next run").inputs("failed").is_empty());

    sandbox.run(&format!("scans --out expected {options}")).exits(0);
    let (stopped, expected) = (sandbox.tree("stopped"), sandbox.tree("expected"));
    assert!(
        (1..100).contains(&stopped.len()) && stopped.iter().all(|(name, bytes)| expected[name] == *bytes)
    );
    assert!(sandbox.tree("finished") == expected);
}

#[test]
#[cfg(target_os = "linux")]
fn records_that_cannot_be_written_are_an_error() {
    let sandbox = Sandbox::with_many(3);
    let run = sandbox.shell(&format!("\"$0\" {JOB} > /dev/full")).exits(1);
    assert_eq!(run.stderr.matches("cannot write to stdout").count(), 1);
    assert_eq!(sandbox.names("clean").len(), 3);
}

#[test]
#[ignore = "needs strace"]
fn a_disk_that_refuses_to_sync_folders_is_no_obstacle_but_one_that_fails_to_is() {
    for (error, status) in [("EINVAL", 0), ("EIO", 2)] {
        let sandbox = Sandbox::with_scans(["sub/a.ply"]);
        let folders = "-P $(pwd -P)/clean -P $(pwd -P)/clean/sub -P $(pwd -P)/clean/.hlo-batch/v1";
        let strace = format!("strace -f -o calls {folders} -e trace=fsync -e inject=fsync:error={error}");
        sandbox.shell(&format!("{strace} \"$0\" {JOB} --sync")).exits(status);
        assert!(String::from_utf8(sandbox.read("calls")).unwrap().contains("INJECTED"));
        assert_eq!(sandbox.names("clean").len(), usize::from(status == 0));
    }
}

#[test]
#[ignore = "needs strace"]
fn a_stale_handle_is_not_taken_for_the_end_of_the_state() {
    let sandbox = Sandbox::with_many(3);
    sandbox.run(&format!("{JOB} --sync")).exits(0);
    // The folder is listed once for dead runs, in two calls, before its logs are.
    for (call, when, path) in [("read", 1, "/*.log"), ("openat", 1, "/*.log"), ("getdents64", 3, "")] {
        let strace = format!(
            "strace -f -o calls -P $(pwd -P)/{STATE}{path} -P {STATE}{path} -e inject={call}:error=ESTALE:when={when}"
        );
        let run = sandbox.shell(&format!("{strace} \"$0\" {JOB}")).exits(0);
        assert!(String::from_utf8(sandbox.read("calls")).unwrap().contains("INJECTED"), "{call}");
        assert_eq!(run.inputs("up-to-date").len(), 3, "{call}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_input_under_a_lease_is_waited_for() {
    use std::os::fd::AsRawFd;
    let sandbox = Sandbox::with_scans(["a.ply"]);
    let file = std::fs::File::options().read(true).write(true).open(sandbox.path("scans/a.ply")).unwrap();
    // SAFETY: the descriptor is open, and these commands take an integer.
    let control = |command, argument: i32| unsafe { libc::fcntl(file.as_raw_fd(), command, argument) };
    // A child that another test has forked may hold the file open for a moment.
    crate::sandbox::wait_until(|| control(libc::F_SETLEASE, libc::F_WRLCK) == 0);
    // Without an owner, nobody gets the signal that asks for the lease back.
    assert_eq!(control(libc::F_SETOWN, 0), 0);

    let running = sandbox.start(JOB);
    crate::sandbox::wait_until(|| control(libc::F_GETLEASE, 0) != libc::F_WRLCK);
    assert_eq!(control(libc::F_SETLEASE, libc::F_UNLCK), 0);
    assert_eq!(running.finish().exits(0).inputs("smoothed"), ["scans/a.ply"]);
}
