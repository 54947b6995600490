//! One batch, split between processes.

use crate::sandbox::{JOB, Sandbox};

#[test]
fn shards_run_at_once_do_each_file_once_and_leave_nothing_for_another_split() {
    let sandbox = Sandbox::with_many(90);
    let run_all = |count: u32| -> Vec<_> {
        let shards: Vec<_> =
            (0..count).map(|index| sandbox.start(&format!("{JOB} --shard {index}/{count}"))).collect();
        shards.into_iter().map(|shard| shard.finish().exits(0)).collect()
    };
    let shares: Vec<_> = run_all(4).iter().map(|shard| shard.inputs("smoothed")).collect();
    assert!(shares.iter().all(|share| share.len() >= 10), "{shares:?}");
    assert_eq!(shares.concat().len(), 90);
    sandbox.run("scans --out expected --iters 2").exits(0);
    assert!(sandbox.tree("clean") == sandbox.tree("expected"));

    for count in [7, 1] {
        assert_eq!(run_all(count).iter().map(|shard| shard.inputs("up-to-date").len()).sum::<usize>(), 90);
    }
}

#[test]
fn a_share_is_the_crc32_of_the_relative_path_and_may_be_empty() {
    // The CRC-32 of "sub/a.ply" is 1906023926.
    let sandbox = Sandbox::with_scans(["sub/a.ply"]);
    let files_in = |shard: &str| sandbox.run(&format!("{JOB} --shard {shard}")).exits(0).records().len();
    assert_eq!((files_in("926/1000"), files_in("0/1000")), (1, 0));
}

#[test]
fn each_failure_is_reported_by_one_shard() {
    let sandbox = Sandbox::with_scans(["x/a.ply", "y/a.ply", "y/b.ply"]);
    let shard = |index| sandbox.run(&format!("scans/x scans/y missing --out clean --json --shard {index}/3"));
    let mut failed: Vec<_> = (0..3).flat_map(|index| shard(index).inputs("failed")).collect();
    failed.sort();
    assert_eq!(failed, ["missing", "scans/x/a.ply", "scans/y/a.ply"]);
}
