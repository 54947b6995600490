//! Memory straight from Linux, in pages of two megabytes. On other systems no block suits them.
//!
//! Linux must clear each fresh page, which is a fifth of the work on a folder. So the pages of a freed block are kept,
//! and moved into the next one, whatever its size. Fresh ones are taken only when none is left, so together they are
//! never more than was once in use.

use std::alloc::Layout;

pub(crate) const HUGE: usize = 2 << 20;

/// Whether a block is worth mapping here.
#[inline]
pub(crate) fn suit(layout: Layout) -> bool {
    cfg!(target_os = "linux") && layout.size() >= HUGE && layout.align() <= HUGE
}

#[cfg(target_os = "linux")]
pub(crate) use linux::{decline, keep_at_most, map, unmap};

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::c_void;
    use std::ptr;
    use std::sync::{Mutex, MutexGuard, PoisonError};

    use super::HUGE;

    const MOST_SPARE: usize = 512;

    /// Mapped pages that no block owns. An allocator cannot allocate, hence the fixed array.
    struct SparePages {
        addresses: [usize; MOST_SPARE],
        count: usize,
        limit: usize,
    }

    fn spare_pages() -> MutexGuard<'static, SparePages> {
        static SPARE: Mutex<SparePages> = Mutex::new(SparePages { addresses: [0; _], count: 0, limit: 0 });
        SPARE.lock().unwrap_or_else(PoisonError::into_inner)
    }

    impl SparePages {
        fn take(&mut self) -> Option<*mut c_void> {
            self.count = self.count.checked_sub(1)?;
            Some(ptr::with_exposed_provenance_mut(self.addresses[self.count]))
        }

        /// Keeps the first of so many pages, and tells how many.
        fn keep(&mut self, block: *mut u8, pages: usize) -> usize {
            let kept = pages.min(self.limit.saturating_sub(self.count));
            // The first page of a block is the likeliest to have been touched, so it is the first to be taken.
            for page in (0..kept).rev() {
                self.addresses[self.count] = block.expose_provenance() + page * HUGE;
                self.count += 1;
            }
            kept
        }
    }

    /// Until this is called, nothing is kept.
    pub(crate) fn keep_at_most(bytes: u64) {
        spare_pages().limit = (bytes / HUGE as u64).min(MOST_SPARE as u64) as usize;
    }

    /// A last page that would be less than half used is left to small ones.
    fn huge_pages_in(size: usize) -> usize {
        (size + HUGE / 2) / HUGE
    }

    /// A block that starts on a huge page, or null if there is no room; and how many of its first bytes may not be zero.
    pub(crate) fn map(size: usize) -> (*mut u8, usize) {
        let block = map_fresh(size);
        for page in 0..if block.is_null() { 0 } else { huge_pages_in(size) } {
            let Some(spare) = spare_pages().take() else { return (block, page * HUGE) };
            let how = libc::MREMAP_MAYMOVE | libc::MREMAP_FIXED;
            // SAFETY: nothing else knows of the spare page, or of the one in the new block that it replaces.
            if unsafe { libc::mremap(spare, HUGE, HUGE, how, block.add(page * HUGE)) } == libc::MAP_FAILED {
                // The block may now have a hole that another thread has mapped, so it is left as it is.
                keep_at_most(0);
                for page in std::iter::successors(Some(spare), |_| spare_pages().take()) {
                    // SAFETY: it was spare, and is now known only here.
                    unsafe { libc::munmap(page, HUGE) };
                }
                return (map_fresh(size), 0);
            }
        }
        (block, if block.is_null() { 0 } else { size })
    }

    fn map_fresh(size: usize) -> *mut u8 {
        let length = size.next_multiple_of(HUGE);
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
            let huge = huge_pages_in(size) * HUGE;
            libc::madvise(block, huge, libc::MADV_HUGEPAGE);
            if huge < length {
                decline(block.byte_add(huge), length - huge);
            }
            block.cast()
        }
    }

    /// Keeps huge pages out of a part of a map, even where Linux gives them unasked.
    pub(crate) fn decline(start: *mut c_void, size: usize) {
        // SAFETY: this advice changes no content, whatever the range.
        unsafe { libc::madvise(start, size, libc::MADV_NOHUGEPAGE) };
    }

    /// # Safety
    /// [`map`] must have given `block` for this `size`, and nothing may use it any more.
    pub(crate) unsafe fn unmap(block: *mut u8, size: usize) {
        let kept = spare_pages().keep(block, huge_pages_in(size)) * HUGE;
        if kept < size {
            // SAFETY: by the caller's promise, this is just the rest of that map.
            unsafe { libc::munmap(block.wrapping_add(kept).cast(), size.next_multiple_of(HUGE) - kept) };
        }
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn a_block_gets_the_pages_of_freed_ones_up_to_the_limit_and_is_zero_beyond_them() {
            keep_at_most(3 * HUGE as u64);
            let sizes = [HUGE + 5, 4 * HUGE - 5];
            for ((block, _), size) in sizes.map(map).into_iter().zip(sizes) {
                // SAFETY: the block has that size, and is not used again.
                unsafe {
                    block.write_bytes(7, size);
                    unmap(block, size);
                }
            }
            let (block, used) = map(5 * HUGE);
            // SAFETY: the block has that size, and is never freed.
            let (old, fresh) = unsafe { std::slice::from_raw_parts(block, 5 * HUGE) }.split_at(used);
            assert_eq!(used, 3 * HUGE);
            assert!(old.iter().all(|&byte| byte == 7) && fresh.iter().all(|&byte| byte == 0));
        }
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn keep_at_most(_bytes: u64) {}

#[cfg(not(target_os = "linux"))]
pub(crate) fn decline(_start: *mut std::ffi::c_void, _size: usize) {}

#[cfg(not(target_os = "linux"))]
pub(crate) fn map(_size: usize) -> (*mut u8, usize) {
    (std::ptr::null_mut(), 0)
}

/// # Safety
/// As on Linux.
#[cfg(not(target_os = "linux"))]
pub(crate) unsafe fn unmap(_block: *mut u8, _size: usize) {}
