//! Holds back the vertices of new flaws, round after round, until none is left that must go.
//!
//! Where noise had tangled the input itself, that is no place to go back to. New flaws there may stay, as long as
//! the mesh as a whole has no more of their kind than it had.

use std::sync::atomic::AtomicBool;

use rustc_hash::FxHashMap;

use super::retreat::{Retreat, Stride};
use crate::geometry::Contact;
use crate::mesh::{
    Coordinate, Embedding, Flaw, FlawCounts, FlawSurvey, MeshError, flat_map_chunks, sorted_once,
};
use crate::smooth::summary::Soundness;

/// Flaws that last so many rounds are creeping along, as between two sheets. Their vertices then go back at once.
const GENTLE_ROUNDS: usize = 16;
/// After so many, or when the work that is allowed has been done, all that lies around them goes back.
const MOST_ROUNDS: usize = 64;
/// Of a hub's faces, so many tell whether it was tangled.
const MOST_FACES_AT_A_VERTEX: usize = 16;

/// The faces from `own_faces` on belong to other files, and may get no new flaw at all.
pub(super) fn untangle<T: Coordinate>(
    input: Embedding<T>,
    own_faces: u32,
    retreat: Retreat<T>,
    stop: &AtomicBool,
) -> Result<Soundness, MeshError> {
    let (survey, flaws) = FlawSurvey::new(Embedding { positions: retreat.points, ..input }, stop)?;
    let mut untangler = Untangler {
        input,
        own_faces,
        retreat,
        survey,
        flaws: Vec::new(),
        novelties: Vec::new(),
        was_tangled: FxHashMap::default(),
        forbidden: Contact::NONE,
    };
    untangler.note(flaws);
    for round in 0.. {
        let at_fault = untangler.vertices_at_fault();
        // With a part unchecked, no count is known and nothing is promised. The rest is mended while that is cheap.
        if !untangler.survey.is_complete() && (at_fault.is_empty() || untangler.is_out_of_patience(round)) {
            break;
        } else if !at_fault.is_empty() {
            untangler.hold(at_fault, round)?;
        } else if !untangler.forbid_what_has_grown()? {
            break;
        }
    }
    Ok(untangler.soundness())
}

struct Untangler<'a, T: Coordinate> {
    input: Embedding<'a, T>,
    own_faces: u32,
    retreat: Retreat<'a, T>,
    survey: FlawSurvey<'a>,
    /// All that the mesh has now.
    flaws: Vec<Flaw>,
    /// For each, what the same faces did not have in the input.
    novelties: Vec<Contact>,
    /// For the vertices of flaws, whether the input has a flaw there.
    was_tangled: FxHashMap<u32, bool>,
    /// The kinds of which nothing new may stay, wherever it lies.
    forbidden: Contact,
}

