//! Measures how far a sample's faces are from where they should lie, four faces at a time.

use wide::{f32x4, i32x4};

use crate::mesh::Triangle;
use crate::simd::{Cell, Integers, Lanes, Vec3};

/// How far a mesh is from the stand-in.
#[derive(Clone, Copy)]
pub(super) struct Deviation {
    /// The mean over faces of the chord between their normals.
    pub angle: f64,
    /// The root of that chord's mean square, in which folds and creases count for more.
    spread: f64,
    /// The mean over corners of the squared distance from the face's plane, weighted by its area.
    pub distance: f64,
}

impl Deviation {
    /// What a count is chosen by.
    pub fn tilt(self) -> f64 {
        (self.angle + self.spread) / 2.0
    }
}

pub(super) struct StandIn {
    blocks: Vec<FaceBlock>,
    faces: f64,
    area: f64,
}

/// Spare lanes have all corners in one slot, and so neither an area nor a normal.
struct FaceBlock {
    slots: [Triangle; 4],
    corners: [Vec3<i32x4>; 3],
    normals: Vec3<f32x4>,
    areas: f32x4,
}

impl StandIn {
    /// The `faces` name places in `cells`.
    pub fn new(faces: &[Triangle], cells: &[Cell]) -> Self {
        let block = |faces: &[Triangle]| {
            let slots = std::array::from_fn(|lane| faces.get(lane).copied().unwrap_or_default());
            let corners = corners(&slots, cells);
            let (normals, areas) = normals_and_areas(corners);
            FaceBlock { slots, corners, normals, areas }
        };
        let blocks = Vec::from_iter(faces.chunks(4).map(block));
        StandIn {
            area: blocks.iter().map(|block| total(block.areas)).sum(),
            blocks,
            faces: faces.len() as f64,
        }
    }

    pub fn error(&self, cells: &[Cell]) -> Deviation {
        let [mut chords, mut squares, mut distances] = [f32x4::ZERO; 3];
        let per_area = (1.0 / (3.0 * self.area)) as f32;
        for block in &self.blocks {
            let corners = corners(&block.slots, cells);
            let chord = normals_and_areas(corners).0 - block.normals;
            (chords, squares) = (chords + chord.length(), squares + chord.dot(chord));
            for (now, wanted) in corners.into_iter().zip(block.corners) {
                let height = Vec3::from_integers(now - wanted).dot(block.normals);
                distances += (block.areas * per_area) * (height * height);
            }
        }
        let spread = (total(squares) / self.faces).sqrt();
        Deviation { angle: total(chords) / self.faces, spread, distance: total(distances) }
    }
}

#[inline(always)]
fn corners(slots: &[Triangle; 4], cells: &[Cell]) -> [Vec3<i32x4>; 3] {
    let [a, b, c, d] = slots;
    let cell = |slot: u32| cells[slot as usize];
    let corner = |at: usize| i32x4::load(&[cell(a[at]), cell(b[at]), cell(c[at]), cell(d[at])]);
    [corner(0), corner(1), corner(2)]
}

#[inline(always)]
fn normals_and_areas([a, b, c]: [Vec3<i32x4>; 3]) -> (Vec3<f32x4>, f32x4) {
    // Edges reach 2³¹ grid steps; this keeps the square within the range of `f32`.
    let normal =
        Vec3::<f32x4>::from_integers(b - a).cross(Vec3::from_integers(c - a)) * f32x4::splat(1.0 / 16.0);
    let area = normal.length();
    (normal * (f32x4::ONE / Lanes::max(area, f32x4::splat(f32::MIN_POSITIVE))), area)
}

fn total(lanes: f32x4) -> f64 {
    lanes.to_array().into_iter().map(f64::from).sum()
}
