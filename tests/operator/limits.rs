//! `max_move`, and smoothing along open borders.

use hlo_batch::{Boundary, Method};

use crate::common::shapes::{self, Shape};
use crate::common::{Point, add, distance_percentile, length};
use crate::{METHODS, options, smoothed_with};

fn with_smooth_borders(shape: &Shape) -> Vec<Point> {
    let mut options = options(Method::Hlo, 10);
    options.boundary = Boundary::Smooth;
    smoothed_with(shape, &options).0
}

#[test]
fn max_move_holds_for_every_method_even_after_rounding_to_single_precision() {
    let shape = shapes::sheet(20, |_, _| 0.0).noisy(0.5, 1).mapped(|point| add(point, [3000.0; 3]));
    let widen = |points: &[[f32; 3]]| points.iter().map(|point| point.map(f64::from)).collect::<Vec<_>>();
    for method in METHODS {
        for limit in [0.0, 0.001, 0.05] {
            let mut options = options(method, 5);
            (options.max_move, options.boundary) = (Some(limit), Boundary::Smooth);
            let mut positions = shape.single_positions();
            let outcome = hlo_batch::smooth(&mut positions, &shape.face_list(), &options).unwrap();
            let farthest = distance_percentile(&widen(&positions), &widen(&shape.single_positions()), 1.0);
            assert!(0.9 * limit <= farthest && farthest <= limit, "{method:?} moved {farthest} of {limit}");
            assert_eq!(outcome.max_move, farthest);
        }
    }
}

#[test]
fn a_smooth_border_straightens_and_keeps_its_corners() {
    let flat = shapes::sheet(40, |_, _| 0.0);
    let noisy = flat.clone().noisy(0.3, 1);
    let smoothed = with_smooth_borders(&noisy);
    let (mut before, mut after) = (0.0, 0.0);
    for (vertex, &[x, y, _]) in flat.positions.iter().enumerate() {
        let off_line =
            |axis: usize, point: Point| (point[axis] - flat.positions[vertex][axis]).hypot(point[2]);
        match (x % 40.0 == 0.0, y % 40.0 == 0.0) {
            (true, true) => assert_eq!(smoothed[vertex], noisy.positions[vertex]),
            (false, false) => {}
            (_, runs_along_x) => {
                before += off_line(usize::from(runs_along_x), noisy.positions[vertex]);
                after += off_line(usize::from(runs_along_x), smoothed[vertex]);
            }
        }
    }
    assert!(after < 0.7 * before, "{after} against {before}");
}

#[test]
fn a_round_border_stays_in_its_plane_and_keeps_its_size() {
    let cone = shapes::fan(24, 0.5);
    let smoothed = with_smooth_borders(&cone);
    for (new, old) in smoothed[1..].iter().zip(&cone.positions[1..]) {
        assert!(new != old && new[2] == 0.0 && (length(*new) - 1.0).abs() < 0.01, "{new:?}");
    }
}
