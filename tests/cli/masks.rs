//! `--mask`, on files.

use crate::sandbox::Sandbox;

const POINTS: [[f32; 3]; 5] =
    [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 0.5]];

/// A square with a spike, whose tip has the weight `tip`. Its normals are all wrong.
fn spike(format: &str, tip: f32) -> Vec<u8> {
    let properties =
        ["x", "y", "z", "nx", "ny", "nz", "free"].map(|name| format!("property float {name}\n")).concat();
    let header = format!(
        "ply\nformat {format} 1.0\nelement vertex 5\n{properties}element face 4\nproperty list int int vertex_indices\nend_header\n"
    );
    let rows = POINTS.map(|[x, y, z]| [x, y, z, 0.6, 0.0, 0.8, if z > 0.0 { tip } else { 0.0 }]);
    let faces = [0, 1, 2, 3].map(|i: i32| [3, i, (i + 1) % 4, 4]);
    let body: Vec<u8> = if format == "ascii" {
        let lines = rows
            .map(|row| row.map(|x| format!("{x:.3}")).join(" "))
            .into_iter()
            .chain(faces.map(|f| f.map(|i| i.to_string()).join(" ")));
        lines.flat_map(|line| (line + "\n").into_bytes()).collect()
    } else {
        rows.as_flattened()
            .iter()
            .flat_map(|x| x.to_be_bytes())
            .chain(faces.as_flattened().iter().flat_map(|i| i.to_be_bytes()))
            .collect()
    };
    [header.into_bytes(), body].concat()
}

#[test]
fn the_property_says_how_far_a_vertex_moves_and_zero_keeps_its_row() {
    for (format, row) in [("ascii", 0), ("binary_big_endian", 28)] {
        let sandbox = Sandbox::new();
        sandbox.write("scans/half.ply", spike(format, 0.5));
        sandbox.write("scans/held.ply", spike(format, 0.0));
        let run = sandbox.run("scans --out clean --iters 1 --mask free --json").exits(0);
        assert_eq!(run.record("scans/half.ply")["max_move"], 0.25);
        assert_eq!(run.record("scans/held.ply")["unchanged"], "as-asked");
        assert_eq!(sandbox.read("clean/held.ply"), spike(format, 0.0));

        let (old, new) = (spike(format, 0.5), sandbox.read("clean/half.ply"));
        let tip = old
            .windows(17)
            .position(|text| text == b"0.000 0.000 0.500")
            .unwrap_or_else(|| old.len() - 64 - row);
        assert!(old[..tip] == new[..tip] && old != new, "{format}");

        let by_height = sandbox.run("scans/held.ply --out other --iters 1 --mask z --json").exits(0);
        assert_eq!(by_height.records()[0]["max_move"], 0.25);
    }
}

#[test]
fn a_file_without_the_property_fails_alone_and_lists_what_it_has() {
    let sandbox = Sandbox::with_scans(["bare.ply"]);
    sandbox.write("scans/good.ply", spike("ascii", 1.0));
    sandbox.write("scans/other.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    let run = sandbox.run("scans --out clean --iters 1 --mask free").exits(1);
    run.says("bare.ply: has no vertex property \"free\" for the mask; its vertices have x, y, z\n")
        .says("other.obj: has no vertex property \"free\"");
    assert_eq!(sandbox.names("clean"), ["good.ply"]);
}

#[test]
fn another_mask_redoes_the_file() {
    let sandbox = Sandbox::new();
    sandbox.write("scans/a.ply", spike("ascii", 0.5));
    let status = |mask| {
        sandbox.run(&format!("scans --out clean --iters 1 --json {mask}")).exits(0).records()[0]["status"]
            .clone()
    };
    let statuses = ["", "--mask free", "--mask free", "--mask nz", ""].map(status);
    assert_eq!(statuses, ["smoothed", "smoothed", "up-to-date", "smoothed", "smoothed"]);
}
