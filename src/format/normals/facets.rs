//! New normals for triangles that store their corners beside their normal, as a binary STL's do.

use glam::DVec3;

use super::turn::Turn;
use crate::geometry::{area_normal, direction, to_vector};

/// `N` such triangles, with a column for each number, so that a loop over them vectorises.
pub(in crate::format) struct FacetBatch<const N: usize> {
    /// The normal, and the corners.
    pub stored: [[f32; N]; 12],
    /// The new corners.
    pub moved: [[f32; N]; 9],
}

impl<const N: usize> FacetBatch<N> {
    /// The stored normal, the old corners and the new.
    #[inline(always)]
    fn facet(&self, at: usize) -> (DVec3, [[f32; 3]; 3], [[f32; 3]; 3]) {
        let triple = |of: &[[f32; N]], first: usize| [of[first][at], of[first + 1][at], of[first + 2][at]];
        let corners = |of: &[[f32; N]]| [triple(of, 0), triple(of, 3), triple(of, 6)];
        (to_vector(triple(&self.stored, 0)), corners(&self.stored[3..]), corners(&self.moved))
    }
}

/// A column for each axis. They hold NaN where the stored normal stays.
#[inline(always)]
pub(in crate::format) fn new_facet_normals<const N: usize>(batch: &FacetBatch<N>) -> [[f32; N]; 3] {
    // Adding zero turns -0 into 0.
    let unit = |normal: DVec3| (direction(normal).unwrap_or(DVec3::NAN) + 0.0).as_vec3().to_array();
    let normal = |[a, b, c]: [[f32; 3]; 3]| area_normal([to_vector(a), to_vector(b), to_vector(c)]);
    let (mut normals, mut are_usual) = ([[0.0; N]; 3], [false; N]);
    // Nearly all faces turn a little, and stay on the side of their stored normal. That takes no branch.
    for at in 0..N {
        let (stored, old, new) = batch.facet(at);
        let (before, after) = (normal(old), normal(new));
        let (along_old, along_new) = (before.dot(stored), after.dot(stored));
        let is_change = (before.x != after.x) | (before.y != after.y) | (before.z != after.z);
        let side = along_old + along_new;
        are_usual[at] = (along_old * along_new >= 0.0) & side.is_finite();
        let factor = if !is_change {
            0.0
        } else if side < 0.0 {
            -1.0
        } else {
            1.0
        };
        [normals[0][at], normals[1][at], normals[2][at]] = unit(after * factor);
    }
    for at in (0..N).filter(|&at| !are_usual[at]) {
        let (stored, old, new) = batch.facet(at);
        [normals[0][at], normals[1][at], normals[2][at]] =
            unit(Turn::between(old, new).if_finite().new_normal(stored));
    }
    normals
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_way_without_branches_gives_what_each_turn_gives() {
        let mut random = fastrand::Rng::with_seed(1);
        let odd = [f32::NAN, f32::INFINITY, f32::MAX, -0.0, 1e-40];
        let mut value = || odd.get(random.usize(..200)).copied().unwrap_or(random.i8(-2..3).into());
        let (mut kept, mut changed) = (0, 0);
        for round in 0..500 {
            let stored = [[(); 16]; 12].map(|column| column.map(|()| value()));
            let mut batch = FacetBatch { stored, moved: *stored.last_chunk().unwrap() };
            batch.moved[..round % 10].fill_with(|| [(); 16].map(|()| value()));
            let normals = new_facet_normals(&batch);
            for at in 0..16 {
                let (stored, old, new) = batch.facet(at);
                let expected = direction(Turn::between(old, new).if_finite().new_normal(stored));
                let found = Some(normals.map(|axis| axis[at])).filter(|normal| !normal[0].is_nan());
                assert_eq!(
                    found,
                    expected.map(|normal| normal.as_vec3().to_array()),
                    "{stored} {old:?} {new:?}"
                );
                *(if found.is_some() { &mut changed } else { &mut kept }) += 1;
            }
        }
        assert!(kept > 1000 && changed > 1000);
    }
}
