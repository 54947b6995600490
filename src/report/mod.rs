//! The self-contained HTML page that shows what a run or a comparison did.

mod choices;
mod comparison;
mod page;
mod pictures;
mod render;
mod run;
mod table;
mod template;

pub(crate) use comparison::{MEASURES, Measure, PairOutcome, PairRecord, comparison_page};
pub(crate) use run::RunPage;
pub(crate) use table::Kind;
