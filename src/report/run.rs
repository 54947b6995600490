//! The page of a batch: before, after and displacement.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::page::{Column, Kind, Page, Row, Total, common_folder, files};
use super::render::Figure;
use crate::batch::{Figures, Record, Status, Summary, names};

type Value = fn(&Figures) -> Option<f64>;

const fn column(label: &'static str, kind: Kind, hint: &'static str, value: Value) -> (Column, Value) {
    (Column { label, hint, kind }, value)
}

const MEAN_MOVE: &str = "Mean move";
const RELATIVE_MOVE: &str = "Move in edges";
const FOLDED: &str = "Folded faces";
const FIXED: &str = "Fixed vertices";

#[rustfmt::skip]
const COLUMNS: [(Column, Value); 10] = [
    column("Vertices", Kind::Count, "As the file counts them", |f| Some(f.vertices as f64)),
    column("Faces", Kind::Count, "As the file counts them", |f| Some(f.faces as f64)),
    column("Noise", Kind::Real, "Estimated, in mean edge lengths", |f| f.estimated_noise),
    column("Iterations", Kind::Count, "The iterations that ran", |f| Some(f.iterations.into())),
    column(MEAN_MOVE, Kind::Real, "A vertex's mean move, in the file's units", |f| Some(f.mean_move)),
    column("Max move", Kind::Real, "The largest move, in the file's units", |f| Some(f.max_move)),
    column(RELATIVE_MOVE, Kind::Real, "A vertex's mean move, in mean edge lengths", relative_move),
    column(FOLDED, Kind::Count, "Faces that point against their neighbours", |f| Some(f.folded_faces? as f64)),
    column(FIXED, Kind::Count, "On a border, non-manifold, unused or not finite", |f| Some(f.fixed_vertices as f64)),
    column("Seconds", Kind::Real, "From reading to written", |f| Some(f.seconds)),
];

fn relative_move(figures: &Figures) -> Option<f64> {
    Some(figures.mean_move / figures.mean_edge_length?)
}

/// The HTML page of a batch. Once `stop` is set, no more pictures are drawn.
pub(crate) fn run_page(mut records: Vec<Record>, summary: &Summary, stop: &AtomicBool) -> String {
    records.sort_by(|a, b| a.input.cmp(&b.input));
    let inputs = common_folder(records.iter().map(|record| record.input.as_path()));
    let outputs = common_folder(records.iter().map(|record| record.output.as_path()));
    let shown = |folder: &Path| names::text(if folder == "" { Path::new(".") } else { folder }).into_owned();
    // Edge lengths make scans in different units comparable, but a run without a page does not record them.
    let mut smoothed = records.iter().filter_map(smoothed_figures).filter(|figures| figures.mean_move > 0.0);
    let moved =
        if smoothed.all(|figures| relative_move(figures).is_some()) { RELATIVE_MOVE } else { MEAN_MOVE };
    let page = Page {
        headline: headline(summary),
        subject: if records.is_empty() {
            String::new()
        } else {
            format!("{}  →  {}", shown(&inputs), shown(&outputs))
        },
        totals: totals(summary),
        columns: COLUMNS.map(|(column, _)| column).into(),
        rows: records.iter().map(|record| row(record, &inputs)).collect(),
        rank_by: [
            ("Moved most", moved),
            ("Most folded faces left", FOLDED),
            ("Most vertices that couldn't move", FIXED),
        ],
        captions: ["Before", "After", "Displacement along the normal"],
    };
    page.into_html(Figure::before_and_after, stop)
}

/// The figures of a file that this run or an earlier one smoothed.
fn smoothed_figures(record: &Record) -> Option<&Figures> {
    let is_smoothed = matches!(record.status, Status::Smoothed | Status::UpToDate) && record.reason.is_none();
    record.figures.as_ref().filter(|figures| is_smoothed && figures.faces > 0 && !record.dry_run)
}

fn row<'a>(record: &'a Record, folder: &Path) -> Row<'a> {
    let unchanged = record.figures.as_ref().and_then(|figures| figures.unchanged);
    let unchanged = unchanged.map(|reason| format!("left as it was: {}", reason.description()));
    Row {
        name: names::text(record.input.strip_prefix(folder).unwrap_or(&record.input)).into_owned(),
        status: record.status.name(),
        messages: record
            .error
            .iter()
            .chain(&record.reason)
            .chain(&unchanged)
            .chain(&record.warnings)
            .cloned()
            .collect(),
        has_warning: record.error.is_none() && !record.warnings.is_empty(),
        values: COLUMNS.iter().map(|(_, value)| record.figures.as_ref().and_then(value)).collect(),
        meshes: smoothed_figures(record).map(|_| [record.input.as_path(), record.output.as_path()]),
    }
}

fn headline(summary: &Summary) -> String {
    let all = files(summary.files() + summary.unfinished);
    match summary {
        Summary { unfinished: 1.., .. } => format!("Stopped after {} of {all}", summary.files()),
        Summary { failed: 1.., .. } => format!("{} of {all} failed", summary.failed),
        Summary { warned: 1.., .. } => format!("{all} done, {} with warnings", summary.warned),
        _ => format!("{all} done"),
    }
}

fn totals(summary: &Summary) -> Vec<Total> {
    let vertices = summary.vertices as f64;
    let mut totals = vec![
        Total::count("Smoothed", summary.smoothed),
        Total::count("Up to date", summary.up_to_date),
        Total::count("Copied", summary.copied),
        Total::trouble("Failed", summary.failed),
    ];
    totals.extend((summary.warned > 0).then(|| Total::trouble("With warnings", summary.warned)));
    totals.extend(summary.unchanged.iter().map(|&(reason, count)| Total {
        note: Some(reason.description()),
        ..Total::count("Left as they were", count)
    }));
    totals.extend((summary.unfinished > 0).then(|| Total::trouble("Unfinished", summary.unfinished)));
    totals.extend([
        Total::new("Vertices smoothed", Some(vertices), Kind::Compact),
        Total::new("Time", Some(summary.seconds), Kind::Duration),
        Total::new("Vertices a second", (vertices > 0.0).then(|| vertices / summary.seconds), Kind::Compact),
    ]);
    totals
}
