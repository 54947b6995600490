//! Samples, and their quantiles.

/// At most `limit` indices below `len`, one from each equal stretch, at offsets that follow no pattern.
pub(crate) fn spread(len: usize, limit: usize) -> impl Iterator<Item = usize> {
    let count = len.min(limit) as u64;
    (0..count).map(move |index| {
        let (start, end) = (index * len as u64 / count, (index + 1) * len as u64 / count);
        (start + (index.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) % (end - start)) as usize
    })
}

/// The value that `rank` of `values` lie below. It reorders them.
pub(crate) fn nth_smallest(values: &mut [f64], rank: usize) -> Option<f64> {
    (rank < values.len()).then(|| *values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The value that `share` of `values` lie below; zero if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let rank = (values.len().saturating_sub(1) as f64 * share) as usize;
    nth_smallest(&mut values, rank).unwrap_or(0.0)
}

/// The mean of the two middle values, so that a change of sign changes only its sign. It reorders them.
pub(crate) fn median(values: &mut [f64]) -> Option<f64> {
    let count = values.len();
    let upper = nth_smallest(values, count / 2)?;
    // That has left the lower half in front.
    let lower = values[..count.div_ceil(2)].iter().copied().max_by(f64::total_cmp)?;
    Some((upper + lower) / 2.0)
}
