//! Makes one mesh of the stars, which disagree here and there since each has a plane of its own.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::stars::Star;
use crate::mesh::{CHUNK, Triangle, map_chunks};

/// The triangles that all three corners name, and then those of the rest that close a gap.
pub(super) fn agreed_triangles(stars: &[Star]) -> Vec<Triangle> {
    let votes = |[a, b, c]: Triangle| {
        [stars[a as usize].has(b, c), stars[b as usize].has(c, a), stars[c as usize].has(a, b)]
    };
    let of_chunk = |chunk: Range<usize>| {
        let mut by_votes: [Vec<Triangle>; 3] = Default::default();
        for own in chunk.start as u32..chunk.end as u32 {
            for [a, b] in stars[own as usize].wedges() {
                let [_, by_a, by_b] = votes([own, a, b]);
                // The lowest of its voters lists it.
                if !(by_a && a < own || by_b && b < own) {
                    by_votes[usize::from(by_a) + usize::from(by_b)].push([own, a, b]);
                }
            }
        }
        by_votes
    };
    let chunks = map_chunks(stars.len(), CHUNK, of_chunk);
    let with_votes = |count: usize| chunks.iter().flat_map(move |by_votes| &by_votes[count - 1]).copied();
    let mut triangles = Vec::from_iter(with_votes(3));

    let edges = |[a, b, c]: Triangle| [[a, b], [b, c], [c, a]].map(|[a, b]| [a.min(b), a.max(b)]);
    let agreed_at = |[a, b]: [u32; 2]| {
        let beside = stars[a as usize].wedges().filter(|wedge| wedge.contains(&b));
        beside.filter(|&[b, c]| votes([a, b, c]) == [true; 3]).count() as u8
    };
    let mut uses = FxHashMap::default();
    for triangle in with_votes(2).chain(with_votes(1)) {
        let counts = edges(triangle).map(|edge| *uses.entry(edge).or_insert_with(|| agreed_at(edge)));
        if counts.iter().all(|&count| count < 2) && counts.iter().sum::<u8>() >= 2 {
            edges(triangle).into_iter().for_each(|edge| *uses.entry(edge).or_default() += 1);
            triangles.push(triangle);
        }
    }
    triangles
}
