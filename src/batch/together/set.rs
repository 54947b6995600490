//! Which files of a batch are near each other, and in what order they take their turns.
//!
//! All of it follows from the files' names and contents, so every shard and every rerun finds the same.

use super::footprint::Footprint;
use crate::batch::disk::checksum::{Checksum, checksum_of};
use crate::batch::find::plan::Job;
use crate::geometry::{Aabb, for_each_meeting_pair};
use crate::platform;

/// Files are neighbours if they come within so many edges of each, which hardly any vertex moves.
const NEAR: f64 = 4.0;
/// A band is wider than that by so many of its own edges, which is about as far as smoothing looks.
const CONTEXT: f64 = 6.0;

/// A file that lies mostly within the boxes of more neighbours than this is in a pile, as scans are that each have a
/// frame of their own. No parts of one thing are, and looking at every pair would take for ever.
const PILE: usize = 12;

/// A file that could be read, and has a surface.
pub(super) struct Member {
    pub job: Job,
    pub footprint: Footprint,
    /// Of all its bytes.
    pub checksum: Checksum,
    pub crc: u32,
    /// Whether it has levels of detail or several scenes, and so is not one surface.
    pub has_alternatives: bool,
    /// As the state would store them if it were alone.
    pub settings: String,
    pub farthest_move: f64,
}

/// Members go by their places among the `members`.
pub(super) struct FileSet {
    /// In the order of their jobs' keys.
    pub members: Vec<Member>,
    /// For each member, in ascending order.
    pub neighbours: Vec<Vec<usize>>,
    /// For each member, when it has its turn. No neighbours have the same.
    pub turns: Vec<usize>,
    /// For each member, the group of all that it is joined to, however indirectly.
    pub groups: Vec<usize>,
    /// For each group, how the settings name it: by its members' paths and bytes, and their settings if those differ.
    pub group_names: Vec<String>,
    /// For each member, whether it is near another but cannot be joined to it.
    pub is_refused: Vec<bool>,
    /// For each member, whether it is in a pile, and so has no neighbours.
    pub is_piled: Vec<bool>,
}

impl Member {
    /// How far from `other` the faces reach that it shows to it.
    pub fn band_width(&self, other: &Member) -> f64 {
        (NEAR + CONTEXT) * self.footprint.edge + NEAR * other.footprint.edge
    }

    fn reach(&self) -> Aabb {
        self.footprint.bounds.padded(NEAR * self.footprint.edge)
    }

    fn lies_within(&self, other: &Member) -> bool {
        (self.reach().intersection(other.reach()).size() / self.reach().size()).element_product() > 0.5
    }
}

impl FileSet {
    pub fn new(mut members: Vec<Member>) -> Self {
        members.sort_by(|a, b| a.job.key().cmp(b.job.key()));
        let count = members.len();
        let mut neighbours = near_each_other(&members);
        let covering = |member: usize| {
            neighbours[member].iter().filter(|&&other| members[member].lies_within(&members[other])).count()
        };
        let is_piled = Vec::from_iter((0..count).map(|member| covering(member) > PILE));
        isolate(&mut neighbours, &is_piled);
        let is_refused = Vec::from_iter(
            members.iter().zip(&neighbours).map(|(member, near)| member.has_alternatives && !near.is_empty()),
        );
        isolate(&mut neighbours, &is_refused);
        let turns = turns(&members, &neighbours);
        let (groups, group_names) = groups(&members, &neighbours);
        FileSet { members, neighbours, turns, groups, group_names, is_refused, is_piled }
    }

    pub fn member(&self, job: &Job) -> Option<usize> {
        self.members.binary_search_by(|member| member.job.key().cmp(job.key())).ok()
    }

    /// The member that `job` is, if it has to do with any other.
    pub fn joined(&self, job: &Job) -> Option<usize> {
        self.member(job).filter(|&member| !self.neighbours[member].is_empty() || self.is_refused[member])
    }

    pub fn earlier_neighbours(&self, member: usize) -> impl Iterator<Item = usize> {
        self.neighbours[member].iter().copied().filter(move |&other| self.turns[other] < self.turns[member])
    }

    /// Marks the `wanted` members, and all whose results theirs depend on.
    pub fn with_forerunners(&self, mut wanted: Vec<usize>) -> Vec<bool> {
        let mut is_needed = vec![false; self.members.len()];
        while let Some(member) = wanted.pop() {
            if !std::mem::replace(&mut is_needed[member], true) {
                wanted.extend(self.earlier_neighbours(member));
            }
        }
        is_needed
    }
}

/// For each member, those near it in ascending order.
fn near_each_other(members: &[Member]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); members.len()];
    let mut boxes = Vec::from_iter(members.iter().map(Member::reach).zip(0..members.len()));
    let note = |_: &mut (), one: usize, other: usize| {
        let [a, b] = [one.min(other), one.max(other)].map(|member| &members[member].footprint);
        if a.is_near(b, NEAR * (a.edge + b.edge)) {
            neighbours[one].push(other);
            neighbours[other].push(one);
        }
        Some(())
    };
    for_each_meeting_pair(&mut boxes, &mut (), |_, _| Some(()), note);
    neighbours.iter_mut().for_each(|list| list.sort_unstable());
    neighbours
}

fn isolate(neighbours: &mut [Vec<usize>], is_apart: &[bool]) {
    for (list, &is_itself) in neighbours.iter_mut().zip(is_apart) {
        list.retain(|&other| !is_itself && !is_apart[other]);
    }
}

/// A greedy colouring, so that many files have their turn at once. A file comes before the neighbours that can follow
/// whatever it chooses: those that may move farther, and then those that store finer positions.
fn turns(members: &[Member], neighbours: &[Vec<usize>]) -> Vec<usize> {
    let freedom =
        |member: usize| (members[member].farthest_move.abs().to_bits(), !members[member].footprint.is_coarse);
    let mut order = Vec::from_iter(0..members.len());
    order.sort_by_key(|&member| freedom(member));
    let mut turns = vec![None; members.len()];
    for member in order {
        let taken = || neighbours[member].iter().filter_map(|&other| Some((other, turns[other]?)));
        let stricter = taken().filter(|&(other, _)| freedom(other) < freedom(member));
        let first: usize = stricter.map(|(_, turn)| turn + 1).max().unwrap_or(0);
        turns[member] = (first..).find(|&turn| taken().all(|(_, other)| other != turn));
    }
    turns.into_iter().flatten().collect()
}

/// Each member's group, and each group's name.
fn groups(members: &[Member], neighbours: &[Vec<usize>]) -> (Vec<usize>, Vec<String>) {
    let (mut groups, mut names) = (vec![None; members.len()], Vec::new());
    for first in 0..members.len() {
        let (mut pending, mut crc, mut contents) = (vec![first], crc32fast::Hasher::new(), Vec::new());
        let mut settings = Vec::new();
        while let Some(member) = pending.pop() {
            if groups[member].is_none() {
                groups[member] = Some(names.len());
                pending.extend(&neighbours[member]);
                let path = platform::path_to_bytes(&members[member].job.relative);
                crc.update(&[&path[..], &members[member].crc.to_le_bytes()].concat());
                contents.extend([&path[..], &members[member].checksum.to_le_bytes()].concat());
                settings.push(&*members[member].settings);
            }
        }
        if settings.iter().any(|own| *own != settings[0]) {
            contents.extend(settings.join("\n").bytes());
        }
        if !contents.is_empty() {
            names.push(format!(" together={:08x} group={:032x}", crc.finalize(), checksum_of(&contents)));
        }
    }
    (groups.into_iter().flatten().collect(), names)
}
