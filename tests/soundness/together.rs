use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use hlo_batch::{Batch, Boundary, Event, Method, Options, Record, Shard, Status};

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, cross, distance, dot, ply, scale, shared_meshes};
use crate::counter::crossing_faces;
use crate::guarantee::close_sheets;
use crate::{options, smoothed, stored};

/// A folder of inputs, with room for outputs beside it.
struct Files(tempfile::TempDir);

impl Files {
    fn new(shapes: &[Shape]) -> Self {
        let files = Files(tempfile::tempdir().unwrap());
        fs::create_dir(files.path("in")).unwrap();
        (0..)
            .zip(shapes)
            .for_each(|(number, shape)| ply::write(&files.path(&format!("in/{number}.ply")), shape));
        files
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, output: &str, adjust: impl FnOnce(&mut Batch)) -> Vec<Record> {
        let (mut batch, mut records) = (Batch::new([self.path("in")], self.path(output)), Vec::new());
        (batch.together, batch.options) = (true, options(Method::Hlo, Boundary::Free));
        adjust(&mut batch);
        let note = |event: Event| {
            if let Event::Finished(record) = event {
                records.push(record.clone())
            }
        };
        hlo_batch::run_batch(&batch, note).unwrap();
        records.sort_by(|a, b| a.input.cmp(&b.input));
        records
    }

    /// With no options, apart and then together.
    fn both_ways(&self, count: usize) -> [Vec<Shape>; 2] {
        [("apart", false), ("together", true)].map(|(output, together)| {
            self.run(output, |batch| (batch.together, batch.options) = (together, Options::default()));
            self.results(output, count)
        })
    }

    fn results(&self, output: &str, count: usize) -> Vec<Shape> {
        (0..count).map(|number| ply::read(&self.path(&format!("{output}/{number}.ply")))).collect()
    }

    fn bytes(&self, output: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        let paths = fs::read_dir(self.path(output)).unwrap().map(|entry| entry.unwrap().path());
        let read = |path: PathBuf| Some((Path::new(path.file_name()?).to_owned(), fs::read(&path).ok()?));
        paths.filter_map(read).collect()
    }
}

/// The faces of `whole` in so many pieces, each with only its own vertices. Also gives those vertices' old numbers.
fn cut(whole: &Shape, pieces: usize, piece_of: impl Fn(&[u32]) -> usize) -> (Vec<Shape>, Vec<Vec<usize>>) {
    let of_piece = |piece: usize| {
        let mut faces = Vec::from_iter(whole.faces.iter().filter(|face| piece_of(face) == piece).cloned());
        let mut numbers = Vec::from_iter(faces.iter().flatten().map(|&vertex| vertex as usize));
        numbers.sort_unstable();
        numbers.dedup();
        faces
            .iter_mut()
            .flatten()
            .for_each(|vertex| *vertex = numbers.binary_search(&(*vertex as usize)).unwrap() as u32);
        (Shape { positions: numbers.iter().map(|&vertex| whole.positions[vertex]).collect(), faces }, numbers)
    };
    (0..pieces).map(of_piece).unzip()
}

/// A noisy plane, and the same as three by two tiles.
fn terrain() -> (Shape, Vec<Shape>, Vec<Vec<usize>>) {
    let plane = shapes::sheet(72, |_, _| 0.0);
    let whole = stored(plane.clone().noisy(0.3, 1));
    let tile_of = |face: &[u32]| {
        let [x, y, _] = face.iter().fold([0.0; 3], |sum, &vertex| add(sum, plane.positions[vertex as usize]));
        (x / 72.0) as usize + 3 * (y / 108.0) as usize
    };
    let (tiles, numbers) = cut(&whole, 6, tile_of);
    (whole, tiles, numbers)
}

/// For each vertex that several tiles have, where each has it.
fn seams(tiles: &[Shape], numbers: &[Vec<usize>]) -> HashMap<usize, Vec<Point>> {
    let mut copies = HashMap::<usize, Vec<Point>>::new();
    for (tile, numbers) in tiles.iter().zip(numbers) {
        numbers
            .iter()
            .zip(&tile.positions)
            .for_each(|(&vertex, &at)| copies.entry(vertex).or_default().push(at));
    }
    copies.retain(|_, copies| copies.len() > 1);
    copies
}

