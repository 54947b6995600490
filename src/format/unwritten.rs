//! Finds the zeros that stand where a copy or a download has claimed its room but not yet filled it.

use super::storage::PAGE;

/// Where the zeros at the end of `bytes` begin, if there are at least `least` of them after offset `start`.
pub(super) fn tail(bytes: &[u8], start: usize, least: usize) -> Option<usize> {
    let zeros = bytes[start..].iter().rev().take_while(|&&byte| byte == 0).count();
    (zeros >= least).then(|| bytes.len() - zeros)
}

/// Where a run of zeros begins that both starts and stops on the edge of a page, as zeros in real data do not.
/// Downloads in several parts fill whole pages.
pub(super) fn hole(bytes: &[u8]) -> Option<usize> {
    let is_zero = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0);
    let mut start = None;
    for (number, page) in bytes.chunks_exact(PAGE).enumerate().skip(1) {
        let offset = number * PAGE;
        if !is_zero(page) {
            if start.is_some() && !is_zero(&page[..4]) {
                return start;
            }
            start = None;
        } else if !is_zero(&bytes[offset - 4..offset]) {
            start = Some(offset);
        }
    }
    None
}
