//! The page of a batch: before, after and displacement.

use std::path::{Path, PathBuf};

use super::page::{Captions, Page, Total, files};
use super::pictures::Painter;
use super::render::Figure;
use super::table::{Kind, Message, Row, Table, TableColumn};
use crate::batch::{Batch, Figures, Record, Status, Summary, names};
use crate::smooth::Unchanged;

type Value = fn(&Figures) -> Option<f64>;

const fn column(label: &'static str, kind: Kind, hint: &'static str, value: Value) -> (TableColumn, Value) {
    (TableColumn { label, hint, kind }, value)
}

const MEAN_MOVE: &str = "Mean move";
const RELATIVE_MOVE: &str = "Move in edges";
const FOLDED: &str = "Folded faces";
const FIXED: &str = "Fixed vertices";

#[rustfmt::skip]
const COLUMNS: [(TableColumn, Value); 12] = [
    column("Vertices", Kind::Count, "As the file counts them", |f| Some(f.vertices as f64)),
    column("Faces", Kind::Count, "As the file counts them", |f| Some(f.faces as f64)),
    column("Input noise", Kind::Real, "The input's, as estimated before smoothing, in mean edge lengths", |f| f.estimated_noise),
    column("Iterations", Kind::Count, "The iterations that ran", |f| Some(f.iterations.into())),
    column(MEAN_MOVE, Kind::Real, "A vertex's mean move, in the file's units", |f| Some(f.mean_move)),
    column("RMS move", Kind::Real, "The root mean square of the moves, in the file's units", |f| f.rms_move),
    column("Max move", Kind::Real, "The largest move, in the file's units", |f| Some(f.max_move)),
    column(RELATIVE_MOVE, Kind::Real, "A vertex's mean move, in mean edge lengths", relative_move),
    column("Volume change", Kind::Percent, "Of all closed parts together", |f| f.volume_change),
    column(FOLDED, Kind::Count, "Faces that point against their neighbours", |f| Some(f.folded_faces? as f64)),
    column(FIXED, Kind::Count, "On a border, non-manifold, unused or not finite", |f| Some(f.fixed_vertices as f64)),
    column("Seconds", Kind::Real, "From reading to written", |f| Some(f.seconds)),
];

fn relative_move(figures: &Figures) -> Option<f64> {
    Some(figures.mean_move / figures.mean_edge_length?)
}

const CAPTIONS: Captions = Captions {
    meshes: ["Before", "After"],
    map: "Move along the normal",
    guide: &[
        "Removed noise is an even speckle of blue and orange in the map. Its histogram is one hump around 0, and its \
         RMS is near the noise level or below it.",
        "Lost shape draws the object in the map: blue along ridges, orange in grooves, or letters that can be read. Its \
         histogram leans to one side or has long tails, and its RMS may be well above the noise level.",
    ],
};

/// What the page calls a file that was written with no vertex moved.
const LEFT: &str = "left as it was";

/// How a batch was run.
pub(crate) struct RunSetup<'a> {
    /// Drawing keeps to its memory, and stops with it.
    pub batch: &'a Batch,
    /// The flags that decided the results.
    pub options: String,
}

/// The page of a batch, which keeps of each record only what it shows.
#[derive(Default)]
pub(crate) struct RunPage {
    rows: Vec<Row>,
    /// Edge lengths make scans in different units comparable, but earlier releases did not always record them.
    lacks_edge_lengths: bool,
}

impl RunPage {
    /// `relative` is the file's path under its input folder.
    pub fn add(&mut self, record: &Record, relative: &Path, is_asked_for: bool) {
        self.lacks_edge_lengths |= smoothed_figures(record)
            .is_some_and(|figures| figures.mean_move > 0.0 && relative_move(figures).is_none());
        let name = names::text(if relative.file_name().is_some() { relative } else { &record.input });
        self.rows.push(Row { name: name.into_owned(), is_asked_for, ..row(record) });
    }