impl<T: Coordinate> Untangler<'_, T> {
    fn vertices_of(&self, flaw: &Flaw) -> impl Iterator<Item = u32> + use<T> {
        flaw.faces.map(|face| self.input.triangles[face as usize]).into_iter().flatten()
    }

    fn note(&mut self, flaws: Vec<Flaw>) {
        let input = self.input;
        let old =
            flat_map_chunks(flaws.len(), 256, |chunk| flaws[chunk].iter().map(|flaw| flaw.contact_in(input)));
        let mut unknown = Vec::new();
        for (flaw, &old) in flaws.iter().zip(&old) {
            self.novelties.push(flaw.contact - old);
            for vertex in self.vertices_of(flaw) {
                let was_tangled = self.was_tangled.entry(vertex).or_insert_with(|| {
                    unknown.push((vertex, self.retreat.points[vertex as usize]));
                    false
                });
                *was_tangled |= old != Contact::NONE;
            }
        }
        self.flaws.extend(flaws);
        unknown.retain(|(vertex, _)| !self.was_tangled[vertex]);
        self.find_tangles(&unknown);
    }

    /// Marks those of the vertices whose own faces fold or cross in the input.
    fn find_tangles(&mut self, vertices: &[(u32, [T; 3])]) {
        let input = self.input;
        let faces = self.survey.faces_at(input, vertices).into_iter();
        let corners = faces.flat_map(|face| input.triangles[face as usize].map(|vertex| [vertex, face]));
        let corners =
            sorted_once(corners.filter(|[vertex, _]| self.was_tangled.get(vertex) == Some(&false)).collect());
        let is_tangled = |star: &&[[u32; 2]]| {
            let star = &star[..star.len().min(MOST_FACES_AT_A_VERTEX)];
            let mut pairs =
                (0..star.len()).flat_map(|one| (0..one).map(move |other| [star[one], star[other]]));
            pairs.any(|[[_, one], [_, other]]| {
                Contact::between(&input.placed(one), &input.placed(other)) != Contact::NONE
            })
        };
        let stars = Vec::from_iter(corners.chunk_by(|a, b| a[0] == b[0]));
        let tangled = flat_map_chunks(stars.len(), 64, |chunk| {
            stars[chunk].iter().copied().filter(is_tangled).map(|star| star[0][0])
        });
        self.was_tangled.extend(tangled.into_iter().map(|vertex| (vertex, true)));
    }

    fn vertices_at_fault(&self) -> Vec<u32> {
        let must_go = |&(flaw, &novelty): &(&Flaw, &Contact)| {
            novelty != Contact::NONE
                && (novelty.intersects(self.forbidden)
                    || flaw.faces[1] >= self.own_faces
                    || !self.vertices_of(flaw).any(|vertex| self.was_tangled[&vertex]))
        };
        let flaws = self.flaws.iter().zip(&self.novelties).filter(must_go);
        flaws.flat_map(|(flaw, _)| self.vertices_of(flaw)).collect()
    }

    fn is_out_of_patience(&self, round: usize) -> bool {
        round >= MOST_ROUNDS || self.survey.is_spent()
    }

    fn hold(&mut self, mut vertices: Vec<u32>, round: usize) -> Result<(), MeshError> {
        let is_last_resort = self.is_out_of_patience(round);
        if is_last_resort {
            let now = Embedding { positions: self.retreat.points, ..self.input };
            vertices.extend(self.survey.vertices_around(now, &vertices));
        }
        let stride =
            if is_last_resort || round >= GENTLE_ROUNDS { Stride::AllTheWay } else { Stride::OneStep };
        let moved = self.retreat.hold(vertices, stride);
        assert!(!moved.is_empty(), "faces that are all as in the input have no new flaw");

        let now = Embedding { positions: self.retreat.points, ..self.input };
        let faces = self.survey.faces_at(now, &moved);
        let has_moved = |vertex: u32| moved.binary_search_by_key(&vertex, |&(moved, _)| moved).is_ok();
        let still_holds: Vec<bool> =
            (self.flaws.iter()).map(|flaw| !self.vertices_of(flaw).any(has_moved)).collect();
        let [mut for_flaws, mut for_novelties] = [still_holds.iter(), still_holds.iter()];
        self.flaws.retain(|_| for_flaws.next() == Some(&true));
        self.novelties.retain(|_| for_novelties.next() == Some(&true));
        let flaws = self.survey.follow(now, &faces)?;
        self.note(flaws);
        Ok(())
    }

    /// Tells whether that forbids anything more.
    fn forbid_what_has_grown(&mut self) -> Result<bool, MeshError> {
        // A kind that has no new flaw cannot have grown.
        let counts = FlawCounts::of(&self.flaws, self.novelties.iter().copied().collect(), self.own_faces);
        let grown = counts.beyond(&self.survey.count_at_least(self.input, self.own_faces, &counts)?);
        self.forbidden |= grown;
        Ok(grown != Contact::NONE)
    }

    fn soundness(&self) -> Soundness {
        Soundness {
            crossing_faces: self
                .survey
                .is_complete()
                .then(|| FlawCounts::of(&self.flaws, Contact::CROSS, self.own_faces).get(Contact::CROSS)),
            held_vertices: self.retreat.held_vertices(),
            unchecked_faces: self.survey.unchecked_faces(),
        }
    }
}
