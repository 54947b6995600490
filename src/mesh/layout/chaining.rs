//! Chains the faces around a vertex into its ring of neighbours.
//!
//! Each face gives the vertex a *wedge*: the two neighbours that the face joins it to. [`chain_rows`] settles
//! the ordinary case for eight vertices at once, and [`Chainer`] takes whatever that turns down.

use wide::u16x8;

/// The ranks of the next and the previous corner of a face.
pub(super) type Wedge = [u32; 2];

/// What one tile calls a vertex. Eight fit a vector that every CPU has.
pub(super) type ShortName = u16;

/// The highest valence that is chained in rows. Scans have next to none above it.
pub(super) const MAX_ROW_VALENCE: usize = 12;

/// Follows the wedges of eight vertices into `rings`. Returns a bit for each lane whose wedges
/// are not one consistently wound cycle.
///
/// A walk that first comes back to its start after as many steps as there are wedges has used each wedge once.
#[inline(always)]
pub(super) fn chain_rows(wedges: &[[u16x8; 2]], rings: &mut [u16x8]) -> u32 {
    let [start, mut here] = wedges[0];
    let mut failed = u16x8::splat(0);
    rings[0] = start;
    for ring in &mut rings[1..] {
        *ring = here;
        failed |= here.simd_eq(start);
        // A walk that finds no wedge stays at all bits set, which is no vertex's name.
        let mut complement = u16x8::splat(0);
        for &[from, to] in &wedges[1..] {
            complement |= here.simd_eq(from) & !to;
        }
        here = !complement;
    }
    (failed | !here.simd_eq(start)).to_bitmask()
}

/// How the faces around a vertex fit together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StarShape {
    Unreferenced,
    /// One closed cycle of three or more.
    Disc,
    /// One open fan.
    HalfDisc,
    NonManifold,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Star {
    pub shape: StarShape,
    /// The far ends of the first and last edge that only one face has.
    pub open_ends: Option<[u32; 2]>,
    pub has_mixed_winding: bool,
    pub has_repeats: bool,
}

/// Chains any wedges, in `k log k` time. Keeps its buffers between vertices.
#[derive(Default)]
pub(super) struct Chainer {
    /// Each wedge in both directions, sorted.
    links: Vec<Link>,
    /// The neighbours of the last vertex in order, if its shape was a disc.
    pub ring: Vec<u32>,
}

/// A wedge in one direction: twice its number, and one more if it is reversed. A hub has millions, so it holds no more.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link(u32);

impl Link {
    fn from(self, wedges: &[Wedge]) -> u32 {
        wedges.as_flattened()[self.0 as usize]
    }

    fn to(self, wedges: &[Wedge]) -> u32 {
        wedges.as_flattened()[self.0 as usize ^ 1]
    }

