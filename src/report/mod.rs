//! The self-contained HTML page that shows what a run or a comparison did.

mod comparison;
mod page;
mod render;
mod run;

pub(crate) use comparison::{MEASURES, Measure, PairOutcome, PairRecord, comparison_page};
pub(crate) use page::Kind;
pub(crate) use run::RunPage;