fn widest_gap(seams: &HashMap<usize, Vec<Point>>) -> f64 {
    seams.values().flat_map(|copies| copies.iter().map(|&copy| distance(copy, copies[0]))).fold(0.0, f64::max)
}

#[test]
fn tiles_stay_joined_and_their_seams_are_as_clean_as_in_the_whole() {
    let (whole, tiles, numbers) = terrain();
    let files = Files::new(&tiles);
    for (method, boundary) in [(Method::Hlo, Boundary::Fixed), (Method::Sharp, Boundary::Free)] {
        let records = files.run("out", |batch| batch.options = options(method, boundary));
        assert!(records.iter().all(|record| record.status == Status::Smoothed), "{records:?}");
        let level = |record: &Record| record.figures.as_ref().unwrap().noise_level.unwrap();
        assert!(records.iter().all(|record| level(record) == level(&records[0])));
        let seams = seams(&files.results("out", 6), &numbers);
        assert!(seams.len() > 200 && widest_gap(&seams) == 0.0);

        let (uncut, _) = smoothed(&whole, None, &options(method, boundary));
        let noise_in =
            |shape: &Shape| seams.keys().map(|&vertex| shape.positions[vertex][2].abs()).sum::<f64>();
        let left: f64 = seams.values().map(|copies| copies[0][2].abs()).sum();
        assert!(
            left < 1.25 * noise_in(&uncut) && left < 0.6 * noise_in(&whole),
            "{method:?}: {left} {}",
            noise_in(&uncut)
        );
    }
    files.run("out", |batch| batch.together = false);
    assert!(widest_gap(&seams(&files.results("out", 6), &numbers)) > 0.05);
}

#[test]
fn a_tile_of_text_follows_as_closely_as_its_digits_allow() {
    let (_, tiles, numbers) = terrain();
    let files = Files::new(&tiles);
    for number in [0, 4] {
        let Shape { positions, faces } = &tiles[number];
        let vertices = positions.iter().map(|[x, y, z]| format!("v {x:.6} {y:.6} {z:.6}\n"));
        let faces = faces.iter().map(|face| format!("f {} {} {}\n", face[0] + 1, face[1] + 1, face[2] + 1));
        fs::write(files.path(&format!("in/{number}.obj")), String::from_iter(vertices.chain(faces))).unwrap();
        fs::remove_file(files.path(&format!("in/{number}.ply"))).unwrap();
    }
    files.run("out", |_| {});
    let read = |number: usize| match fs::read_to_string(files.path(&format!("out/{number}.obj"))) {
        Ok(text) => {
            let mut words = text.split_whitespace().filter_map(|word| word.parse().ok());
            tiles[number].clone().mapped(|_| [(); 3].map(|()| words.next().unwrap()))
        }
        Err(_) => ply::read(&files.path(&format!("out/{number}.ply"))),
    };
    let (before, after) = (seams(&tiles, &numbers), seams(&Vec::from_iter((0..6).map(read)), &numbers));
    let moved = before.iter().filter(|(vertex, copies)| distance(copies[0], after[vertex][0]) > 1e-3).count();
    assert!(widest_gap(&after) < 2e-5 && moved > before.len() * 9 / 10, "{} {moved}", widest_gap(&after));
}

#[test]
fn surfaces_in_different_files_do_not_come_to_cross() {
    let both = stored(close_sheets(30, 0.002, 1));
    // Of the upper sheet only a patch is taken. Its border keeps its noise, so the lower would pass through that.
    let piece_of = |face: &[u32]| match both.positions[face[0] as usize] {
        _ if (face[0] as usize) < both.positions.len() / 2 => 0,
        [x, y, _] if (5.5..22.5).contains(&x) && (5.5..22.5).contains(&y) => 1,
        _ => 2,
    };
    let (sheets, _) = cut(&both, 2, piece_of);
    let files = Files::new(&sheets);
    let crossing = |together: bool| {
        let records =
            files.run("out", |batch| (batch.together, batch.options.boundary) = (together, Boundary::Fixed));
        assert!(records.iter().all(|record| record.figures.as_ref().unwrap().max_move > 0.0));
        let results = files.results("out", 2);
        crossing_faces(&results[0].clone().joined(&results[1]))
    };
    assert!(crossing_faces(&both) == 0 && crossing(false) > 0);
    assert_eq!(crossing(true), 0);
}

