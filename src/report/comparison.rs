//! The record of a compared pair, how its measures are presented, and their page: result, truth and error.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

use serde::Serialize;

use super::page::{Captions, Page, Total, files};
use super::pictures::Painter;
use super::render::Figure;
use super::table::{FILE_UNITS, Kind, Message, Row, Table, TableColumn};
use crate::batch::{names, path_as_text};
use crate::measure::Comparison;

/// What became of one result and its truth. Serialised, this is the `--json` record of `compare`.
#[derive(Serialize)]
pub(crate) struct PairRecord {
    /// What tables call the pair.
    #[serde(skip)]
    pub name: String,
    #[serde(serialize_with = "path_as_text")]
    pub result: PathBuf,
    #[serde(serialize_with = "path_as_text")]
    pub truth: PathBuf,
    #[serde(flatten)]
    pub outcome: PairOutcome,
}

#[derive(Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub(crate) enum PairOutcome {
    Compared(Comparison),
    Failed { error: String },
}

impl PairRecord {
    pub fn comparison(&self) -> Option<&Comparison> {
        match &self.outcome {
            PairOutcome::Compared(comparison) => Some(comparison),
            PairOutcome::Failed { .. } => None,
        }
    }

    /// The error, or else the warnings and each reason for absent measures once.
    pub fn messages(&self) -> Vec<String> {
        let comparison = match &self.outcome {
            PairOutcome::Compared(comparison) => comparison,
            PairOutcome::Failed { error } => return vec![error.clone()],
        };
        let mut reasons: Vec<&String> =
            MEASURES.iter().filter_map(|m| comparison.absent.get(m.field)).collect();
        reasons.sort();
        reasons.dedup();
        let explain = |reason: &String| {
            let absent =
                MEASURES.iter().filter(|measure| comparison.absent.get(measure.field) == Some(reason));
            let labels: Vec<&str> = absent.map(|measure| measure.column.label).collect();
            format!("{}: absent, as {reason}", labels.join(", "))
        };
        reasons.into_iter().map(explain).chain(comparison.warnings.iter().cloned()).collect()
    }
}

/// One field of a [`Comparison`], as tables show it.
pub(crate) struct Measure {
    pub field: &'static str,
    pub column: TableColumn,
    pub value: fn(&Comparison) -> Option<f64>,
}

impl Measure {
    fn values(&self, records: &[PairRecord]) -> impl Iterator<Item = f64> {
        records.iter().filter_map(|record| (self.value)(record.comparison()?))
    }

    /// The geometric mean over the pairs that have this measure: a mesh's units only scale it. A single 0 would
    /// make it 0, so zeros are left out unless there is nothing else.
    pub fn geometric_mean(&self, records: &[PairRecord]) -> Option<f64> {
        self.values(records).next().filter(|_| self.column.kind == Kind::Real)?;
        let logarithms: Vec<f64> = self.values(records).filter(|&value| value > 0.0).map(f64::ln).collect();
        match logarithms.len() {
            0 => Some(0.0),
            count => Some((logarithms.iter().sum::<f64>() / count as f64).exp()),
        }
    }

    /// How many pairs [`geometric_mean`](Self::geometric_mean) leaves out for their 0.
    pub fn exact_pairs(&self, records: &[PairRecord]) -> usize {
        let has_mean = self.geometric_mean(records).is_some_and(|mean| mean > 0.0);
        self.values(records).filter(|&value| has_mean && value == 0.0).count()
    }
}

