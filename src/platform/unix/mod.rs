//! Linux, macOS and their kin.

mod files;
mod limits;
mod mapping;
mod paths;
mod rights;
#[cfg(feature = "cli")]
mod signals;

pub(crate) use files::*;
pub(crate) use limits::*;
pub(crate) use mapping::Mapping;
pub(crate) use paths::*;
pub(crate) use rights::*;
#[cfg(feature = "cli")]
pub(crate) use signals::*;
