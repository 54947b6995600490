//! Which files a page pictures, and drawing them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::choices::{Choice, choices};
use super::render::{Figure, FigureError, Request};
use super::table::{Row, Table};
use crate::batch::{names, read_mesh_within};
use crate::cloud;
use crate::mesh::Mesh;
use crate::smooth::{self, Options, Trials};

/// The page chooses no more files than this, and only those that it names once their pictures fill so many bytes. It then
/// usually fits into a mail of 25 MB.
const MOST_FILES: usize = 50;
const MOST_BYTES: usize = 16_000_000;
/// About what a large and a small figure of a scan take.
const LARGE_BYTES: usize = 2_500_000;
const SMALL_BYTES: usize = 700_000;

#[derive(Serialize)]
pub(super) struct Pictured {
    row: usize,
    /// In the file's units.
    noise_level: Option<f64>,
    is_level_given: bool,
    choices: Vec<Choice>,
    pictures: Option<Figure>,
    problem: Option<String>,
}

/// Reads and draws files, one at a time.
pub(super) struct Painter<'a> {
    /// Makes the figure of a row's two meshes.
    pub draw: fn(&Mesh, &Mesh, &Request) -> Result<Figure, FigureError>,
    /// Those of the run, if it smoothed.
    pub options: Option<&'a Options>,
    /// A file that would need more bytes gets a message instead.
    pub memory: u64,
    pub stop: &'a AtomicBool,
}

impl Painter<'_> {
    /// All rows that were asked for, then those with a warning, then others. The first of `rankings` goes by how
    /// much each row changed, and the page names the first `listed` of each.
    pub fn paint(&self, table: &Table, rankings: &[Vec<usize>], listed: usize) -> Vec<Pictured> {
        let rows = &table.rows;
        let is_running = |_: &usize| !self.stop.load(Ordering::Relaxed);
        let asked = table.drawable().filter(|&row| rows[row].is_asked_for).take_while(is_running);
        let mut figures: Vec<Pictured> =
            asked.filter_map(|row| self.picture(row, &rows[row], true)).collect();
        let (chosen, promised) = most_telling(table, rankings, listed);
        let (first_chosen, mut bytes, mut is_large) = (figures.len(), 0, true);
        for (done, row) in chosen.iter().copied().take_while(is_running).enumerate() {
            is_large &= bytes + LARGE_BYTES + SMALL_BYTES * (chosen.len() - done - 1) <= MOST_BYTES;
            if (done < promised || bytes < MOST_BYTES)
                && let Some(figure) = self.picture(row, &rows[row], is_large)
            {
                bytes += figure.pictures.as_ref().map_or(0, Figure::bytes);
                figures.push(figure);
            }
        }
        figures[first_chosen..].sort_by_key(|figure| rows[figure.row].warning_codes().next().is_none());
        figures
    }

    fn picture(&self, index: usize, row: &Row, is_large: bool) -> Option<Pictured> {
        let settings = row.settings.as_deref().zip(self.options);
        let (choices, trials) =
            settings.map(|(own, run)| choices(own, run, row.is_cloud)).unwrap_or_default();
        let drawn =
            read_pair(row.meshes.as_ref()?, trials.first(), self.memory).and_then(|(meshes, weights)| {
                let trials = Trials { weights: &weights, options: &trials, stop: self.stop };
                (self.draw)(&meshes[0], &meshes[1], &Request { is_large, trials })
                    .map_err(|error| error.to_string())
            });
        Some(Pictured {
            row: index,
            noise_level: row.noise_level,
            is_level_given: settings.is_some_and(|(own, _)| own.options.noise_level.is_some()),
            choices,
            problem: drawn.as_ref().err().cloned(),
            pictures: drawn.ok(),
        })
    }
}

