//! How much memory and how many files this process may have.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

/// The bytes that the machine and this process's control groups have left.
pub(crate) fn memory_left() -> u64 {
    let read = |path: &Path| fs::read_to_string(path).ok();
    let machine = bytes_in("/proc/meminfo", "MemAvailable:").unwrap_or_else(physical_memory);
    machine.min(left_in_cgroups(read).unwrap_or(u64::MAX))
}

/// The bytes that may still be allocated, used or not, if `ulimit -v`, `ulimit -d` or strict overcommit bounds them.
pub(crate) fn address_space_left() -> Option<u64> {
    let left =
        |(limit, in_use): (u64, _)| limit.saturating_sub(bytes_in("/proc/self/status", in_use).unwrap_or(0));
    let machine = |name| bytes_in("/proc/meminfo", name);
    let uncommitted = || Some(machine("CommitLimit:")?.saturating_sub(machine("Committed_AS:")?));
    address_limits().map(left).chain(is_overcommit_strict().then(uncommitted).flatten()).min()
}

pub(super) fn has_address_limit() -> bool {
    address_limits().next().is_some()
}

fn is_overcommit_strict() -> bool {
    let mut mode = [0];
    File::open("/proc/sys/vm/overcommit_memory").and_then(|mut file| file.read_exact(&mut mode)).is_ok()
        && mode == *b"2"
}

/// Has glibc keep a few freed megabytes for a thread's next file, which spares small files a twentieth of their time.
///
/// Where memory counts against a limit even while it is only reserved, glibc is instead kept from reserving 64 MB for
/// each thread and from holding on to large blocks.
#[cfg(feature = "cli")]
pub(crate) fn tune_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (parameter, value) in match has_address_limit() || is_overcommit_strict() {
        true => [(libc::M_MMAP_THRESHOLD, 128 << 10), (libc::M_ARENA_MAX, 1)],
        false => [(libc::M_MMAP_THRESHOLD, 2 << 20), (libc::M_TRIM_THRESHOLD, 4 << 20)],
    } {
        // SAFETY: `mallopt` has no preconditions.
        unsafe { libc::mallopt(parameter, value) };
    }
}

/// Each with the line of the process's status that counts against it.
#[allow(clippy::unnecessary_cast, reason = "a limit is not a `u64` on every system")]
fn address_limits() -> impl Iterator<Item = (u64, &'static str)> {
    [(libc::RLIMIT_AS, "VmSize:"), (libc::RLIMIT_DATA, "VmData:")].into_iter().filter_map(
        |(resource, in_use)| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
            // SAFETY: `limit` is valid to write to.
            unsafe { libc::getrlimit(resource, &mut limit) };
            (limit.rlim_cur != libc::RLIM_INFINITY).then_some((limit.rlim_cur as u64, in_use))
        },
    )
}

/// How many files may be open at once.
pub(crate) fn open_file_limit() -> usize {
    // SAFETY: `sysconf` has no preconditions.
    usize::try_from(unsafe { libc::sysconf(libc::_SC_OPEN_MAX) }).unwrap_or(usize::MAX)
}

/// A figure from a table in `/proc`, which counts in KiB.
fn bytes_in(table: &str, name: &str) -> Option<u64> {
    Some(field(&fs::read_to_string(table).ok()?, name)?.saturating_mul(1024))
}

fn physical_memory() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    u64::try_from(pages).map_or(u64::MAX, |pages| pages.saturating_mul(size as u64))
}

/// Where one version of control groups keeps its figures.
struct Hierarchy {
    /// As `/proc/self/cgroup` names it.
    controller: &'static str,
    mount: &'static str,
    limits: &'static [&'static str],
    /// The lines of `memory.stat` with what the kernel cannot simply drop: the processes' own memory, and files on tmpfs.
    in_use: [&'static str; 2],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy {
        controller: "",
        mount: "/sys/fs/cgroup",
        limits: &["memory.max", "memory.high"],
        in_use: ["anon", "shmem"],
    },
    Hierarchy {
        controller: "memory",
        mount: "/sys/fs/cgroup/memory",
        limits: &["memory.limit_in_bytes"],
        in_use: ["total_rss", "total_shmem"],
    },
];

/// The least room in this process's control group and those above it. Slurm, for one, sets the limit above.
fn left_in_cgroups(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let membership = read(Path::new("/proc/self/cgroup"))?;
    let left = HIERARCHIES.iter().filter_map(|hierarchy| {
        let group = membership.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == hierarchy.controller).then_some(group)
        })?;
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        folders.filter_map(|folder| hierarchy.left_in(&Path::new(hierarchy.mount).join(folder), &read)).min()
    });
    left.min()
}

impl Hierarchy {
    fn left_in(&self, folder: &Path, read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
        let limits = self.limits.iter().filter_map(|name| read(&folder.join(name))?.trim().parse().ok());
        // Version 1 spells "no limit" as a number just under 2⁶³.
        let limit: u64 = limits.filter(|&limit| limit < 1 << 62).min()?;
        let figures = read(&folder.join("memory.stat")).unwrap_or_default();
        Some(self.in_use.iter().filter_map(|name| field(&figures, name)).fold(limit, u64::saturating_sub))
    }
}

/// The number on the line that starts with the word `name`.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_with(files: &[(&str, &str)]) -> Option<u64> {
        left_in_cgroups(|path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.into()))
    }

    #[test]
    fn version_2_takes_the_tightest_group_above() {
        let files = [
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/job/memory.max", "1000\n"),
            ("/sys/fs/cgroup/job/memory.stat", "anon_thp 7\nanon 100\nfile 800\nshmem 50\n"),
            ("/sys/fs/cgroup/memory.max", "5000\n"),
        ];
        assert_eq!(left_with(&files), Some(850));
        assert_eq!(left_with(&files[..2]), None);
    }

    #[test]
    fn version_1_is_found_in_a_container_that_sees_only_its_own_group() {
        let with_limit = |limit| {
            let membership = ("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/abc\n0::/\n");
            left_with(&[membership, ("/sys/fs/cgroup/memory/memory.limit_in_bytes", limit)])
        };
        assert_eq!(with_limit("4096\n"), Some(4096));
        assert_eq!(with_limit("9223372036854771712\n"), None);
    }
}
