//! The page of a batch: before, after and displacement.

use std::path::{Path, PathBuf};

use super::choices::advice;
use super::page::{Captions, Page, Total, files};
use super::pictures::Painter;
use super::render::Figure;
use super::table::{FILE_UNITS, Kind, Message, Row, Table, TableColumn};
use crate::batch::{Batch, Figures, FileSettings, Record, Summary, names};
use crate::smooth::{Options, Unchanged};

type Value = fn(&Figures) -> Option<f64>;

const fn column(
    label: &'static str,
    (kind, unit): (Kind, &'static str),
    hint: &'static str,
    value: Value,
) -> (TableColumn, Value) {
    (TableColumn { label, hint, kind, unit }, value)
}

const COUNT: (Kind, &str) = (Kind::Count, "");
const LENGTH: (Kind, &str) = (Kind::Real, FILE_UNITS);

const MEAN_MOVE: &str = "Mean move";
const RMS_MOVE: &str = "RMS move";
const P95_MOVE: &str = "95% move";
const MAX_MOVE: &str = "Max move";
const RELATIVE_MOVE: &str = "Move in edges";
const FOLDED: &str = "Folded faces";
const FIXED: &str = "Fixed vertices";

#[rustfmt::skip]
const COLUMNS: [(TableColumn, Value); 13] = [
    column("Vertices", COUNT, "As the file counts them", |f| Some(f.vertices as f64)),
    column("Faces", COUNT, "As the file counts them", |f| Some(f.faces as f64)),
    column("Input noise", (Kind::Real, "edges"), "As estimated before smoothing, in edge lengths", |f| f.estimated_noise),
    column("Iterations", COUNT, "The iterations that ran", |f| Some(f.iterations.into())),
    column(MEAN_MOVE, LENGTH, "A vertex's mean move, in the file's units", |f| Some(f.mean_move)),
    column(RMS_MOVE, LENGTH, "The root mean square of the moves, in the file's units", |f| f.rms_move),
    column(P95_MOVE, LENGTH, "The 95th percentile of the moves, in the file's units", |f| f.p95_move),
    column(MAX_MOVE, LENGTH, "The largest move, in the file's units", |f| Some(f.max_move)),
    column(RELATIVE_MOVE, (Kind::Real, ""), "A vertex's mean move, in mean edge lengths", relative_move),
    column("Volume change", (Kind::Percent, ""), "Of all closed parts together", |f| f.volume_change),
    column(FOLDED, COUNT, "Faces that point against their neighbours", |f| Some(f.folded_faces? as f64)),
    column(FIXED, COUNT, "On a border, non-manifold, unused or not finite", |f| Some(f.fixed_vertices as f64)),
    column("Seconds", (Kind::Real, ""), "From reading to written", |f| Some(f.seconds)),
];

fn relative_move(figures: &Figures) -> Option<f64> {
    Some(figures.mean_move / figures.mean_edge_length?)
}

const CAPTIONS: Captions = Captions {
    meshes: ["Before", "After"],
    map: "Move along the normal",
    whole: &[RMS_MOVE, P95_MOVE, MAX_MOVE],
    guide: &[
        "Removed noise is an even speckle of blue and orange in the map. Its histogram is one hump around 0, and its \
         RMS is near the noise level or below it.",
        "Lost shape draws the object in the map: blue along ridges, orange in grooves, or letters that can be read. Its \
         histogram leans to one side or has long tails, and its RMS may be well above the noise level.",
    ],
};

/// What the page calls a file that was written with no vertex moved.
const LEFT: &str = "left as it was";

const SKIPPED: &str = "skipped";

/// The page of a batch, which keeps of each record only what it shows.
pub(crate) struct RunPage<'a> {
    /// Drawing keeps to its memory, and stops with it.
    batch: &'a Batch,
    pub notes: Vec<String>,
    rows: Vec<Row>,
    rules_files: Vec<String>,
    /// The files that this run or an earlier one copied.
    copied: usize,
    /// Edge lengths make scans in different units comparable, but earlier releases did not always record them.
    lacks_edge_lengths: bool,
}

impl<'a> RunPage<'a> {
    pub fn new(batch: &'a Batch) -> Self {
        let (notes, rows, rules_files) = Default::default();
        RunPage { batch, notes, rows, rules_files, copied: 0, lacks_edge_lengths: false }
    }

    /// `relative` is the file's path under its input folder.
    pub fn add(&mut self, record: &Record, relative: &Path, is_asked_for: bool) {
        self.lacks_edge_lengths |= record
            .figures
            .as_ref()
            .is_some_and(|figures| figures.mean_move > 0.0 && relative_move(figures).is_none());
        let is_left = record.figures.as_ref().is_some_and(|figures| figures.unchanged.is_some());
        self.copied += usize::from(record.reason.is_some() && !is_left);
        let name = name_of(if relative.file_name().is_some() { relative } else { &record.input });
        let folder = record.input.ancestors().nth(relative.iter().count()).unwrap_or(Path::new(""));
        let rules = self.batch.rules.clone().unwrap_or_else(|| folder.join(names::RULES_FILE));
        let rules = names::text(&rules);
        let rules_file = self.rules_files.iter().rposition(|known| *known == rules).unwrap_or_else(|| {
            self.rules_files.push(rules.into_owned());
            self.rules_files.len() - 1
        });
        self.rows.push(Row { name, is_asked_for, rules_file, ..row(record) });
    }

