//! `hlo-batch compare`: measures results against their ground truth.

mod pairs;
mod table;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::ValueHint;

use super::terminal::{Stdout, json_line, say};
use super::{exit, html, values};
use crate::mesh::map_jobs;
use crate::report::{PairOutcome, PairRecord, comparison_page};
use pairs::Pair;
use table::MeasureTable;

const EXAMPLES: &str = "Examples:
  hlo-batch compare clean/bust.ply truth/bust.ply
  hlo-batch compare clean truth --json --html errors.html";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A mesh, or a folder of them
    #[arg(value_hint = ValueHint::AnyPath)]
    result: PathBuf,
    /// Its ground truth, or a folder with one at each relative path
    #[arg(value_hint = ValueHint::AnyPath)]
    truth: PathBuf,
    /// Print one JSON object a pair instead of a table
    #[arg(long)]
    json: bool,
    /// Write a page that shows result beside truth, and the error as a colour map
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    /// Also picture the pairs that match; may be repeated
    #[arg(long, value_name = "GLOB", requires = "html")]
    pictures: Vec<String>,
    /// Cores to keep busy [default: all that are allowed]
    #[arg(long, value_name = "N", value_parser = values::threads)]
    threads: Option<NonZeroUsize>,
}

/// Returns the exit status.
pub(super) fn run(args: &Args) -> u8 {
    let start = || {
        args.html.as_deref().map(html::check).transpose()?;
        let wishes = html::Wishes::new(&args.pictures)?;
        let pairs = pairs::find(&args.result, &args.truth)?;
        super::on_threads(args.threads, || compare_all(args, &pairs, wishes))
    };
    start().unwrap_or_else(|message: String| {
        say(format_args!("error: {message}"));
        exit::NOT_STARTED
    })
}

fn compare_all(args: &Args, pairs: &[Pair], mut wishes: html::Wishes) -> u8 {
    let table = MeasureTable::for_names(pairs.iter().map(|pair| pair.name.as_str()));
    let mut stdout = Stdout::default();
    let mut records: Vec<PairRecord> = Vec::with_capacity(pairs.len());
    if !args.json {
        table.header().iter().for_each(|line| stdout.line(line));
    }
    for group in pairs::groups(pairs) {
        for record in map_jobs(group, &Pair::compare) {
            if let PairOutcome::Failed { error } = &record.outcome {
                say(format_args!("error: {error}"));
            }
            if args.json {
                stdout.line(&json_line(&record));
            } else {
                table.entry(&record).iter().for_each(|line| stdout.line(line));
            }
            records.push(record);
        }
    }
    if !args.json {
        table.footer(&records).iter().for_each(|line| stdout.line(line));
    }
    let mut page =
        || comparison_page(&records, [&args.result, &args.truth], |name| wishes.include(Path::new(name)));
    let is_reported =
        args.html.as_ref().is_none_or(|path| html::write(path, Ok(page()))) && !stdout.has_lost_lines();
    wishes.warn_of_unmatched();
    if is_reported && records.iter().all(|record| record.comparison().is_some()) {
        exit::DONE
    } else {
        exit::SOME_FAILED
    }
}
