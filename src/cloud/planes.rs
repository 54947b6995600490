//! The plane through each point's neighbourhood, for ever wider neighbourhoods.
//!
//! Each width pools the moments of the one before, so a neighbourhood of hundreds of points costs as little as one of ten.

use glam::{Mat3, Vec3};

use crate::mesh::{map_items, zeros};

/// The mean and the covariance of a neighbourhood. The mean is seen from its point, which keeps it precise.
#[derive(Clone, Copy, Default)]
pub(super) struct Moments {
    mean: Vec3,
    /// The covariances xx, yy and zz, and then xy, yz and zx.
    squares: Vec3,
    products: Vec3,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Plane {
    pub normal: Vec3,
    /// That of the neighbourhood's own point.
    pub height: f32,
    /// The variances across the plane, along its width and along its length.
    pub variances: [f32; 3],
}

/// Those of each point with its `nearest`.
pub(super) fn narrowest<const N: usize>(points: &[Vec3], nearest: &[[u32; N]]) -> Vec<Moments> {
    widened(points, &zeros(points.len()), nearest)
}

/// Joins each point's `moments` with those at the ends of its `walks`.
pub(super) fn widened<const N: usize>(
    points: &[Vec3],
    moments: &[Moments],
    walks: &[[u32; N]],
) -> Vec<Moments> {
    let rotated = |vector: Vec3| Vec3::new(vector.y, vector.z, vector.x);
    let pooled = |own: usize| {
        let mut sum = Moments::default();
        for other in walks[own].iter().map(|&end| end as usize).chain([own]) {
            let Moments { mean, squares, products } = moments[other];
            let mean = mean + (points[other] - points[own]);
            sum.mean += mean;
            sum.squares += squares + mean * mean;
            sum.products += products + mean * rotated(mean);
        }
        let share = 1.0 / (N + 1) as f32;
        let mean = sum.mean * share;
        Moments {
            mean,
            squares: sum.squares * share - mean * mean,
            products: sum.products * share - mean * rotated(mean),
        }
    };
    map_items(walks.len(), pooled)
}

impl Moments {
    pub fn plane(&self) -> Plane {
        let trace = self.squares.element_sum().max(f32::MIN_POSITIVE);
        let ([xx, yy, zz], [xy, yz, zx]) =
            ((self.squares / trace).to_array(), (self.products / trace).to_array());
        let [x, y, z] = [Vec3::new(xx, xy, zx), Vec3::new(xy, yy, yz), Vec3::new(zx, yz, zz)];
        // The normal is the adjugate's main axis, which its powers bring out.
        let adjugate = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
        let mut power = adjugate * (1.0 / adjugate.diagonal().element_sum());
        for _ in 0..3 {
            power *= power;
        }
        let normal = power.col(power.diagonal().max_position()).normalize_or(Vec3::Z);
        let across = normal.dot(Mat3::from_cols(x, y, z) * normal).max(0.0);
        let (middle, product) = ((1.0 - across) / 2.0, normal.dot(adjugate * normal));
        let apart = (middle * middle - product).max(0.0).sqrt();
        let variances = [across, middle - apart, middle + apart].map(|share| share * trace);
        Plane { normal, height: -self.mean.dot(normal), variances }
    }
}
