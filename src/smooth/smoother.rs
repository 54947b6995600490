//! The public functions that smooth arrays.

use std::sync::atomic::AtomicBool;

use super::options::{Iterations, Options};
use super::outcome::{Outcome, Unchanged};
use super::pipeline::{Pipeline, Progress};
use super::points::CloudJob;
use crate::mesh::{Coordinate, Faces, MeshError, Rings, TriangleSource};
use crate::timing::Stages;

/// Smooths `positions` in place, on the current rayon pool. With no faces, they are a point cloud.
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
    let (smoothed, outcome) = Smoother::new(positions, faces, options)?.finish(&AtomicBool::new(false))?;
    positions.copy_from_slice(&smoothed);
    Ok(outcome)
}

/// As [`smooth()`], with a weight for each vertex that says how far it follows its result.
///
/// Weights are clamped to 0..1, and NaN counts as 0. A vertex of weight 0 keeps its bits. Of a seam's copies, the
/// lowest weight counts for all. [`Iterations::Auto`] judges the noise where vertices may move.
///
/// ```
/// use hlo_batch::{Faces, Iterations, Options};
///
/// let mut positions = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.0, 0.0, 0.5]];
/// let faces = Faces::from(vec![[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4]]);
///
/// let mut options = Options::default();
/// options.iterations = Iterations::Fixed(1);
/// hlo_batch::smooth_masked(&mut positions, &faces, &[1.0, 1.0, 1.0, 1.0, 0.5], &options)?;
///
/// assert_eq!(positions[4], [0.0f32, 0.0, 0.25]);
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
///
/// # Errors
/// As [`Smoother::masked`]. The positions are then unchanged.
pub fn smooth_masked<T: Coordinate>(
    positions: &mut [[T; 3]],
    faces: &Faces,
    weights: &[f32],
    options: &Options,
) -> Result<Outcome, MeshError> {
    let (smoothed, outcome) =
        Smoother::masked(positions, faces, weights, options)?.finish(&AtomicBool::new(false))?;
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
///     smoother.iterate(Iterations::Fixed(5))?;
///     let (smoothed, outcome) = smoother.result();
///     assert_eq!((smoothed.len(), outcome.iterations), (positions.len(), total));
/// }
/// # Ok::<(), hlo_batch::MeshError>(())
/// ```
pub struct Smoother<'a, T: Coordinate> {
    pipeline: Pipeline<'a, T>,
    faces: Faces<'a>,
    rings: Rings,
    options: Options,
    /// Nothing has moved while there is none.
    progress: Option<Progress>,
    /// In its place, if there are no faces.
    cloud: Option<Cloud<'a, T>>,
}

/// A cloud keeps no triangles, so each step starts again from the input, with all the iterations so far.
struct Cloud<'a, T> {
    positions: &'a [[T; 3]],
    weights: Vec<f32>,
    result: (Vec<[T; 3]>, Outcome),
}

impl<T: Coordinate> Cloud<'_, T> {
    fn iterate(&mut self, mut options: Options, stop: &AtomicBool) -> Result<u32, MeshError> {
        let Cloud { positions, weights, result } = self;
        let earlier = if options.plain_count().is_some() { result.1.iterations } else { 0 };
        if let Iterations::Fixed(count) = &mut options.iterations {
            *count = count.saturating_add(earlier);
        }
        let job = CloudJob { positions, weights, options: &options, rounding: None, stop };
        *result = job.run(&mut [], &mut Stages::start())?;
        Ok(result.1.iterations - earlier)
    }
}

impl<'a, T: Coordinate> Smoother<'a, T> {
    /// Welds seams and builds the rings, which costs about as much as eight iterations. Nothing moves yet, and
    /// only [`Smoother::finish`] reads `options.iterations`.
    ///
    /// # Errors
    /// If a face names a vertex that does not exist, the mesh is too large, or an option is invalid.
    pub fn new(positions: &'a [[T; 3]], faces: &'a Faces, options: &Options) -> Result<Self, MeshError> {
        Smoother::with_weights(positions, faces, &[], options)
    }

