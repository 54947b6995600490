//! What a page holds.

use std::time::SystemTime;

use serde::Serialize;

use super::pictures::{Painter, Pictured};
use super::table::{Kind, Table};
use super::template::fill_template;

/// The files that each ranking lists.
const RANKED: usize = 5;

#[derive(Serialize)]
pub(super) struct Total {
    pub label: &'static str,
    pub value: Option<f64>,
    pub kind: Kind,
    pub note: Option<String>,
    pub alarm: bool,
}

impl Total {
    pub fn new(label: &'static str, value: Option<f64>, kind: Kind) -> Self {
        Total { label, value, kind, note: None, alarm: false }
    }

    pub fn count(label: &'static str, count: usize) -> Self {
        Total::new(label, Some(count as f64), Kind::Count)
    }

    /// A count that stands out unless it is zero.
    pub fn trouble(label: &'static str, count: usize) -> Self {
        Total { alarm: count > 0, ..Total::count(label, count) }
    }
}

/// The words around a figure.
#[derive(Serialize)]
pub(super) struct Captions {
    pub meshes: [&'static str; 2],
    /// What the map and the histogram show.
    pub map: &'static str,
    /// The labels of the columns that tell the whole of what the map shows a part of: RMS, 95th percentile and largest.
    pub whole: &'static [&'static str],
    /// How to read them.
    pub guide: &'static [&'static str],
}

/// All of a page but its rankings and pictures, which follow from the table.
#[derive(Serialize)]
pub(super) struct Page {
    pub headline: String,
    pub subject: String,
    /// The flags that decided the results.
    pub options: String,
    pub notes: Vec<String>,
    /// Where rules go, whether or not those files exist.
    pub rules_files: Vec<String>,
    pub totals: Vec<Total>,
    #[serde(flatten)]
    pub table: Table,
    /// The title of each ranking, and the label of the column that it goes by. The first tells how much changed.
    #[serde(skip)]
    pub rank_by: [(&'static str, &'static str); 3],
    pub captions: Captions,
}

#[derive(Serialize)]
struct Ranking {
    title: &'static str,
    column: usize,
    rows: Vec<usize>,
}

#[derive(Serialize)]
struct Data {
    version: &'static str,
    /// Seconds since 1970.
    made: u64,
    #[serde(flatten)]
    page: Page,
    rankings: Vec<Ranking>,
    figures: Vec<Pictured>,
}

impl Page {
    pub fn into_html(self, painter: &Painter) -> String {
        let columns = self.rank_by.map(|(_, label)| {
            let column = self.table.columns.iter().position(|column| column.label == label);
            column.expect("a ranking goes by a column")
        });
        let ranked = columns.map(|column| self.table.ranked_by(column));
        let ranking = |index: usize| Ranking {
            title: self.rank_by[index].0,
            column: columns[index],
            rows: ranked[index].iter().copied().take(RANKED).collect(),
        };
        fill_template(&Data {
            version: env!("CARGO_PKG_VERSION"),
            made: SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs()),
            rankings: (0..ranked.len()).map(ranking).collect(),
            figures: painter.paint(&self.table, &ranked, RANKED),
            page: self,
        })
    }
}

/// "1 file" or "2 files".
pub(super) fn files(count: usize) -> String {
    format!("{count} file{}", if count == 1 { "" } else { "s" })
}
