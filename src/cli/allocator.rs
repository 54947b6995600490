//! Setting up mimalloc, for a program that has made it the global allocator.

use std::ffi::{c_int, c_long};

use mimalloc as _;

/// `mi_option_purge_delay`, in versions 2 and 3.
const PURGE_DELAY: c_int = 15;

/// By default mimalloc holds freed pages for a while, which adds a third or more to the peak and so would break
/// the promise of `--memory`. Call this before any thread is started.
pub fn return_freed_memory_at_once() {
    // The mimalloc crate has no wrapper for options.
    unsafe extern "C" {
        fn mi_option_set_default(option: c_int, value: c_long);
    }
    // SAFETY: this is the function's signature in mimalloc.h, and no other thread exists yet to read the option.
    unsafe { mi_option_set_default(PURGE_DELAY, 0) }
}
