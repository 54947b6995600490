//! Which way some faces point and where they lie, four at a time and in single precision.

use glam::DVec3;
use wide::f32x4;

use super::embedding::Embedding;
use crate::geometry::direction;
use crate::mesh::Coordinate;
use crate::simd::{Vec3, vectorised};

/// The cosine of 74°. Faces within 75° of one direction have no fold between them, which leaves a degree for rounding.
const CONE: f32 = 0.276;
/// A normal is good to half a degree if its square is above this share of the squares of the edges and coordinates.
const CLEAR: f32 = 5e-8;
const LANES: usize = 4;

type Corners = [Vec3<f32x4>; 3];
/// The least and the greatest coordinate along each axis.
type Boxes = [[f32x4; 2]; 3];

/// The faces that a sheet leaves out.
pub(super) struct Holes {
    /// Ascending.
    pub places: Vec<usize>,
    /// Together they hold those faces. Each is in all lanes.
    boxes: Vec<Boxes>,
}

/// Faces go by their places in the list that was loaded.
#[derive(Default)]
pub(super) struct Facets {
    count: usize,
    /// Spare lanes repeat the last face.
    corners: Vec<Corners>,
    /// Empty until they are needed.
    boxes: Vec<Boxes>,
    /// Of unit length, or zero where rounding leaves doubt.
    normals: Vec<Vec3<f32x4>>,
}

impl Facets {
    /// There must be a face.
    pub fn load<T: Coordinate>(&mut self, mesh: Embedding<T>, faces: &[u32]) {
        let origin = mesh.positions[mesh.triangles[faces[faces.len() / 2] as usize][0] as usize];
        let (blocks, rest) = faces.as_chunks::<LANES>();
        let last = rest.last().map(|&last| std::array::from_fn(|lane| *rest.get(lane).unwrap_or(&last)));
        self.count = faces.len();
        self.corners.clear();
        self.boxes.clear();
        self.normals.clear();
        vectorised(
            #[inline(always)]
            || {
                for &[a, b, c, d] in blocks.iter().chain(&last) {
                    let triangle = |face: u32| &mesh.triangles[face as usize];
                    let [a, b, c, d] = [triangle(a), triangle(b), triangle(c), triangle(d)];
                    let mut corners = [Vec3::zero(); 3];
                    for (at, corner) in corners.iter_mut().enumerate() {
                        let [x, y, z, _] = f32x4::transpose([
                            mesh.offset(a[at], origin),
                            mesh.offset(b[at], origin),
                            mesh.offset(c[at], origin),
                            mesh.offset(d[at], origin),
                        ]);
                        *corner = Vec3 { x, y, z };
                    }
                    self.corners.push(corners);
                }
                for &corners in &self.corners {
                    self.normals.push(clear_normal(corners));
                }
            },
        );
    }

    /// The mean direction of the faces, or of those that stray from some `cone`'s direction.
    pub fn mean_normal(&self, cone: Option<DVec3>) -> Option<DVec3> {
        let up = splat(cone.unwrap_or_default());
        let strays =
            self.normals.iter().map(|&normal| Vec3::select(is_within(normal, up), Vec3::zero(), normal));
        mean_direction(strays)
    }

    /// Whether all but so many faces point one way or its opposite.
    pub fn are_parallel(&self, but: usize) -> bool {
        let along = |normal: Vec3<f32x4>, axis: Vec3<f32x4>| normal * normal.dot(axis);
        // Two steps of power iteration find that axis.
        let refined =
            |axis: DVec3| mean_direction(self.normals.iter().map(|&normal| along(normal, splat(axis))));
        let axis = mean_direction(self.normals[self.normals.len() / 2..].iter().copied().take(1))
            .unwrap_or(DVec3::Z);
        refined(axis).and_then(refined).map(splat).is_some_and(|axis| {
            let strays = self.normals.iter().map(|normal| normal.dot(axis).abs().simd_le(f32x4::splat(CONE)));
            self.places(strays).nth(but).is_none()
        })
    }

    /// The ascending places of the faces that do not clearly point `up`, unless there are over `most`.
    pub fn strays(&self, up: DVec3, most: usize) -> Option<Vec<usize>> {
        let up = splat(up);
        let strays = self.places(self.normals.iter().map(|&normal| !is_within(normal, up)));
        Some(Vec::from_iter(strays.take(most + 1))).filter(|strays| strays.len() <= most)
    }

