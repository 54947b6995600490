//! What the page lists, ranks and chooses to picture.

use std::fs;

use crate::common::{ply, scale, shapes};
use crate::page::Folder;

const SMOOTH: &str = "in --out out --iters 2";

#[test]
fn failures_and_files_that_were_up_to_date_are_listed() {
    let folder = Folder::with([("in/day/ball.ply", &shapes::sphere(4).noisy(0.2, 1))]);
    folder.write("in/broken.ply", b"ply\nformat nonsense\n");
    folder.write("in/cloud.obj", b"v 0 0 0\n");
    for statuses in [["failed", "copied", "smoothed"], ["failed", "up-to-date", "up-to-date"]] {
        let page = folder.page(SMOOTH, 1);
        let field = |index: usize| Vec::from_iter(page.list("rows").iter().map(|row| &row[index]));
        assert_eq!(field(0), ["broken.ply", "cloud.obj", "day/ball.ply"]);
        assert_eq!(field(1), statuses);
        let message = &page.list("messages")[field(2)[0][0].as_u64().unwrap() as usize];
        assert!(message["text"].as_str().unwrap().contains("line 2"));
        assert_eq!(page.data["headline"], "1 of 3 files failed");
        assert_eq!(page.pictured(), ["day/ball.ply"]);
    }
}

#[test]
fn moves_are_ranked_in_edges_and_files_with_warnings_are_pictured_first() {
    let folder = Folder::with([]);
    for index in 0..7 {
        // The smaller a ball, the noisier: a ranking in the files' units would be the reverse.
        let bumpy = shapes::sphere(12).noisy(0.1 + 0.03 * f64::from(index), 1);
        folder
            .write(&format!("in/{index}.ply"), &ply::binary(&bumpy.mapped(|p| scale(p, 0.5f64.powi(index)))));
    }
    folder.write("in/open.ply", &ply::binary(&shapes::sheet(3, |_, _| 0.0)));
    let page = folder.page(SMOOTH, 0);
    assert_eq!(page.ranking(0), ["6.ply", "5.ply", "4.ply", "3.ply", "2.ply"]);
    assert_eq!(page.ranking(2), ["open.ply"]);
    assert_eq!((page.pictured().len(), page.pictured()[0]), (8, "open.ply"));
}

#[test]
fn a_file_that_kept_its_bytes_is_counted_apart_on_every_run_and_pictured_only_if_it_is_ranked() {
    let (ball, sheet) = (shapes::sphere(20).noisy(0.5, 1), shapes::sheet(30, |_, _| 0.0));
    let folder =
        Folder::with([("in/ball.ply", &ball), ("in/flat.ply", &sheet), ("in/tiny.ply", &shapes::cube(1))]);
    let [page, again] = ["smoothed", "up-to-date"].map(|status| {
        let page = folder.page("in --out out", 0);
        assert_eq!([&page.list("rows")[0][1], &page.list("rows")[1][1]], [status, "left as it was"]);
        assert_eq!([page.total("Smoothed"), page.total("Left as they were")], [1.0, 2.0]);
        assert_eq!((page.ranking(2), page.pictured()), (vec!["flat.ply"], vec!["ball.ply", "flat.ply"]));
        page
    });
    assert_eq!(again.total("Up to date"), 3.0);
    let level = page.list("figures")[0]["noise_level"].as_f64().unwrap();
    let removed = page.figure()["histogram"]["rms"].as_f64().unwrap();
    assert!((0.5..2.0).contains(&(level / removed)), "{level} against {removed}");
}

#[test]
fn any_file_can_be_pictured_even_if_it_is_up_to_date() {
    let cube = shapes::cube(1);
    let folder = Folder::with(["in/a/x.ply", "in/b/x.ply", "in/b/y.ply"].map(|name| (name, &cube)));
    assert!(folder.page("in --out out", 0).pictured().is_empty());
    assert_eq!(folder.page("in --out out --pictures a --pictures y.*", 0).pictured(), ["a/x.ply", "b/y.ply"]);
    assert_eq!(folder.page("compare in out --pictures y.*", 0).pictured()[0], "b/y.ply");

    let complaint =
        |args: &str| String::from_utf8(folder.run(&format!("in --out out {args}")).stderr).unwrap();
    assert!(complaint("--html a.html --pictures z*").contains("no file matches --pictures 'z*'"));
    assert!(complaint("--html a.html --pictures [").starts_with("error: --pictures: "));
    assert!(complaint("--pictures a").contains("--html <FILE>"));
}

#[test]
fn the_top_names_the_inputs_and_the_options_and_rows_are_named_under_their_roots() {
    let (ball, elsewhere) = (shapes::sphere(4), Folder::with([("day/far.ply", &shapes::cube(2))]));
    let (folder, root) = (Folder::with([("in/near.ply", &ball)]), elsewhere.path("").display().to_string());
    let page = folder.page(&format!("in {root} --out out --iters 2 --max-move 0.5"), 0);
    let names = Vec::from_iter(page.list("rows").iter().map(|row| row[0].as_str().unwrap()));
    assert_eq!(names, ["day/far.ply", "near.ply"]);
    assert_eq!(page.data["subject"], format!("in, {root}  →  out"));
    assert_eq!(page.data["options"], "--method hlo --iters 2 --boundary fixed --max-move 0.5");
}