#[test]
fn organs_that_touch_stay_in_touch_and_keep_their_volumes() {
    let is_in_ball = |cube: [i32; 3]| cube.iter().map(|&at| (2 * at - 19).pow(2)).sum::<i32>() < 18 * 18;
    let organs = [true, false]
        .map(|side| shapes::solid(20, |cube| is_in_ball(cube) && (cube[0] + cube[1] < 18) == side));
    let files = Files::new(&organs);
    files.run("out", |batch| batch.options.method = Method::Sharp);
    let results = files.results("out", 2);

    let in_first = |position| organs[0].positions.iter().position(|other| other == position);
    let shared =
        organs[1].positions.iter().enumerate().filter_map(|(vertex, at)| Some((in_first(at)?, vertex)));
    let shared = Vec::from_iter(shared);
    assert!(shared.iter().all(|&(one, other)| results[0].positions[one] == results[1].positions[other]));
    let moved =
        shared.iter().filter(|&&(one, _)| results[0].positions[one] != organs[0].positions[one]).count();
    assert!(shared.len() > 200 && 2 * moved > shared.len(), "{moved} of {}", shared.len());
    let volume = |Shape { positions, faces }: &Shape| {
        let of_face = |face: &Vec<u32>| [0, 1, 2].map(|corner| positions[face[corner] as usize]);
        faces.iter().map(of_face).map(|[a, b, c]| dot(a, cross(b, c))).sum::<f64>()
    };
    for (organ, result) in organs.iter().zip(&results) {
        assert!((volume(result) / volume(organ) - 1.0).abs() < 0.005, "{}", volume(result) / volume(organ));
    }
}

#[test]
fn reruns_and_shards_give_the_bytes_of_a_fresh_run() {
    let (_, mut tiles, _) = terrain();
    tiles.push(tiles[0].clone().mapped(|point| add(point, [0.0, 0.0, 500.0])));
    let files = Files::new(&tiles);
    let redone =
        |records: Vec<Record>| Vec::from_iter(records.iter().map(|record| record.status == Status::Smoothed));
    assert_eq!(redone(files.run("out", |_| {})), [true; 7]);
    assert_eq!(redone(files.run("out", |_| {})), [false; 7]);
    for index in 0..3 {
        files.run("shards", |batch| {
            (batch.shard, batch.threads) = (Shard::new(index, 3).unwrap(), 1.try_into().ok())
        });
    }
    assert!(files.bytes("shards") == files.bytes("out"));

    // As if a kill had come before these were written.
    ["out/1.ply", "out/4.ply"].iter().for_each(|name| fs::remove_file(files.path(name)).unwrap());
    assert_eq!(redone(files.run("out", |_| {})), [false, true, false, false, true, false, false]);
    assert!(files.bytes("shards") == files.bytes("out"));

    ply::write(
        &files.path("in/0.ply"),
        &tiles[0].clone().mapped(|[x, y, z]| [x, y, if x < 20.0 { -z } else { z }]),
    );
    assert_eq!(redone(files.run("out", |_| {})), [true, true, true, true, true, true, false]);
    files.run("fresh", |_| {});
    assert!(files.bytes("fresh") == files.bytes("out"));
}

