//! The page that `--html` writes: its data and its pictures. `tools/report/browser_test.py` tests it in a browser.

#![cfg(feature = "cli")]

#[path = "../common/mod.rs"]
mod common;

mod contents;
mod memory;
mod page;
mod pictures;
