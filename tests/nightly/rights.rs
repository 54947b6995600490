//! Who may read an output, and who may run into one folder.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;

use crate::sandbox::{JOB, Run, Sandbox, scan};

const GROUP: u32 = 50_000;

fn set_mode(sandbox: &Sandbox, path: &str, mode: u32) {
    fs::set_permissions(sandbox.path(path), Permissions::from_mode(mode)).unwrap();
}

fn mode(sandbox: &Sandbox, path: &str) -> u32 {
    sandbox.path(path).metadata().unwrap().mode() & 0o777
}

/// Runs a copy of the binary that any user can reach.
fn run_as(sandbox: &Sandbox, user: u32, group: u32, umask: &str, arguments: &str) -> Run {
    sandbox.shell("[ -e binary ] || cp \"$0\" binary; chmod a+rx . binary").exits(0);
    let script = format!("umask {umask}; exec ./binary {arguments}");
    Run::of(sandbox.program("sh").args(["-c", &script]).uid(user).gid(group))
}

#[test]
fn an_output_is_no_more_open_than_its_input_or_the_umask() {
    let sandbox = Sandbox::with_scans(["private.ply", "group.ply", "open.ply", "read-only.ply"]);
    sandbox.write("scans/a.obj", "mtllib a.mtl\nv 0 0 0\n");
    sandbox.write("scans/a.mtl", "newmtl a\n");
    let cases = [
        ("private.ply", 0o600, 0o600),
        ("group.ply", 0o640, 0o640),
        ("open.ply", 0o777, 0o644),
        ("read-only.ply", 0o400, 0o600),
        ("a.obj", 0o640, 0o640),
        ("a.mtl", 0o600, 0o600),
    ];
    cases.iter().for_each(|(name, input, _)| set_mode(&sandbox, &format!("scans/{name}"), *input));
    sandbox.shell(&format!("umask 022; \"$0\" {JOB}")).exits(0);
    for (name, _, output) in cases {
        assert_eq!(mode(&sandbox, &format!("clean/{name}")), output, "{name}");
    }
    sandbox.shell("umask 027; \"$0\" scans/open.ply --out closed").exits(0);
    assert_eq!(mode(&sandbox, "closed/open.ply"), 0o640);
    hlo_batch::smooth_file(sandbox.path("scans/private.ply"), sandbox.path("b.ply"), &Default::default())
        .unwrap();
    assert_eq!(mode(&sandbox, "b.ply"), 0o600);
}

#[test]
fn a_rerun_closes_all_that_was_made_from_an_input_that_has_become_private() {
    let sandbox = Sandbox::with_scans(["a.ply", "broken.ply", "open.ply"]);
    sandbox.write("scans/b.ply", crate::companions::ply(&["b.png"]));
    sandbox.write("scans/b.png", "skin");
    crate::buffers::place(&sandbox, "scans/c.gltf", "c.bin", crate::buffers::TRIANGLES, "scans/c.bin");
    let run = |flags: &str| sandbox.shell(&format!("umask 022; \"$0\" {JOB} --deviation maps {flags}"));
    sandbox.shell("chmod 644 scans/*").exits(0);
    run("").exits(0);
    sandbox.write("scans/broken.ply", "no mesh");
    sandbox.shell("cd scans; chmod 600 a.ply broken.ply b.png; chmod 640 c.bin").exits(0);
    run("--dry-run");
    assert_eq!(mode(&sandbox, "clean/a.ply"), 0o644);

    assert_eq!(run("").exits(1).inputs("up-to-date").len(), 4);
    for name in ["clean/a.ply", "maps/a.ply", "clean/broken.ply", "maps/broken.ply", "clean/b.png"] {
        assert_eq!(mode(&sandbox, name), 0o600, "{name}");
    }
    assert_eq!(["clean/c.bin", "clean/open.ply"].map(|name| mode(&sandbox, name)), [0o640, 0o644]);
}

#[test]
#[ignore = "needs root, to be several users"]
fn a_rerun_follows_a_new_group_and_redoes_an_open_output_of_another_user() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    sandbox.shell("chmod 644 scans/a.ply; mkdir -m 777 clean").exits(0);
    run_as(&sandbox, 50_001, GROUP, "022", JOB).exits(0);
    chown(sandbox.path("scans/a.ply"), None, Some(GROUP)).unwrap();
    set_mode(&sandbox, "scans/a.ply", 0o640);
    assert_eq!(run_as(&sandbox, 50_002, GROUP, "022", JOB).exits(0).inputs("smoothed").len(), 1);
    assert_eq!(mode(&sandbox, "clean/a.ply"), 0o640);

    chown(sandbox.path("scans/a.ply"), None, Some(GROUP + 1)).unwrap();
    assert_eq!(sandbox.run(JOB).exits(0).inputs("up-to-date").len(), 1);
    assert_eq!(sandbox.path("clean/a.ply").metadata().unwrap().gid(), GROUP + 1);
}

#[test]
#[ignore = "needs root, to be several users"]
fn what_one_group_may_read_is_not_opened_to_another() {
    let sandbox = Sandbox::with_scans(["a.ply"]);
    chown(sandbox.path("scans/a.ply"), Some(50_001), Some(GROUP)).unwrap();
    set_mode(&sandbox, "scans/a.ply", 0o640);
    set_mode(&sandbox, "", 0o777);
    // Root may hand a file to any group. The owner here is not in the input's.
    run_as(&sandbox, 0, 0, "022", "scans --out by-root --iters 1").exits(0);
    assert_eq!(
        (sandbox.path("by-root/a.ply").metadata().unwrap().gid(), mode(&sandbox, "by-root/a.ply")),
        (GROUP, 0o640)
    );
    run_as(&sandbox, 50_001, GROUP + 1, "022", JOB).exits(0);
    assert_eq!(mode(&sandbox, "clean/a.ply"), 0o600);
}

#[test]
#[ignore = "needs root, to be several users"]
fn two_users_of_one_group_take_turns_in_one_output_folder() {
    let sandbox = Sandbox::with_scans(["deep/er/a.ply"]);
    fs::create_dir(sandbox.path("clean")).unwrap();
    chown(sandbox.path("clean"), None, Some(GROUP)).unwrap();
    set_mode(&sandbox, "clean", 0o770);
    for night in 0..4 {
        sandbox.write(format!("scans/deep/er/{night}.ply"), scan(300, 1));
        let run = run_as(&sandbox, 50_001 + night % 2, GROUP, "077", JOB).exits(0);
        assert_eq!(run.inputs("smoothed").len(), if night == 0 { 2 } else { 1 });
    }
    run_as(&sandbox, 50_001, GROUP, "077", &format!("{JOB} --force")).exits(0);
    let state = sandbox.names("clean/.hlo-batch/v1");
    assert_eq!(state.iter().filter(|name| name.ends_with(".log")).count(), 1, "{state:?}");
}

#[test]
fn the_state_is_open_to_a_group_only_if_the_output_folder_is() {
    for (output, expected) in [(0o755, 0o700), (0o1777, 0o700), (0o770, 0o770)] {
        let sandbox = Sandbox::with_scans(["a.ply"]);
        // As an earlier run left it.
        sandbox.shell("umask 077; mkdir -p clean/.hlo-batch/v1").exits(0);
        set_mode(&sandbox, "clean", output);
        sandbox.run(JOB).exits(0);
        assert_eq!(
            ["clean/.hlo-batch", "clean/.hlo-batch/v1"].map(|folder| mode(&sandbox, folder)),
            [expected; 2]
        );
    }
}
