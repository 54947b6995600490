//! Tells how two files lie to each other, from the bands that each shows the other.

use glam::DVec3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};
use rustc_hash::FxHashSet;

use super::surroundings::{Band, coinciding};
use crate::geometry::{Aabb, Contact, PlacedTriangle, area_normal, direction, mean_edge, spread};

/// So many triangles of one band are tried against the other.
const PROBES: usize = 4096;
/// Faces along a seam cross by their rounding. They count only if each corner is this share of an edge clear.
const CLEAR: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// They only come near, and must not come to cross.
    Near,
    /// They share vertices, and so continue one surface.
    Joined,
    /// They pass through each other, and so are no parts of one thing.
    Crossing,
}

impl Relation {
    /// Unrelated files may share a vertex by chance, and tiles may cross at a crumpled seam. So the majority decides.
    pub fn between(one: &Band, other: &Band) -> Relation {
        let shared = coinciding(one, other);
        let [many, few] =
            if one.triangles.len() >= other.triangles.len() { [one, other] } else { [other, one] };
        let probes = PROBES.min(many.triangles.len());
        if crossing(many, few).nth(shared * probes / many.triangles.len().max(1)).is_some() {
            Relation::Crossing
        } else if shared >= 2 {
            Relation::Joined
        } else {
            Relation::Near
        }
    }
}

/// The probes of `one` that clearly pass through a triangle of `other`, each once.
fn crossing<'a>(one: &'a Band, other: &'a Band) -> impl Iterator<Item = usize> {
    let corners = |band: &Band, face: usize| {
        band.triangles[face].map(|vertex| DVec3::from(band.input[vertex as usize]))
    };
    let rectangle = |corners| {
        let Aabb { low, high } = Aabb::of_triangle(corners);
        Rectangle::from_corners(low.to_array(), high.to_array())
    };
    let (bounds, mut crossed) = (other.bounds(), FxHashSet::default());
    let probes = spread(one.triangles.len(), PROBES)
        .filter(|&face| bounds.meets(&Aabb::of_triangle(corners(one, face))))
        .map(|face| GeomWithData::new(rectangle(corners(one, face)), face));
    let tree = RTree::bulk_load(probes.collect());
    let through = move |face: usize| {
        let own = corners(other, face);
        let nearby = tree.locate_in_envelope_intersecting(rectangle(own).envelope()).map(|probe| probe.data);
        Vec::from_iter(nearby.filter(|&probe| cross_clearly(corners(one, probe), own)))
    };
    (0..other.triangles.len()).flat_map(through).filter(move |&probe| crossed.insert(probe))
}

fn cross_clearly(one: [DVec3; 3], other: [DVec3; 3]) -> bool {
    let least = CLEAR * mean_edge(one).min(mean_edge(other));
    let is_clear = |plane: [DVec3; 3], corners: [DVec3; 3]| {
        let up = direction(area_normal(plane)).unwrap_or_default();
        corners.iter().all(|&corner| (corner - plane[0]).dot(up).abs() > least)
    };
    let placed = |vertices, corners| PlacedTriangle { vertices, corners };
    is_clear(one, other)
        && is_clear(other, one)
        && Contact::between(&placed([0, 1, 2], one), &placed([3, 4, 5], other)).contains(Contact::CROSS)
}
