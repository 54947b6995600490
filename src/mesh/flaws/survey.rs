//! The flaws of a whole mesh, kept up to date while a few of its vertices move.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;

use super::embedding::Embedding;
use super::partition::Partition;
use super::search::{Allowance, FACE_COST, Flaw, FlawSearch, SearchBuffers};
use crate::geometry::{Aabb, Contact, spread, to_vector};
use crate::mesh::{Coordinate, MeshError, flat_map_chunks, sorted_once};

/// What one pass may use for each face, in comparisons of boxes, and beyond that for any mesh.
const WORK_PER_FACE: usize = 900;
const SPARE: Allowance = Allowance { work: 1 << 25, flaws: 1 << 16 };
/// The compartments that tell whether a mesh is tangled all over.
const PROBES: usize = 8;

/// How flawed a mesh is: for each kind of [`Contact`], its edges if that is a fold, or else its faces.
#[derive(Clone, Debug)]
pub(crate) struct FlawCounts(Vec<(Contact, usize)>);

impl FlawCounts {
    /// Of some `kinds`, among the first so many `faces`. No flaw may come twice.
    pub fn of(flaws: &[Flaw], kinds: Contact, faces: u32) -> Self {
        let count = |kind: Contact| {
            let flaws = flaws.iter().filter(|flaw| flaw.faces[1] < faces && flaw.contact.contains(kind));
            match kind {
                Contact::FOLD => flaws.count(),
                _ => sorted_once(flaws.flat_map(|flaw| flaw.faces).collect()).len(),
            }
        };
        FlawCounts(kinds.iter().map(|kind| (kind, count(kind))).collect())
    }

    pub fn get(&self, kind: Contact) -> usize {
        self.0.iter().find(|&&(own, _)| own == kind).map_or(0, |&(_, count)| count)
    }

    /// The kinds of which there are more than in `other`.
    pub fn beyond(&self, other: &FlawCounts) -> Contact {
        self.0.iter().filter(|&&(kind, count)| count > other.get(kind)).map(|&(kind, _)| kind).collect()
    }
}

pub(crate) struct FlawSurvey<'a> {
    partition: Partition,
    /// By compartment, whether it is too tangled to search.
    is_given_up: Vec<bool>,
    /// By face, whether the present pass is about it. All are false between passes.
    is_wanted: Vec<bool>,
    /// The like by vertex, for finding their faces.
    is_marked: Vec<bool>,
    stop: &'a AtomicBool,
    /// What all passes have used, in comparisons of boxes.
    work: usize,
}

/// One compartment's flaws, unless its allowance ran out, and the work that it took.
type Searched = (Option<Vec<Flaw>>, usize);

impl<'a> FlawSurvey<'a> {
    /// Also returns the flaws of `mesh`.
    pub fn new<T: Coordinate>(
        mesh: Embedding<T>,
        stop: &'a AtomicBool,
    ) -> Result<(Self, Vec<Flaw>), MeshError> {
        let partition = Partition::new(mesh);
        let all = Vec::from_iter(0..partition.lists.len());
        let mut survey = FlawSurvey {
            partition,
            is_given_up: vec![false; all.len()],
            is_wanted: Vec::new(),
            is_marked: Vec::new(),
            stop,
            work: 0,
        };
        let flaws = survey.pass(mesh, &all)?;
        (survey.is_wanted, survey.work) = (vec![false; mesh.triangles.len()], 0);
        Ok((survey, flaws))
    }

    /// The faces, in ascending order, at some vertices. Each comes with the position at which it was last surveyed.
    pub fn faces_at<T: Coordinate>(&mut self, mesh: Embedding<T>, vertices: &[(u32, [T; 3])]) -> Vec<u32> {
        let compartments = self.compartments_of(mesh, vertices.iter().map(|&(_, position)| position));
        let mut is_marked = std::mem::take(&mut self.is_marked);
        is_marked.resize(mesh.positions.len(), false);
        vertices.iter().for_each(|&(vertex, _)| is_marked[vertex as usize] = true);
        self.work += compartments.iter().map(|&at| self.partition.lists[at].len()).sum::<usize>();
        let is_at =
            |face: &u32| mesh.triangles[*face as usize].iter().any(|&vertex| is_marked[vertex as usize]);
        let lists = &self.partition.lists;
        let faces = flat_map_chunks(compartments.len(), 16, |chunk| {
            compartments[chunk].iter().flat_map(|&at| &lists[at]).copied().filter(is_at)
        });
        vertices.iter().for_each(|&(vertex, _)| is_marked[vertex as usize] = false);
        self.is_marked = is_marked;
        sorted_once(faces)
    }

