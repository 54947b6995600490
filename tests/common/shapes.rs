//! Seeded meshes of irregular valence.

use std::collections::HashMap;
use std::f64::consts::TAU;

use fastrand::Rng;
use hlo_batch::Faces;

use super::{Point, add, cross, distance, scale, sub, unit};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Shape {
    pub positions: Vec<Point>,
    pub faces: Vec<Vec<u32>>,
}

/// A closed tube along a trefoil knot, in scan order, with about `vertices` vertices. Its valences are spread
/// like those of a Poisson reconstruction.
pub fn knot(vertices: usize) -> Shape {
    let around = (vertices as f64 / 10.3).sqrt().round() as i32;
    let along = 10 * around;
    let spine = |t: f64| [t.sin() + 2.0 * (2.0 * t).sin(), t.cos() - 2.0 * (2.0 * t).cos(), -(3.0 * t).sin()];
    let mut mesher = Mesher::new(move |[i, j, _]: Point| {
        let (t, angle) = (TAU * i / f64::from(along), TAU * (j + i % 2.0 / 2.0) / f64::from(around));
        let tangent = unit(sub(spine(t + 1e-4), spine(t - 1e-4)));
        let side = unit(cross(tangent, [0.0, 0.0, 1.0]));
        let outward = add(scale(side, angle.cos()), scale(cross(side, tangent), angle.sin()));
        add(spine(t), scale(outward, 0.48))
    });
    for row in 0..along {
        mesher.band([row, (row + 1) % along], around);
    }
    mesher.shape
}

/// An open square of `cells` by `cells` unit cells, at the given height.
pub fn sheet(cells: i32, height: impl Fn(f64, f64) -> f64) -> Shape {
    let mut mesher = Mesher::new(|[x, y, _]: Point| [x, y, height(x, y)]);
    for (x, y) in (0..cells).flat_map(|y| (0..cells).map(move |x| (x, y))) {
        mesher.cell([x, y, 0], [1, 0, 0], [0, 1, 0]);
    }
    mesher.shape
}

/// The closed surface of those unit cubes in a box of `size` per side that are `inside`.
pub fn solid(size: i32, inside: impl Fn([i32; 3]) -> bool) -> Shape {
    let is_filled = |cube: [i32; 3]| cube.iter().all(|c| (0..size).contains(c)) && inside(cube);
    let mut mesher = Mesher::new(|point| point);
    let range = || 0..=size;
    for cube in range().flat_map(|z| range().flat_map(move |y| range().map(move |x| [x, y, z]))) {
        for axis in 0..3 {
            let [out, u, v] = [0, 1, 2].map(|turn| [0, 1, 2].map(|i| i32::from(i == (axis + turn) % 3)));
            match (is_filled([0, 1, 2].map(|i| cube[i] - out[i])), is_filled(cube)) {
                (true, false) => mesher.cell(cube, u, v),
                (false, true) => mesher.cell(cube, v, u),
                _ => {}
            }
        }
    }
    mesher.shape
}

pub fn cube(cells: i32) -> Shape {
    solid(cells, |_| true)
}

/// A sphere of radius 1 around the origin.
pub fn sphere(cells: i32) -> Shape {
    cube(cells).mapped(|point| unit(point.map(|x| (1.5 * (x / f64::from(cells) - 0.5)).tan())))
}

/// An open cone: vertex 0 at `height`, and a rim of radius 1.
pub fn fan(triangles: u32, height: f64) -> Shape {
    let rim =
        (0..triangles).map(|i| TAU * f64::from(i) / f64::from(triangles)).map(|t| [t.cos(), t.sin(), 0.0]);
    Shape {
        positions: [[0.0, 0.0, height]].into_iter().chain(rim).collect(),
        faces: (0..triangles).map(|i| vec![0, 1 + i, 1 + (i + 1) % triangles]).collect(),
    }
}

