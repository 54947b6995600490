//! The memory that smoothing says it needs is enough, also for a mesh with huge fans.

#![cfg(all(target_os = "linux", feature = "cli"))]

#[path = "../common/mod.rs"]
mod common;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use common::{ply, shapes};

/// KiB for the program and its threads, which lie outside the limit.
const FOR_THE_PROGRAM: u64 = 24 << 10;

/// The most KiB that a command has resident, as far as looking every few milliseconds shows. It must succeed.
fn peak_memory(command: &mut Command) -> u64 {
    let (mut child, mut peak) = (command.stderr(Stdio::null()).spawn().unwrap(), 0);
    let status = format!("/proc/{}/status", child.id());
    let so_far = || {
        std::fs::read_to_string(&status).ok()?.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
    };
    while let Some(now) = so_far() {
        peak = now;
        std::thread::sleep(Duration::from_millis(5));
    }
    assert!(child.wait().unwrap().success());
    peak
}

/// The MiB that the command says it needs for the file in `folder`, and the KiB that it takes with that limit.
/// Hubs show only once the file has been read.
fn need_and_peak(folder: &Path, options: &str, has_hubs: bool) -> (u64, u64) {
    let command = |memory: u64| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hlo-batch"));
        let arguments = format!("scan.ply --out clean --threads 2 --memory {memory}M {options}");
        command.current_dir(folder).args(arguments.split(' '));
        command
    };
    let stated_under = |limit: u64| {
        let refusal = String::from_utf8(command(limit).output().unwrap().stderr).unwrap();
        refusal.split_once("needs about ")?.1.split_once(" MiB")?.0.parse().ok()
    };
    let by_header = stated_under(1).unwrap();
    let need = if has_hubs { stated_under(by_header).unwrap() } else { by_header };
    (need, peak_memory(&mut command(need)))
}

#[test]
fn the_stated_need_of_each_mode_is_enough_and_at_most_half_as_much_again() {
    let folder = tempfile::tempdir().unwrap();
    ply::write(&folder.path().join("scan.ply"), &shapes::knot(400_000).noisy(0.2, 1));
    for options in ["--iters 2", "--iters 2 --boundary free", "--method hlo", "--method sharp"] {
        let (need, peak) = need_and_peak(folder.path(), options, false);
        let allowed = (need << 10) * 2 / 3..(need << 10) + FOR_THE_PROGRAM;
        assert!(allowed.contains(&peak), "{options}: {peak} KiB of {need} MiB");
    }
}

#[test]
fn two_huge_fans_fit_the_stated_need() {
    const FACES: u32 = 500_000;
    let mut shape = shapes::fan(FACES, 0.5);
    shape.positions.push([0.0, 0.0, -0.5]);
    shape.faces.extend((0..FACES).map(|i| vec![FACES + 1, 1 + (i + 1) % FACES, 1 + i]));
    let folder = tempfile::tempdir().unwrap();
    ply::write(&folder.path().join("scan.ply"), &shape);

    for options in ["--iters 2", "--iters 2 --method cotangent", "--method hlo", "--method sharp"] {
        let (need, peak) = need_and_peak(folder.path(), options, true);
        assert!(
            (need << 8..(need << 10) + FOR_THE_PROGRAM).contains(&peak),
            "{options}: {peak} KiB of {need} MiB"
        );
    }
}

#[test]
fn threads_that_wait_for_room_hold_little_from_their_last_files() {
    let (folder, scan) = (tempfile::tempdir().unwrap(), ply::binary(&shapes::knot(7500).noisy(0.2, 1)));
    (0..64).for_each(|number| std::fs::write(folder.path().join(format!("{number}.ply")), &scan).unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_hlo-batch"));
    command.current_dir(&folder).args(". --out clean --threads 32 --memory 30M".split(' '));
    let peak = peak_memory(&mut command);
    assert!(peak < ((30 + 32 * 8) << 10) + FOR_THE_PROGRAM, "{peak} KiB");
}
