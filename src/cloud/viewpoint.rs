//! Finds where a depth camera stood, from the order of its pixels. Seen from there, no noise hides who is next to whom.
//!
//! A camera errs along its rays, so each kink in a row of pixels points at it. That holds in any file format, after any
//! change of frame, and with the empty pixels left out.

use glam::{DMat3, DVec3};

use crate::geometry::{direction, spread};

const SAMPLES: usize = 2000;
/// Three points make a kink if the middle one is off by this share of the way to the others.
const KINK: f64 = 0.1;
/// A kink that is over so many pixels tall is the jump to another row or surface.
const TALLEST: f64 = 20.0;
/// The sines of the angles by which a kink may miss the viewpoint, as that is narrowed down.
const TOLERANCES: [f64; 5] = [0.5, 0.25, 0.12, 0.06, 0.03];
/// A viewpoint needs this many kinks, and this share of all, within the last tolerance.
const FEWEST_KINKS: usize = 50;
const AGREEMENT: f64 = 0.6;
/// Parallel rays, as in a height raster, are drawn with this weight to a viewpoint so many times the cloud's size away.
const PULL: f64 = 1e-6;
const FAR: f64 = 1e3;

/// `point` gives each of `count` in the order of the file, unless its ray found nothing.
pub(super) fn viewpoint(count: usize, point: impl Fn(usize) -> Option<DVec3>) -> Option<DVec3> {
    let kink = |first: usize| {
        let (a, b, c) = (point(first)?, point(first + 1)?, point(first + 2)?);
        let bend = (a - b) + (c - b);
        let ray = direction(bend).filter(|_| bend.length() > KINK * a.distance(c))?;
        (bend.length() < TALLEST * ray.cross(a - b).length()).then_some((b, ray))
    };
    let kinks = Vec::from_iter(spread(count.saturating_sub(2), SAMPLES).filter_map(kink));
    let middle = kinks.iter().map(|&(place, _)| place).sum::<DVec3>() / kinks.len() as f64;
    let size = kinks.iter().map(|&(place, _)| place.distance(middle)).sum::<f64>() / kinks.len() as f64;
    let outer = |ray: DVec3| DMat3::from_cols(ray * ray.x, ray * ray.y, ray * ray.z);
    let mut power = kinks.iter().map(|&(_, ray)| outer(ray)).sum::<DMat3>() * (1.0 / kinks.len() as f64);
    for _ in 0..4 {
        power *= power;
    }
    let far = direction(power.col(power.diagonal().max_position()))? * (FAR * size);

    let miss =
        |eye: DVec3, &(place, ray): &(DVec3, DVec3)| ray.cross((place - middle - eye).normalize()).length();
    let eye = TOLERANCES.iter().fold(far, |eye, tolerance| {
        let (mut matrix, mut sum, mut all) = (DMat3::ZERO, DVec3::ZERO, 0.0);
        for kink @ &(place, ray) in &kinks {
            let excess = miss(eye, kink) / tolerance;
            let weight = 1.0 / ((1.0 + excess * excess) * (1.0 + excess * excess));
            let across = (DMat3::IDENTITY - outer(ray)) * weight;
            (matrix, sum, all) = (matrix + across, sum + across * (place - middle), all + weight);
        }
        (matrix + DMat3::IDENTITY * (PULL * all)).inverse() * (sum + far * (PULL * all))
    });
    let agreeing = kinks.iter().filter(|kink| miss(eye, kink) < TOLERANCES[TOLERANCES.len() - 1]).count();
    (agreeing >= FEWEST_KINKS && agreeing as f64 > AGREEMENT * kinks.len() as f64).then_some(middle + eye)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A wall that a camera at `eye` sees, with errors of three pixels in the directions that `error` gives each ray.
    fn found(eye: DVec3, error: impl Fn(DVec3, &mut fastrand::Rng) -> DVec3) -> Option<DVec3> {
        let mut random = fastrand::Rng::with_seed(1);
        let ray = |pixel: i32| DVec3::new(f64::from(pixel % 80 - 40), 300.0, f64::from(pixel / 80 - 30));
        let points = Vec::from_iter(
            (0..4800).map(ray).map(|ray| eye + ray + 3.0 * error(ray.normalize(), &mut random)),
        );
        viewpoint(points.len(), |at| Some(points[at]))
    }

    #[test]
    fn only_errors_along_the_rays_show_a_camera() {
        let eye = DVec3::new(5e5, -40.0, 7.0);
        let along_rays = found(eye, |ray, random| ray * random.f64()).unwrap();
        assert!(along_rays.distance(eye) < 15.0, "{along_rays}");
        assert_eq!(found(eye, |_, random| DVec3::new(random.f64(), random.f64(), random.f64())), None);
        assert_eq!(found(eye, |_, _| DVec3::ZERO), None);
    }
}