    pub fn add_skipped(&mut self, path: &Path, reason: String) {
        let under = |input: &PathBuf| path.strip_prefix(input).ok().filter(|rest| rest.file_name().is_some());
        let name = name_of(self.batch.inputs.iter().find_map(under).unwrap_or(path));
        let (path, messages) = (Some(path.to_owned()), vec![Message::plain(reason)]);
        let values = vec![None; COLUMNS.len()];
        self.rows.push(Row { name, path, status: SKIPPED, messages, values, ..Row::default() });
    }

    /// `flags` are those that decided the results, and `options` are the run's if it smoothed.
    pub fn into_html(mut self, flags: String, options: Option<&Options>, summary: &Summary) -> String {
        let batch = self.batch;
        self.rows.sort_unstable_by(|a, b| (Path::new(&a.name), &a.path).cmp(&(Path::new(&b.name), &b.path)));
        for namesakes in self.rows.chunk_by_mut(|a, b| a.name == b.name).filter(|rows| rows.len() > 1) {
            for row in namesakes {
                row.name = row.path.as_deref().map_or_else(|| row.name.clone(), name_of);
            }
        }
        let skipped = self.rows.iter().filter(|row| row.status == SKIPPED).count();
        let page = Page {
            headline: headline(summary),
            subject: format!("{}  →  {}", listed(&batch.inputs), names::text(&batch.output)),
            options: flags,
            notes: self.notes,
            rules_files: self.rules_files,
            totals: totals(summary, self.copied, skipped),
            table: Table { columns: COLUMNS.map(|(column, _)| column).into(), rows: self.rows },
            rank_by: [
                ("Moved most", if self.lacks_edge_lengths { MEAN_MOVE } else { RELATIVE_MOVE }),
                ("Most folded faces left", FOLDED),
                ("Most vertices that couldn't move", FIXED),
            ],
            captions: CAPTIONS,
        };
        let draw = Figure::before_and_after;
        page.into_html(&Painter { draw, options, memory: batch.memory_limit(), stop: &batch.stop })
    }
}

/// With a slash between folders on every system, since the page makes patterns of names.
fn name_of(path: &Path) -> String {
    names::text(path).replace(std::path::MAIN_SEPARATOR, "/")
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

fn row(record: &Record) -> Row {
    let (figures, settings) = (record.figures.as_ref(), record.settings.as_deref());
    let unchanged = figures.and_then(|figures| figures.unchanged);
    let why_unchanged = unchanged.map(|reason| format!("{LEFT}: {}", reason.description()));
    let notes = record.error.iter().map(|error| error.to_string()).chain(record.reason.clone());
    let notes = notes.chain(why_unchanged).chain(settings.and_then(ruled)).map(Message::plain);
    let warnings = record.warnings.iter().map(|warning| Message {
        text: warning.with_rule(),
        code: Some(warning.code().into()),
        rule: figures.and_then(|figures| advice(warning, figures)),
    });
    // A file that a rule keeps can be pictured, to choose again.
    let is_kept = settings.is_some_and(|settings| settings.keep);
    let is_drawable = figures.is_some() && (record.reason.is_none() || is_kept);
    Row {
        path: record.error.as_ref().map(|_| record.input.clone()),
        status: if unchanged.is_some() { LEFT } else { record.status.name() },
        messages: notes.chain(warnings).collect(),
        values: COLUMNS.iter().map(|(_, value)| figures.and_then(value)).collect(),
        meshes: is_drawable.then(|| [record.input.clone(), record.output.clone()]),
        is_unchanged: unchanged.is_some() || is_kept,
        noise_level: figures.and_then(|figures| figures.noise_level),
        settings: record.settings.clone(),
        is_cloud: figures.is_some_and(|figures| figures.faces == 0),
        ..Row::default()
    }
}

/// The settings of a file that has rules.
fn ruled(settings: &FileSettings) -> Option<String> {
    let keys = || Vec::from_iter(settings.keys().iter().map(|(key, value)| format!("{key} = {value}")));
    (!settings.rules.is_empty())
        .then(|| format!("by its rules, {} ({})", keys().join(", "), settings.rules.join(", ")))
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

/// The counts tell what the output folder holds, whichever run wrote it.
fn totals(summary: &Summary, copied: usize, skipped: usize) -> Vec<Total> {
    let vertices = summary.vertices as f64;
    let left: usize = summary.unchanged.iter().map(|(_, count)| count).sum();
    let noted = |total: Total, notes: Vec<String>| Total { note: Some(notes.join("\n")), ..total };
    let reason = |&(reason, count): &(Unchanged, usize)| format!("{}: {count}", reason.description());
    let format = |(extension, count): &(String, usize)| format!("in the format .{extension}: {count}");
    let mut totals = vec![Total::count("Smoothed", summary.files() - summary.failed - copied - left)];
    let if_any = [
        noted(Total::count("Left as they were", left), summary.unchanged.iter().map(reason).collect()),
        Total::count("Copied", copied),
        noted(Total::count("Up to date", summary.up_to_date), vec!["of those, from earlier runs".into()]),
    ];
    totals.extend(if_any.into_iter().filter(|total| total.value > Some(0.0)));
    totals.push(Total::trouble("Failed", summary.failed));
    totals.extend((summary.warned > 0).then(|| Total::trouble("With warnings", summary.warned)));
    let formats = summary.other_formats.iter().map(format).collect();
    totals.extend((skipped > 0).then(|| noted(Total::trouble("Skipped", skipped), formats)));
    totals.extend((summary.unfinished > 0).then(|| Total::trouble("Unfinished", summary.unfinished)));
    totals.extend([
        Total::new("Vertices read", Some(vertices), Kind::Compact),
        Total::new("Time", Some(summary.seconds), Kind::Duration),
        Total::new("Vertices a second", (vertices > 0.0).then(|| vertices / summary.seconds), Kind::Compact),
    ]);
    totals
}
