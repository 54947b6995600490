//! Memory, cores and file descriptors.

use std::io::{BufRead, BufReader};
use std::thread::sleep;
use std::time::Duration;

use crate::sandbox::{BINARY, ENDLESS_JOB, JOB, MAPPED, Run, Running, Sandbox, scan, wait_until};

fn with_large_scans(count: usize) -> Sandbox {
    let (sandbox, bytes) = (Sandbox::new(), scan(MAPPED, 1));
    (0..count).for_each(|number| sandbox.write(format!("scans/{number}.ply"), &bytes));
    sandbox
}

/// The KiB that a run says its first file needs.
fn stated_need(run: &Run) -> u64 {
    let mut words = run.stderr.split_once("needs about ").expect(&run.stderr).1.split(' ');
    words.next().unwrap().parse::<u64>().unwrap() * if words.next() == Some("MiB") { 1024 } else { 1 }
}

/// How many files of an endless job are begun. Waiting longer could only find more.
fn files_in_flight(sandbox: &Sandbox, mut running: Running, expected: usize) -> usize {
    wait_until(|| sandbox.temporary_files() >= expected);
    sleep(Duration::from_millis(300));
    let in_flight = sandbox.temporary_files();
    running.signal(libc::SIGTERM);
    running.finish().exits(143).says("stopped by");
    in_flight
}

#[test]
fn a_file_that_cannot_fit_fails_alone_with_an_amount_that_is_enough() {
    let sandbox = with_large_scans(1);
    sandbox.write("scans/small.ply", scan(300, 1));
    let run = sandbox.run(&format!("{JOB} --memory 2M")).exits(1).says("but the limit is 2048 KiB");
    assert_eq!(run.inputs("smoothed"), ["scans/small.ply"]);
    sandbox.run(&format!("{JOB} --memory {}K", stated_need(&run))).exits(0);
}

#[test]
fn the_memory_limit_bounds_the_files_in_flight_and_all_get_their_turn() {
    let sandbox = with_large_scans(6);
    let need = stated_need(&sandbox.run(&format!("{JOB} --memory 1M")));
    let bounded = sandbox.start(&format!("{ENDLESS_JOB} --threads 4 --memory {}K", need * 5 / 2));
    assert_eq!(files_in_flight(&sandbox, bounded, 2), 2);
    assert_eq!(files_in_flight(&sandbox, sandbox.start(&format!("{ENDLESS_JOB} --threads 4")), 4), 4);

    sandbox.run(&format!("{JOB} --threads 4 --memory {need}K")).exits(0);
    sandbox.run("scans --out expected --iters 2 --threads 1").exits(0);
    assert!(sandbox.tree("clean") == sandbox.tree("expected"));
}

