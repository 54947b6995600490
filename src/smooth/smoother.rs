//! Smoothing from start to end: prepare, iterate, and hand back positions.

use std::borrow::Cow;
use std::sync::atomic::AtomicBool;

use super::auto::Noise;
use super::moves::{Limits, Moved, moved};
use super::surface::Surface;
use super::{Iterations, Method, Options, Outcome, sharp};
use crate::mesh::{Coordinate, Defects, Edit, Faces, MeshError, Positions, Rounding, Topology};
use crate::timing::Stages;

/// Smooths `positions` in place, on the current rayon pool.
///
/// ```
/// use hlo_batch::{Faces, Iterations, Options};
///
/// // A square with a spike in the middle.
/// let mut positions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 0.5]];
/// let faces = Faces::from(vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]);
///
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(1);
/// let outcome = hlo_batch::smooth(&mut positions, &faces, &options)?;
///
/// assert_eq!(positions[4], [0.0f32, 0.0, 0.0]);
/// assert_eq!(outcome.fixed_vertices, 4);
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
///
/// # Errors
/// As [`Smoother::new`]. The positions are then unchanged.
pub fn smooth<T: Coordinate>(
    positions: &mut [[T; 3]],
    faces: &Faces,
    options: &Options,
) -> Result<Outcome, MeshError> {
    let mut smoother = Smoother::new(positions, faces, options)?;
    smoother.iterate(options.iterations);
    let (smoothed, outcome) = smoother.result();
    positions.copy_from_slice(&smoothed);
    Ok(outcome)
}

/// A mesh prepared for smoothing, to iterate step by step and look at in between.
///
/// ```
/// use hlo_batch::{Faces, Iterations, Options, Smoother};
///
/// # let positions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 0.5]];
/// # let faces = Faces::from(vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]);
/// let mut smoother = Smoother::new(&positions, &faces, &Options::default())?;
/// for total in [5, 10] {
///     smoother.iterate(Iterations::Fixed(5));
///     let (smoothed, outcome) = smoother.result();
///     assert_eq!((smoothed.len(), outcome.iterations), (positions.len(), total));
/// }
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
pub struct Smoother<'a, T: Coordinate> {
    original: &'a [[T; 3]],
    topology: Topology<'a, T>,
    surface: Surface,
    options: Options,
    iterations: u32,
    estimated_noise: Option<f64>,
}

impl<'a, T: Coordinate> Smoother<'a, T> {
    /// Welds seams and builds the rings, which costs about as much as eight iterations. Nothing moves yet, and
    /// `options.iterations` is not read.
    ///
    /// # Errors
    /// If a face names a vertex that does not exist, the mesh is too large, or an option is invalid.
    pub fn new(positions: &'a [[T; 3]], faces: &'a Faces, options: &Options) -> Result<Self, MeshError> {
        faces.validate(positions.len())?;
        Self::prepare(positions, Cow::Borrowed(faces), options, &mut Stages::start())
    }

    /// Continues from the present positions, and returns the number of iterations that it ran.
    pub fn iterate(&mut self, iterations: Iterations) -> u32 {
        let before = self.iterations;
        self.iterate_until(iterations, &AtomicBool::new(false)).expect("nothing can tell it to stop");
        self.iterations - before
    }

    /// The present positions, in the order of the input, and how they came about.
    pub fn result(&self) -> (Vec<[T; 3]>, Outcome) {
        self.rounded_result(None)
    }

    fn prepare(
        positions: &'a [[T; 3]],
        faces: Cow<'a, Faces>,
        options: &Options,
        stages: &mut Stages,
    ) -> Result<Self, MeshError> {
        let backend = options.validate()?;
        let mut topology = Topology::new(positions, faces, stages);
        if options.method != Method::Sharp {
            // The rings are all that the other methods read.
            topology.welded.faces = Cow::default();
        }
        let surface = Surface::new(&topology, options.method, options.boundary, backend);
        stages.lap("reorder");
        Ok(Smoother {
            original: positions,
            topology,
            surface,
            options: options.clone(),
            iterations: 0,
            estimated_noise: None,
        })
    }