    /// The same with a mask, which [`smooth_masked`] describes.
    ///
    /// # Errors
    /// As [`Smoother::new`], and unless there is one weight for each vertex.
    pub fn masked(
        positions: &'a [[T; 3]],
        faces: &'a Faces,
        weights: &[f32],
        options: &Options,
    ) -> Result<Self, MeshError> {
        if weights.len() != positions.len() {
            let message = format!("the mask has {} weights for {} vertices", weights.len(), positions.len());
            return Err(MeshError::InvalidOption(message));
        }
        Smoother::with_weights(positions, faces, weights, options)
    }

    fn with_weights(
        positions: &'a [[T; 3]],
        faces: &'a Faces,
        weights: &[f32],
        options: &Options,
    ) -> Result<Self, MeshError> {
        if let Some(name) = &options.mask {
            let message = format!("arrays have no property {name:?}; give the mask's weights instead");
            return Err(MeshError::InvalidOption(message));
        }
        faces.validate(positions.len())?;
        let cloud = faces.is_empty().then(|| {
            let outcome = Outcome { unchanged: Some(Unchanged::AsAsked), ..Outcome::default() };
            Cloud { positions, weights: weights.to_vec(), result: (positions.to_vec(), outcome) }
        });
        let (positions, weights) = if cloud.is_some() { Default::default() } else { (positions, weights) };
        let (pipeline, faces, rings) =
            Pipeline::new(positions, faces.borrowed(), weights, options, &mut Stages::start())?;
        Ok(Smoother { pipeline, faces, rings, options: options.clone(), progress: None, cloud })
    }

    /// Continues from the present positions, as the options would with these `iterations`. Returns how many ran.
    ///
    /// # Errors
    /// If the options are invalid with these iterations, as a strength is with a fixed count of a plain operator.
    pub fn iterate(&mut self, iterations: Iterations) -> Result<u32, MeshError> {
        self.iterate_until(iterations, &AtomicBool::new(false))
    }

    /// As [`Smoother::iterate`], but gives up soon after any thread sets `stop`.
    ///
    /// # Errors
    /// Also [`MeshError::Stopped`] if it gave up. The positions are then somewhere on the way.
    pub fn iterate_until(&mut self, iterations: Iterations, stop: &AtomicBool) -> Result<u32, MeshError> {
        let Smoother { pipeline, faces, rings, options, progress, cloud } = self;
        let options = &Options { iterations, ..options.clone() }.resolved();
        options.validate()?;
        if let Some(cloud) = cloud {
            return cloud.iterate(options.clone(), stop);
        }
        let progress = progress.get_or_insert_with(|| pipeline.start(options));
        let earlier = progress.history.iterations;
        pipeline.advance(faces, &*rings, options, stop, progress)?;
        Ok(progress.history.iterations - earlier)
    }

    /// Runs the iterations that the options name, and gives the result. It needs less memory than
    /// [`Smoother::iterate_until`] and [`Smoother::result`] do.
    ///
    /// # Errors
    /// [`MeshError::Stopped`] if some thread sets `stop` meanwhile.
    pub fn finish(self, stop: &AtomicBool) -> Result<(Vec<[T; 3]>, Outcome), MeshError> {
        let Smoother { pipeline, faces, rings, options, progress, cloud } = self;
        if let Some(mut cloud) = cloud {
            return cloud.iterate(options, stop).map(|_| cloud.result);
        }
        let finished =
            pipeline.finish((faces, rings), progress, &options, None, stop, &mut Stages::start())?;
        Ok((finished.positions, finished.outcome))
    }

    /// The present positions, in the order of the input, and how they came about.
    pub fn result(&self) -> (Vec<[T; 3]>, Outcome) {
        if let Some(cloud) = &self.cloud {
            return cloud.result.clone();
        }
        let source = TriangleSource::Faces(self.faces.borrowed());
        let result =
            |progress: &Progress| self.pipeline.result(&source, progress, None, &AtomicBool::new(false));
        let start = || result(&self.pipeline.start(&self.options));
        self.progress.as_ref().map_or_else(start, result).expect("nothing can tell it to stop")
    }
}