    /// Every vertex of the compartments in which `vertices` lie.
    pub fn vertices_around<T: Coordinate>(&self, mesh: Embedding<T>, vertices: &[u32]) -> Vec<u32> {
        let positions = vertices.iter().map(|&vertex| mesh.positions[vertex as usize]);
        let faces =
            self.compartments_of(mesh, positions).into_iter().flat_map(|at| &self.partition.lists[at]);
        sorted_once(faces.flat_map(|&face| mesh.triangles[face as usize]).collect())
    }

    fn compartments_of<T: Coordinate>(
        &self,
        mesh: Embedding<T>,
        positions: impl Iterator<Item = [T; 3]>,
    ) -> Vec<usize> {
        sorted_once(
            positions.map(|position| self.partition.locate(to_vector(position) * mesh.scale)).collect(),
        )
    }

    /// The flaws that the faces which have `moved` now have.
    pub fn follow<T: Coordinate>(
        &mut self,
        mesh: Embedding<T>,
        moved: &[u32],
    ) -> Result<Vec<Flaw>, MeshError> {
        let compartments = self.partition.follow(mesh, moved);
        moved.iter().for_each(|&face| self.is_wanted[face as usize] = true);
        let flaws = self.pass(mesh, &compartments);
        moved.iter().for_each(|&face| self.is_wanted[face as usize] = false);
        flaws
    }

    /// Whether the passes after the first have used what they may, all together.
    pub fn is_spent(&self) -> bool {
        self.work > self.whole_allowance().work
    }

    /// Whether no face has gone unchecked.
    pub fn is_complete(&self) -> bool {
        self.partition.unlisted.is_empty() && !self.is_given_up.contains(&true)
    }

    /// How many faces may have flaws which no pass has found.
    pub fn unchecked_faces(&self) -> usize {
        let lists =
            self.partition.lists.iter().zip(&self.is_given_up).filter(|(_, is_given_up)| **is_given_up);
        sorted_once(lists.flat_map(|(list, _)| list).chain(&self.partition.unlisted).copied().collect()).len()
    }

    /// Counts the flaws among the first `faces` of `other`, which lie a little elsewhere, until it has as many as `enough`. It may miss
    /// some, since it compares only the faces that share a compartment here.
    pub fn count_at_least<T: Coordinate>(
        &self,
        other: Embedding<T>,
        faces: u32,
        enough: &FlawCounts,
    ) -> Result<FlawCounts, MeshError> {
        let (lists, mut flaws, mut counts) = (&self.partition.lists, Vec::new(), FlawCounts(Vec::new()));
        let allowance = self.whole_allowance().share(lists.len());
        let mut done = 0;
        while done < lists.len() && enough.beyond(&counts) != Contact::NONE {
            let next = &lists[done..lists.len().min(2 * done + 2)];
            let search = |buffers: &mut SearchBuffers, list: &Vec<u32>| {
                let mut search = self.search(other, &[], allowance, buffers)?;
                // What it has found when its allowance ends is no less true.
                _ = search.run(list, Aabb::EVERYTHING);
                Ok(search.found)
            };
            let found: Vec<_> =
                next.par_iter().map_init(Default::default, search).collect::<Result<_, _>>()?;
            flaws = each_once(found.into_iter().chain([flaws]));
            (counts, done) = (FlawCounts::of(&flaws, Contact::all(), faces), done + next.len());
        }
        Ok(counts)
    }

