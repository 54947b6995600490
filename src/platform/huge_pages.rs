//! Memory straight from Linux, in pages of two megabytes. On other systems no block suits them.

use std::alloc::Layout;

const HUGE: usize = 2 << 20;

/// Whether a block is worth mapping here.
#[inline]
pub(crate) fn suit(layout: Layout) -> bool {
    cfg!(target_os = "linux") && layout.size() >= HUGE && layout.align() <= HUGE
}

/// A block that starts on a huge page, or null if there is no room.
#[cfg(target_os = "linux")]
pub(crate) fn map_zeros(size: usize) -> *mut u8 {
    let length = size.next_multiple_of(HUGE);
    let (rights, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
    // SAFETY: this makes a new map, cuts it down to the aligned part, and touches nothing else.
    unsafe {
        let map = libc::mmap(std::ptr::null_mut(), length + HUGE, rights, kind, -1, 0);
        if map == libc::MAP_FAILED {
            return std::ptr::null_mut();
        }
        let before = map.addr().wrapping_neg() % HUGE;
        let block = map.byte_add(before);
        if before > 0 {
            libc::munmap(map, before);
        }
        libc::munmap(block.byte_add(length), HUGE - before);
        // A last page that would be less than half used is left to small ones.
        libc::madvise(block, (size + HUGE / 2) / HUGE * HUGE, libc::MADV_HUGEPAGE);
        block.cast()
    }
}

/// # Safety
/// [`map_zeros`] must have given `block` for this `size`, and nothing may use it any more.
#[cfg(target_os = "linux")]
pub(crate) unsafe fn unmap(block: *mut u8, size: usize) {
    // SAFETY: by the caller's promise, this is just that map.
    unsafe { libc::munmap(block.cast(), size.next_multiple_of(HUGE)) };
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn map_zeros(_size: usize) -> *mut u8 {
    std::ptr::null_mut()
}

/// # Safety
/// As on Linux.
#[cfg(not(target_os = "linux"))]
pub(crate) unsafe fn unmap(_block: *mut u8, _size: usize) {}