#[test]
fn a_file_that_fails_spares_its_neighbours_which_follow_once_it_is_mended() {
    let (_, tiles, numbers) = terrain();
    let files = Files::new(&tiles);
    fs::write(files.path("in/4.ply"), b"ply\nformat binary").unwrap();
    fs::create_dir_all(files.path("out/0.ply/in the way")).unwrap();
    let failed =
        |records: Vec<Record>| Vec::from_iter((0..6).filter(|&at| records[at].status == Status::Failed));
    assert_eq!(failed(files.run("out", |_| {})), [0, 4]);
    ply::write(&files.path("in/4.ply"), &tiles[4]);
    assert_eq!(failed(files.run("out", |_| {})), [0]);
    fs::remove_dir_all(files.path("out/0.ply")).unwrap();
    assert!(failed(files.run("out", |_| {})).is_empty());

    files.run("fresh", |_| {});
    assert!(files.bytes("fresh") == files.bytes("out"));
    assert_eq!(widest_gap(&seams(&files.results("out", 6), &numbers)), 0.0);
}

#[test]
#[cfg(feature = "cli")]
fn the_command_passes_its_options_on() {
    let files = Files::new(&terrain().1[..2]);
    files.run("library", |batch| batch.options.method = Method::Sharp);
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_hlo-batch"));
    command
        .current_dir(files.path(""))
        .args("in --out command --together --method sharp --boundary free -q".split(' '));
    assert!(command.status().unwrap().success() && files.bytes("command") == files.bytes("library"));
}

#[test]
fn tiles_stay_closed_with_no_options() {
    let (_, tiles, numbers) = terrain();
    for results in Files::new(&tiles).both_ways(6) {
        assert!(results != tiles && widest_gap(&seams(&results, &numbers)) == 0.0);
    }
}

#[test]
#[ignore = "needs HLO_MESHES"]
fn real_tiles_stay_closed_with_no_options() {
    for set in ["town", "volcano"] {
        let (paths, files) =
            (fs::read_dir(shared_meshes().join("together").join(set)).unwrap(), Files::new(&[]));
        for (number, entry) in paths.enumerate() {
            fs::copy(entry.unwrap().path(), files.path(&format!("in/{number}.ply"))).unwrap();
        }
        let tiles = files.results("in", 9);
        for results in files.both_ways(tiles.len()) {
            let mut ends = HashMap::new();
            let moves =
                tiles.iter().zip(&results).flat_map(|(old, new)| old.positions.iter().zip(&new.positions));
            let agree =
                moves.into_iter().all(|(old, new)| *ends.entry(old.map(f64::to_bits)).or_insert(new) == new);
            // The volcano is measured land, and may all pass for clean.
            assert!(agree && (results != tiles || set == "volcano"), "{set}");
        }
    }
}

#[test]
fn neighbours_that_continue_no_surface_keep_their_own_levels() {
    let ground = shapes::sheet(30, |_, _| 0.0).noisy(0.2, 1);
    let ball = |x: f64| shapes::sphere(16).mapped(|point| add(scale(point, 1.5), [x, 15.0, 2.5]));
    let inputs = [ground, ball(10.0).noisy(0.2, 2), ball(20.0)].map(stored);
    let [apart, together] = Files::new(&inputs).both_ways(3);
    assert!(together[1] != inputs[1] && together[2] == inputs[2]);
    let gap = crate::common::distance_percentile(&together[1].positions, &apart[1].positions, 1.0);
    assert!(gap < 0.05 * inputs[1].mean_edge(), "{gap}");
}

#[test]
fn a_clean_tile_stays_clean_beside_a_noisy_one_and_loses_its_spikes() {
    let plane = shapes::sheet(80, |_, _| 0.0);
    let halves = |whole: Shape| {
        cut(&stored(whole), 2, |face| {
            usize::from(face.iter().any(|&at| plane.positions[at as usize][0] > 40.0))
        })
        .0
    };
    let is_spike = |x: f64, y: f64| x % 40.0 == 20.0 && y % 30.0 == 15.0;
    let height = |x: f64, y: f64| if is_spike(x, y) { 4.0 + x / 20.0 + y / 50.0 } else { 0.0 };
    let spiked = halves(plane.clone().mapped(|[x, y, _]| [x, y, height(x, y)]));
    for tile in Files::new(&spiked).both_ways(2).concat() {
        assert_eq!(tile.positions.iter().find(|point| point[2].abs() >= 0.5), None);
    }

    let mut random = fastrand::Rng::with_seed(1);
    let hill = |x: f64, y: f64| 3.0 * (x / 5.0).sin() * (y / 7.0).cos();
    let tiles = halves(
        plane.clone().mapped(|[x, y, _]| [x, y, hill(x, y) + f64::from(x > 40.0) * (random.f64() - 0.5)]),
    );
    let [_, results] = Files::new(&tiles).both_ways(2);
    let moves = tiles[0].positions.iter().zip(&results[0].positions);
    assert!(moves.filter(|(old, _)| old[0] < 30.0).all(|(old, new)| old == new) && results[1] != tiles[1]);
}

