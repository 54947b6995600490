//! Asks for memory before it is needed. Any address is harmless.

/// Brings the item at `index` into the second-level cache.
#[inline(always)]
pub(crate) fn prefetch<T>(items: *const T, index: usize) {
    let _address: *const i8 = items.wrapping_add(index).cast();
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 CPU has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(_address);
    }
}
