//! All that differs between operating systems. Both sides offer the same items, and `unix` documents them.

#[cfg(all(feature = "cli", target_os = "linux"))]
mod allocator;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
mod system;

#[cfg(all(feature = "cli", not(target_os = "linux")))]
pub use std::alloc::System as Allocator;

#[cfg(all(feature = "cli", target_os = "linux"))]
pub use allocator::Allocator;
pub(crate) use system::*;

/// What the system knows of a file or folder.
#[derive(Clone)]
pub(crate) struct Facts {
    pub metadata: std::fs::Metadata,
    pub identity: Identity,
    /// When its bytes, rights or links last changed. Unlike the modification time, no program puts this back.
    pub touched: i128,
}

/// A request from outside to end the run.
#[cfg(feature = "cli")]
#[derive(Clone, Copy)]
pub(crate) struct Interruption {
    pub name: &'static str,
    /// The exit status that tells of it.
    pub status: u8,
}

/// A name from a file as text. One that isn't UTF-8 was most likely written by Windows, in its Western code page.
pub(crate) fn decode_name(bytes: &[u8]) -> std::borrow::Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0, Into::into)
}
