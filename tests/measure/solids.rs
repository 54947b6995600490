//! Shapes simple enough to measure by hand.

use hlo_batch::{Comparison, Faces, compare};

#[derive(Clone)]
pub struct Solid {
    pub points: Vec<[f64; 3]>,
    pub faces: Faces<'static>,
}

impl Solid {
    pub fn against(&self, truth: &Solid) -> Comparison {
        compare(&self.points, &self.faces, &truth.points, &truth.faces).unwrap()
    }

    pub fn mapped(&self, change: impl Fn([f64; 3]) -> [f64; 3]) -> Solid {
        Solid { points: self.points.iter().map(|&point| change(point)).collect(), faces: self.faces.clone() }
    }

    /// The same faces, each with its own copies of its corners.
    pub fn soup(&self) -> Solid {
        let mut soup = Solid { points: Vec::new(), faces: Faces::default() };
        for face in self.faces.iter() {
            let first = soup.points.len() as u32;
            soup.points.extend(face.iter().map(|&vertex| self.points[vertex as usize]));
            soup.faces.push(&Vec::from_iter(first..soup.points.len() as u32));
        }
        soup
    }
}

/// `side` by `side` unit squares in the plane z = 0, each cut in two.
pub fn sheet(side: u32) -> Solid {
    let row = side + 1;
    let points = (0..row * row).map(|index| [f64::from(index % row), f64::from(index / row), 0.0]);
    let squares = (0..side * side).map(|index| index / side * row + index % side);
    let faces = squares.flat_map(|a| [[a, a + 1, a + row + 1], [a, a + row + 1, a + row]]);
    Solid { points: points.collect(), faces: faces.collect() }
}

/// Six squares, with corners at ±1.
pub fn cube() -> Solid {
    let points = (0..8).map(|corner| [1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    Solid { points: points.collect(), faces: faces.into_iter().collect() }
}

/// Corners at ±1 on each axis.
pub fn octahedron() -> Solid {
    let points = vec![[1., 0., 0.], [0., 1., 0.], [-1., 0., 0.], [0., -1., 0.], [0., 0., 1.], [0., 0., -1.]];
    let faces = (0..4).flat_map(|a| [[a, (a + 1) % 4, 4], [(a + 1) % 4, a, 5]]);
    Solid { points, faces: faces.collect() }
}

pub fn turn_about_x(angle: f64) -> impl Fn([f64; 3]) -> [f64; 3] {
    let (sin, cos) = angle.sin_cos();
    move |[x, y, z]| [x, y * cos - z * sin, y * sin + z * cos]
}

#[track_caller]
pub fn assert_near(measured: Option<f64>, expected: f64) {
    let measured = measured.expect("the measure is absent");
    assert!((measured - expected).abs() <= 1e-12 * expected.abs(), "{measured} is not {expected}");
}
