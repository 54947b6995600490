//! The last step: measures the result, and decides which warnings it gets.

mod change;
mod moves;

use self::change::SizeChanges;
pub(super) use self::change::{ChangeSample, FAR};
pub(super) use self::moves::{Moves, Tally};
use super::network::FEWEST_VERTICES;
use super::noise::{NoiseSummary, Remedy};
use super::options::{Boundary, Method, Options};
use super::outcome::{Outcome, Unchanged};
use crate::mesh::{Coordinate, Topology, TriangleSource};
use crate::warning::{PartChange, Warning};

/// A change of volume or area beyond this share gets a warning.
const LARGE_CHANGE: f64 = 0.1;
/// Noise that stays on more than this share of the vertices, because they have no ring, gets one too.
const MUCH_BORDER: f64 = 0.15;
/// And so does noise that stays on more than this share, to keep the surface sound.
const MUCH_HELD: f64 = 0.02;
/// A gap to another file is wide from this share of an edge on.
const WIDE_GAP: f64 = 0.01;

/// What the earlier steps have to tell. All but the count are of the last time that they ran.
#[derive(Clone, Default)]
pub(super) struct History {
    /// Resolved.
    pub options: Options,
    pub iterations: u32,
    pub noise: Option<NoiseSummary>,
    /// The closed parts that collapsed, and were put back.
    pub parts_put_back: usize,
    /// Whether the guards watched the last step that moved anything.
    pub is_guarded: bool,
    /// The points that have no ring, and may move all the same.
    pub freed_vertices: usize,
    /// The farthest that a point had to be stored from where another file put it.
    pub seam_gap: f64,
}

/// What the last guard did and found.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Soundness {
    /// In the result, if all of it could be checked.
    pub crossing_faces: Option<usize>,
    /// The vertices that gave up over half of their moves.
    pub held_vertices: usize,
    /// The faces in tangles that could not be checked.
    pub unchecked_faces: usize,
}

/// Positions in the order of the input, and how far they are from it.
pub(crate) struct Moved<T> {
    pub positions: Vec<[T; 3]>,
    pub moves: Moves,
}

/// All that an [`Outcome`] is made from.
pub(super) struct Summary<'a, T: Coordinate> {
    pub topology: &'a Topology<'a, T>,
    pub source: &'a TriangleSource<'a>,
    pub mask: &'a [f32],
    pub history: &'a History,
    pub soundness: Soundness,
    pub mean_edge_length: Option<f64>,
}

