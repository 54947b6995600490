//! Finds the faces that cross or touch each other, and the edges at which a surface is folded.
//!
//! A `partition` of space gives each compartment a few hundred faces. In most of them the faces form one of the `sheets`
//! that provably cannot meet themselves, because their `facets` point one way and their `outline` is simple. A `search`
//! compares what is left in pairs, exactly.
//! All work is counted, so a tangle costs a bounded time, and the result never depends on the number of threads.

mod embedding;
mod facets;
mod outline;
mod partition;
mod search;
mod sheets;
mod survey;
#[cfg(test)]
mod tests;

pub(crate) use embedding::Embedding;
pub(crate) use search::Flaw;
pub(crate) use survey::{FlawCounts, FlawSurvey};