    /// There is less work in it once no amount could make the survey complete.
    fn whole_allowance(&self) -> Allowance {
        let faces = self.partition.faces;
        let work = (WORK_PER_FACE * faces + SPARE.work) / if self.is_complete() { 1 } else { 16 };
        Allowance { work, flaws: faces + SPARE.flaws }
    }

    /// Each compartment gets half of an even share. Those that need more then share what is left.
    fn pass<T: Coordinate>(
        &mut self,
        mesh: Embedding<T>,
        compartments: &[usize],
    ) -> Result<Vec<Flaw>, MeshError> {
        let mut open: Vec<usize> = compartments.iter().copied().filter(|&at| !self.is_given_up[at]).collect();
        let (shares, mut all) = (2 * self.is_given_up.len(), Vec::new());
        // A few from all over go first. If most of them fail, the shares of the others would be spent in vain.
        let probes = Vec::from_iter(
            spread(open.len(), PROBES).map(|place| open[place]).filter(|_| open.len() > 4 * PROBES),
        );
        open.retain(|at| !probes.contains(at));
        let mut left = self.whole_allowance();
        let mut allowance = left.share(shares);
        let mut unfinished = self.search_all(mesh, &probes, allowance, &mut left, &mut all)?;
        if 4 * unfinished.len() >= 3 * PROBES {
            unfinished.drain(..).for_each(|at| self.is_given_up[at] = true);
            left = self.whole_allowance();
            allowance = left.share(shares);
        }
        unfinished.extend(self.search_all(mesh, &open, allowance, &mut left, &mut all)?);

        // Unless that is much more than they had, they would only fail again.
        let rest = left.share(unfinished.len().max(1));
        if rest.work >= 2 * allowance.work {
            unfinished = self.search_all(mesh, &unfinished, rest, &mut left, &mut all)?;
        }
        unfinished.into_iter().for_each(|at| self.is_given_up[at] = true);
        Ok(each_once(all))
    }

    /// Gives each compartment that `allowance` out of what is `left`, and returns those for which it was not enough.
    fn search_all<T: Coordinate>(
        &mut self,
        mesh: Embedding<T>,
        compartments: &[usize],
        allowance: Allowance,
        left: &mut Allowance,
        found: &mut Vec<Vec<Flaw>>,
    ) -> Result<Vec<usize>, MeshError> {
        let search = |buffers: &mut SearchBuffers, &at: &usize| -> Result<Searched, MeshError> {
            let mut search = self.search(mesh, &self.is_wanted, allowance, buffers)?;
            let is_whole = search.run(&self.partition.lists[at], self.partition.bounds(at)).is_some();
            Ok((is_whole.then_some(search.found), allowance.work - search.allowance.work))
        };
        let searched: Vec<_> =
            compartments.par_iter().map_init(Default::default, search).collect::<Result<_, _>>()?;
        let mut unfinished = Vec::new();
        for (&at, (flaws, work)) in compartments.iter().zip(searched) {
            left.work -= work;
            self.work += work + FACE_COST;
            left.flaws -= flaws.as_ref().map_or(0, Vec::len);
            unfinished.extend(flaws.is_none().then_some(at));
            found.extend(flaws);
        }
        Ok(unfinished)
    }

    fn search<'b, T: Coordinate>(
        &self,
        mesh: Embedding<'b, T>,
        is_wanted: &'b [bool],
        allowance: Allowance,
        buffers: &'b mut SearchBuffers,
    ) -> Result<FlawSearch<'b, T>, MeshError> {
        let (long, stop) = (self.partition.long, self.stop);
        let search = FlawSearch { mesh, long, is_wanted, allowance, buffers, found: Vec::new() };
        if stop.load(Relaxed) { Err(MeshError::Stopped) } else { Ok(search) }
    }
}

fn each_once(lists: impl IntoIterator<Item = Vec<Flaw>>) -> Vec<Flaw> {
    let lists = Vec::from_iter(lists);
    let mut flaws = Vec::with_capacity(lists.iter().map(Vec::len).sum());
    lists.into_iter().for_each(|list| flaws.extend(list));
    flaws.sort_unstable_by_key(|flaw| flaw.faces);
    flaws.dedup();
    flaws
}