impl Shape {
    pub fn face_list(&self) -> Faces<'static> {
        self.faces.iter().collect()
    }

    pub fn single_positions(&self) -> Vec<[f32; 3]> {
        self.positions.iter().map(|point| point.map(|x| x as f32)).collect()
    }

    pub fn mean_edge(&self) -> f64 {
        let edges = self.faces.iter().flat_map(|face| face.iter().zip(face.iter().cycle().skip(1)));
        let lengths = edges.map(|(&a, &b)| distance(self.positions[a as usize], self.positions[b as usize]));
        lengths.sum::<f64>() / self.faces.iter().map(Vec::len).sum::<usize>() as f64
    }

    pub fn mapped(mut self, map: impl FnMut(Point) -> Point) -> Shape {
        self.positions = self.positions.into_iter().map(map).collect();
        self
    }

    /// With Gaussian noise in every direction, whose root mean square length is `sigma` mean edge lengths.
    pub fn noisy(self, sigma: f64, seed: u64) -> Shape {
        let (mut rng, deviation) = (Rng::with_seed(seed), sigma * self.mean_edge() / 3f64.sqrt());
        let mut gaussian = move || (-2.0 * (1.0 - rng.f64()).ln()).sqrt() * (TAU * rng.f64()).cos();
        self.mapped(|point| point.map(|x| x + deviation * gaussian()))
    }

    /// With vertices and faces in random order. Also gives each old vertex's new index.
    pub fn shuffled(&self, seed: u64) -> (Shape, Vec<u32>) {
        let mut rng = Rng::with_seed(seed);
        let mut new_index: Vec<u32> = (0..self.positions.len() as u32).collect();
        rng.shuffle(&mut new_index);
        let mut shape = self.clone();
        (0..new_index.len()).for_each(|old| shape.positions[new_index[old] as usize] = self.positions[old]);
        shape.faces.iter_mut().flatten().for_each(|vertex| *vertex = new_index[*vertex as usize]);
        rng.shuffle(&mut shape.faces);
        (shape, new_index)
    }

    /// With a vertex of its own for every corner.
    pub fn soup(&self) -> Shape {
        let positions = self.faces.iter().flatten().map(|&vertex| self.positions[vertex as usize]).collect();
        let mut next = 0..;
        Shape {
            positions,
            faces: self.faces.iter().map(|face| next.by_ref().take(face.len()).collect()).collect(),
        }
    }

    pub fn joined(mut self, other: &Shape) -> Shape {
        let offset = self.positions.len() as u32;
        self.positions.extend(&other.positions);
        self.faces.extend(other.faces.iter().map(|face| face.iter().map(|vertex| vertex + offset).collect()));
        self
    }
}

/// Triangulates a lattice at random, and places lattice points in space.
struct Mesher<F> {
    shape: Shape,
    place: F,
    corners: HashMap<[i32; 3], u32>,
    rng: Rng,
}

impl<F: Fn(Point) -> Point> Mesher<F> {
    fn new(place: F) -> Self {
        Mesher { shape: Shape::default(), place, corners: HashMap::new(), rng: Rng::with_seed(1) }
    }

    /// Adds the cell spanned by `u` and `v`.
    fn cell(&mut self, origin: [i32; 3], u: [i32; 3], v: [i32; 3]) {
        let mut corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
            .map(|(s, t)| self.corner([0, 1, 2].map(|i| origin[i] + s * u[i] + t * v[i])));
        corners.rotate_left(self.rng.usize(..4));
        let [a, b, c, d] = corners;
        match self.rng.u32(..100) {
            0..20 => self.star(&[a, b, c, d]),
            20..25 => {
                self.star(&[a, b, c]);
                self.shape.faces.push(vec![a, c, d]);
            }
            _ => self.shape.faces.extend([vec![a, b, c], vec![a, c, d]]),
        }
    }

    /// Joins two closed rows of `len` points, odd rows being half a step ahead. Either row may take the next
    /// triangle, until it leads by a step and a half.
    fn band(&mut self, rows: [i32; 2], len: i32) {
        let mut done = [0, 0];
        while done != [len, len] {
            let lead = 2 * (done[0] - done[1]) + rows[0] % 2 - rows[1] % 2;
            let can_advance = [done[0] < len && lead < 3, done[1] < len && lead > -3];
            let side = usize::from(if can_advance == [true; 2] { self.rng.bool() } else { can_advance[1] });
            let corners = [(0, done[0]), (1, done[1]), (side, done[side] + 1)]
                .map(|(side, column)| self.corner([rows[side], column % len, 0]));
            if self.rng.u32(..1000) < 15 {
                self.star(&corners);
            } else {
                self.shape.faces.push(corners.to_vec());
            }
            done[side] += 1;
        }
    }

    /// Fills a polygon with triangles around a new vertex in its middle.
    fn star(&mut self, corners: &[u32]) {
        let sum =
            corners.iter().fold([0.0; 3], |sum, &corner| add(sum, self.shape.positions[corner as usize]));
        let middle = self.vertex(scale(sum, 1.0 / corners.len() as f64));
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        self.shape.faces.extend(sides.map(|(&from, &to)| vec![from, to, middle]));
    }

    fn corner(&mut self, lattice: [i32; 3]) -> u32 {
        let vertex = self
            .corners
            .get(&lattice)
            .copied()
            .unwrap_or_else(|| self.vertex((self.place)(lattice.map(f64::from))));
        *self.corners.entry(lattice).or_insert(vertex)
    }

    fn vertex(&mut self, position: Point) -> u32 {
        self.shape.positions.push(position);
        self.shape.positions.len() as u32 - 1
    }
}
