//! A flattened copy of the points. It is too smooth to be a result, but says who is next to whom on the surface.
//!
//! Each region takes the narrowest neighbourhoods in which it looks flat: narrow ones keep thin parts apart, and only
//! wide ones see through heavy noise.

use glam::{DVec3, Vec3};

use super::neighbours::Neighbourhoods;
use super::planes::{Moments, Plane, narrowest, widened};
use crate::mesh::{change_items, map_items, map_slice, zeros};

/// A neighbourhood is flat if each of its variances is in this ratio to the next: under the first, and over the second.
/// Along a wire or a lidar's line, the second is missing.
const THICKEST: f32 = 0.3;
const NARROWEST: f32 = 0.1;
/// A region takes the first width at which this share of it is flat. If it never has the second, it is no surface.
const FLAT_ENOUGH: f32 = 0.3;
const LEAST_FLAT: f32 = 0.1;
/// A point is a stray beyond so many times the mean height of its region.
const STRAY: f32 = 6.0;
/// Heights that are nearly all alike belong to the two sides of a wall. This is their squared mean over their mean
/// square, which is 0.64 for Gaussian noise and 0.75 for rounding.
const WALL: f32 = 0.82;
/// Of the distance to a point's farthest neighbour. A larger move changes who is nearest.
const FAR: f32 = 0.35;
/// Of the same. It breaks the ties among the points of a grid, in the same way for every star.
const JITTER: f32 = 0.012;

#[derive(Clone, Copy)]
pub(super) struct Guide {
    pub position: Vec3,
    pub normal: Vec3,
    pub is_on_surface: bool,
}

/// Leaves in `around` the neighbourhoods of the result.
pub(super) fn flattened(points: &[Vec3], around: &mut Neighbourhoods) -> Vec<Guide> {
    let planes = chosen_planes(points, around);
    let sizes = |own: usize| {
        let height = planes[own].0.height;
        Vec3::new(height.abs(), height * height, around.radius(points, own))
    };
    let usual = around.over_region(map_items(points.len(), sizes));
    let guide_of = |own: usize| {
        let ((Plane { normal, height, .. }, flat), [mean, square, radius]) =
            (planes[own], usual[own].to_array());
        // The sides of a wall are pushed apart, so that neither has neighbours on the other.
        let side = if mean * mean > WALL * square { radius.copysign(height) } else { 0.0 };
        let position = points[own] + normal * (side - height) + jitter(own) * (JITTER * radius);
        let is_on_surface = flat >= LEAST_FLAT && height.abs() < f32::max(STRAY * mean, radius / 2.0);
        Guide { position, normal, is_on_surface }
    };
    let mut guide = map_items(points.len(), guide_of);

    let is_far = |&own: &usize| {
        guide[own].is_on_surface && guide[own].position.distance(points[own]) > FAR * usual[own].z
    };
    if 50 * (0..points.len()).filter(is_far).count() > points.len() {
        drop((planes, usual));
        let positions = Vec::from_iter(guide.iter().map(|own| own.position));
        *around = Neighbourhoods::of(&positions);
        let moments = widened(&positions, &narrowest(&positions, &around.nearest), &around.nearest);
        change_items(&mut guide, |point, own| {
            let Plane { normal, height, .. } = moments[point].plane();
            (own.position, own.normal) = (own.position - normal * height, normal);
        });
    }
    guide
}

/// For the `pixels` of a depth frame, which lie on a sphere around its camera and so are flat as they are.
pub(super) fn along_rays(pixels: &[Vec3], rays: &[DVec3], around: &Neighbourhoods) -> Vec<Guide> {
    let guide_of = |own: usize| {
        let position = pixels[own] + jitter(own) * (JITTER * around.radius(pixels, own));
        Guide { position, normal: rays[own].as_vec3(), is_on_surface: rays[own] != DVec3::ZERO }
    };
    map_items(pixels.len(), guide_of)
}

/// For each point, its plane at the width that its region takes, and the share of the region that is flat there.
fn chosen_planes(points: &[Vec3], around: &Neighbourhoods) -> Vec<(Plane, f32)> {
    let is_flat = |&Plane { variances: [across, width, length], .. }: &Plane| {
        f32::from(across < THICKEST * width && width > NARROWEST * length)
    };
    let mut chosen: Vec<(Plane, f32)> = zeros(points.len());
    let mut moments = narrowest(points, &around.nearest);
    for width in 0..around.walks.len() + 2 {
        match width {
            0 => {}
            1 => moments = widened(points, &moments, &around.nearest),
            _ => moments = widened(points, &moments, &around.walks[width - 2]),
        }
        let planes = map_slice(&moments, Moments::plane);
        let shares = around.over_region(map_slice(&planes, is_flat));
        change_items(&mut chosen, |own, chosen| {
            if chosen.1 < FLAT_ENOUGH && shares[own] > chosen.1 {
                *chosen = (planes[own], shares[own]);
            }
        });
        if 100 * chosen.iter().filter(|(_, share)| *share < FLAT_ENOUGH).count() < points.len() {
            break;
        }
    }
    chosen
}

/// A vector with components from -1 to 1, by a hash of the point's number.
fn jitter(point: usize) -> Vec3 {
    let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let bits = mix(mix(point as u64 + 1));
    Vec3::from([16, 32, 48].map(|shift| f32::from((bits >> shift) as i16) / 32768.0))
}