/// The most that the process has had resident, in KiB, while it lives.
#[cfg(target_os = "linux")]
fn peak_memory(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// Runs under the limit that the first file says it needs, and checks the peak against that.
#[cfg(target_os = "linux")]
#[track_caller]
fn stays_within_its_stated_need(sandbox: &Sandbox) {
    stays_within_the_need_that_it_states_under(sandbox, "1M");
}

#[cfg(target_os = "linux")]
#[track_caller]
fn stays_within_the_need_that_it_states_under(sandbox: &Sandbox, limit: &str) {
    /// For the program and its four threads, which lie outside the limit.
    const FOR_THE_PROGRAM: u64 = 24 << 10;
    let need = stated_need(&sandbox.run(&format!("{JOB} --memory {limit}")));
    let mut running = sandbox.start(&format!("{JOB} --threads 4 --memory {need}K"));
    let mut peak = 0;
    wait_until(|| peak_memory(running.child().id()).map(|now| peak = now).is_none());
    running.finish().exits(0);
    assert!((need / 4..need + FOR_THE_PROGRAM).contains(&peak), "{peak} KiB under a limit of {need}");
}

#[test]
#[cfg(target_os = "linux")]
fn resident_memory_stays_within_the_limit() {
    let (sandbox, bytes) = (Sandbox::new(), scan(600_000, 1));
    (0..4).for_each(|number| sandbox.write(format!("scans/{number}.ply"), &bytes));
    stays_within_its_stated_need(&sandbox);
}

#[test]
#[cfg(target_os = "linux")]
fn resident_memory_stays_within_the_limit_however_often_faces_repeat() {
    use crate::common::{ply, shapes};
    for (mut shape, times) in
        [(shapes::knot(250_000), 2), (shapes::knot(5000), 200), (shapes::fan(3, 1.0), 600_000)]
    {
        shape.faces = vec![shape.faces; times].concat();
        let sandbox = Sandbox::new();
        sandbox.write("scans/repeats.ply", ply::binary(&shape));
        stays_within_its_stated_need(&sandbox);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn under_an_address_limit_a_file_that_cannot_fit_fails_alone_and_one_that_can_is_done() {
    let sandbox = with_large_scans(3);
    sandbox.write("scans/huge.ply", scan(600_000, 1));
    let failed = |limit: &str, options: &str| {
        let run = sandbox.shell(&format!("ulimit {limit}; exec \"$0\" {JOB} --force --threads 2 {options}"));
        assert_eq!(run.inputs("smoothed").len() + run.inputs("failed").len(), 4, "{limit}: {}", run.stderr);
        run.inputs("failed")
    };
    for (limit, options) in [("-v 80000", ""), ("-d 60000", ""), ("-v 80000", "--memory 8G")] {
        assert_eq!(failed(limit, options), ["scans/huge.ply"], "{limit}");
    }
    for megabytes in [110, 140, 170, 200, 230, 260] {
        assert!(failed(&format!("-v {megabytes}000"), "").iter().all(|input| input == "scans/huge.ply"));
    }
    assert_eq!(failed("-v 400000", "").len(), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn the_default_thread_count_follows_cpu_affinity() {
    let sandbox = Sandbox::with_many(4);
    // SAFETY: `sched_getcpu` has no preconditions.
    let cpu = unsafe { libc::sched_getcpu() }.to_string();
    let pinned =
        Running::of(sandbox.program("taskset").args(["-c", &cpu, BINARY]).args(ENDLESS_JOB.split(' ')));
    assert_eq!(files_in_flight(&sandbox, pinned, 1), 1);
}

/// The process gets a private `/sys/fs/cgroup` that states a limit. The machine's own groups are not touched.
#[test]
#[ignore = "needs user namespaces, to show the process a control group"]
fn the_default_memory_limit_follows_the_control_group() {
    let sandbox = with_large_scans(1);
    let script = format!(
        "mount -t tmpfs none /sys/fs/cgroup && mkdir /sys/fs/cgroup/memory &&
         echo 2560000 | tee /sys/fs/cgroup/memory.max > /sys/fs/cgroup/memory/memory.limit_in_bytes &&
         exec \"$0\" {JOB}"
    );
    let run = sandbox.shell_with_own_mounts(&script);
    run.exits(1).says("but the limit is 1250 KiB");
}

/// As above, the process only sees other figures.
#[test]
#[ignore = "needs user namespaces, to show the process another machine"]
fn the_memory_limit_follows_the_commit_limit_under_strict_overcommit() {
    let sandbox = with_large_scans(1);
    sandbox.write("meminfo", "MemAvailable: 8000000 kB\nCommitLimit: 1004000 kB\nCommitted_AS: 1000000 kB\n");
    let run = |mode: u8| {
        sandbox.shell_with_own_mounts(&format!(
            "echo {mode} > mode && mount --bind mode /proc/sys/vm/overcommit_memory &&
             mount --bind meminfo /proc/meminfo && exec \"$0\" {JOB} --memory 1G"
        ))
    };
    run(2).exits(1).says("but the limit is 1500 KiB");
    run(0).exits(0);
}

/// A map with neither mark gets huge pages where Linux gives them unasked.
#[test]
#[cfg(target_os = "linux")]
fn small_blocks_lie_in_no_map_that_could_fill_many_huge_pages() {
    if !std::path::Path::new("/sys/kernel/mm/transparent_hugepage").exists() {
        return;
    }
    let sandbox = Sandbox::with_many(8);
    let mut running = sandbox.start(&format!("{ENDLESS_JOB} --threads 8"));
    wait_until(|| sandbox.temporary_files() == 8);
    let maps = std::fs::read_to_string(format!("/proc/{}/smaps", running.child().id())).unwrap();
    let field = |name| maps.lines().filter_map(move |line: &str| line.strip_prefix(name));
    let sizes = field("Size:").map(|size| size.trim_end_matches("kB").trim().parse::<u64>().unwrap());
    let writable = Vec::from_iter(sizes.zip(field("VmFlags:")).filter(|(_, flags)| flags.contains(" wr")));
    let is_harmless = |&(size, flags): &(u64, &str)| size <= 16 << 10 || flags.contains(" nh");
    assert!(writable.len() > 8 && writable.iter().all(is_harmless), "{writable:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn ten_thousand_files_need_few_descriptors_and_no_growing_memory() {
    let (sandbox, bytes) = (Sandbox::new(), crate::common::ply::binary(&crate::common::shapes::cube(3)));
    let deep = "d/".repeat(80);
    (0..9_999).for_each(|number| sandbox.write(format!("scans/{}/{number}.ply", number % 100), &bytes));
    sandbox.write(format!("scans/{deep}last.ply"), &bytes);
    let script = format!("ulimit -n 64; exec \"$0\" {JOB} --threads 100");
    let mut running = Running::of(sandbox.program("sh").args(["-c", &script, BINARY]));

    let process = running.child().id();
    let mut records = BufReader::new(running.child().stdout.take().unwrap()).lines();
    // The process cannot end meanwhile: the pipe holds far fewer records than are still to come.
    let mut peak_kibibytes_after = |more_records| {
        assert_eq!(records.by_ref().take(more_records).count(), more_records);
        peak_memory(process).unwrap()
    };
    let (early, late) = (peak_kibibytes_after(3000), peak_kibibytes_after(4500));
    assert!(late < early + early / 4, "grew from {early} to {late} KiB");
    assert_eq!(records.count(), 2500);
    running.finish().exits(0).says("10,000 smoothed, 0 failed");
}

/// What nothing reads takes no memory, and instances are not held. The rest is counted before it is parsed.
#[test]
#[cfg(target_os = "linux")]
fn a_gltf_with_vast_json_or_many_instances_fits_or_fails_alone() {
    use serde_json::json;

    use crate::gltf::Glb;
    let with = |name: &str, text: String| {
        let bytes = Glb::of(&[Glb::scan(1)])
            .bytes_with(|json| json.replacen('{', &format!("{{\"{name}\":{text},"), 1));
        let sandbox = Sandbox::new();
        sandbox.write("scans/vast.glb", bytes);
        sandbox
    };
    let objects = |each: &str| format!("[{}]", vec![each; 500_000].join(","));
    let nested = format!("{{\"ZED_notes\":{}}}", objects("{\"a\":1}"));
    let mut instanced = Glb::of(&[Glb::scan(1)]);
    let places =
        instanced.accessor(&Vec::from_iter((0..200_000).map(|x| [x as f32, 0.0, 0.0])), 5126, "VEC3");
    let node = json!({"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": places}}}});
    instanced.json["nodes"] = json!(vec![node; 8]);
    let instances = Sandbox::new();
    instances.write("scans/vast.glb", instanced.bytes());
    let run = |sandbox: &Sandbox| {
        sandbox.write("scans/small.ply", scan(300, 1));
        sandbox.shell(&format!("ulimit -v 150000; exec \"$0\" {JOB} --threads 2 --memory 48M"))
    };
    for sandbox in [with("extensions", nested.clone()), with("extras", nested.clone()), instances] {
        run(&sandbox).exits(0);
    }
    let named = format!("{{\"ZED_notes\":{}}}", objects("{\"uri\":\"a\"}"));
    for sandbox in [with("animations", objects("[]")), with("extensions", named)] {
        assert_eq!(run(&sandbox).exits(1).says("of memory").inputs("smoothed"), ["scans/small.ply"]);
    }

    for (list, item) in [("nodes", json!({"mesh": 0})), ("meshes", instanced.json["meshes"][0].clone())] {
        let (sandbox, mut file) = (Sandbox::new(), Glb::of(&[Glb::scan(1)]));
        file.json[list] = json!(vec![item; 140_000]);
        sandbox.write("scans/vast.glb", file.bytes());
        assert_eq!(run(&sandbox).exits(1).says("of memory").inputs("failed"), ["scans/vast.glb"]);
        std::fs::remove_file(sandbox.path("scans/small.ply")).unwrap();
        let least = sandbox.run(&format!("{JOB} --memory 48M")).stderr;
        let least: u64 =
            least.split_once("more than ").unwrap().1.split(' ').next().unwrap().parse().unwrap();
        stays_within_the_need_that_it_states_under(&sandbox, &format!("{least}M"));
    }
}
