//! Parallel sums whose rounding does not depend on the number of threads.

use super::{CHUNK, map_chunks};

/// The sums of `N` series, whose terms come from `terms(0..count)`; `None` adds nothing.
pub(crate) fn sums<const N: usize>(
    count: usize,
    terms: impl Fn(usize) -> Option<[f64; N]> + Sync,
) -> [f64; N] {
    sums_in_chunks(count, CHUNK, terms)
}

/// The same, with `size` terms for each job.
pub(super) fn sums_in_chunks<const N: usize>(
    count: usize,
    size: usize,
    terms: impl Fn(usize) -> Option<[f64; N]> + Sync,
) -> [f64; N] {
    let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|series| a[series] + b[series]);
    let chunks = map_chunks(count, size, |chunk| chunk.filter_map(&terms).fold([0.0; N], add));
    chunks.into_iter().fold([0.0; N], add)
}
