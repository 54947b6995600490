//! The command's allocator on Linux: pages of two megabytes for large arrays, which spares those nearly all page
//! faults and a quarter of a run's time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

const HUGE: usize = 2 << 20;

/// Maps large blocks straight from Linux, and leaves the rest to the system's allocator.
pub struct Allocator;

#[inline]
fn is_large(layout: Layout) -> bool {
    layout.size() >= HUGE && layout.align() <= HUGE
}

/// A block of zeros that starts on a huge page, or null if there is no room.
fn map(size: usize) -> *mut u8 {
    let length = size.next_multiple_of(HUGE);
    // A last page that would be less than half used is left to small ones, even where Linux gives huge ones unasked.
    let huge = (size + HUGE / 2) / HUGE * HUGE;
    let (rights, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: this makes a new map, cuts it down to the aligned part, and touches nothing else.
    unsafe {
        let map = libc::mmap(ptr::null_mut(), length + HUGE, rights, kind, -1, 0);
        if map == libc::MAP_FAILED {
            return ptr::null_mut();
        }
        let before = map.addr().wrapping_neg() % HUGE;
        let block = map.byte_add(before);
        if before > 0 {
            libc::munmap(map, before);
        }
        libc::munmap(block.byte_add(length), HUGE - before);
        libc::madvise(block, huge, libc::MADV_HUGEPAGE);
        libc::madvise(block.byte_add(huge), length - huge, libc::MADV_NOHUGEPAGE);
        block.cast()
    }
}

// SAFETY: the choice depends on the layout alone, so every block goes back to where it came from.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        if is_large(layout) { map(layout.size()) } else { unsafe { System.alloc(layout) } }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps the same contract.
        if is_large(layout) { map(layout.size()) } else { unsafe { System.alloc_zeroed(layout) } }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block is ours and has the old layout, and that the new size is valid.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            if !is_large(layout) && !is_large(new) {
                return System.realloc(block, layout, size);
            }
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
        // SAFETY: a large block is a whole map of that length, and the caller is done with it.
        unsafe {
            match is_large(layout) {
                true => _ = libc::munmap(block.cast(), layout.size().next_multiple_of(HUGE)),
                false => System.dealloc(block, layout),
            }
        }
    }
}
