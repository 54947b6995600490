//! The closing line, and the words for how far surfaces moved.

use indicatif::HumanCount;

use super::terminal::significant;
use crate::batch::{Figures, Record, Status, Summary};
use crate::smooth::Unchanged;

/// How far the files that this run changed moved, and how many maps it made.
#[derive(Default)]
pub(super) struct MoveRange {
    /// The least and the most. They count in edges, since files may differ in their units.
    rms: Option<[f64; 2]>,
    largest: f64,
    maps: u64,
}

impl MoveRange {
    pub fn add(&mut self, record: &Record) {
        self.maps += u64::from(record.has_new_map);
        if let (Status::Smoothed, Some(figures)) = (record.status, &record.figures)
            && let Some(rms) = figures.rms_move.filter(|_| figures.max_move > 0.0)
            && let Some(edge) = figures.mean_edge_length
        {
            let rms = rms / edge;
            self.rms = Some(self.rms.map_or([rms; 2], |[least, most]| [least.min(rms), most.max(rms)]));
            self.largest = self.largest.max(figures.max_move / edge);
        }
    }

    fn in_words(&self) -> Option<String> {
        let [least, most] = self.rms?.map(distance);
        let rms = if least == most { most } else { format!("{least} to {most}") };
        Some(format!("moved {rms} edges RMS, {} at most", distance(self.largest)))
    }
}

/// For `--verbose`, if anything moved.
pub(super) fn moves_of(figures: &Figures) -> Option<String> {
    let parts = [
        Some(format!("moved {} on average", distance(figures.mean_move))),
        figures.rms_move.map(|rms| format!("{} RMS", distance(rms))),
        figures.p95_move.map(|p95| format!("95% within {}", distance(p95))),
        Some(format!("{} at most", distance(figures.max_move))),
        figures.volume_change.map(|change| format!("volume {:+.2}%", 100.0 * change)),
    ];
    (figures.max_move > 0.0).then(|| Vec::from_iter(parts.into_iter().flatten()).join(", "))
}

fn distance(value: f64) -> String {
    significant(value, 3)
}

/// `done` says what became of the files that changed.
pub(super) fn closing_line(summary: &Summary, moves: &MoveRange, done: &str, is_dry_run: bool) -> String {
    let some = |count: usize, what: &str| (count > 0).then(|| format!("{} {what}", HumanCount(count as u64)));
    let is_new = |reason| summary.newly_unchanged.iter().find(|&&(new, _)| new == reason);
    let earlier = (summary.unchanged.iter())
        .map(|&(reason, count)| (reason, count - is_new(reason).map_or(0, |&(_, count)| count)));
    let counts = [
        some(summary.changed(), done),
        left_as_they_were(summary.newly_unchanged.iter().copied()),
        some(summary.copied, "copied"),
        some(summary.up_to_date, "up to date"),
        left_as_they_were(earlier).map(|left| format!("among them {left}")),
        Some(format!("{} failed", HumanCount(summary.failed as u64))),
        some(summary.unfinished, "left for the next run"),
    ];
    let parts = [
        Some(Vec::from_iter(counts.into_iter().flatten()).join(", ")),
        (summary.warned > 0).then(|| counted(summary.warned as u64, "has a warning", "have warnings")),
        other_formats(summary),
        moves.in_words(),
        (moves.maps > 0).then(|| counted(moves.maps, "deviation map", "deviation maps")),
        Some(match summary.vertices {
            _ if is_dry_run => "nothing was written".to_owned(),
            0 => format!("{:.2} s", summary.seconds),
            vertices => format!("{} in {:.2} s", counted(vertices, "vertex", "vertices"), summary.seconds),
        }),
    ];
    let files = counted((summary.files() + summary.unfinished) as u64, "file", "files");
    format!("{files}: {}", Vec::from_iter(parts.into_iter().flatten()).join("; "))
}

fn left_as_they_were(counts: impl Iterator<Item = (Unchanged, usize)> + Clone) -> Option<String> {
    let all: u64 = counts.clone().map(|(_, count)| count as u64).sum();
    let told = |(reason, count): (Unchanged, usize)| {
        format!("{}: {}", reason.description(), HumanCount(count as u64))
    };
    let reasons = Vec::from_iter(counts.filter(|&(_, count)| count > 0).map(told)).join("; ");
    (all > 0).then(|| format!("{} ({reasons})", counted(all, "left as it was", "left as they were")))
}

/// Tells of the meshes that were skipped for their format, if any were.
pub(super) fn other_formats(summary: &Summary) -> Option<String> {
    let all: usize = summary.other_formats.iter().map(|(_, count)| count).sum();
    let each = summary.other_formats.iter().map(|(extension, count)| format!("{count} .{extension}"));
    let meshes = counted(all as u64, "scan in another format", "scans in other formats");
    (all > 0).then(|| format!("{meshes} skipped ({})", Vec::from_iter(each).join(", ")))
}

pub(super) fn counted(count: u64, one: &str, many: &str) -> String {
    format!("{} {}", HumanCount(count), if count == 1 { one } else { many })
}
