//! The command's allocator: mimalloc, wherever its habits do no harm.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_long, c_void};
use std::sync::LazyLock;

use mimalloc::MiMalloc;

use crate::batch::{Batch, Operation, thread_count};
use crate::platform::{self, huge_pages};
use crate::smooth::{Iterations, Method, Options};

/// `mi_option_purge_delay`, in versions 2 and 3. It counts milliseconds.
const PURGE_DELAY: c_int = 15;

// As in mimalloc.h. The crate has no wrappers for them.
unsafe extern "C" {
    fn mi_option_set_default(option: c_int, value: c_long);
    fn mi_collect(force: bool);
    fn mi_reserve_os_memory_ex(
        size: usize,
        commit: bool,
        large: bool,
        exclusive: bool,
        arena: *mut *mut c_void,
    ) -> c_int;
    fn mi_arena_area(arena: *mut c_void, size: *mut usize) -> *mut c_void;
}

/// Asking allocates nothing, so the first allocation can do it. That comes before `main`.
static IS_ROOM_SCARCE: LazyLock<bool> = LazyLock::new(|| {
    let is_scarce = platform::is_reserving_limited();
    if !is_scarce && cfg!(target_os = "linux") {
        reserve_arena_of_small_pages();
    }
    is_scarce
});

/// Where Linux gives huge pages unasked, mimalloc's own arenas would get them. This one comes first, and declines.
fn reserve_arena_of_small_pages() {
    /// It costs nothing until it is touched, and holds the small blocks of hundreds of threads.
    const SIZE: u64 = 4 << 30;
    let (mut arena, mut size) = (std::ptr::null_mut(), 0);
    // SAFETY: both calls write only to the variables that they are given, and the area is the arena's own map.
    unsafe {
        if mi_reserve_os_memory_ex(SIZE as usize, true, false, false, &mut arena) == 0 {
            huge_pages::decline(mi_arena_area(arena, &mut size), size);
        }
    }
}

/// Huge pages for large arrays, which spares those nearly all page faults. mimalloc is told not to ask for any: each
/// of its many sizes of small blocks would fill one, and add 30 MB to the peak.
///
/// For the rest mimalloc, or the system's allocator under `ulimit -v` or strict overcommit, where mimalloc's reserve
/// would leave no room for threads and make the memory budget a guess.
pub struct Allocator;

macro_rules! forward {
    ($method:ident($($argument:expr),*)) => {
        // SAFETY: the caller keeps the method's contract, which is the same for both allocators.
        unsafe { if *IS_ROOM_SCARCE { System.$method($($argument),*) } else { MiMalloc.$method($($argument),*) } }
    };
}

/// As [`huge_pages::map`]. What mimalloc has kept is returned before more is taken, so that it adds nothing to the peak.
fn map(size: usize) -> (*mut u8, usize) {
    let (block, used) = huge_pages::map(size);
    if used + huge_pages::HUGE <= size && !*IS_ROOM_SCARCE {
        // SAFETY: any thread may call it at any time outside mimalloc.
        unsafe { mi_collect(true) };
    }
    (block, used)
}

// SAFETY: the choice depends on nothing that changes but the layout, so every block goes back to where it came from.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if huge_pages::suit(layout) { map(layout.size()).0 } else { forward!(alloc(layout)) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if huge_pages::suit(layout) {
            let (block, used) = map(layout.size());
            // SAFETY: those bytes are the first of the new block, and a null block has none.
            unsafe { block.write_bytes(0, used) };
            block
        } else {
            forward!(alloc_zeroed(layout))
        }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the new size makes a valid layout.
        let new = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        if !huge_pages::suit(layout) && !huge_pages::suit(new) {
            return forward!(realloc(block, layout, size));
        }
        // SAFETY: the caller promises that the block is ours and has the old layout, and that the size is not zero.
        unsafe {
            let moved = self.alloc(new);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        if huge_pages::suit(layout) {
            // SAFETY: a block with such a layout came from `map`, and the caller is done with it.
            unsafe { huge_pages::unmap(block, layout.size()) }
        } else {
            forward!(dealloc(block, layout))
        }
    }
}

/// Keeps freed memory for the next array or file, which spares its page faults. No estimate counts what is kept, so it
/// may be only a small share of the batch's memory. Call this before any thread is started.
pub(super) fn reuse_memory(batch: &Batch, operation: Operation) {
    /// What mimalloc may come to hold for each thread, mostly of the networks' buffers.
    const KEPT_BY_A_THREAD: u64 = 32 << 20;
    let spare = if *IS_ROOM_SCARCE { 0 } else { batch.memory_limit() / 16 };
    huge_pages::keep_at_most(spare);
    // A fixed count would gain nothing, and the regions of `sharp` have blocks of ever other sizes.
    let reuses_small_blocks =
        |options: &Options| options.iterations == Iterations::Auto && options.method != Method::Sharp;
    if operation.smoothing().is_some_and(reuses_small_blocks)
        && KEPT_BY_A_THREAD * thread_count(batch.threads) as u64 <= spare
    {
        // SAFETY: no other thread exists yet to read the option.
        unsafe { mi_option_set_default(PURGE_DELAY, 1000) }
    }
}

/// By default mimalloc holds freed pages for a while, which adds a third or more to the peak and so would break
/// the promise of `--memory`. Call this before any thread is started.
pub fn return_freed_memory_at_once() {
    // SAFETY: no other thread exists yet to read the option.
    unsafe { mi_option_set_default(PURGE_DELAY, 0) }
}
