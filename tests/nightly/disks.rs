//! A real exFAT disk, which ignores letter case and, through FUSE, keeps only whole seconds.

use std::fs::File;
use std::time::{Duration, UNIX_EPOCH};

use crate::sandbox::{JOB, Run, Sandbox, scan};

/// A sandbox in which one folder is such a disk.
struct WithDisk(Sandbox);

impl WithDisk {
    fn at(folder: &str) -> Self {
        let disk = WithDisk(Sandbox::new());
        File::create(disk.0.path("image")).unwrap().set_len(16 << 20).unwrap();
        let script = format!(
            "mkfs.exfat image && mkdir {folder} && ln -s {folder} mounted && losetup -f --show image > device &&
             mount.exfat-fuse $(cat device) {folder}"
        );
        disk.0.shell(&script).exits(0);
        disk
    }
}

impl Drop for WithDisk {
    fn drop(&mut self) {
        self.0.shell("umount mounted; losetup -d $(cat device)");
    }
}

fn copies(run: Run) -> usize {
    run.exits(0).records().iter().filter_map(|record| record["companions"].as_array()).flatten().count()
}

#[test]
#[ignore = "needs root, exfat-fuse and exfatprogs"]
fn names_that_the_disk_confuses_both_fail_even_in_different_shards() {
    let WithDisk(sandbox) = &WithDisk::at("clean");
    for (seed, name) in ["A.ply", "a.ply", "X/b.ply", "x/b.ply", "x/c.ply"].iter().enumerate() {
        sandbox.write(format!("scans/{name}"), scan(300, seed as u64));
    }
    let run = sandbox.run(JOB).exits(1).says("scans/A.ply: has the same output as scans/a.ply");
    assert_eq!(run.inputs("smoothed"), ["scans/x/c.ply"]);
    for name in ["A.ply", "a.ply", "X/b.ply", "x/b.ply"] {
        let alone = format!("{JOB} --shard {}/1000", crc32fast::hash(name.as_bytes()) % 1000);
        assert_eq!(sandbox.run(&alone).inputs("failed"), [format!("scans/{name}")]);
    }
    assert_eq!(sandbox.names("clean"), ["x/c.ply"]);

    sandbox.write("textured/a.obj", "mtllib M.mtl m.mtl\nv 0 0 0\n");
    ["M", "m"].iter().for_each(|name| sandbox.write(format!("textured/{name}.mtl"), name));
    sandbox.run("textured --out clean").exits(0).says("m.mtl was not copied");
    assert_eq!(sandbox.read("clean/M.mtl"), b"M");
}

#[test]
#[ignore = "needs root, exfat-fuse and exfatprogs"]
fn a_texture_is_copied_again_just_when_it_changes_however_slightly_its_time_does() {
    let WithDisk(sandbox) = &WithDisk::at("clean");
    sandbox.write("scans/a.obj", "mtllib a.mtl\nv 0 0 0\n");
    for version in 1..4 {
        // A copy within the same tick as the last would be doubted, and made once more.
        crate::sandbox::wait_until(|| {
            version == 1 || sandbox.modified("clean/a.mtl").elapsed().is_ok_and(|age| age.as_secs() >= 2)
        });
        sandbox.write("scans/a.mtl", format!("newmtl {version}"));
        sandbox.set_modified("scans/a.mtl", UNIX_EPOCH + Duration::new(1_700_000_000, version * 1000));
        assert_eq!(copies(sandbox.run(JOB)), 1);
        assert_eq!(sandbox.read("clean/a.mtl"), sandbox.read("scans/a.mtl"));
        assert_eq!(copies(sandbox.run(JOB)), 0);
    }
}

#[test]
#[ignore = "needs root, exfat-fuse and exfatprogs"]
fn outputs_that_are_written_within_one_tick_are_not_taken_for_each_other() {
    let WithDisk(sandbox) = &WithDisk::at("clean");
    // Enough of them that one new entry sets off no merge of the logs.
    (0..20).for_each(|number| sandbox.write(format!("scans/{number}.ply"), scan(300, 1)));
    let job = |output: &str, iterations| format!("scans --out {output} --iters {iterations} --include 0.ply");
    sandbox.run(JOB).exits(0);
    for iterations in [1, 3] {
        sandbox.run(&job(&format!("expected-{iterations}"), iterations)).exits(0);
    }
    for iterations in [1, 3].repeat(5) {
        sandbox.run(&job("clean", iterations)).exits(0);
        assert!(sandbox.read("clean/0.ply") == sandbox.read(format!("expected-{iterations}/0.ply")));
    }
}

#[test]
#[ignore = "needs root, exfat-fuse and exfatprogs"]
fn an_input_that_is_rewritten_right_after_a_run_is_done_again() {
    let WithDisk(sandbox) = &WithDisk::at("scans");
    for seed in 0..3 {
        sandbox.write("scans/a.ply", scan(300, seed));
        assert_eq!(sandbox.run(JOB).exits(0).inputs("smoothed").len(), 1);
    }
    assert_eq!(sandbox.run(JOB).inputs("up-to-date").len(), 1);
}
