//! Outputs whose size and time reached the disk, but not all of their content.

use crate::buffers::{TRIANGLES, place};
use crate::companions::ply;
use crate::sandbox::{JOB, MAPPED, Sandbox, mapped_text_scan, scan};
use crate::state::{STATE, edit_entries};

/// Zeroes some bytes in the middle, and keeps the size and the time.
fn lose_a_part(sandbox: &Sandbox, path: &str) {
    let (mut bytes, time) = (sandbox.read(path), sandbox.modified(path));
    let middle = bytes.len() / 2;
    bytes[middle..middle + 16].fill(0);
    assert!(bytes != sandbox.read(path));
    sandbox.write(path, bytes);
    sandbox.set_modified(path, time);
}

fn checksums(sandbox: &Sandbox) -> usize {
    String::from_utf8(sandbox.tree(STATE).into_values().flatten().collect())
        .unwrap()
        .matches("\"checksum\"")
        .count()
}

#[test]
fn the_next_run_redoes_just_what_is_incomplete() {
    let sandbox = Sandbox::with_scans(["small.ply"]);
    sandbox.write("scans/large.ply", scan(MAPPED, 1));
    sandbox.write("scans/text.obj", mapped_text_scan());
    sandbox.write("scans/textured.ply", ply(&["skin.png"]));
    sandbox.write("scans/skin.png", "skin".repeat(100));
    place(&sandbox, "scans/a.gltf", "a.bin", TRIANGLES, "scans/a.bin");
    let job = format!("{JOB} --deviation maps");
    let cases: [(&str, &[&str]); 6] = [
        ("clean/small.ply", &["scans/small.ply"]),
        ("clean/large.ply", &["scans/large.ply"]),
        ("clean/text.obj", &["scans/text.obj"]),
        ("clean/a.bin", &["scans/a.gltf"]),
        ("clean/skin.png", &[]),
        ("maps/textured.ply", &[]),
    ];
    sandbox.run(&job).exits(0);
    let whole = ["clean", "maps"].map(|folder| sandbox.tree(folder));
    cases.iter().for_each(|(output, _)| lose_a_part(&sandbox, output));
    let mut redone = cases.map(|(_, inputs)| inputs).concat();
    redone.sort_unstable();
    assert_eq!(sandbox.run(&format!("{job} --dry-run")).inputs("smoothed"), redone);
    assert_eq!(sandbox.run(&job).exits(0).inputs("smoothed"), redone);
    assert!(["clean", "maps"].map(|folder| sandbox.tree(folder)) == whole);
    assert_eq!(sandbox.run(&job).exits(0).inputs("up-to-date").len(), 5);
}

#[test]
fn an_incomplete_copy_is_made_again_even_if_its_entry_is_lost() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.ply", ply(&["skin.png"]));
    sandbox.write("scans/skin.png", "skin".repeat(100));
    sandbox.run(JOB).exits(0);
    edit_entries(&sandbox, |json| if json.contains("\"copy\"") { String::new() } else { json.into() });
    lose_a_part(&sandbox, "clean/skin.png");
    assert_eq!(sandbox.run(JOB).exits(0).inputs("up-to-date").len(), 1);
    assert_eq!(sandbox.read("clean/skin.png"), sandbox.read("scans/skin.png"));
}

#[test]
fn an_output_is_checked_once_and_with_sync_never() {
    let sandbox = Sandbox::with_many(4);
    sandbox.run(JOB).exits(0);
    assert_eq!(checksums(&sandbox), 4);
    assert_eq!(sandbox.run(JOB).exits(0).inputs("up-to-date").len(), 4);
    assert_eq!(checksums(&sandbox), 0);
    sandbox.run(&format!("{JOB} --force --sync")).exits(0);
    assert_eq!(checksums(&sandbox), 0);
}

#[test]
#[ignore = "needs strace"]
#[cfg(target_os = "linux")]
fn an_entry_is_confirmed_only_once_the_disk_is_flushed() {
    let sandbox = Sandbox::with_many(2);
    sandbox.run(JOB).exits(0);
    let run =
        sandbox.shell(&format!("strace -f -o calls -e trace=syncfs -e inject=syncfs:error=EIO \"$0\" {JOB}"));
    assert_eq!(run.exits(0).inputs("up-to-date").len(), 2);
    lose_a_part(&sandbox, "clean/0/0.ply");
    assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed"), ["scans/0/0.ply"]);
}
