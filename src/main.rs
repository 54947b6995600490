//! The `hlo-batch` command.

use std::ffi::{c_int, c_long};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    return_freed_memory_at_once();
    hlo_batch::cli::main()
}

/// By default mimalloc holds freed pages for a while, which adds a third or more to the peak and so would break
/// the promise of `--memory`. The mimalloc crate has no wrapper for this option.
fn return_freed_memory_at_once() {
    /// `mi_option_purge_delay`, in versions 2 and 3.
    const PURGE_DELAY: c_int = 15;
    unsafe extern "C" {
        fn mi_option_set_default(option: c_int, value: c_long);
    }
    // SAFETY: this is the function's signature in mimalloc.h, and no other thread exists yet to read the option.
    unsafe { mi_option_set_default(PURGE_DELAY, 0) }
}