/// The rows that are listed, changed or have a warning, in the order in which they get the room. Also returns how many
/// of them are promised pictures: those that are listed, and one for each kind of warning.
///
/// After those the kinds of warning take turns, so that a common one hides no rare one.
fn most_telling(table: &Table, rankings: &[Vec<usize>], listed: usize) -> (Vec<usize>, usize) {
    let is_telling =
        |&row: &usize| !table.rows[row].is_unchanged || table.rows[row].warning_codes().next().is_some();
    let mut seen = HashSet::new();
    let by_change = rankings.first().into_iter().flatten().copied().chain(table.drawable());
    let by_change: Vec<usize> = by_change.filter(|row| is_telling(row) && seen.insert(*row)).collect();

    let mut by_code: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for &row in &by_change {
        table.rows[row].warning_codes().for_each(|code| by_code.entry(code).or_default().push(row));
    }
    let warned = |turn: usize| by_code.values().filter_map(move |rows| rows.get(turn));
    let heads = (0..listed).flat_map(|turn| rankings.iter().filter_map(move |rows| rows.get(turn)));
    seen.clear();
    let mut is_new = |&row: &usize| !table.rows[row].is_asked_for && seen.insert(row);
    let mut chosen = Vec::from_iter(warned(0).chain(heads).copied().filter(&mut is_new));
    let promised = chosen.len();
    let others = (1..MOST_FILES).flat_map(warned).chain(&by_change).copied().filter(is_new);
    chosen.extend(others.take(MOST_FILES.saturating_sub(promised)));
    (chosen, promised)
}

/// Reads two files, unless holding and drawing both would take more than `memory` bytes. A cloud gets triangles. For a
/// `trial` on the first, this also gives the weights of its mask.
fn read_pair(
    [first, second]: &[PathBuf; 2],
    trial: Option<&Options>,
    memory: u64,
) -> Result<([Mesh; 2], Vec<f32>), String> {
    // Until the other mesh is known, it is taken to be as large as this one, as it usually is.
    let read = |path: &Path, other: Option<&Mesh>| {
        let need = |vertices, corners| {
            let corners = if corners == 0 { 6 * vertices } else { corners };
            let other =
                other.map_or((vertices, corners), |mesh| (mesh.positions.len(), mesh.faces.corners().len()));
            let holding_other = (24 * other.0 + 6 * other.1) as u64;
            let for_trials =
                trial.map_or(0, |options| smooth::memory_need(vertices as u64, corners as u64, options));
            holding_other + Figure::memory_need(vertices + other.0, corners + other.1, for_trials)
        };
        let mask = trial.filter(|_| other.is_none()).and_then(|options| options.mask.as_ref());
        read_mesh_within(path, mask, memory, need).map_err(|error| format!("{}: {error}", names::text(path)))
    };
    let (mut first, weights) = read(first, None)?;
    let (mut second, _) = read(second, Some(&first))?;
    if second.faces.is_empty() {
        second.faces = cloud::faces(&second.positions);
    }
    if first.faces.is_empty() {
        let is_same_cloud = first.positions.len() == second.positions.len();
        first.faces = if is_same_cloud { second.faces.clone() } else { cloud::faces(&first.positions) };
    }
    Ok(([first, second], weights))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::table::Message;

    /// The chosen ones among rows with these moves and warning codes.
    fn chosen(rows: impl Iterator<Item = (usize, Option<&'static str>)>) -> Vec<usize> {
        let row = |(moved, code): (usize, Option<&str>)| Row {
            messages: Vec::from_iter(code.map(|code| Message {
                text: String::new(),
                code: Some(code.into()),
                rule: None,
            })),
            values: vec![Some(moved as f64)],
            meshes: Some(Default::default()),
            is_unchanged: moved == 0,
            ..Row::default()
        };
        let table = Table { columns: Vec::new(), rows: rows.map(row).collect() };
        let (mut chosen, _) = most_telling(&table, &[table.ranked_by(0)], 5);
        chosen.sort_unstable();
        chosen
    }

    #[test]
    fn the_room_goes_to_warnings_and_then_to_the_largest_moves() {
        let rows = (0..200).map(|row| (row, (row < 20).then_some("noise-left")));
        assert_eq!(chosen(rows), Vec::from_iter((0..20).chain(170..200)));
    }

    #[test]
    fn a_common_warning_hides_neither_a_rare_one_nor_the_largest_moves() {
        let rows = (0..200).map(|row| (row, (row < 150).then_some(if row == 0 { "rare" } else { "common" })));
        assert_eq!(chosen(rows), Vec::from_iter([0].into_iter().chain(106..150).chain(195..200)));
    }

    #[test]
    fn a_file_that_did_not_move_needs_a_warning() {
        assert_eq!(chosen([(0, None), (0, Some("noise-left")), (1, None)].into_iter()), [1, 2]);
    }
}
