//! The pictures under `--memory`.

use crate::common::shapes;
use crate::page::{Folder, Page};

const SMOOTH: &str = "in --out out --iters 1 --threads 2";

/// The MiB that a page says its one figure needs.
fn stated_need(page: &Page) -> u64 {
    let problem = page.list("figures").iter().find_map(|figure| figure["problem"].as_str()).unwrap();
    problem.split_once("needs about ").unwrap().1.split_once(" MiB").unwrap().0.parse().unwrap()
}

#[test]
fn a_file_too_large_to_draw_is_listed_with_an_amount_that_is_enough() {
    let folder = Folder::with([("in/large.ply", &shapes::knot(60_000)), ("in/small.ply", &shapes::cube(2))]);
    let page = folder.page(&format!("{SMOOTH} --memory 64M"), 0);
    assert_eq!((page.list("rows").len(), page.pictured()), (2, vec!["small.ply"]));
    let page = folder.page(&format!("{SMOOTH} --memory {}M", stated_need(&page)), 0);
    assert_eq!(page.pictured().len(), 2);
}

#[test]
#[cfg(target_os = "linux")]
fn resident_memory_stays_within_the_limit() {
    /// For the program and its two threads, which lie outside the limit.
    const FOR_THE_PROGRAM: u64 = 24;
    let knot = shapes::knot(200_000).noisy(0.2, 1);
    for shape in [shapes::cube(2), knot.soup(), knot] {
        let folder = Folder::with([("in/scan.ply", &shape)]);
        assert!(folder.run(SMOOTH).status.success());
        let need = stated_need(&folder.page(&format!("{SMOOTH} --memory 40M"), 0));
        let mut child = folder
            .command(&format!("{SMOOTH} --force --quiet --html a.html --memory {need}M"))
            .spawn()
            .unwrap();
        let peak_now = || {
            let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
            std::thread::sleep(std::time::Duration::from_millis(2));
            status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()
        };
        let peak = std::iter::from_fn(peak_now).last().unwrap() >> 10;
        assert!(child.wait().unwrap().success());
        assert!(std::fs::read_to_string(folder.path("a.html")).unwrap().contains("data:image/png"));
        assert!((need / 4..need + FOR_THE_PROGRAM).contains(&peak), "{peak} MiB under a limit of {need}");
    }
}