impl<T: Coordinate> Summary<'_, T> {
    pub fn outcome(&self, moved: &Moved<T>) -> Outcome {
        let (moves, changes) = (moved.moves, self.changes(moved));
        let warnings = [
            self.mostly_fixed(),
            self.parts_put_back(),
            self.noisy_borders(),
            self.history.roughness_kept(),
            self.large_changes(&changes),
            self.much_held(),
            self.unchecked(),
            self.seam_opened(),
        ];
        Outcome {
            volume_change: changes.total_volume,
            mean_edge_length: self.mean_edge_length,
            crossing_faces: self.soundness.crossing_faces,
            fixed_vertices: self.points() - self.free_points(),
            unchanged: (moves.max == 0.0).then(|| self.history.why_unchanged(self.mask, self.free_points())),
            defects: self.topology.layout.defects,
            warnings: warnings.into_iter().flatten().collect(),
            ..self.history.outcome(moves)
        }
    }

    fn points(&self) -> usize {
        self.topology.welded.positions.len()
    }

    fn free_points(&self) -> usize {
        self.topology.layout.free_vertices() + self.history.freed_vertices
    }

    fn mostly_fixed(&self) -> Option<Warning> {
        let (fixed, defects) = (self.points() - self.free_points(), self.topology.layout.defects);
        (2 * fixed > self.points()).then_some(Warning::MostlyFixed {
            fixed,
            vertices: self.points(),
            on_borders: defects.boundary_vertices,
            non_manifold: defects.non_manifold_vertices,
            unreferenced: defects.unreferenced_vertices,
        })
    }

    fn parts_put_back(&self) -> Option<Warning> {
        let parts = self.history.parts_put_back;
        (parts > 0).then_some(Warning::PartsPutBack { parts })
    }

    fn noisy_borders(&self) -> Option<Warning> {
        let defects = self.topology.layout.defects;
        let without_ring = defects.boundary_vertices + defects.non_manifold_vertices;
        let cleaned =
            if self.history.options.boundary == Boundary::Smooth { 0 } else { self.history.freed_vertices };
        let share = without_ring.saturating_sub(cleaned) as f64 / self.points() as f64;
        (self.history.noise?.is_noisy && share > MUCH_BORDER).then_some(Warning::NoisyBorders { share })
    }

    fn much_held(&self) -> Option<Warning> {
        let share = self.soundness.held_vertices as f64 / self.points() as f64;
        (share > MUCH_HELD).then_some(Warning::HeldBack { share })
    }

    fn seam_opened(&self) -> Option<Warning> {
        let gap = self.history.seam_gap;
        (gap > WIDE_GAP * self.topology.grid.typical_edge).then_some(Warning::SeamOpened { gap })
    }

    fn unchecked(&self) -> Option<Warning> {
        let faces = self.soundness.unchecked_faces;
        (faces > 0).then_some(Warning::Unchecked { faces })
    }

    fn changes(&self, moved: &Moved<T>) -> SizeChanges {
        if moved.moves.max == 0.0 {
            let has_volume = self.topology.layout.parts.is_closed.contains(&true);
            return SizeChanges { area: None, volumes: Vec::new(), total_volume: has_volume.then_some(0.0) };
        }
        // Noise has an area of its own, which is no loss.
        let (with_area, Moved { positions, moves }) = (self.history.noise.is_none(), moved);
        SizeChanges::beyond(LARGE_CHANGE, with_area, self.topology, self.source, positions, moves.max)
    }

    fn large_changes(&self, &SizeChanges { area, ref volumes, .. }: &SizeChanges) -> Option<Warning> {
        let is_guarded = self.history.is_guarded;
        let Some(worst) =
            volumes.iter().map(|&(_, change)| change).max_by(|a, b| a.abs().total_cmp(&b.abs()))
        else {
            return area.map(|change| Warning::AreaChanged { change });
        };
        let sizes = self.topology.layout.parts.sizes();
        let largest = volumes.iter().max_by_key(|&&(part, _)| sizes[part]).map(|&(part, change)| {
            PartChange { share: f64::from(sizes[part]) / self.points() as f64, change }
        });
        Some(Warning::VolumeChanged { parts: volumes.len(), worst, largest, area, is_guarded })
    }
}

impl History {
    /// The part of an outcome that meshes and clouds have in common.
    pub fn outcome(&self, moves: Moves) -> Outcome {
        Outcome {
            iterations: self.iterations,
            estimated_noise: self.noise.map(|noise| noise.in_edges),
            noise_level: self.noise.map(|noise| noise.level),
            mean_move: moves.mean,
            rms_move: moves.rms,
            p95_move: moves.p95,
            max_move: moves.max,
            ..Outcome::default()
        }
    }

    pub fn roughness_kept(&self) -> Option<Warning> {
        let Remedy { level, strength } = self.noise?.roughness_kept?;
        Some(Warning::RoughnessKept { level, strength, is_plain: self.options.method != Method::Sharp })
    }

    pub fn why_unchanged(&self, mask: &[f32], free_points: usize) -> Unchanged {
        let History { options, iterations, noise, .. } = self;
        let is_all_masked = !mask.is_empty() && !mask.iter().any(|&weight| weight > 0.0);
        let has_not_run = *iterations == 0 && noise.is_none();
        if is_all_masked || [options.max_move, options.noise_level].contains(&Some(0.0)) || has_not_run {
            Unchanged::AsAsked
        } else if free_points < if noise.is_some() { FEWEST_VERTICES } else { 1 } {
            Unchanged::Held
        } else if noise.is_some_and(|noise| noise.is_noisy) {
            Unchanged::Noisy
        } else if self.roughness_kept().is_some() {
            Unchanged::InDoubt
        } else {
            Unchanged::Clean
        }
    }
}
