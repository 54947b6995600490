//! Seeded Gaussian noise, as denoising papers add it to their test meshes.

use std::f64::consts::TAU;

use glam::DVec3;
use rand_pcg::Pcg64;
use rand_pcg::rand_core::{Rng, SeedableRng};

use super::normals::vertex_normals;
use crate::choice::named_choices;
use crate::geometry::to_vector;
use crate::mesh::{
    CHUNK, Coordinate, Edit, Mesh, MeshError, Positions, Rounding, Weld, map_items, map_jobs, rounded,
};

/// What noise to add.
///
/// ```
/// use hlo_batch::{NoiseDirection, NoiseOptions};
///
/// let mut options = NoiseOptions::new(0.3);
/// options.seed = 7;
/// options.direction = NoiseDirection::Random;
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NoiseOptions {
    /// The standard deviation of a vertex's move, in mean edge lengths.
    pub sigma: f64,
    /// The same seed gives the same noise on every machine.
    pub seed: u64,
    /// Which way vertices move.
    pub direction: NoiseDirection,
}

impl NoiseOptions {
    /// Noise of `sigma` mean edge lengths along the normals, with seed 0.
    pub fn new(sigma: f64) -> Self {
        NoiseOptions { sigma, seed: 0, direction: NoiseDirection::default() }
    }

    /// Refuses values that make no sense for any mesh.
    pub(crate) fn validate(&self) -> Result<(), MeshError> {
        if self.sigma.is_finite() && self.sigma >= 0.0 {
            return Ok(());
        }
        Err(MeshError::InvalidOption(format!(
            "sigma must be a finite number, zero or more, not {}",
            self.sigma
        )))
    }
}

/// Which way noise moves a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum NoiseDirection {
    /// Along the vertex's normal.
    #[default]
    Normal,
    /// In a direction of its own, with all directions equally likely.
    Random,
}

named_choices!(NoiseDirection);

impl NoiseDirection {
    /// Every choice.
    pub const ALL: &[NoiseDirection] = &[NoiseDirection::Normal, NoiseDirection::Random];
}

/// Moves each finite vertex that a face uses. The copies of a vertex on a seam move together.
/// Also gives the mean edge length that the noise is measured in.
pub(crate) fn add_noise(
    mesh: &Mesh,
    options: &NoiseOptions,
    rounding: Option<&Rounding>,
) -> Result<(Edit, Option<f64>), MeshError> {
    let noise = Noise::draw(mesh, options)?;
    let positions = match &mesh.positions {
        Positions::Single(points) => Positions::Single(noise.displace(points, rounding)?),
        Positions::Double(points) => Positions::Double(noise.displace(points, rounding)?),
    };
    Ok((Edit::new(positions, noise.weld), noise.mean_edge_length))
}

/// A move for each vertex of one mesh.
pub(super) struct Noise {
    moves: Vec<DVec3>,
    weld: Weld,
    mean_edge_length: Option<f64>,
}

impl Noise {
    pub fn draw(mesh: &Mesh, options: &NoiseOptions) -> Result<Self, MeshError> {
        options.validate()?;
        let (weld, mean_edge_length) = mesh.weld_and_edge();
        let faces = mesh.faces.welded(&weld);
        let deviation = options.sigma * mean_edge_length.unwrap_or(0.0);
        let mut moves = match options.direction {
            NoiseDirection::Normal => vertex_normals(&mesh.positions, &faces),
            NoiseDirection::Random => vec![DVec3::ZERO; mesh.positions.len()],
        };
        let mut is_used = vec![false; moves.len()];
        faces.corners().iter().for_each(|&vertex| is_used[vertex as usize] = true);
        draw_moves(&mut moves, &is_used, deviation, options);
        Ok(Noise { moves, weld, mean_edge_length })
    }

    /// The mesh's `points`, moved. One that does not move keeps its bits.
    pub fn displace<T: Coordinate>(
        &self,
        points: &[[T; 3]],
        rounding: Option<&Rounding>,
    ) -> Result<Vec<[T; 3]>, MeshError> {
        let moved = map_items(points.len(), |vertex| {
            let point = points[vertex];
            let representative = self.weld.representative(vertex as u32) as usize;
            let (start, step) = (to_vector(points[representative]), self.moves[representative]);
            if step == DVec3::ZERO || !start.is_finite() {
                return Some(point);
            }
            let end = rounded((start + step).into(), representative as u32, rounding).map(T::nearest);
            to_vector(end).is_finite().then_some(end)
        });
        let overflow = || MeshError::InvalidOption("this much noise overflows the coordinates".to_owned());
        moved.into_iter().collect::<Option<_>>().ok_or_else(overflow)
    }
}

/// Each vertex owns this many numbers of the seed's sequence, so any thread can skip to any vertex.
const DRAWS: usize = 4;

/// Replaces the normals in `moves` by the moves themselves.
fn draw_moves(moves: &mut [DVec3], is_used: &[bool], deviation: f64, options: &NoiseOptions) {
    let chunks = moves.chunks_mut(CHUNK).zip(is_used.chunks(CHUNK));
    map_jobs(chunks.enumerate(), &|(chunk, (moves, is_used))| {
        let mut generator = Pcg64::seed_from_u64(options.seed);
        generator.advance((chunk * CHUNK * DRAWS) as u128);
        for (step, &is_used) in moves.iter_mut().zip(is_used) {
            let [a, b, c, d]: [f64; DRAWS] = std::array::from_fn(|_| unit_interval(generator.next_u64()));
            let direction = match options.direction {
                NoiseDirection::Random if is_used => on_sphere(c, d),
                _ => *step,
            };
            *step = direction * (deviation * gaussian(a, b));
        }
    });
}

/// Uniform in (0, 1].
fn unit_interval(bits: u64) -> f64 {
    ((bits >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// The Box-Muller transform. The `libm` crate rounds alike everywhere, which system libraries do not.
fn gaussian(a: f64, b: f64) -> f64 {
    (-2.0 * libm::log(a)).sqrt() * libm::cos(TAU * b)
}

/// Uniform on the unit sphere, because equally high bands of a sphere have equal areas.
fn on_sphere(height: f64, turn: f64) -> DVec3 {
    let z = 2.0 * height - 1.0;
    let radius = (1.0 - z * z).sqrt();
    let (sin, cos) = libm::sincos(TAU * turn);
    DVec3::new(radius * cos, radius * sin, z)
}
