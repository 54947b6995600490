//! Which files a page pictures, and drawing them.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::render::{Figure, FigureError};
use super::table::{Row, Table};
use crate::batch::{names, read_mesh_within};
use crate::cloud;
use crate::mesh::Mesh;

/// The page chooses no more files than this, and none once their pictures fill so many bytes. It then still fits
/// into a mail of 25 MB.
const MOST_FILES: usize = 50;
const MOST_BYTES: usize = 16_000_000;

#[derive(Serialize)]
pub(super) struct Pictured {
    row: usize,
    /// In the file's units.
    noise_level: Option<f64>,
    pictures: Option<Figure>,
    problem: Option<String>,
}

/// Reads and draws files, one at a time.
pub(super) struct Painter<'a> {
    /// Makes the figure of a row's two meshes.
    pub draw: fn(&Mesh, &Mesh) -> Result<Figure, FigureError>,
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
        let mut figures: Vec<Pictured> = asked.filter_map(|row| self.picture(row, &rows[row])).collect();
        let (first_chosen, mut bytes) = (figures.len(), 0);
        for row in most_telling(table, rankings, listed).into_iter().take_while(is_running) {
            if bytes < MOST_BYTES
                && let Some(figure) = self.picture(row, &rows[row])
            {
                bytes += figure.pictures.as_ref().map_or(0, Figure::bytes);
                figures.push(figure);
            }
        }
        figures[first_chosen..].sort_by_key(|figure| rows[figure.row].warning_codes().next().is_none());
        figures
    }

    fn picture(&self, index: usize, row: &Row) -> Option<Pictured> {
        let meshes = read_pair(row.meshes.as_ref()?, self.memory);
        let drawn = meshes
            .and_then(|[first, second]| (self.draw)(&first, &second).map_err(|error| error.to_string()));
        let problem = drawn.as_ref().err().cloned();
        Some(Pictured { row: index, noise_level: row.noise_level, problem, pictures: drawn.ok() })
    }
}

/// The rows that changed or have a warning, in the order in which they get the room.
///
/// Each kind of warning and the head of each ranking take turns, so that a common warning hides no rare one.
fn most_telling(table: &Table, rankings: &[Vec<usize>], listed: usize) -> Vec<usize> {
    let is_telling = |&row: &usize| {
        let row = &table.rows[row];
        !row.is_asked_for && (!row.is_unchanged || row.warning_codes().next().is_some())
    };
    let mut seen = HashSet::new();
    let by_change = rankings.first().into_iter().flatten().copied().chain(table.drawable());
    let by_change: Vec<usize> = by_change.filter(|row| is_telling(row) && seen.insert(*row)).collect();

    let mut by_code: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for &row in &by_change {
        table.rows[row].warning_codes().for_each(|code| by_code.entry(code).or_default().push(row));
    }
    let heads = rankings.iter().map(|rows| rows.iter().copied().take(listed).filter(is_telling).collect());
    let queues: Vec<Vec<usize>> = by_code.into_values().chain(heads).collect();
    let in_turns = (0..MOST_FILES).flat_map(|turn| queues.iter().filter_map(move |queue| queue.get(turn)));
    seen.clear();
    in_turns.chain(&by_change).copied().filter(|&row| seen.insert(row)).take(MOST_FILES).collect()
}

/// Reads two files, unless holding and drawing both would take more than `memory` bytes. A cloud gets triangles.
fn read_pair([first, second]: &[PathBuf; 2], memory: u64) -> Result<[Mesh; 2], String> {
    // Until the other mesh is known, it is taken to be as large as this one, as it usually is.
    let read = |path: &Path, other: Option<&Mesh>| {
        let need = |vertices, corners| {
            let corners = if corners == 0 { 6 * vertices } else { corners };
            let other =
                other.map_or((vertices, corners), |mesh| (mesh.positions.len(), mesh.faces.corners().len()));
            let holding_other = (24 * other.0 + 6 * other.1) as u64;
            holding_other + Figure::memory_need(vertices + other.0, corners + other.1)
        };
        read_mesh_within(path, memory, need).map_err(|error| format!("{}: {error}", names::text(path)))
    };
    let mut first = read(first, None)?;
    let mut second = read(second, Some(&first))?;
    if second.faces.is_empty() {
        second.faces = cloud::faces(&second.positions);
    }
    if first.faces.is_empty() {
        let is_same_cloud = first.positions.len() == second.positions.len();
        first.faces = if is_same_cloud { second.faces.clone() } else { cloud::faces(&first.positions) };
    }
    Ok([first, second])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::table::Message;

    /// The chosen ones among rows with these moves and warning codes.
    fn chosen(rows: impl Iterator<Item = (usize, Option<&'static str>)>) -> Vec<usize> {
        let row = |(moved, code): (usize, Option<&str>)| Row {
            messages: Vec::from_iter(
                code.map(|code| Message { text: String::new(), code: Some(code.into()) }),
            ),
            values: vec![Some(moved as f64)],
            meshes: Some(Default::default()),
            is_unchanged: moved == 0,
            ..Row::default()
        };
        let table = Table { columns: Vec::new(), rows: rows.map(row).collect() };
        let mut chosen = most_telling(&table, &[table.ranked_by(0)], 5);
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