#[test]
fn a_strip_that_two_tiles_share_is_cleaned_like_the_rest() {
    let (whole, ..) = terrain();
    let side = |is_in: fn(f64) -> bool| {
        cut(&whole, 1, |face| usize::from(!is_in(whole.positions[face[0] as usize][0])))
    };
    let ((left, left_numbers), (right, right_numbers)) = (side(|x| x < 40.0), side(|x| x > 32.0));
    let numbers = [left_numbers, right_numbers].concat();
    let [_, results] = Files::new(&[left, right].concat()).both_ways(2);
    let strip = seams(&results, &numbers);
    let noise: f64 = strip.keys().map(|&vertex| whole.positions[vertex][2].abs()).sum();
    let left: f64 = strip.values().map(|copies| copies[0][2].abs()).sum();
    assert!(strip.len() > 500 && widest_gap(&strip) == 0.0 && left < 0.3 * noise, "{left} of {noise}");
}

#[test]
fn scans_that_lie_through_each_other_are_cleaned_apart_with_one_note() {
    for count in [3, 20] {
        let scans = Vec::from_iter((0..count).map(|seed| stored(shapes::sphere(10).noisy(0.3, seed as u64))));
        let files = Files::new(&scans);
        let [apart, together] = files.both_ways(count);
        assert!(apart == together && apart != scans, "{count}");

        let (mut batch, mut notes) = (Batch::new([files.path("in")], files.path("again")), Vec::new());
        batch.together = true;
        let note = |event: Event| {
            if let Event::Apart { files, .. } = event {
                notes.push(files.len());
            }
        };
        hlo_batch::run_batch(&batch, note).unwrap();
        assert_eq!(notes, [count]);
    }
}

#[test]
fn a_seam_stays_closed_and_follows_the_stricter_rule_in_any_shard() {
    let whole = shapes::sheet(24, |_, _| 0.0).noisy(0.4, 3);
    let (tiles, numbers) = cut(&whole, 2, |face| usize::from(whole.positions[face[0] as usize][0] > 12.0));
    let files = Files::new(&tiles);
    let inputs = files.results("in", 2);
    let seam = Vec::from_iter(
        numbers[0]
            .iter()
            .enumerate()
            .filter_map(|(own, old)| Some((own, numbers[1].binary_search(old).ok()?))),
    );
    let plainly = |batch: &mut Batch| batch.options.iterations = hlo_batch::Iterations::Fixed(3);
    files.run("out", plainly);
    // By name alone, the first tile would choose where the seam goes.
    for (settings, limit) in [("keep = true", 0.0), ("max-move = 0.01", 0.01)] {
        fs::write(files.path("in/hlo-batch.toml"), format!("[[rule]]\nfiles = '1.ply'\n{settings}")).unwrap();
        assert!(files.run("out", plainly).iter().all(|record| record.status != Status::UpToDate));
        let results = files.results("out", 2);
        let farthest = |tile: usize| {
            let moves = inputs[tile].positions.iter().zip(&results[tile].positions);
            moves.map(|(&old, &new)| distance(old, new)).fold(0.0, f64::max)
        };
        assert!(farthest(0) > 0.1 && farthest(1) <= limit, "{settings}: {}", farthest(1));
        assert!(
            seam.len() > 20 && seam.iter().all(|&(a, b)| results[0].positions[a] == results[1].positions[b])
        );

        for index in 0..7 {
            files.run("shards", |batch| {
                plainly(batch);
                batch.shard = Shard::new(index, 7).unwrap();
            });
        }
        assert!(files.bytes("shards") == files.bytes("out"), "{settings}");
    }
}