#[test]
fn a_pair_that_equals_its_truth_leaves_the_means_of_the_others() {
    let ball = shapes::sphere(6);
    let noisy = ball.clone().noisy(0.2, 1);
    let folder =
        Folder::with([("a/1.ply", &noisy), ("a/2.ply", &ball), ("b/1.ply", &ball), ("b/2.ply", &ball)]);
    let [both, alone, exact] =
        ["a b", "a/1.ply b/1.ply", "b b"].map(|pair| folder.page(&format!("compare {pair}"), 0));
    for label in ["MSAE", "Mean angle", "E_v in edges"] {
        assert!(alone.total(label) > 0.0 && exact.total(label) == 0.0);
        assert_eq!(both.total(label), alone.total(label));
    }
    assert!(both.html.contains("without the 1 with no error") && !exact.html.contains("without the 2"));
}

#[test]
fn a_message_that_many_files_share_is_stored_once() {
    let folder = Folder::with([("in/cube.ply", &shapes::cube(1))]);
    (0..3).for_each(|index| folder.write(&format!("in/{index}.ply"), b"not a mesh"));
    let page = folder.page(SMOOTH, 1);
    assert_eq!(page.html.matches("not a PLY file").count(), 1);
    assert!(page.list("rows")[..3].iter().all(|row| row[2].as_array().unwrap().len() == 1));
}

#[test]
fn a_page_can_follow_a_run_that_made_none() {
    let folder = Folder::with([("in/ball.ply", &shapes::sphere(4).noisy(0.2, 1))]);
    assert!(folder.run(SMOOTH).status.success());
    let page = folder.page(SMOOTH, 0);
    assert_eq!(page.list("rows")[0][1], "up-to-date");
    assert_eq!((page.ranking(0), page.pictured()), (vec!["ball.ply"], vec!["ball.ply"]));
}

#[test]
#[cfg_attr(windows, ignore = "Windows allows no such name")]
fn names_cannot_break_out_of_the_data() {
    let name = "</script><!--{{script}}{{data}}\"\\\n.ply";
    let folder = Folder::with([(format!("in/{name}").as_str(), &shapes::cube(1))]);
    folder.write("in/other.ply", b"");
    let page = folder.page(SMOOTH, 0);
    assert_eq!(page.list("rows")[0][0], name);
    assert_eq!((page.html.matches("</script>").count(), page.html.matches("<!--").count()), (2, 0));
}

#[test]
fn a_page_that_cannot_be_written_is_refused_before_any_work() {
    let folder = Folder::with([("in/cube.ply", &shapes::cube(1))]);
    for command in ["in --out out", "compare in in"] {
        for page in ["in", "in/cube.ply", "in/cube.ply/report.html"] {
            let output = folder.run(&format!("{command} --html {page}"));
            assert_eq!(output.status.code(), Some(2));
            assert!(String::from_utf8(output.stderr).unwrap().contains("give --html a file"));
        }
    }
    assert!(!folder.path("out").exists());
    assert_eq!(fs::read(folder.path("in/cube.ply")).unwrap(), ply::binary(&shapes::cube(1)));
}

#[test]
fn a_dry_run_writes_no_page() {
    let folder = Folder::with([("in/cube.ply", &shapes::cube(1))]);
    assert!(folder.run("in --out out --dry-run --html report.html").status.success());
    assert!(!folder.path("report.html").exists());
}

#[test]
fn a_mesh_that_cannot_be_drawn_says_why() {
    let folder = Folder::with([]);
    folder.write("in/speck.obj", b"v 1 1 1\nv 1 1 1\nv 1 1 1\nf 1 2 3\n");
    assert_eq!(folder.page(SMOOTH, 0).list("figures")[0]["problem"], "there is no surface to draw");
}

#[test]
fn meshes_in_other_formats_are_named_and_counted_by_extension() {
    let folder = Folder::with([("in/cube.ply", &shapes::cube(1))]);
    ["in/a.vtk", "in/b.VTK", "in/d/c.fbx"].iter().for_each(|name| folder.write(name, b""));
    let page = folder.page("in --out out", 0);
    let total = page.list("totals").iter().find(|total| total["label"] == "Skipped").unwrap();
    assert_eq!(total["value"], 3.0);
    assert_eq!(total["note"], "in the format .fbx: 1\nin the format .vtk: 2");
    let skipped = page.list("rows").iter().filter(|row| row[1] == "skipped").map(|row| &row[0]);
    assert_eq!(Vec::from_iter(skipped), ["a.vtk", "b.VTK", "d/c.fbx"]);
}