const fn measure(
    field: &'static str,
    label: &'static str,
    (kind, unit): (Kind, &'static str),
    hint: &'static str,
    value: fn(&Comparison) -> Option<f64>,
) -> Measure {
    Measure { field, column: TableColumn { label, hint, kind, unit }, value }
}

const MSAE: &str = "MSAE";
const MEAN_ANGLE: &str = "Mean angle";
const RELATIVE_EV: &str = "E_v in edges";
const FLIPPED: &str = "Flipped faces";

#[rustfmt::skip]
pub(crate) const MEASURES: [Measure; 8] = [
    measure("msae", MSAE, (Kind::Real, "rad²"), "Mean square angle between face normals, in rad²", |c| c.msae),
    measure("mean_angle", MEAN_ANGLE, (Kind::Real, "degrees"), "Between face normals, in degrees", |c| c.mean_angle),
    measure("ev", "E_v", (Kind::Real, FILE_UNITS), "RMS distance to the true surface, in the file's units", |c| c.ev),
    measure("ev", RELATIVE_EV, (Kind::Real, ""), "RMS distance to the true surface, in its mean edge lengths",
        |c| Some(c.ev? / c.mean_edge_length?)),
    measure("mean_vertex_error", "Vertex error", (Kind::Real, FILE_UNITS), "Mean distance to the true vertex, in the file's units",
        |c| c.mean_vertex_error),
    measure("flipped_faces", FLIPPED, (Kind::Count, ""), "Faces more than 90° from the truth's",
        |c| Some(c.flipped_faces? as f64)),
    measure("curvature_energy", "Curvature energy", (Kind::Real, FILE_UNITS), "Of the result, in the file's units",
        |c| c.curvature_energy),
    measure("volume_ratio", "Volume ratio", (Kind::Ratio, ""), "The result's volume over the truth's", |c| c.volume_ratio),
];

const CAPTIONS: Captions = Captions {
    meshes: ["Result", "Truth"],
    map: "Error: distance to the truth",
    whole: &[],
    guide: &[
        "An even speckle of blue and orange in the map is noise that is left.",
        "Blue along ridges with orange in grooves is shape that was lost, and one colour all over is shrinking or \
         swelling.",
    ],
};

/// The HTML page of a comparison of the two files or folders in `subject`. It pictures at least the names
/// that `is_asked_for`.
pub(crate) fn comparison_page(
    records: &[PairRecord],
    subject: [&Path; 2],
    mut is_asked_for: impl FnMut(&str) -> bool,
) -> String {
    let failed = records.iter().filter(|record| record.comparison().is_none()).count();
    let [result, truth] = subject.map(names::text);
    let mut totals = vec![Total::count("Compared", records.len() - failed), Total::trouble("Failed", failed)];
    for measure in
        MEASURES.iter().filter(|measure| [MSAE, MEAN_ANGLE, RELATIVE_EV].contains(&measure.column.label))
    {
        let note = match measure.exact_pairs(records) {
            0 => "geometric mean".to_owned(),
            exact => format!("geometric mean, without the {exact} with no error"),
        };
        totals.push(Total {
            note: (records.len() > 1).then_some(note),
            ..Total::new(measure.column.label, measure.geometric_mean(records), Kind::Real)
        });
    }
    let page = Page {
        headline: match failed {
            0 => format!("{} compared", files(records.len())),
            _ => format!("{failed} of {} could not be compared", files(records.len())),
        },
        subject: format!("{result}  against  {truth}"),
        options: String::new(),
        notes: Vec::new(),
        rules_files: Vec::new(),
        totals,
        table: Table {
            columns: MEASURES.iter().map(|measure| measure.column).collect(),
            rows: records
                .iter()
                .map(|record| Row { is_asked_for: is_asked_for(&record.name), ..row(record) })
                .collect(),
        },
        rank_by: [
            ("Largest angular error", MSAE),
            ("Farthest from the truth", RELATIVE_EV),
            ("Most flipped faces", FLIPPED),
        ],
        captions: CAPTIONS,
    };
    page.into_html(&Painter {
        draw: Figure::result_and_truth,
        options: None,
        memory: u64::MAX,
        stop: &AtomicBool::new(false),
    })
}

fn row(record: &PairRecord) -> Row {
    let comparison = record.comparison();
    Row {
        name: record.name.clone(),
        status: if comparison.is_some() { "compared" } else { "failed" },
        messages: record.messages().into_iter().map(Message::plain).collect(),
        values: MEASURES.iter().map(|measure| comparison.and_then(measure.value)).collect(),
        meshes: comparison
            .and_then(|comparison| comparison.ev)
            .map(|_| [record.result.clone(), record.truth.clone()]),
        ..Row::default()
    }
}