    fn iterate_until(&mut self, iterations: Iterations, stop: &AtomicBool) -> Result<(), MeshError> {
        let (layout, method) = (&self.topology.layout, self.options.method);
        let estimate = || Noise::estimate(layout, &self.surface.positions);
        let (count, noise) = match iterations {
            Iterations::Fixed(count) => (count, (method == Method::Sharp).then(estimate)),
            Iterations::Auto => {
                let noise = estimate();
                self.estimated_noise = Some(noise.level);
                (noise.iterations(method), Some(noise))
            }
        };
        match noise {
            Some(noise) if method == Method::Sharp && count > 0 => {
                sharp::denoise(&mut self.surface, layout, &self.topology.welded.faces, noise, count, stop)?
            }
            _ => self.surface.iterate(layout, method, count, stop)?,
        }
        self.iterations = self.iterations.saturating_add(count);
        Ok(())
    }

    fn rounded_result(&self, rounding: Option<&Rounding>) -> (Vec<[T; 3]>, Outcome) {
        let limits = Limits { max_move: self.options.max_move, rounding };
        let Moved { positions, mean_move, max_move } =
            moved(self.original, &self.topology, &self.surface.positions, limits);
        let layout = &self.topology.layout;
        let points = layout.slots().len();
        let fixed_vertices = points - layout.free_vertices() - self.surface.borders.len();
        let outcome = Outcome {
            iterations: self.iterations,
            estimated_noise: self.estimated_noise,
            mean_move,
            max_move,
            fixed_vertices,
            defects: layout.defects,
            warnings: mostly_fixed_warning(fixed_vertices, points, layout.defects).into_iter().collect(),
        };
        (positions, outcome)
    }
}

/// Smooths a decoded mesh, whose faces are known to be valid. Owned faces are freed before memory peaks.
pub(crate) fn smooth_mesh(
    positions: &Positions,
    faces: Cow<Faces>,
    options: &Options,
    rounding: Option<&Rounding>,
    stop: &AtomicBool,
    stages: &mut Stages,
) -> Result<(Edit, Outcome), MeshError> {
    let job = Job { faces, options, rounding, stop };
    match positions {
        Positions::Single(positions) => job.run(positions, Positions::Single, stages),
        Positions::Double(positions) => job.run(positions, Positions::Double, stages),
    }
}

struct Job<'a> {
    faces: Cow<'a, Faces>,
    options: &'a Options,
    rounding: Option<&'a Rounding<'a>>,
    stop: &'a AtomicBool,
}

impl Job<'_> {
    fn run<T: Coordinate>(
        self,
        positions: &[[T; 3]],
        wrap: fn(Vec<[T; 3]>) -> Positions,
        stages: &mut Stages,
    ) -> Result<(Edit, Outcome), MeshError> {
        let mut smoother = Smoother::prepare(positions, self.faces, self.options, stages)?;
        smoother.iterate_until(self.options.iterations, self.stop)?;
        smoother.surface.finish();
        smoother.topology.layout.drop_rings();
        stages.lap("iterate");
        let (positions, outcome) = smoother.rounded_result(self.rounding);
        let edit = Edit { positions: wrap(positions), weld: smoother.topology.welded.weld };
        stages.lap("restore");
        Ok((edit, outcome))
    }
}

/// An upper estimate of the bytes that smoothing needs besides the decoded mesh.
pub(crate) fn memory_need(vertices: u64, corners: u64, options: &Options) -> u64 {
    let fields = if options.method == Method::HloPrinted { 3 } else { 2 };
    let per_vertex = 16 * fields + 8 + 24;
    let for_sharp = if options.method == Method::Sharp { sharp::memory_need(vertices, corners) } else { 0 };
    // A corner is a ring entry, an entry in a bin, and a corner of the welded copy.
    vertices * per_vertex + corners * 13 + for_sharp
}

fn mostly_fixed_warning(fixed: usize, vertices: usize, defects: Defects) -> Option<String> {
    let causes = [
        (defects.boundary_vertices, "on open borders"),
        (defects.non_manifold_vertices, "non-manifold"),
        (defects.unreferenced_vertices, "in no face"),
    ];
    let others = fixed.saturating_sub(causes.iter().map(|(count, _)| count).sum());
    let causes = causes.into_iter().chain([(others, "at or next to a NaN, infinite or stray coordinate")]);
    let causes: Vec<String> =
        causes.filter(|&(count, _)| count > 0).map(|(count, cause)| format!("{count} {cause}")).collect();
    (2 * fixed > vertices)
        .then(|| format!("{fixed} of {vertices} vertices could not move: {}", causes.join(", ")))
}
