use hlo_batch::{Batch, Options, Status};

use crate::common::shapes::Shape;
use crate::common::{Point, dot, ply, unit};
use crate::{error, ground, rewritten, rewritten_with};

fn lines(points: &[Point], line: impl Fn(usize, Point) -> String) -> String {
    points.iter().enumerate().map(|(number, &point)| line(number, point)).collect()
}

/// The text without its digits and signs.
fn skeleton(text: &str) -> String {
    text.replace(|letter: char| letter.is_ascii_digit() || letter == '-', "")
}

#[test]
fn every_spelling_of_a_list_gives_the_same_points_and_keeps_the_rest() {
    let noisy = ground(40, 0.2);
    let plain = lines(&noisy, |_, [x, y, z]| format!("{x:.6} {y:.6} {z:.6}\n"));
    let expected = String::from_utf8(rewritten("a.xyz", plain.as_bytes())).unwrap();
    let numbers = |line: &str| [0, 1, 2].map(|axis| line.split(' ').nth(axis).unwrap().parse().unwrap());
    assert!(error(&Vec::from_iter(expected.lines().map(numbers))) < 0.4 * error(&noisy));

    let pcd = "# .PCD v0.7\nFIELDS x y z rgb\nSIZE 4 4 4 4\nTYPE F F F F\nWIDTH 40\nHEIGHT 40\nPOINTS 1600\nDATA ascii\n";
    let ply = "ply\nformat ascii 1.0\nelement vertex 1600\nproperty float x\nproperty float y\nproperty float z\nend_header\n";
    for (name, heading, row) in [
        ("a.xyz", "", "X\tY\tZ\t255\r\n"),
        ("a.xyz", "\u{feff}x,y,z,label\n", "X,Y,Z,ground\n"),
        ("a.xyz", "# from a scanner, 1 2 3\n", "X, Y, Z,,7\n"),
        ("a.xyz", "//Intensity X Y Z\n", "0.5 X Y Z\n"),
        ("a.xyz", "\"id\";\"z\";\"x\";\"y\"\n", "p;\"Z\";\"X\";\"Y\"\n"),
        ("a.xyz", "", "N X Y Z\n"),
        ("comma.xyz", "X;Y;Z\n", "X;Y;Z;0,5\r\n"),
        ("comma.xyz", "", "X Y Z\n"),
        ("a.pts", "1600\n", "X Y Z -1613 52 70 64\n"),
        ("a.pcd", pcd, "X Y Z 4.808e+06\n"),
        ("a.ply", ply, "X Y Z\n"),
        ("a.obj", "# points\n", "v X Y Z\n"),
        ("a.off", "OFF\n1600 0 0\n", "X Y Z\n"),
    ] {
        let spell = |text: &str| {
            let spell_line = |(number, line): (usize, &str)| {
                let line = if name.starts_with("comma") { line.replace('.', ",") } else { line.to_owned() };
                let row = row.replace('N', &number.to_string());
                ["X", "Y", "Z"]
                    .iter()
                    .zip(line.split(' '))
                    .fold(row, |row, (axis, word)| row.replace(axis, word))
            };
            heading.to_owned() + &String::from_iter(text.lines().enumerate().map(spell_line))
        };
        let found = String::from_utf8(rewritten(name, spell(&plain).as_bytes())).unwrap();
        assert!(found == spell(&expected), "{heading}{row}: {}", &found[..200]);
    }
}

#[test]
fn stored_normals_turn_with_the_surface_and_keep_their_side() {
    let noisy =
        Vec::from_iter(ground(40, 0.2).into_iter().map(|[x, y, z]| [x, y, z - crate::hill(x, y) + 5.0]));
    let tilted = |number: usize| unit([0.5, 0.2, if number.is_multiple_of(2) { 1.0 } else { -1.0 }]);
    let text = lines(&noisy, |number, [x, y, z]| {
        let [a, b, c] = tilted(number);
        format!("{x:.6} {y:.6} {z:.6} {a:.6} {b:.6} {c:.6}\n")
    });
    let found = String::from_utf8(rewritten("a.xyz", text.as_bytes())).unwrap();
    assert_eq!(skeleton(&found), skeleton(&text));
    let normal = |line: &str| [3, 4, 5].map(|column| line.split(' ').nth(column).unwrap().parse().unwrap());
    let normals: Vec<Point> = found.lines().map(normal).collect();
    assert!(normals.iter().enumerate().all(|(number, &normal)| dot(normal, tilted(number)) > 0.0));
    assert!(normals.iter().filter(|normal| normal[2].abs() > 0.98).count() > 1500);
}

#[test]
fn molecules_landmarks_splats_and_a_few_points_are_copied() {
    let noisy = ground(20, 0.2);
    let atoms = |element: &'static str| lines(&noisy, move |_, [x, y, z]| format!("{element} {x} {y} {z}\n"));
    let cloud = Shape { positions: noisy.clone(), faces: Vec::new() };
    for (name, bytes, reason) in [
        ("a.xyz", format!("400\ngraphene\n{}", atoms("C")).into_bytes(), "molecule"),
        ("a.xyz", format!("400\n\n{}", atoms("6")).into_bytes(), "molecule"),
        ("a.pts", b"version: 1\nn_points: 2\n{\n1.5 2\n3 4\n}\n".to_vec(), "landmarks"),
        ("a.ply", ply::binary_with(&cloud, &["float scale_0", "float rot_0"], |_| [0; 8]), "splats"),
        ("a.xyz", b"1 2 3\n4 5 6\n".to_vec(), "too few"),
    ] {
        let (output, record) = rewritten_with(name, &bytes, &Options::default()).unwrap();
        assert!(output == bytes && record.status == Status::Copied, "{reason}");
        assert!(record.reason.unwrap().contains(reason), "{reason}");
    }
}

