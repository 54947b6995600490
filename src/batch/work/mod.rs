//! Doing the files: `pipeline` spreads them over threads, where `worker` sees each one through `convert`, from a
//! `source` that fits the `budget` to a temporary `output`.

mod alternatives;
pub(super) mod budget;
pub(super) mod convert;
pub(super) mod maps;
mod output;
pub(super) mod pipeline;
pub(super) mod source;
pub(super) mod worker;
