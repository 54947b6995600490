//! The command's allocator: mimalloc, wherever its habits do no harm.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_long};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

use crate::platform;

/// `mi_option_purge_delay`, in versions 2 and 3.
const PURGE_DELAY: c_int = 15;

/// Asking allocates nothing, so the first allocation can do it. That comes before `main`.
static IS_ROOM_SCARCE: LazyLock<bool> = LazyLock::new(platform::has_address_limit);

/// mimalloc, or the system's allocator under `ulimit -v`, where mimalloc's reserve of a gigabyte at a time would
/// leave no room for threads and make the memory budget a guess.
pub struct Allocator;

macro_rules! forward {
    ($method:ident($($argument:expr),*)) => {
        // SAFETY: the caller keeps the method's contract, which is the same for both allocators.
        unsafe { if *IS_ROOM_SCARCE { System.$method($($argument),*) } else { MiMalloc.$method($($argument),*) } }
    };
}

// SAFETY: the choice never changes, so every block goes back to the allocator that it came from.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        in_fitting_pages(forward!(alloc(layout)), layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        in_fitting_pages(forward!(alloc_zeroed(layout)), layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        in_fitting_pages(forward!(realloc(block, layout, size)), size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        forward!(dealloc(block, layout));
    }
}

/// Huge pages spare a large array nearly all its page faults. mimalloc is told not to ask for them itself, because
/// each of its many sizes of small blocks would then fill one, which adds 30 MB to the peak.
#[inline]
fn in_fitting_pages(block: *mut u8, size: usize) -> *mut u8 {
    if size > 1 << 19 && !block.is_null() {
        platform::prefer_huge_pages(block.addr()..block.addr() + size);
    }
    block
}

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