    fn is_reversed(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Chainer {
    pub fn chain(&mut self, wedges: &[Wedge]) -> Star {
        if let Some(ends) = ends_of_plain_fan(wedges) {
            return Star {
                shape: StarShape::HalfDisc,
                open_ends: Some(ends),
                has_mixed_winding: false,
                has_repeats: false,
            };
        }
        self.chain_any(wedges)
    }

    fn chain_any(&mut self, wedges: &[Wedge]) -> Star {
        self.links.clear();
        self.links.extend((0..2 * wedges.len() as u32).map(Link));
        let with_repeats = self.links.len();
        let ends = |link: Link| u64::from(link.from(wedges)) << 32 | u64::from(link.to(wedges));
        // Of repeated wedges, the one that came first is kept.
        self.links.sort_unstable_by_key(|&link| (ends(link), link));
        self.links.dedup_by_key(|link| ends(*link));
        let has_repeats = self.links.len() < with_repeats;

        let by_neighbour = || self.links.chunk_by(|a, b| a.from(wedges) == b.from(wedges));
        let mut ends = by_neighbour().filter(|links| links.len() == 1).map(|links| links[0]);
        let first_end = ends.next();
        let open_ends =
            first_end.map(|first| [first.from(wedges), ends.next_back().unwrap_or(first).from(wedges)]);
        let has_mixed_winding =
            by_neighbour().any(|links| matches!(links, [a, b] if a.is_reversed() == b.is_reversed()));
        let branches = by_neighbour().any(|links| links.len() > 2);

        // Starting from a wedge, not a number, keeps the ring the same however the vertices are ranked.
        let start = first_end.or(self.links.iter().copied().min());
        let shape = match start {
            None => StarShape::Unreferenced,
            Some(start) if branches || self.walk(start, wedges) < self.links.len() / 2 => {
                StarShape::NonManifold
            }
            Some(_) if open_ends.is_some() => StarShape::HalfDisc,
            Some(_) => StarShape::Disc,
        };
        Star { shape, open_ends, has_mixed_winding, has_repeats }
    }

    /// Follows links until they end or close, and counts them.
    fn walk(&mut self, start: Link, wedges: &[Wedge]) -> usize {
        self.ring.clear();
        let mut next = Some(start);
        while let Some(link) = next {
            let (from, to) = (link.from(wedges), link.to(wedges));
            self.ring.push(from);
            let onward = &self.links[self.links.partition_point(|other| other.from(wedges) < to)..];
            next = (onward.iter().copied().take_while(|other| other.from(wedges) == to))
                .find(|other| other.to(wedges) != from && to != start.from(wedges));
        }
        self.ring.len()
    }
}

/// The two ends, lower first, if a few wedges make one open fan of one winding, as along most borders.
fn ends_of_plain_fan(wedges: &[Wedge]) -> Option<[u32; 2]> {
    const NONE: u32 = u32::MAX;
    if wedges.len() > MAX_ROW_VALENCE {
        return None;
    }
    let after =
        |here: u32| wedges.iter().fold(NONE, |next, &[from, to]| if from == here { to } else { next });
    let is_reached = |here: u32| wedges.iter().fold(false, |found, &[_, to]| found | (to == here));
    let start = wedges.iter().fold(NONE, |start, &[from, _]| if is_reached(from) { start } else { from });
    // A walk that ends has met no vertex twice, so after this many steps it has used each wedge.
    let end = wedges.iter().fold(start, |here, _| after(here));
    (end != NONE && after(end) == NONE).then(|| [start.min(end), start.max(end)])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn chain(wedges: &[[u32; 2]]) -> (Star, Vec<u32>) {
        let mut chainer = Chainer::default();
        (chainer.chain(wedges), chainer.ring)
    }

    #[test]
    fn a_disc_closes_whatever_its_winding_and_repeats() {
        let (star, ring) = chain(&[[7, 3], [9, 7], [5, 3], [5, 9], [3, 7]]);
        assert_eq!(
            star,
            Star { shape: StarShape::Disc, open_ends: None, has_mixed_winding: true, has_repeats: true }
        );
        assert_eq!(ring, [7, 3, 5, 9]);
    }

    #[test]
    fn a_fan_is_open_at_its_two_ends() {
        let (star, _) = chain(&[[2, 8], [4, 2], [8, 6]]);
        assert_eq!((star.shape, star.open_ends), (StarShape::HalfDisc, Some([4, 6])));
    }

    #[test]
    fn pinches_bow_ties_and_fins_are_not_manifold() {
        let pinch: &[[u32; 2]] = &[[1, 2], [2, 3], [3, 1], [4, 5], [5, 6], [6, 4]];
        for wedges in [pinch, &[[1, 2], [3, 4]], &[[1, 2], [2, 3], [3, 1], [1, 9]], &pinch[..4]] {
            assert_eq!(chain(wedges).0.shape, StarShape::NonManifold, "{wedges:?}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_short_way_for_fans_changes_nothing(steps in prop::collection::vec((0..5u32, 1..5u32), 0..5)) {
            let wedges: Vec<[u32; 2]> = steps.iter().map(|&(from, step)| [from, (from + step) % 5]).collect();
            prop_assert_eq!(chain(&wedges).0, Chainer::default().chain_any(&wedges));
        }

        #[test]
        fn rows_accept_exactly_the_plain_discs(steps in prop::collection::vec((0..5u32, 1..5u32), 3..6)) {
            let wedges: Vec<[u32; 2]> = steps.iter().map(|&(from, step)| [from, (from + step) % 5]).collect();
            let rows: Vec<_> = wedges.iter().map(|wedge| wedge.map(|end| u16x8::splat(end as ShortName))).collect();
            let mut rings = vec![u16x8::default(); rows.len()];
            let accepted = chain_rows(&rows, &mut rings) == 0;

            let (star, ring) = chain(&wedges);
            prop_assert_eq!(accepted, star.shape == StarShape::Disc && !star.has_mixed_winding && !star.has_repeats);
            if accepted {
                prop_assert_eq!(rings.iter().map(|row| u32::from(row.to_array()[0])).collect::<Vec<_>>(), ring);
            }
        }
    }
}