    pub fn into_html(mut self, RunSetup { batch, options }: RunSetup, summary: &Summary) -> String {
        self.rows.sort_unstable_by(|a, b| Path::new(&a.name).cmp(Path::new(&b.name)));
        let page = Page {
            headline: headline(summary),
            subject: format!("{}  →  {}", listed(&batch.inputs), names::text(&batch.output)),
            options,
            totals: totals(summary),
            table: Table { columns: COLUMNS.map(|(column, _)| column).into(), rows: self.rows },
            rank_by: [
                ("Moved most", if self.lacks_edge_lengths { MEAN_MOVE } else { RELATIVE_MOVE }),
                ("Most folded faces left", FOLDED),
                ("Most vertices that couldn't move", FIXED),
            ],
            captions: CAPTIONS,
        };
        page.into_html(&Painter {
            draw: Figure::before_and_after,
            memory: batch.memory_limit(),
            stop: &batch.stop,
        })
    }
}

/// The first few inputs.
fn listed(inputs: &[PathBuf]) -> String {
    const NAMED: usize = 4;
    let named = Vec::from_iter(inputs.iter().take(NAMED).map(|input| names::text(input))).join(", ");
    match inputs.len() {
        0 => "A list of files".to_owned(),
        1..=NAMED => named,
        all => format!("{named} and {} more", all - NAMED),
    }
}

/// The figures of a file that this run or an earlier one smoothed.
fn smoothed_figures(record: &Record) -> Option<&Figures> {
    let is_smoothed = matches!(record.status, Status::Smoothed | Status::UpToDate) && record.reason.is_none();
    record.figures.as_ref().filter(|_| is_smoothed && !record.dry_run)
}

fn unchanged(record: &Record) -> Option<Unchanged> {
    record.figures.as_ref()?.unchanged
}

fn row(record: &Record) -> Row {
    let (figures, unchanged) = (record.figures.as_ref(), unchanged(record));
    let is_left = unchanged.is_some() && record.status == Status::Smoothed;
    let why_unchanged = unchanged.map(|reason| format!("{LEFT}: {}", reason.description()));
    let notes = record
        .error
        .iter()
        .map(|error| error.to_string())
        .chain(record.reason.clone())
        .chain(why_unchanged)
        .map(Message::plain);
    let warnings = record
        .warnings
        .iter()
        .map(|warning| Message { text: warning.with_flags(), code: Some(warning.code().into()) });
    Row {
        status: if is_left { LEFT } else { record.status.name() },
        messages: notes.chain(warnings).collect(),
        values: COLUMNS.iter().map(|(_, value)| figures.and_then(value)).collect(),
        meshes: smoothed_figures(record).map(|_| [record.input.clone(), record.output.clone()]),
        is_unchanged: unchanged.is_some(),
        noise_level: figures.and_then(|figures| figures.noise_level),
        ..Row::default()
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
    let mut totals = vec![Total::count("Smoothed", summary.changed())];
    totals.extend(summary.newly_unchanged.iter().map(|&(reason, count)| Total {
        note: Some(reason.description().to_owned()),
        ..Total::count("Left as they were", count)
    }));
    totals.extend((summary.up_to_date > 0).then(|| Total::count("Up to date", summary.up_to_date)));
    totals.extend((summary.copied > 0).then(|| Total::count("Copied", summary.copied)));
    totals.push(Total::trouble("Failed", summary.failed));
    totals.extend((summary.warned > 0).then(|| Total::trouble("With warnings", summary.warned)));
    totals.extend(
        summary
            .other_formats_in_words()
            .map(|(all, each)| Total { note: Some(each), ..Total::trouble("Skipped: other formats", all) }),
    );
    totals.extend((summary.unfinished > 0).then(|| Total::trouble("Unfinished", summary.unfinished)));
    totals.extend([
        Total::new("Vertices read", Some(vertices), Kind::Compact),
        Total::new("Time", Some(summary.seconds), Kind::Duration),
        Total::new("Vertices a second", (vertices > 0.0).then(|| vertices / summary.seconds), Kind::Compact),
    ]);
    totals
}
