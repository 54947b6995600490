//! Diffuses the facets' normals across edges, but not across creases.
//!
//! Each normal carries a *variation*: the mean squared difference between like normals nearby. A difference is a
//! crease only if it stands out from that, so an evenly curved surface has none and is not cut into facets.

use rayon::prelude::*;

use super::SPOKE_SCALE;
use super::facets::Facets;
use super::plan::Plan;
use crate::mesh::{CHUNK, zeros};
use crate::simd::{Backend, Cell, Lanes, Quad, Task, Vec3};

/// A normal's weight in its own mean, beside about 1 for each neighbour: enough to damp oscillation.
const OWN_WEIGHT: f32 = 0.3;
/// How much that grows with the variation. Where the surface curves most, mixing normals flattens it most.
const OWN_WEIGHT_PER_VARIATION: f32 = 50.0;
/// The share of the variation that comes from the neighbours' own, which steadies it.
const INHERITED_VARIATION: f32 = 0.33;
/// An edge's weight stays within this factor of 1, however degenerate its facets.
const WEIGHT_RANGE: f32 = 1e4;

/// A quad for each facet, kept from round to round.
pub(super) struct Filter<'a> {
    facets: &'a Facets,
    backend: Backend,
    /// The weight of each edge; negative where the facet across it is wound the other way.
    weights: Vec<Quad>,
    /// Unit normals, each with its variation.
    normals: Vec<Quad>,
    /// The normals of the pass before.
    earlier: Vec<Quad>,
}

impl<'a> Filter<'a> {
    /// Weighs the edges at `positions`, once: the rounds change the facets' shapes too little to matter.
    pub fn new(facets: &'a Facets, backend: Backend, positions: &[Cell]) -> Self {
        let windings = (0..facets.len()).into_par_iter().with_min_len(CHUNK).map(|facet| {
            let [a, b, c] = facets.windings(facet);
            [a, b, c, 0.0]
        });
        let (mut weights, mut normals): (Vec<Quad>, _) = (windings.collect(), zeros(facets.len()));
        sweep(backend, &Measure { facets, positions }, &mut normals);
        sweep(backend, &Weigh { facets, positions, areas: &normals }, &mut weights);
        Filter { facets, backend, weights, normals, earlier: zeros(facets.len()) }
    }

    /// The filtered normals of the facets at `positions`.
    pub fn normals(&mut self, positions: &[Cell], plan: &Plan) -> &[Quad] {
        let Filter { facets, backend, weights, normals, earlier } = self;
        sweep(*backend, &Measure { facets, positions }, normals);
        for pass in 0..plan.filter_passes {
            sweep(*backend, &Diffuse { facets, weights, normals, plan, is_first: pass == 0 }, earlier);
            std::mem::swap(normals, earlier);
        }
        normals
    }
}

/// Computes new quads for the `V::WIDTH` facets from `first` on. `apply` must be `#[inline(always)]`.
trait FacetKernel: Sync {
    fn apply<V: Lanes>(&self, first: usize, old: [V; 4]) -> [V; 4];
}

/// The unit normal, and twice the area.
struct Measure<'a> {
    facets: &'a Facets,
    positions: &'a [Cell],
}

impl FacetKernel for Measure<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, first: usize, _: [V; 4]) -> [V; 4] {
        let [a, b, _] = edges::<V>(self.facets, self.positions, first);
        let area = a.cross(b);
        let normal = area.unit();
        [normal.x, normal.y, normal.z, normal.dot(area) + V::splat(SPOKE_SCALE * SPOKE_SCALE)]
    }
}

/// Weighs each edge so that a small or thin facet, whose normal is the noisiest, follows its neighbours, and
/// above all the one along its longest edge. Between equilateral triangles the weight is 1.
struct Weigh<'a> {
    facets: &'a Facets,
    positions: &'a [Cell],
    areas: &'a [Quad],
}

impl FacetKernel for Weigh<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, first: usize, mut weights: [V; 4]) -> [V; 4] {
        Facets::prefetch_across(self.areas, first);
        let [.., area] = V::load_quads(&self.areas[first..]);
        let scale = V::splat(0.658) / area;
        for (index, edge) in edges::<V>(self.facets, self.positions, first).into_iter().enumerate() {
            let [.., other_area] = self.facets.across::<V>(self.areas, first, index);
            let weight = (edge.dot(edge) * (area + other_area)).sqrt() * scale;
            weights[index] =
                signed(weight.max(V::splat(1.0 / WEIGHT_RANGE)).min(V::splat(WEIGHT_RANGE)), weights[index]);
        }
        weights
    }
}

