//! Asks for memory before it is needed. Any address is harmless.

/// Brings the item at `index` into the second-level cache.
#[inline(always)]
pub(crate) fn prefetch<T>(items: *const T, index: usize) {
    fetch::<false>(items.wrapping_add(index).cast());
}

/// Brings it into the first-level cache, for a loop that will soon come to it.
#[inline(always)]
pub(crate) fn prefetch_soon<T>(items: *const T, index: usize) {
    fetch::<true>(items.wrapping_add(index).cast());
}

#[inline(always)]
fn fetch<const IS_SOON: bool>(_address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 CPU has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if IS_SOON { _mm_prefetch::<_MM_HINT_T0>(_address) } else { _mm_prefetch::<_MM_HINT_T1>(_address) }
    }
}
