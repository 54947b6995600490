//! Windows.

mod files;
mod limits;
mod paths;
#[cfg(feature = "cli")]
mod signals;

pub(crate) use files::*;
pub(crate) use limits::*;
pub(crate) use paths::*;
#[cfg(feature = "cli")]
pub(crate) use signals::*;