/// One pass of the filter.
struct Diffuse<'a> {
    facets: &'a Facets,
    weights: &'a [Quad],
    normals: &'a [Quad],
    plan: &'a Plan,
    /// There are no variations and no earlier normals yet.
    is_first: bool,
}

impl Diffuse<'_> {
    #[inline(always)]
    fn unpack<V: Lanes>(&self, [x, y, z, variation]: [V; 4]) -> (Vec3<V>, V) {
        (Vec3 { x, y, z }, if self.is_first { V::splat(self.plan.first_variation) } else { variation })
    }
}

impl FacetKernel for Diffuse<'_> {
    #[inline(always)]
    fn apply<V: Lanes>(&self, first: usize, earlier: [V; 4]) -> [V; 4] {
        Facets::prefetch_across(self.normals, first);
        let (plan, zero, one) = (self.plan, V::splat(0.0), V::splat(1.0));
        let (normal, variation) = self.unpack(V::load_quads(&self.normals[first..]));
        let edge_weights = V::load_quads(&self.weights[first..]);
        let width = V::splat(2.0 * plan.tolerance) + V::splat(2.0 * plan.tolerance_per_variation) * variation;

        let (mut sum, mut total, mut spread) = (Vec3::zero(), V::splat(f32::MIN_POSITIVE), zero);
        for (edge, &edge_weight) in edge_weights[..3].iter().enumerate() {
            let (other, other_variation) = self.unpack(self.facets.across::<V>(self.normals, first, edge));
            // Half the squared difference of the normals.
            let gap = (one - signed(normal.dot(other), edge_weight)).max(zero);
            // Its fourth power is close to a Gaussian, and needs no `exp`.
            let likeness = width / (width + gap);
            let weight = edge_weight * ((likeness * likeness) * (likeness * likeness));
            sum = sum + other * weight;
            total = total + weight.abs();
            let seen = gap * V::splat(2.0 * (1.0 - INHERITED_VARIATION));
            spread = spread + weight.abs() * (seen + other_variation * V::splat(INHERITED_VARIATION));
        }

        let own_weight = V::splat(OWN_WEIGHT) + V::splat(OWN_WEIGHT_PER_VARIATION) * variation;
        let momentum = V::splat(if self.is_first { 0.0 } else { plan.momentum }) * (own_weight + total);
        let new = (sum + normal * own_weight + (normal - self.unpack(earlier).0) * momentum).unit();
        [new.x, new.y, new.z, spread / total]
    }
}

/// `value`, negated where `sign` is negative.
#[inline(always)]
fn signed<V: Lanes>(value: V, sign: V) -> V {
    V::select(sign.less_than(V::splat(0.0)), V::splat(0.0) - value, value)
}

/// The vectors from each corner to the next.
#[inline(always)]
fn edges<V: Lanes>(facets: &Facets, positions: &[Cell], first: usize) -> [Vec3<V>; 3] {
    facets.prefetch_corners(positions, first);
    let a = facets.corner::<V::Integers>(positions, first, 0);
    let (b, c) = (facets.corner(positions, first, 1), facets.corner(positions, first, 2));
    let scale = V::splat(SPOKE_SCALE);
    [
        Vec3::from_integers(b - a) * scale,
        Vec3::from_integers(c - b) * scale,
        Vec3::from_integers(a - c) * scale,
    ]
}

/// Replaces each facet's quad in `field` by the kernel's.
fn sweep(backend: Backend, kernel: &impl FacetKernel, field: &mut [Quad]) {
    let chunks = field.par_chunks_mut(CHUNK).enumerate();
    chunks.for_each(|(chunk, quads)| backend.run(Run { kernel, first: chunk * CHUNK, quads }));
}

struct Run<'a, K> {
    kernel: &'a K,
    first: usize,
    quads: &'a mut [Quad],
}

impl<K: FacetKernel> Task for Run<'_, K> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        for (index, quads) in self.quads.chunks_exact_mut(V::WIDTH).enumerate() {
            V::store_quads(self.kernel.apply(self.first + index * V::WIDTH, V::load_quads(quads)), quads);
        }
    }
}
