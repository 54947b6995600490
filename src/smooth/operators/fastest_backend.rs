//! What [`Simd::Auto`] picks where AVX-512 is there. Whether it pays depends on the CPU, so the two are timed.

use std::hint::black_box;
use std::sync::LazyLock;
use std::time::Instant;

use super::hlo::displacement;
use super::valence::Constant;
use crate::simd::{Backend, Lanes, Simd, Task, Vec3};

/// Each takes a few microseconds. The best of several is seldom disturbed.
const HEATS: usize = 8;
const VERTICES_IN_HEAT: usize = 512;

impl Simd {
    /// The back end that this choice selects on this CPU, or `None` if the CPU lacks it.
    pub fn resolve(self) -> Option<Simd> {
        backend(self).map(Backend::choice)
    }
}

/// All back ends give the same bytes, so no result depends on the winner.
pub(crate) fn backend(choice: Simd) -> Option<Backend> {
    static WINNER: LazyLock<Option<Backend>> =
        LazyLock::new(|| Some(faster([Backend::new(Simd::Avx2)?, Backend::new(Simd::Avx512)?])));
    (choice == Simd::Auto).then(|| *WINNER).flatten().or_else(|| Backend::new(choice))
}

fn faster(rivals: [Backend; 2]) -> Backend {
    let time = |backend: Backend| {
        let start = Instant::now();
        backend.run(Heat);
        (start.elapsed(), backend)
    };
    let heats = (0..HEATS).flat_map(|_| rivals).map(time);
    heats.min_by_key(|&(time, _)| time).map_or(rivals[0], |(_, backend)| backend)
}

/// Steps of HLO on a ring of six.
struct Heat;

impl Task for Heat {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self) {
        const RING: [[f32; 3]; 6] = [
            [9e3, 0.0, 1e3],
            [4e3, 8e3, 2e3],
            [-5e3, 7e3, 0.0],
            [-8e3, 1e3, 3e3],
            [-4e3, -9e3, 1e3],
            [5e3, -6e3, 0.0],
        ];
        let mut spokes = [Vec3::<V>::zero(); 6];
        for (spoke, [x, y, z]) in spokes.iter_mut().zip(RING) {
            *spoke = Vec3 { x: V::splat(x), y: V::splat(y), z: V::splat(z) };
        }
        for _ in 0..VERTICES_IN_HEAT / V::WIDTH {
            black_box(displacement(&black_box(&spokes)[..], Constant::<6>));
        }
    }
}
