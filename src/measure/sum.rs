//! Parallel sums whose rounding does not depend on the number of threads.

use rayon::prelude::*;

use crate::mesh::CHUNK;

/// The sums of `N` series, whose terms come from `terms(0..count)`; `None` adds nothing.
pub(super) fn sums<const N: usize>(
    count: usize,
    terms: impl Fn(usize) -> Option<[f64; N]> + Sync,
) -> [f64; N] {
    let add = |a: [f64; N], b: [f64; N]| std::array::from_fn(|series| a[series] + b[series]);
    let chunks: Vec<[f64; N]> = (0..count.div_ceil(CHUNK))
        .into_par_iter()
        .map(|chunk| (chunk * CHUNK..count.min((chunk + 1) * CHUNK)).filter_map(&terms).fold([0.0; N], add))
        .collect();
    chunks.into_iter().fold([0.0; N], add)
}

/// The mean of the values that there are among `value(0..count)`.
pub(super) fn mean(count: usize, value: impl Fn(usize) -> Option<f64> + Sync) -> Option<f64> {
    let [total, values] = sums(count, |index| Some([value(index)?, 1.0]));
    (values > 0.0).then(|| total / values)
}