fn pcd_header(points: usize, data: &str) -> Vec<u8> {
    format!("VERSION .7\nFIELDS w x y z _\nSIZE 4 4 4 4 1\nTYPE F F F F U\nCOUNT 1 1 1 1 3\nPOINTS {points}\nDATA {data}\n").into()
}

/// With rows, and with compressed columns.
fn binary_pcds(points: &[Point]) -> [Vec<u8>; 2] {
    let value = |number: usize, field: usize| {
        (if field == 0 { f32::from(number >= 400) } else { points[number][field - 1] as f32 }).to_le_bytes()
    };
    let rows =
        (0..points.len()).flat_map(|number| (0..4).flat_map(move |field| value(number, field)).chain([7; 3]));
    let columns = (0..4).flat_map(|field| (0..points.len()).flat_map(move |number| value(number, field)));
    let columns = Vec::from_iter(columns.chain(std::iter::repeat_n(7, 3 * points.len())));
    // LZF may hold any bytes as runs of literals.
    let packed = Vec::from_iter(columns.chunks(32).flat_map(|run| [&[run.len() as u8 - 1], run].concat()));
    let sizes = [packed.len(), columns.len()].map(|size| (size as u32).to_le_bytes());
    [
        [pcd_header(points.len(), "binary"), rows.collect()].concat(),
        [pcd_header(points.len(), "binary_compressed"), sizes.concat(), packed].concat(),
    ]
}

#[test]
fn both_binary_forms_of_pcd_get_the_same_points_with_a_mask() {
    let (noisy, mut options) = (ground(40, 0.2), Options::default());
    options.mask = Some("w".into());
    let [rows, columns] =
        binary_pcds(&noisy).map(|bytes| rewritten_with("a.pcd", &bytes, &options).unwrap().0);
    let float = |row: &[u8], at: usize| f64::from(f32::from_le_bytes(row[at..at + 4].try_into().unwrap()));
    let points =
        rows[pcd_header(1600, "binary").len()..].chunks(19).map(|row| [4, 8, 12].map(|at| float(row, at)));
    let result: Vec<Point> = points.collect();
    assert!(rows == binary_pcds(&result)[0] && error(&result[400..]) < 0.5 * error(&noisy));
    assert!(binary_pcds(&result[..400]) == binary_pcds(&noisy[..400]));

    let start = pcd_header(1600, "binary_compressed").len() + 8;
    let unpack = |file: &[u8]| lzf_rust::decompress_into_vec(&file[start..], 19 * 1600).unwrap();
    assert!(unpack(&columns) == unpack(&binary_pcds(&result)[1]));
}

#[test]
fn a_file_that_is_cut_short_or_claims_too_much_fails_with_the_cause() {
    let noisy = ground(20, 0.2);
    let [rows, columns] = binary_pcds(&noisy);
    let text = lines(&noisy, |_, [x, y, z]| format!("{x} {y} {z}\n"));
    for (name, bytes, cause) in [
        ("a.pcd", rows[..rows.len() - 30].to_vec(), "truncated"),
        ("a.pcd", columns[..columns.len() - 30].to_vec(), "truncated"),
        ("a.pcd", [pcd_header(900_000_000, "binary"), vec![1; 99]].concat(), "truncated"),
        ("a.pcd", [pcd_header(200_000_000, "binary_compressed"), vec![0; 99]].concat(), "damaged"),
        ("a.pcd", b"FIELDS x y z\nSIZE 4 4\nPOINTS 1\nDATA ascii\n".to_vec(), "one value for each"),
        ("a.xyz", format!("{text}1.5 2.").into_bytes(), "line 401"),
        ("a.xyz", format!("{text}1.5,,2,3\n").into_bytes(), "line 401"),
        ("a.xyz", b"<html>not found</html>".to_vec(), "web page"),
    ] {
        let error = rewritten_with(name, &bytes, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}, not {cause}");
    }
}

#[test]
fn a_cloud_that_an_earlier_release_copied_is_redone_once_and_gets_its_map() {
    let folder = tempfile::tempdir().unwrap();
    let [input, output, maps] = ["a.ply", "clean", "maps"].map(|name| folder.path().join(name));
    ply::write(&input, &Shape { positions: ground(40, 0.2), faces: Vec::new() });
    let mut batch = Batch::new([&input], &output);
    (batch.deviation, batch.together) = (Some(maps.clone()), true);
    let smoothed = || hlo_batch::run_batch(&batch, |_| {}).unwrap().smoothed;
    assert_eq!([smoothed(), smoothed()], [1, 0]);
    assert!(ply::read(&maps.join("a.ply")).positions == ply::read(&output.join("a.ply")).positions);

    for log in std::fs::read_dir(output.join(".hlo-batch/v1")).unwrap().map(|entry| entry.unwrap().path()) {
        let as_copied = |line: &str| {
            let json = line[9..].replace(r#""reader":4"#, r#""reader":2,"reason":"it is a point cloud""#);
            format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()))
        };
        std::fs::write(
            &log,
            String::from_iter(std::fs::read_to_string(&log).unwrap().lines().map(as_copied)),
        )
        .unwrap();
    }
    assert_eq!([smoothed(), smoothed()], [1, 0]);
}