    /// Leaves out the `strays`. Seen from above, the faces around one that is overturned overlap, so those go too.
    pub fn holes(&mut self, up: DVec3, strays: Vec<usize>) -> Holes {
        if !strays.is_empty() {
            self.boxes.extend(self.corners.iter().map(bounds));
        }
        let lane = |lanes: f32x4, place: usize| lanes.to_array()[place % LANES];
        let box_of = |place: usize| {
            self.boxes[place / LANES].map(|ends| ends.map(|end| f32x4::splat(lane(end, place))))
        };
        let (mut places, mut boxes) = (strays.clone(), Vec::from_iter(strays.iter().copied().map(box_of)));
        for (&stray, hole) in strays.iter().zip(&mut boxes) {
            if lane(self.normals[stray / LANES].dot(splat(up)), stray) <= 0.0 {
                for place in self.meeting(&[*hole]) {
                    places.push(place);
                    for ([low, high], [from, to]) in hole.iter_mut().zip(box_of(place)) {
                        (*low, *high) = (low.fast_min(from), high.fast_max(to));
                    }
                }
            }
        }
        places.sort_unstable();
        places.dedup();
        Holes { places, boxes }
    }

    /// The places of the other faces that may meet one of those in the `holes`.
    pub fn beside(&self, holes: &Holes) -> impl Iterator<Item = usize> {
        self.meeting(&holes.boxes).filter(|place| holes.places.binary_search(place).is_err())
    }

    fn meeting(&self, others: &[Boxes]) -> impl Iterator<Item = usize> {
        self.places(self.boxes.iter().map(move |&[x, y, z]| {
            let overlap =
                |[low, high]: [f32x4; 2], [from, to]: [f32x4; 2]| low.simd_le(to) & from.simd_le(high);
            let meets = |&[u, v, w]: &Boxes| overlap(x, u) & overlap(y, v) & overlap(z, w);
            others.iter().fold(f32x4::ZERO, |any, other| any | meets(other))
        }))
    }

    /// The places whose lanes are set, given a mask for each block.
    fn places(&self, masks: impl Iterator<Item = f32x4>) -> impl Iterator<Item = usize> {
        let blocks = masks.map(f32x4::to_bitmask).enumerate().filter(|&(_, bits)| bits != 0);
        let places = blocks.flat_map(|(block, bits)| {
            (0..LANES).filter(move |lane| bits >> lane & 1 == 1).map(move |lane| block * LANES + lane)
        });
        places.filter(|&place| place < self.count)
    }
}

#[inline(always)]
fn clear_normal([a, b, c]: Corners) -> Vec3<f32x4> {
    let (one, other) = (b - a, c - a);
    let (normal, edges) = (one.cross(other), one.dot(one) + other.dot(other));
    let square = normal.dot(normal);
    let least = (edges * CLEAR) * (a.dot(a) + edges) + 1e-20;
    let is_clear = least.simd_lt(square) & square.simd_lt(f32x4::splat(f32::INFINITY));
    Vec3::select(is_clear, normal * (f32x4::ONE / square.sqrt()), Vec3::zero())
}

fn mean_direction(vectors: impl Iterator<Item = Vec3<f32x4>>) -> Option<DVec3> {
    let Vec3 { x, y, z } = vectors.fold(Vec3::zero(), |sum, vector| sum + vector);
    // In a fixed order, which `reduce_add` does not promise.
    direction([x, y, z].map(|lanes| lanes.to_array().into_iter().map(f64::from).sum()).into())
}

fn splat(vector: DVec3) -> Vec3<f32x4> {
    let [x, y, z] = vector.as_vec3().to_array().map(f32x4::splat);
    Vec3 { x, y, z }
}

#[inline(always)]
fn is_within(normal: Vec3<f32x4>, up: Vec3<f32x4>) -> f32x4 {
    f32x4::splat(CONE).simd_lt(normal.dot(up))
}

#[inline(always)]
fn bounds([a, b, c]: &Corners) -> Boxes {
    let ends = |a: f32x4, b: f32x4, c: f32x4| [a.fast_min(b).fast_min(c), a.fast_max(b).fast_max(c)];
    [ends(a.x, b.x, c.x), ends(a.y, b.y, c.y), ends(a.z, b.z, c.z)]
}
